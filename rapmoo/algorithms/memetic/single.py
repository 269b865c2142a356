"""Memetic with one objective: a best-first search over count vectors, with restarts."""

from dataclasses import dataclass

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.memetic.episode import Episode, Request, Steps
from rapmoo.algorithms.memetic.exchange import exchange
from rapmoo.algorithms.memetic.layout import Layout
from rapmoo.algorithms.memetic.polish import Polished, polish

_MOST_KEPT = 3000


@dataclass
class _Known:
    """The best design found with one vector of whole numbers."""

    rank: tuple[float, float]
    design: Batch
    expanded: bool = False
    finished: bool = False


class SingleObjective:
    def __init__(self, layout: Layout, first: Batch) -> None:
        self._layout, self._turn, self._finishing = layout, 0, False
        self._known: dict[bytes, _Known] = {}
        self._starts: Batch | None = first[first.order()[:4]]
        self._walker: _Known | None = None
        self._tries = 40 if len(layout.reals) == 0 else max(3, 50 // len(layout.reals))

    def next_episode(self, random: np.random.Generator) -> Episode:
        layout, seed = self._layout, int(random.integers(2**62))
        if self._starts is not None:
            starts, self._starts = self._starts, None
            return Episode(_polished, seed, layout, starts.X, 6)
        ranked = sorted(self._known.values(), key=lambda known: known.rank)
        if len(ranked) > 2 * _MOST_KEPT:
            self._known = {layout.key(k.design.X[0]): k for k in ranked[:_MOST_KEPT]}
        # Whatever nears the top is tuned to full precision, since rough values can misrank it.
        rough = [known for known in ranked[:3] if not known.finished and len(layout.reals)]
        self._finishing = bool(rough) and (self._walker is None or self._turn % 4 == 0)
        if self._finishing:
            for known in rough:
                known.finished = True
            return Episode(_polished, seed, layout, np.vstack([k.design.X for k in rough]), 14)
        self._turn += 1
        if self._walker is None and random.random() < 0.5:
            self._walker = next((known for known in ranked if not known.expanded), None)
        if self._walker is not None:
            self._walker.expanded = True
            return Episode(exchange, seed, layout, self._walker.design, self._known, self._tries)
        return Episode(_polished, seed, layout, self._restarts(ranked, random), 5)

    def _restarts(self, ranked: list[_Known], random: np.random.Generator) -> np.ndarray:
        layout, count = self._layout, max(2, self._tries // 2)
        elite = np.vstack([known.design.X for known in ranked[:30]])
        a, b = elite[(len(elite) * random.random((2, count)) ** 2).astype(np.intp)]
        kind = random.random()
        if kind < 0.25:
            return layout.sample(random, count)
        if kind < 0.45 and len(layout.reals):
            # Off series structures, one count vector can have several local optima.
            return layout.with_z(a, layout.z(a) + random.normal(0, 0.8, (count, len(layout.reals))))
        return layout.kicked(layout.crossed(a, b, random), random, 3.5)

    def learn(self, found: Polished | None) -> None:
        """Remember an episode's designs, and walk on from the best if it beats the last step."""
        previous, self._walker = self._walker, None
        for row in np.lexsort((found.value, found.excess)) if found is not None else ():
            assert found is not None
            key, rank = self._layout.key(found.batch.X[row]), (found.excess[row], found.value[row])
            known = self._known.setdefault(key, _Known(rank, found.batch[[row]]))
            if rank < known.rank:
                known.finished &= (
                    bool(rank[1] > known.rank[1] - 1e-7 * abs(rank[1])) or self._finishing
                )
                known.rank, known.design = rank, found.batch[[row]]
            onward = previous is None or known.rank < previous.rank
            if self._walker is None and onward and not known.expanded:
                self._walker = known
        if self._walker is None and previous is not None and not previous.expanded:
            self._walker = previous

    def members(self, count: int) -> Batch | None:
        ranked = sorted(self._known.values(), key=lambda known: known.rank)[:count]
        return Batch.join([known.design for known in ranked]) if ranked else None


def _polished(
    random: np.random.Generator, layout: Layout, X: np.ndarray, steps: int
) -> Steps[Polished]:
    batch = yield Request(X)
    return (yield from polish(layout, batch, steps))
