"""Memetic with several objectives: plans from a survey, and Pareto local search."""

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout, objectives
from rapmoo.algorithms.memetic.episode import Episode, Proposal, Steps, draw_seed
from rapmoo.algorithms.memetic.planning import plan_front
from rapmoo.algorithms.memetic.polish import polish
from rapmoo.algorithms.memetic.spreading import evenly
from rapmoo.algorithms.memetic.survey import Survey
from rapmoo.algorithms.operators.variation import crossed, kicked, rebalanced, sample, slid

_PLANS_PER_MEMBER = 3
# Every episode filters the whole front, which in many objectives holds most of what was evaluated.
# So episodes grow with it, and their number only with its logarithm.
_FRONT_PER_PAIR = 12
_MOST_QUICKLY_FILTERED = 4  # objectives, up to which small episodes cost little time

_CROSSOVER_RATE = 0.25
# The counts that a kick changes. Neighbours on a front mostly differ in one or two.
_CHANGES = 1.8
_SMALL_CHANGES = 1.3

_POLISH_STEPS = 2  # a front gains more from many fair designs than from a few perfect ones
_MENDABLE_VIOLATION = 0.15  # by so few steps


class ManyObjectives:
    """Chooses each episode: plans from a survey while that is of use, and breeding in between.

    Parameters
    ----------
    layout
        Of the problem.
    first
        The random designs that the run started with.
    size
        The least number of pairs of parents that an episode breeds from.
    """

    def __init__(self, layout: Layout, first: Batch, size: int) -> None:
        self._layout = layout
        self._size = size
        self._survey: Survey | None = Survey.around(layout, first[first.order(layout.lead)[:1]])
        self._planning = False

    def next_episode(self, random: np.random.Generator, front: Batch) -> Episode:
        """One round of improvement on the non-dominated designs so far."""
        layout = self._layout
        self._planning = self._survey is not None and not self._planning
        size = self._size
        if layout.n_obj > _MOST_QUICKLY_FILTERED:
            size = max(size, len(front) // _FRONT_PER_PAIR)
        if self._planning:
            tries = _PLANS_PER_MEMBER * size
            return Episode(plan_front, draw_seed(random), layout, self._survey, front, tries)
        parents = front[evenly(objectives(front), 2 * size, random)]
        return Episode(_improve, draw_seed(random), layout, parents)

    def learn(self, outcome: Survey | None) -> None:
        """Take what the episode returned."""
        if self._planning:
            self._survey = outcome


def _improve(random: np.random.Generator, layout: Layout, parents: Batch) -> Steps[None]:
    """Give half of the parents other counts, slide the other half along, and polish a few."""
    pairs = len(parents) // 2
    mothers = parents.X[:pairs]
    fathers = parents.X[pairs:]
    crosses = random.random((pairs, 1)) < _CROSSOVER_RATE
    bred = np.where(crosses, crossed(layout, random, mothers, fathers), mothers)
    children = kicked(layout, random, bred, _CHANGES)
    if (parents.violation > 0).all():  # the front is one infeasible design, so look elsewhere too
        children[::2] = sample(layout, random, len(children[::2]))
    if len(layout.reals) == 0:
        yield Proposal(np.vstack([children, kicked(layout, random, fathers, _SMALL_CHANGES)]))
        return

    children = rebalanced(layout, random, children, bred)
    tried = yield Proposal(np.vstack([children, slid(layout, random, fathers)]))

    # A step of polishing so many parents costs as many evaluations as the children did.
    count = max(2, pairs // (len(layout.reals) + 2))
    near = np.flatnonzero(tried.violation < _MENDABLE_VIOLATION)
    rough = Batch.join([parents[:count], tried[random.permutation(near)[:count]]])
    yield from polish(layout, rough, _POLISH_STEPS, hold=True)
