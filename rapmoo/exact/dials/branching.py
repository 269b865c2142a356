"""The order in which either bound takes its boxes: many at a time, and the latest first."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import Judge, Searching
from rapmoo.exact.finite import check_comparable

# No new vector is opened while so many batches of boxes are waiting.
_MOST_PENDING = 16


class BoxBatch(Protocol):
    """Boxes. Each belongs to a `vector`, and has no design with a value below its `bound`."""

    @property
    def vector(self) -> IntArray: ...
    @property
    def bound(self) -> FloatArray: ...
    def take(self, index: IntArray) -> Self: ...
    def __add__(self, other: Self) -> Self: ...


_Batch = TypeVar("_Batch", bound=BoxBatch)


class Branching(ABC, Generic[_Batch]):
    """Branch and bound on the boxes of several vectors of options."""

    @abstractmethod
    def step(self, nodes: _Batch, judge: Judge) -> tuple[_Batch, FloatArray]:
        """Bound, shrink and split the boxes. Returns their children, and their own bounds."""

    @abstractmethod
    def _width(self, nodes: _Batch | None = None) -> int:
        """How many boxes like these one step takes, or how many first boxes."""

    def _search(self, count: int, first: Callable[[IntArray], _Batch], judge: Judge) -> Searching:
        """The steps of `Bound.search` for `count` vectors, whose boxes `first` gives."""
        first_bounds = np.zeros(count)
        pending: list[_Batch] = []
        # New vectors come first while there is room, so that good ones set the cutoff early.
        for opened in range(0, count, self._width()):
            while len(pending) >= _MOST_PENDING:
                self._advance(pending, judge)
                yield 0.0
            vectors = np.arange(opened, min(opened + self._width(), count))
            children, first_bounds[vectors] = self.step(first(vectors), judge)
            pending.append(children)
            yield _least_bound(pending) if vectors[-1] == count - 1 else 0.0
        yield from self._finish(pending, judge)
        return np.maximum(first_bounds, judge.cutoff(np.arange(count)))

    def _finish(self, pending: list[_Batch], judge: Judge) -> Iterator[float]:
        while pending:
            self._advance(pending, judge)
            yield _least_bound(pending)

    def _advance(self, pending: list[_Batch], judge: Judge) -> None:
        """Replace the latest boxes by their children."""
        nodes = pending.pop()
        while pending and len(nodes.bound) < self._width(pending[-1]) // 2:
            nodes += pending.pop()
        width = self._width(nodes)
        wanted = np.flatnonzero(nodes.bound < cutoffs(judge, nodes.vector))
        if len(wanted) > width:
            wanted = wanted[nodes.bound[wanted].argsort()]
            pending.append(nodes.take(wanted[width:]))
        if len(wanted):
            pending.append(self.step(nodes.take(wanted[:width]), judge)[0])


def cutoffs(judge: Judge, vectors: IntArray) -> FloatArray:
    """The judge's cutoffs, none of which is nan."""
    values = np.asarray(judge.cutoff(vectors))
    check_comparable("the value to beat", values)
    return values


def _least_bound(pending: list[_Batch]) -> float:
    return min((nodes.bound.min(initial=np.inf) for nodes in pending), default=np.inf)
