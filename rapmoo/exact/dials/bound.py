"""What the solver and the front ask about dials, once they have chosen vectors of options."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from typing import ClassVar, Generic, Protocol, TypeVar

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.menu import Menu, finite_loss
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import Block
from rapmoo.reliability.structures.structure import Structure

# The steps of each dial that serve as its vertices.
_VERTEX_STEPS = 600

_Dials_co = TypeVar("_Dials_co", bound=Dials, covariant=True)

#: Steps that each yield the least open bound. They end with a floor for each vector: the judge
#: has no use for a design of it with a lower value, and none is left to find.
Searching = Generator[float, None, FloatArray]


class Judge(Protocol):
    """Keeps the best values. `vectors` are columns of the options that a search was given."""

    def offer(
        self, vectors: IntArray, values: FloatArray, options: IntArray, positions: FloatArray
    ) -> None:
        """Take these designs. One that is over its budget has the value inf."""

    def cutoff(self, vectors: IntArray) -> FloatArray | float:
        """For each vector, the value below which a design is worth looking for. It never rises."""


class DialBound(ABC, Generic[_Dials_co]):
    """Searches and bounds one kind of dials, to serve a relative `gap`.

    `room` is money beyond an option's least cost. A `budget` is all the money of a design.
    """

    #: Up to this many vectors are searched quicker than they are priced.
    few_vectors: ClassVar[int]
    #: A floor only rules out vectors, so one that is closer than this share is not worth its time.
    finest_floor: ClassVar[float] = 0.0

    def __init__(self, dials: _Dials_co, structure: Structure, gap: float, clock: Clock) -> None:
        self.dials = dials
        self.root = structure.root
        self._in_series = np.isin(dials.subsystem, structure.order[: self.root.singles])  # [option]
        self._gap = gap
        self._clock = clock

    @abstractmethod
    def search(
        self,
        root: Block,
        options: IntArray,
        budgets: FloatArray,
        judge: Judge,
        start: FloatArray | None = None,
        price: float = 0.0,
    ) -> Searching:
        """Offer the judge every design whose *value*, -ln R + `price` x spends, beats its cutoff.

        `root` is the structure or a part of it. `start` has good positions, or nan for none.
        """

    def improve(
        self,
        root: Block,
        options: IntArray,
        budgets: FloatArray,
        judge: Judge,
        start: FloatArray,
        steps: int,
    ) -> Searching:
        """Like `search`, or if that is quicker, so many steps of local search and floors of 0."""
        return self.search(root, options, budgets, judge, start)

    @abstractmethod
    def tuned(
        self, options: IntArray, budget: float, start: FloatArray | None
    ) -> tuple[float, FloatArray]:
        """One vector's loss and positions near a local optimum: to full precision from `start`."""

    @abstractmethod
    def trimmed(self, options: IntArray, positions: FloatArray, ceiling: float) -> FloatArray:
        """One design's cheapest positions near these, with a loss still below the ceiling."""

    @abstractmethod
    def price(self, options: IntArray, positions: FloatArray, budget: float) -> float:
        """The loss that the last unit of money saves at one design."""

    @abstractmethod
    def steps(self, options: IntArray, room: float, count: int) -> tuple[FloatArray, FloatArray]:
        """Extra money and q [option, step]. Each position has a step that is as good in both."""

    def vertices(self, options: IntArray, room: float) -> tuple[FloatArray, FloatArray]:
        """Cost and level [option, vertex], among which a `SeparableBound` has its least score.

        A level is the loss of a subsystem in series, and the q of any other.
        """
        extra, q = self.steps(options, room, _VERTEX_STEPS)
        level = np.where(self._in_series[options, None], finite_loss(q), q)
        return self.dials.least[options, None] + extra, level

    def polygons(self, menus: Sequence[Menu], room: float) -> list[Menu] | None:
        """What the tree on cut sets needs of each menu, if this bound has that."""
        return None

    def search_among(
        self, choices: Sequence[IntArray], budget: float, contact: FloatArray, judge: Judge
    ) -> Iterator[float] | None:
        """One search in which each row may take any of its `choices`, if this bound has that.

        Only money limits them. `contact` is ln q [row, 1] of a good design.
        """
        return None
