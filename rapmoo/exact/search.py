"""What every solver shares: the clock, the best design so far and the proven bound."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from rapmoo.arrays import FloatArray, IntArray


class Stopped(Exception):
    """A limit ended the work. The search still holds its best design and a true bound."""


class Reached(Exception):
    """A search that only had to beat its ceiling has done so."""


class Clock:
    """Solvers call `tick` between array steps. It keeps the time limit and reports progress."""

    def __init__(self, seconds: float | None = None) -> None:
        self.start = self._reported = time.perf_counter()
        self.seconds = math.inf if seconds is None else seconds
        self.report: Callable[[], None] | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    def share(self, fraction: float) -> "Clock":
        """A clock that stops after this fraction of the time, to leave the rest for a fallback."""
        shorter = copy.copy(self)
        shorter.seconds *= fraction
        return shorter

    def tick(self) -> None:
        now = time.perf_counter()
        if now - self.start > self.seconds:
            raise Stopped("time limit")
        if self.report is not None and now - self._reported > 0.2:
            self._reported = now
            self.report()


@dataclass(frozen=True)
class Choice:
    """The option taken by each subsystem and, where it has a dial, the money spent on it."""

    options: IntArray
    spend: FloatArray | None = None


class Search:
    """One minimisation. Only values below `cutoff` are worth looking for.

    With a finite `ceiling`, the search is a decision: the first design below it raises `Reached`.
    """

    def __init__(self, clock: Clock, gap: float, ceiling: float = math.inf) -> None:
        self.clock, self.gap, self.ceiling = clock, gap, ceiling
        self.bound = 0.0
        # One attribute, so that Ctrl-C cannot part a value from its design.
        self._best: tuple[float, Choice | None] = (math.inf, None)

    @property
    def value(self) -> float:
        return self._best[0]

    @property
    def choice(self) -> Choice | None:
        return self._best[1]

    @property
    def cutoff(self) -> float:
        return min(self.ceiling, self.value * (1 - self.gap))

    @property
    def closed(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, value: float, choice: Choice) -> None:
        """Record a feasible design if it is the best so far."""
        if value < self.value:
            self._best = (float(value), choice)
            if value < self.ceiling < math.inf:
                raise Reached

    def prove(self, bound: float = math.inf) -> None:
        """Record that every design not ruled out by the cutoff has at least this value."""
        self.bound = max(self.bound, min(float(bound), self.cutoff))
