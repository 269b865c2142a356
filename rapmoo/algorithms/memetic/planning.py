"""With several objectives: the designs that a survey expects to be best at many sets of prices."""

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.spreading import evenly
from rapmoo.algorithms.memetic.survey import Survey, explore
from rapmoo.arrays import BoolArray, FloatArray, IntArray

_PRICE_SETS_PER_TRY = 2
# In natural logarithms. The first prices span the whole front, and the next are drawn near those
# that did well.
_WIDE = 2.5
_NEAR = 0.4
_EXPLORATIONS = 2  # in one episode
_ROUNDING = 1e-9
_MOST_ERROR = 0.1  # in the median plan, as a share of the plans' spread


def plan_front(
    random: np.random.Generator, layout: Layout, survey: Survey, front: Batch, tries: int
) -> Steps[Survey | None]:
    """Evaluate plans that should add to the front, and explore the options that they use.

    Returns the survey as it then is, or None if it is of no more use: its effects have proved not
    to add up, or it has nothing new to offer.
    """
    if not survey.explored.any():
        survey = yield from explore(random, layout, survey, np.zeros(len(survey.owners)))
    plans = _plans(random, layout, survey, _PRICE_SETS_PER_TRY * tries)
    uses = np.bincount(plans.ravel(), minlength=len(survey.owners))

    promising = plans[_adds_to(front, layout, survey.expected(plans))]
    if len(promising):
        F = layout.objectives_of(survey.expected(promising))
        tried = promising[np.unique(evenly(F, tries, random))]
        batch = yield Proposal(survey.designs(layout, tried))
        if not _came_true(survey.expected(tried), layout.sums(batch), survey.expected(plans)):
            return None
    elif survey.explored[uses > 0].all():
        return None

    for _ in range(_EXPLORATIONS):
        priority = np.full(len(survey.owners), np.inf)
        priority[np.flatnonzero(uses)] = -uses[uses > 0]
        if survey.explored[np.isfinite(priority)].all():
            break
        survey = yield from explore(random, layout, survey, priority)
    return survey


def _plans(random: np.random.Generator, layout: Layout, survey: Survey, count: int) -> IntArray:
    """[plan, subsystem]: distinct plans, each the cheapest at one of 2 `count` sets of prices."""
    sizes = np.abs(survey.effects)
    scales = np.array([np.median(size[size > 0]) if size.any() else 1.0 for size in sizes.T])
    effects = survey.effects / scales
    wide = random.normal(0, _WIDE, (count, len(scales)))
    first = _cheapest(survey, effects, np.exp(wide))

    rows = _fitting(layout, survey.expected(first))
    F = layout.objectives_of(survey.expected(first[rows]))
    near = wide[rows[evenly(F, count, random)]] + random.normal(0, _NEAR, wide.shape)
    plans = np.vstack([first, _cheapest(survey, effects, np.exp(near))])
    plans = plans[list({plan.tobytes(): row for row, plan in enumerate(plans)}.values())]
    return plans[_fitting(layout, survey.expected(plans))]


def _cheapest(survey: Survey, effects: FloatArray, prices: FloatArray) -> IntArray:
    """[set of prices, subsystem]: the option whose effects cost least."""
    return np.column_stack(
        [own[(prices @ effects[own].T).argmin(axis=1)] for own in survey.by_subsystem()]
    )


def _fitting(layout: Layout, expected: FloatArray) -> IntArray:
    """The rows that are expected to be feasible, or else the one that comes nearest."""
    excess = np.maximum(expected[:, layout.n_obj :] - _ROUNDING, 0.0).sum(axis=1)
    return np.flatnonzero(excess == excess.min())


def _adds_to(front: Batch, layout: Layout, expected: FloatArray) -> BoolArray:
    """Which rows no feasible design of the front is as good as."""
    from moocore import is_nondominated

    known = layout.sums(front)[front.violation <= 0, : layout.n_obj]
    new = expected[:, : layout.n_obj]
    return is_nondominated(np.vstack([known, new + _ROUNDING * np.abs(new)]))[len(known) :]


def _came_true(expected: FloatArray, found: FloatArray, of_all_plans: FloatArray) -> bool:
    errors = np.median(np.abs(found - expected), axis=0)
    spread = of_all_plans.std(axis=0) + _ROUNDING * (1 + np.abs(found).max(axis=0))
    return bool((errors <= _MOST_ERROR * spread).all())
