"""Memetic with one objective: a best-first search over count vectors, with restarts.

A *walk* goes from one count vector to the best that an exchange finds, for as long as that is
better. When it ends, the next starts from the best vector not yet expanded, or from a restart.
Where there are no reals, a walk may also start from the best design that a survey foresees,
until a survey's forecasts fail. On a network, most turns then go to blocks of the best design.
"""

from dataclasses import dataclass

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.blocks import best_in_block
from rapmoo.algorithms.memetic.episode import Episode, Proposal, Steps, draw_seed
from rapmoo.algorithms.memetic.exchange import exchange
from rapmoo.algorithms.memetic.knapsack import Forecast, LinkedSurvey, Unforeseen, surveyed_best
from rapmoo.algorithms.memetic.polish import Polished, polish
from rapmoo.algorithms.operators.variation import crossed, kicked, sample
from rapmoo.arrays import FloatArray

_MOST_KEPT = 3000  # count vectors; they are sorted for every episode
_STARTS = 4  # the best of the first designs, which are polished first

# The designs that an exchange tries. With reals each needs polishing, at a cost that grows with
# their number, so then the budget is in reals.
_TRIES = 40
_TRIED_REALS = 50
_LEAST_TRIES = 3

# Steps of polishing: enough to rank a design from far away, and to reach full precision.
_START_STEPS = 6
_RESTART_STEPS = 5
_FINISHING_STEPS = 14
# Rough values can misrank the best few, so these are finished, between walks and during long ones.
_FINISHED = 3
_TURNS_BETWEEN_FINISHES = 4
_SAME_OPTIMUM = 1e-7  # a design that gains a smaller share than this needs no new finish

# The first survey explores so many options of each subsystem, and each later one more. The turns
# between two surveys double, so that those which find nothing take little of the budget.
_RANKS_PER_SURVEY = 3
_MOST_RANKS = 12

# A block's cost doubles with each subsystem, so it grows only while blocks find nothing better.
_LEAST_BLOCK = 8
_MOST_BLOCK = 12
_IDLE_BLOCKS_PER_SIZE = 2
# The share of the turns that go to blocks, and the share once so many in a row have been idle.
_BLOCK_SHARE = 0.9
_LATE_BLOCK_SHARE = 0.1
_MOST_IDLE_BLOCKS = 30

_RESTART_SHARE = 0.5  # of the walks
_ELITE = 30  # the designs that restarts are bred from
# The kinds of restart, as cumulative shares. The rest cross two of the elite and kick the child.
_UP_TO_RANDOM = 0.25
_UP_TO_NEW_REALS = 0.45
_NEW_REALS_SPREAD = 0.8  # in log life: wide enough to leave a local optimum
_RESTART_CHANGES = 3.5  # counts: more than an exchange is likely to undo


@dataclass
class _Known:
    """The best design found with one vector of counts.

    `rank` is its excess and value, as in `Polished`. It is `expanded` once an exchange has started
    from it, and `finished` once it has been polished to full precision.
    """

    rank: tuple[float, float]
    design: Batch
    expanded: bool = False
    finished: bool = False


