"""Objectives and constraints over the whole system, as functions of a population."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_number
from rapmoo.system.design import Design
from rapmoo.system.subsystem_model import SubsystemModel


@dataclass(frozen=True)
class Population:
    """Allowed designs, with what the model has computed of them. Rows are designs.

    Parameters
    ----------
    problem, X
        The designs as pymoo sees them. `problem.variables` says what each column means.
    losses, loss
        Of each subsystem, and of the system: unreliabilities, in a RAP or an RRAP.
    uses
        The total of each resource.
    """

    problem: Any = field(repr=False)
    X: FloatArray
    losses: FloatArray
    loss: FloatArray
    uses: Mapping[str, FloatArray]

    def __len__(self) -> int:
        return len(self.X)

    @cached_property
    def units(self) -> FloatArray:
        """The number of units[design, subsystem], spares included."""
        encoding = vars(self.problem)["_rapmoo"].model.encoding
        units = np.zeros(self.losses.shape)
        for index, columns in enumerate(encoding.columns):
            counts = [column for column in columns if encoding.variables[column].counts_units]
            if counts:
                units[:, index] = self.X[:, counts].sum(axis=1)
            else:
                units[:, index] = _units_of_rows(encoding.models[index], self.X[:, columns])
        return units

    @cached_property
    def designs(self) -> list[Design]:
        """Each design as rows. The arrays are far quicker."""
        return self.problem.decode(self.X)


@dataclass(frozen=True)
class PricedSum:
    """The function of a figure that the solvers can prove, since it only adds up what they see.

    It is `prices` times the resources, plus `per_loss` times the loss. No price is negative.
    """

    prices: Mapping[str, float]
    per_loss: float

    def of(self, uses: Mapping[str, Any], loss: Any) -> Any:
        """For one design, or for arrays of them."""
        return sum(price * uses[name] for name, price in self.prices.items()) + self.per_loss * loss

    def __call__(self, population: Population) -> FloatArray:
        return self.of(population.uses, population.loss)


def _units_of_rows(model: SubsystemModel, values: FloatArray) -> FloatArray:
    """The units[design] of a subsystem in which no variable is a number of units."""
    distinct, places = np.unique(values, axis=0, return_inverse=True)
    units = np.zeros(len(distinct))
    for place, own in enumerate(distinct.tolist()):
        for row in model.rows(own):
            if isinstance(row.units, str) or not (row.has_counts or "units" in model.decisions):
                raise InputError(
                    f'subsystem "{model.name}" has no number of units. Read its decisions from '
                    "the population's X or designs."
                )
            units[place] += row.units
    return units[places.ravel()]


@dataclass(frozen=True)
class Figure:
    """A number that describes a whole design, to be an objective or a constraint.

    Parameters
    ----------
    function
        Takes a `Population`, and returns one finite number for each design.
    maximize
        Whether more is better. `F` then holds its negative.
    at_most, at_least
        A design outside these is not feasible.
    """

    function: Callable[[Population], ArrayLike]
    _: KW_ONLY
    maximize: bool = False
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"a figure needs a function of a population, not {self.function!r}.")
        for name in ("at_most", "at_least"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), -math.inf)

    @property
    def priced_sum(self) -> PricedSum | None:
        """Its function, if that is one and there is nothing to the figure but to minimise it."""
        is_free = not self.maximize and self.at_most is None and self.at_least is None
        return self.function if is_free and isinstance(self.function, PricedSum) else None

    def of(self, population: Population) -> FloatArray:
        """Its checked value for each design."""
        returned = self.function(population)
        try:
            values = np.asarray(returned, dtype=float)
        except (TypeError, ValueError):
            raise InputError("its function must return one number for each design.") from None
        if values.shape not in ((len(population),), (len(population), 1)):
            raise InputError(
                f"its function returned the shape {values.shape} for {len(population)} designs. "
                "Return one number for each."
            )
        values = values.ravel()
        if not np.isfinite(values).all():
            row = int(np.isfinite(values).argmin())
            raise InputError(
                f"it is {values[row]} for the design {population.designs[row].summary()}. "
                "Return finite numbers."
            )
        return values
