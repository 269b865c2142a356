"""With one objective, on a network: choose the options of a block of subsystems all at once.

There the effects on the loss do not add up. But the loss is a straight line in each subsystem's own
loss, whatever the others are. So a survey places every option between its subsystem's best and its
worst once and for all, and the 2^k *corners*, the designs that take those extremes in k subsystems,
tell the loss of every combination of their options. The other figures still add up.
"""

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout, hazard
from rapmoo.algorithms.memetic.combining import Moves, shadow_prices
from rapmoo.algorithms.memetic.corners import TINY, CornerModel, Shortlist, next_linked
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.knapsack import Forecast, LinkedSurvey
from rapmoo.algorithms.memetic.survey import Survey, explore, including
from rapmoo.arrays import FloatArray, IntArray

_OPTIONS = 100  # on a menu: to fill several limits at once takes some wasteful ones
_EXPLORED = 20  # the least wasteful options of each subsystem, whose neighbours are surveyed
_CORNERS_PER_ROUND = 30  # of the search, so that its time keeps in step with the evaluations
_TRIES = 5  # the forecast is exact, so few need evaluating
_MOST_ERROR = 1e-3  # as a share of the loss or of a limit
_LEAST_LINK = 1e-7  # above rounding, so that of unlinked subsystems any may come next

# The prices at one design are only roughly those at the optimum.
_PRICE_SPREAD = 0.1  # in natural logarithms
_LEAST_PRICE = 0.05  # as a share of their mean, since a limit with slack may come to bind
# What a subsystem's whole range of loss may be worth, as a multiple of its range of cost.
_WORTHS = np.geomspace(1e-4, 1e10, 80)


