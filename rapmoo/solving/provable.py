"""What the proving solvers need of a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import InputError, check_number
from rapmoo.exact.rough.hull import OuterMenus
from rapmoo.exact.search import Choice, Clock, Search
from rapmoo.remedies import Remedy
from rapmoo.system.model import Model, model_of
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
    enclosure: OuterMenus | None = None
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


def provable(problem: object) -> Model:
    """The problem's model, unless the solvers would prove only a part of it."""
    model = model_of(problem)
    hidden = model.hidden_from_solvers()
    if hidden is not None:
        raise InputError(
            f"this {type(model.face.problem).__name__} has {hidden}, which the proving solvers "
            f"cannot see. Run Memetic or nsga3 on it ({Remedy('algorithm', 'memetic')}). Formulas "
            "in uses=, a CustomRAP and problem.replace(...) all keep the proof."
        )
    return model


def start_clock(time_limit: float | None) -> Clock:
    """A clock that runs from now."""
    return Clock(None if time_limit is None else check_number("time_limit", time_limit))
