"""What every solver shares: the clock, the incumbent and the proven bound.

The incumbent is the best feasible design found so far.
"""

import copy
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.finite import NotFiniteError, check_comparable

#: Why a search ended, if it was by Ctrl-C.
INTERRUPT = "interrupt"
_SECONDS_BETWEEN_REPORTS = 0.2


class Stopped(Exception):
    """A limit ended the work. The search still holds its incumbent and a true bound."""


class Reached(Exception):
    """A search that only had to beat its ceiling has done so."""


class Clock:
    """Keeps the time limit and reports progress. Solvers call `tick` between array steps.

    Parameters
    ----------
    seconds
        The time limit from now, or None for no limit.

    Attributes
    ----------
    report
        If set, it is called a few times a second.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self.start = time.perf_counter()
        self.seconds = math.inf if seconds is None else seconds
        self.report: Callable[[], None] | None = None
        self._reported = self.start

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self.start

    @property
    def left(self) -> float:
        """Seconds until the limit, or 0 after it."""
        return max(self.seconds - self.elapsed, 0.0)

    def share(self, fraction: float) -> "Clock":
        """A clock that stops after this fraction of the time, to leave the rest for a fallback."""
        shorter = copy.copy(self)
        shorter.seconds *= fraction
        return shorter

    def part(self, fraction: float) -> "Clock":
        """A clock that stops after this fraction of the time that is left."""
        shorter = copy.copy(self)
        shorter.seconds = self.deadline(fraction)
        return shorter

    def deadline(self, fraction: float) -> float:
        """What `elapsed` will be when this fraction of the time that is left has passed."""
        return (1 - fraction) * self.elapsed + fraction * self.seconds

    def tick(self) -> None:
        """Raise `Stopped` if the time is up."""
        now = time.perf_counter()
        if now - self.start > self.seconds:
            raise Stopped("time limit")
        if self.report is not None and now - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.report()


@dataclass(frozen=True)
class Choice:
    """A design, as the solvers see it.

    Parameters
    ----------
    options
        The option that each subsystem takes.
    positions
        Where options have dials, the position of each subsystem's dial.
    """

    options: IntArray
    positions: FloatArray | None = None


class Search:
    """One minimisation of a value that is never negative. It can be stopped anywhere.

    Parameters
    ----------
    clock
        Keeps the time limit.
    gap
        A design is worth looking for only if it beats the incumbent by this share of its value.
    ceiling
        If finite, the search is a decision: the first design below it raises `Reached`.

    Attributes
    ----------
    bound
        It is proven that no design has a lower value.
    """

    def __init__(self, clock: Clock, gap: float, ceiling: float = math.inf) -> None:
        check_comparable("the target", ceiling)
        self.clock = clock
        self.gap = gap
        self.ceiling = ceiling
        self.bound = 0.0
        # One attribute, so that Ctrl-C cannot part a value from its design.
        self._incumbent: tuple[float, Choice | None] = (math.inf, None)

    @property
    def value(self) -> float:
        """The incumbent's value, which is infinite until there is one."""
        return self._incumbent[0]

    @property
    def choice(self) -> Choice | None:
        """The incumbent."""
        return self._incumbent[1]

    @property
    def cutoff(self) -> float:
        """Only values below this are worth looking for."""
        if self.choice is None:
            return self.ceiling
        return min(self.ceiling, self.value * (1 - self.gap))

    @property
    def closed(self) -> bool:
        """Whether it is proven that nothing is left below the cutoff."""
        return self.bound >= self.cutoff

    def offer(self, value: float, choice: Choice) -> None:
        """Make a feasible design the incumbent if it is better. Its value must be finite."""
        if not math.isfinite(value):
            raise NotFiniteError.of("the value of a design", value)
        if value < self.value:
            self._incumbent = (float(value), choice)
            if value < self.ceiling < math.inf:
                raise Reached

    def prove(self, bound: float = math.inf) -> None:
        """Record that every design not ruled out by the cutoff has at least this value.

        With no argument, it says that no such design is left.
        """
        check_comparable("a bound", bound)
        self.bound = max(self.bound, min(float(bound), self.cutoff))


def take_turns(search: Search, *methods: Iterator[object]) -> None:
    """Let each method take a step in turn, until the search is closed or all have ended.

    Turns go by steps and not by seconds, so that a proof ends at the same design on any machine.
    """
    queue = deque(methods)
    while queue and not search.closed:
        search.clock.tick()
        method = queue.popleft()
        with suppress(StopIteration):
            next(method)
            queue.append(method)