def best_in_block(
    random: np.random.Generator, layout: Layout, network: LinkedSurvey, centre: Batch, size: int
) -> Steps[Forecast]:
    """The best designs that differ from a feasible one in a block of `size` linked subsystems."""
    from moocore import is_nondominated

    column = layout.loss_figure
    assert column is not None
    survey, plan = yield from including(layout, network.survey, centre.X[0])
    ends, places = _extremes(layout, survey)
    # [option, figure]: what it adds to the centre, with its place for the loss.
    effects = survey.effects - survey.effects[plan[survey.owners]]
    effects[:, column] = places
    unbeaten = [own[is_nondominated(effects[own])] for own in survey.by_subsystem()]
    effects[:, column] = 0.0
    centre_sums = layout.sums(centre)[0]
    at_centre = centre_sums.copy()
    unit = (layout.allowed_loss if column else None) or float(layout.losses(at_centre)) + TINY
    at_centre[column] = 0.0

    def losses(plans: IntArray) -> Steps[FloatArray]:
        batch = yield Proposal(survey.designs(layout, plans.reshape(-1, len(plan))))
        return layout.losses(layout.sums(batch)).reshape(plans.shape[:-1]) / unit

    # Price the figures by what each option would do alone, and rank the options at those prices.
    alone = np.eye(len(plan), dtype=bool)[:, None]  # [subsystem, end, subsystem]
    ranges = yield from losses(np.where(alone, ends[:, :, None], plan))
    low, high = ranges[survey.owners].T
    figures = at_centre + effects  # of the centre with each option
    figures[:, column] = np.log(low + (high - low) * places + TINY)
    prices = _prices(random, survey, np.concatenate(unbeaten), figures, figures[plan[0]], column)
    ranked = [_least_wasteful(own, places[own], effects[own] @ prices) for own in unbeaten]

    # Grow the block along the links. A subsystem's are measured when it first joins one.
    links = dict(network.links)
    block = [int(random.integers(len(plan)))]
    while True:
        last = block[-1]
        if last not in links:
            both = yield from losses(np.where(alone[:, 0] | alone[last], ends[:, 1], plan))
            links[last] = _links(unit * both, unit * ranges[:, 1], last, layout.losses(centre_sums))
        if len(block) == min(size, len(plan)):
            break
        block.append(next_linked(random, np.array([links[member] for member in block]), block))

    menus = []
    for subsystem in block:
        own = ranked[subsystem][:_OPTIONS]
        own = np.append(plan[subsystem], own[own != plan[subsystem]])
        menus.append(Shortlist(own, np.column_stack([1 - places[own], places[own]]), effects[own]))
    plans = np.tile(plan, (2,) * len(block) + (1,))  # an axis for each menu, and the subsystems
    plans[..., block] = ends[block, np.moveaxis(np.indices(plans.shape[:-1]), 0, -1)]
    corners = yield from losses(plans)

    within = np.array([links[member][block] for member in block])
    model = CornerModel(menus, corners, at_centre, column, prices, within)
    picks = model.search(random, 1 + corners.size // _CORNERS_PER_ROUND, _TRIES)
    plans = np.tile(plan, (len(picks), 1))
    for subsystem, menu, own in zip(block, menus, picks.T, strict=True):
        plans[:, subsystem] = menu.options[own]
    batch = yield Proposal(survey.designs(layout, plans))
    found = layout.losses(layout.sums(batch)) / unit
    came_true = np.isclose(found, model.loss(picks), rtol=_MOST_ERROR, atol=0.0)
    if not (came_true & (batch.violation < _MOST_ERROR)).all():
        return Forecast(batch, batch.F[:, 0], batch.violation, network=None)

    # Survey around the good options, those just used first.
    priority = np.full(len(places), np.inf)
    wanted = np.concatenate([own[:_EXPLORED] for own in ranked])
    priority[wanted] = random.random(len(wanted))
    priority[plans] = -1.0
    survey = yield from explore(random, layout, survey, priority)
    return Forecast(batch, batch.F[:, 0], batch.violation, LinkedSurvey(survey, links))


def _extremes(layout: Layout, survey: Survey) -> tuple[IntArray, FloatArray]:
    """Each subsystem's best and worst options, and each option's place between them, 0 to 1."""
    losses = layout.losses(survey.at_base + survey.effects)
    ends = np.array([own[losses[own].argsort()[[0, -1]]] for own in survey.by_subsystem()])
    least, most = losses[ends[survey.owners]].T
    return ends, (losses - least) / (most - least + TINY)


def _links(both: FloatArray, alone: FloatArray, subsystem: int, neither: FloatArray) -> FloatArray:
    """How far the effects of one subsystem and each other are from adding up, as in a series.

    The arguments are the losses with both at their worst, with each alone so, and with neither.
    """
    apart = hazard(alone) + hazard(alone[subsystem])
    return np.abs(hazard(both) + hazard(neither) - apart) / (apart + TINY) + _LEAST_LINK


def _prices(
    random: np.random.Generator,
    survey: Survey,
    options: IntArray,
    figures: FloatArray,
    at_centre: FloatArray,
    column: int,
) -> FloatArray:
    """Of the figures, such that the objective counts by the share by which it changes."""
    scale = (abs(at_centre[0]) or 1.0) if column else 1.0
    effects = figures[options] - at_centre
    changes = effects[:, 0] / scale
    moves = Moves(
        survey.X[options], survey.owners[options], changes, effects[:, 1:], -at_centre[1:]
    )
    prices = shadow_prices(changes, moves)
    prices = prices + _LEAST_PRICE * prices.sum() / max(len(prices), 1)
    return np.append(1 / scale, prices * np.exp(random.normal(0, _PRICE_SPREAD, len(prices))))


def _least_wasteful(options: IntArray, places: FloatArray, costs: FloatArray) -> IntArray:
    """One subsystem's options, by how near each comes to being its best at some price of loss."""
    totals = costs + (np.ptp(costs) or 1.0) * _WORTHS[:, None] * places  # [worth, option]
    waste = (totals - totals.min(axis=1, keepdims=True)).min(axis=0)
    return options[np.argsort(waste, kind="stable")]