class SingleObjective:
    """Chooses each episode, and learns from its outcome.

    Parameters
    ----------
    layout
        Of the problem.
    first
        The random designs that the run started with.
    """

    def __init__(self, layout: Layout, first: Batch) -> None:
        self._layout = layout
        self._starts: Batch | None = first[first.order()[:_STARTS]]
        self._known: dict[bytes, _Known] = {}
        self._walker: _Known | None = None
        self._turn = 0
        self._finishing = False
        self._surveys = 0
        self._network: LinkedSurvey | None = None
        self._idle_blocks = 0
        self._before_block = (np.inf, np.inf)  # the best rank when the last block began
        self._may_survey = len(layout.reals) == 0
        self._tries = _TRIES
        if len(layout.reals):
            self._tries = max(_LEAST_TRIES, _TRIED_REALS // len(layout.reals))

    def next_episode(self, random: np.random.Generator) -> Episode:
        """The local search to run next."""
        layout = self._layout
        seed = draw_seed(random)
        if self._starts is not None:
            X = self._starts.X
            self._starts = None
            return Episode(_polished, seed, layout, X, _START_STEPS)

        ranked = self._ranked()
        if len(ranked) > 2 * _MOST_KEPT:
            self._known = {layout.key(known.design.X[0]): known for known in ranked[:_MOST_KEPT]}

        rough = self._due_to_finish(ranked)
        self._finishing = bool(rough)
        if rough:
            for known in rough:
                known.finished = True
            return Episode(_polished, seed, layout, _rows(rough), _FINISHING_STEPS)

        self._turn += 1
        size = self._block_due(random, ranked[0])
        if size:
            return Episode(best_in_block, seed, layout, self._network, ranked[0].design, size)
        if self._is_due_to_survey():
            self._surveys += 1
            self._walker = None
            ranks = min(_RANKS_PER_SURVEY * self._surveys, _MOST_RANKS)
            return Episode(
                surveyed_best, seed, layout, ranked[0].design, self._known, ranks, _TRIES
            )
        if self._walker is None and random.random() < 1 - _RESTART_SHARE:
            self._walker = next((known for known in ranked if not known.expanded), None)
        if self._walker is None:
            return Episode(_polished, seed, layout, self._restarts(ranked, random), _RESTART_STEPS)
        self._walker.expanded = True
        return Episode(exchange, seed, layout, self._walker.design, self._known, self._tries)

    def learn(self, found: Polished | None) -> None:
        """Remember an episode's designs, and walk on from the best if it beats the last step."""
        previous = self._walker
        self._walker = None
        if isinstance(found, Forecast):
            self._network = found.network
        if isinstance(found, Unforeseen):
            self._may_survey = False
        if found is not None:
            for row in np.lexsort((found.value, found.excess)):
                known = self._remember(found, row)
                onward = previous is None or known.rank < previous.rank
                if self._walker is None and onward and not known.expanded:
                    self._walker = known
        if self._walker is None and previous is not None and not previous.expanded:
            self._walker = previous  # its walk was only interrupted by a finish

    def members(self, count: int) -> Batch | None:
        """The best `count` designs with different counts, or None before there is one."""
        best = self._ranked()[:count]
        return Batch.join([known.design for known in best]) if best else None

    def _ranked(self) -> list[_Known]:
        return sorted(self._known.values(), key=lambda known: known.rank)

    def _block_due(self, random: np.random.Generator, best: _Known) -> int:
        """The size of the block that this turn goes to, or 0."""
        if self._network is None or best.rank[0] > 0:
            return 0
        if best.rank < self._before_block:
            self._idle_blocks = 0
        idle = self._idle_blocks
        if random.random() >= (_BLOCK_SHARE if idle < _MOST_IDLE_BLOCKS else _LATE_BLOCK_SHARE):
            return 0
        self._before_block = best.rank
        self._idle_blocks += 1
        return min(_LEAST_BLOCK + idle // _IDLE_BLOCKS_PER_SIZE, _MOST_BLOCK)

    def _is_due_to_survey(self) -> bool:
        has_blocks = self._network is not None and self._before_block[0] == 0
        if has_blocks or not self._may_survey:
            return False
        return self._surveys == 0 or (self._walker is None and self._turn >= 2**self._surveys)

    def _due_to_finish(self, ranked: list[_Known]) -> list[_Known]:
        walks_on = self._walker is not None and self._turn % _TURNS_BETWEEN_FINISHES != 0
        if walks_on or len(self._layout.reals) == 0:
            return []
        return [known for known in ranked[:_FINISHED] if not known.finished]

    def _remember(self, found: Polished, row: int) -> _Known:
        key = self._layout.key(found.batch.X[row])
        value = found.value[row]
        rank = (found.excess[row], value)
        known = self._known.get(key)
        if known is None:
            known = _Known(rank, found.batch[[row]])
            self._known[key] = known
        elif rank < known.rank:
            same_optimum = value > known.rank[1] - _SAME_OPTIMUM * abs(value)
            if not (same_optimum or self._finishing):
                known.finished = False
            known.rank = rank
            known.design = found.batch[[row]]
        return known

    def _restarts(self, ranked: list[_Known], random: np.random.Generator) -> FloatArray:
        layout = self._layout
        count = max(2, self._tries // 2)
        elite = _rows(ranked[:_ELITE])
        places = len(elite) * random.random((2, count)) ** 2  # squared, to favour the best
        mothers, fathers = elite[places.astype(np.intp)]
        kind = random.random()
        if kind < _UP_TO_RANDOM:
            return sample(layout, random, count)
        if kind < _UP_TO_NEW_REALS and len(layout.reals):
            # Off series structures, one count vector can have several local optima.
            shifts = random.normal(0, _NEW_REALS_SPREAD, (count, len(layout.reals)))
            return layout.with_log_lives(mothers, layout.log_lives(mothers) + shifts)
        return kicked(layout, random, crossed(layout, random, mothers, fathers), _RESTART_CHANGES)


def _rows(designs: list[_Known]) -> FloatArray:
    return np.vstack([known.design.X for known in designs])


def _polished(
    random: np.random.Generator, layout: Layout, X: FloatArray, steps: int
) -> Steps[Polished]:
    """The episode that evaluates some rows and polishes them."""
    batch = yield Proposal(X)
    return (yield from polish(layout, batch, steps))
