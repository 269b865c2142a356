"""With one objective: survey the options that are cheap at the limits' prices, and combine them."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.combining import Moves, shadow_prices
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.polish import Polished
from rapmoo.algorithms.memetic.survey import Survey, explore
from rapmoo.arrays import FloatArray, IntArray

_MOST_ROUNDS_PER_RANK = 3  # since the prices, and with them the ranks, shift as options are found
_OPTIONS = 12  # that are combined, for each subsystem. One with many good options takes more
_BEAM = 1500  # partial designs, of each half of the system
_ROUNDING = 1e-12  # an excess this small still fits
# In the median design, as a share of its objective. Effects that add up leave only rounding, those
# against a demand curve a little, and those of parallel subsystems, which multiply, far more.
_MOST_ERROR = 0.5
_SERIES_ERROR = 1e-6  # as a share of the loss; with more, the subsystems are not in series


@dataclass(frozen=True)
class LinkedSurvey:
    """A survey of subsystems that are not in series, and how strongly some act with each other."""

    survey: Survey
    links: dict[int, FloatArray]


@dataclass(frozen=True)
class Forecast(Polished):
    """Designs that were expected to be best, and what is known of a network, if it is one."""

    network: LinkedSurvey | None


@dataclass(frozen=True)
class Unforeseen(Forecast):
    """The designs of a survey whose effects have proved not to add up."""


def surveyed_best(
    random: np.random.Generator,
    layout: Layout,
    base: Batch,
    seen: Container[bytes],
    ranks: int,
    tries: int,
) -> Steps[Forecast | None]:
    """The designs that a survey expects to be best, evaluated, or None if none is new.

    Parameters
    ----------
    random, layout
        The episode's own. The problem has no reals.
    base
        The one design to survey from.
    seen
        The keys of the designs not to try again.
    ranks
        How many of each subsystem's best options are explored.
    tries
        The most designs to return.
    """
    survey = Survey.around(layout, base)
    regrets = np.zeros(layout.subsystems)
    for _ in range(_MOST_ROUNDS_PER_RANK * ranks):
        leading = np.concatenate(_leading(survey, regrets, ranks))
        if survey.explored[leading].all():
            break
        priority = np.full(len(regrets), np.inf)
        priority[leading] = regrets[leading]
        survey = yield from explore(random, layout, survey, priority)
        regrets = _regrets(survey)

    plans = _best_plans(survey, regrets)[:tries]
    X = survey.designs(layout, plans)
    new = [row for row, x in enumerate(X) if layout.key(x) not in seen]
    if not new:
        return None
    batch = yield Proposal(X[new])
    found = layout.sums(batch)
    expected = survey.expected(plans[new])
    error = np.median(np.abs(found - expected)[:, 0])
    kind = Unforeseen if error > _MOST_ERROR * np.median(np.abs(found[:, 0])) else Forecast
    is_network = (
        layout.loss_figure is not None
        and layout.subsystems > 1
        and not layout.has_sizes
        and not np.allclose(layout.losses(found), layout.losses(expected), _SERIES_ERROR, atol=0.0)
    )
    return kind(
        batch, batch.F[:, 0], batch.violation, LinkedSurvey(survey, {}) if is_network else None
    )


def _regrets(survey: Survey) -> FloatArray:
    """How much worse each option is than its subsystem's best, with its uses at their prices."""
    changes = survey.effects[:, 0]
    changes = changes / (np.abs(changes).mean() + 1e-200)
    moves = Moves(survey.X, survey.owners, changes, survey.effects[:, 1:], -survey.at_base[1:])
    regrets = changes + moves.uses @ shadow_prices(changes, moves)
    for own in survey.by_subsystem():
        regrets[own] -= regrets[own].min()
    return regrets


def _leading(survey: Survey, regrets: FloatArray, count: int) -> list[IntArray]:
    """Each subsystem's options of least regret."""
    return [own[np.argsort(regrets[own], kind="stable")[:count]] for own in survey.by_subsystem()]


def _best_plans(survey: Survey, regrets: FloatArray) -> IntArray:
    """[plan, subsystem], best first.

    To fill several limits at once takes more combinations than one beam can hold. So each half of
    the system has a beam, and every plan of the one is joined to its best match in the other.
    """
    subsystems = survey.by_subsystem()
    most_regret = np.sort(regrets)[: _OPTIONS * len(subsystems)][-1]
    candidates = [own[regrets[own] <= most_regret] for own in subsystems]
    half = len(candidates) // 2
    left, left_sums = _beam(survey, regrets, candidates[:half])
    right, right_sums = _beam(survey, regrets, candidates[half:])
    room = _ROUNDING - survey.at_base - left_sums

    fits = np.ones((len(left), len(right)), dtype=bool)
    for figure in range(1, room.shape[1]):
        fits &= right_sums[:, figure] <= room[:, figure, None]
    matches = fits.argmax(axis=1)  # the first that fits is the best
    excess = np.maximum(right_sums[matches] - room, 0.0)[:, 1:].sum(axis=1)
    order = np.lexsort((left_sums[:, 0] + right_sums[matches, 0], excess))
    return np.hstack([left, right[matches]])[order]


def _beam(
    survey: Survey, regrets: FloatArray, candidates: list[IntArray]
) -> tuple[IntArray, FloatArray]:
    """The non-dominated ways of least regret to take one of each list of options.

    Returns them as [plan, list], and their effects as [plan, figure], by rising objective.
    """
    from moocore import is_nondominated

    plans = np.zeros((1, 0), dtype=np.intp)
    sums = np.zeros((1, len(survey.at_base)))
    regret = np.zeros(1)
    for own in candidates:
        regret = (regret[:, None] + regrets[own]).ravel()
        kept = np.argsort(regret, kind="stable")[: 2 * _BEAM]
        parents, options = np.divmod(kept, len(own))
        sums = sums[parents] + survey.effects[own[options]]
        unbeaten = np.flatnonzero(is_nondominated(sums))[:_BEAM]
        plans = np.column_stack([plans[parents], own[options]])[unbeaten]
        sums = sums[unbeaten]
        regret = regret[kept[unbeaten]]
    order = np.argsort(sums[:, 0], kind="stable")
    return plans[order], sums[order]
