"""What the proving solvers need of a problem."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import InputError, check_number
from rapmoo.exact.rough.hull import Enclosure
from rapmoo.exact.search import Choice, Clock, Search
from rapmoo.system.design import Design
from rapmoo.system.model import Model
from rapmoo.system.terms import TOLERANCE

# Half the tolerance of an evaluation, so that a sum taken in another order still fits.
SLACK = 1 + TOLERANCE / 2


@dataclass(frozen=True)
class FrontRequest:
    """Which front is wanted. `rapmoo.front` describes `resolution` and the next two."""

    limits: FloatArray
    objectives: IntArray  # which of the resources are objectives
    needs_loss: bool
    resolution: int
    tolerance: float
    max_points: int
    #: Whether a front that cannot be had whole is of use at all.
    or_rough: bool = True


@dataclass(frozen=True)
class FrontFound:
    """Designs that include the front, unless `stopped` names the limit that was met."""

    X: FloatArray
    stopped: str | None = None
    #: Of a sampled front: the widest step between its budgets, and the tolerance that is proven.
    cost_step: float | None = None
    tolerance: float | None = None
    #: Of a front that was stopped: what bounds its error. It numbers resources as the space does.
    enclosure: Enclosure | None = None
    #: Of the same: the rows that no design dominates in the loss and the request's objectives.
    proven: BoolArray | None = None


class SearchSpace(Protocol):
    """A problem's options, handed to the solver that suits them.

    Limits have one entry for each resource that it was made for, inf for none. Its losses add up
    over a series: a probability of failure q counts as -ln(1 - q).
    """

    continuous: bool

    def solve(self, limits: FloatArray, search: Search) -> None:
        """Minimise the loss."""

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        """Minimise a resource among the designs with a loss below the ceiling."""

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        """The non-dominated designs."""

    def beyond_caps(self, choice: Choice) -> set[int]:
        """The subsystems in which a choice takes the stand-in for groups beyond a default cap."""

    def x(self, choice: Choice) -> FloatArray:
        """The row of X of a choice that takes no stand-in."""


@runtime_checkable
class PricedSpace(SearchSpace, Protocol):
    """A space that can also put a price on the probability of failure."""

    def least_sum(
        self,
        prices: FloatArray,
        per_loss: float,
        ceiling: float,
        limits: FloatArray,
        search: Search,
    ) -> None:
        """Minimise `prices[resource]` . uses + `per_loss` Q, with a loss below the ceiling."""


class Provable(Model):
    """A model that can list its options."""

    @abstractmethod
    def search_space(
        self, resources: Sequence[str], clock: Clock, beyond: Collection[int] = ()
    ) -> SearchSpace:
        """The options, where only these resources count.

        Each subsystem in `beyond` has one more: a stand-in for all groups beyond its default cap,
        with the least loss and the least use of any of them.
        """

    @abstractmethod
    def hidden_from_solvers(self) -> str | None:
        """What this problem has that its options do not show, if anything."""

    @abstractmethod
    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some arguments of the constructor."""

    @abstractmethod
    def as_it_stands(self) -> Design:
        """The design that its own data describe. An InputError says what they leave open."""

    @property
    def is_provable(self) -> bool:
        """Whether the proving solvers see the whole problem."""
        return self.hidden_from_solvers() is None

    def counted(self, objectives: Collection[str]) -> list[str]:
        """The resources that are limited, or that these objectives depend on."""
        reached = self.terms.reached_by(objectives)
        return [name for name in self.resources if name in self.limits or name in reached]

    def limits_on(self, resources: Sequence[str]) -> FloatArray:
        """The limit on each of these resources, or inf."""
        return np.array([self.limits.get(name, np.inf) for name in resources])


def check_provable(problem: object) -> None:
    """Refuse a problem of which the solvers would prove only a part."""
    if not isinstance(problem, Provable):
        raise InputError("give a rapmoo problem, such as get_problem(name_or_path).")
    hidden = problem.hidden_from_solvers()
    if hidden is not None:
        raise InputError(
            f"this {type(problem).__name__} has {hidden}, which the proving solvers cannot see. "
            "Run Memetic or nsga3 on it (--algorithm memetic). Formulas in uses=, a CustomRAP "
            "and problem.replace(...) all keep the proof."
        )


def start_clock(time_limit: float | None) -> Clock:
    """A clock that runs from now."""
    return Clock(None if time_limit is None else check_number("time_limit", time_limit))
