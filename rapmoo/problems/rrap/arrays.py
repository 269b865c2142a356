"""All the subsystems of an RRAP as arrays, to evaluate a population in a few steps."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.problems.groups import GroupRules
from rapmoo.problems.rrap.group import DialGroup
from rapmoo.problems.rrap.priced import PricedGroup
from rapmoo.problems.rrap.tuned import TunedGroup, sizes
from rapmoo.reliability.units.curves import GroupCurves
from rapmoo.system.encoding import Encoding


class GroupList:
    """Groups of some subsystems, numbered subsystem by subsystem, and their curves."""

    def __init__(
        self, models: Sequence[DialGroup], groups: Sequence[Sequence[tuple[int, int]]]
    ) -> None:
        self.subsystem = np.repeat(np.arange(len(models)), [len(own) for own in groups])
        self.active, self.spares = np.concatenate(groups).T
        schemes = [model.settings.scheme for model in models]
        most_hazard = -np.log(min(model.settings.min_reliability for model in models))
        own_schemes = [schemes[index] for index in self.subsystem]
        betas = np.array([model.common_cause for model in models])[self.subsystem]
        self.curves = GroupCurves(own_schemes, self.active, self.spares, most_hazard, betas)


class _GroupArrays:
    """What the `Evaluator` of an RRAP does, however its units are priced."""

    def __init__(self, models: Sequence[DialGroup], encoding: Encoding) -> None:
        self._models = models
        self._size = len(models)
        self.rules = GroupRules(encoding)
        #: [subsystem, resource].
        self.switch = np.array([model.switch for model in models])
        self._lowest = np.array([model.settings.min_reliability for model in models])
        is_independent = not any(model.common_cause for model in models)
        in_parallel = not self.rules.any_spares and (self.rules.required == 1).all()
        self._plain = is_independent and in_parallel

    @cached_property
    def _listed(self) -> tuple[GroupCurves, IntArray]:
        """The curves of all allowed groups, and their numbers[subsystem, active, spares]."""
        groups = GroupList(self._models, [m.settings.groups(m.cap) for m in self._models])
        shape = (self._size, groups.active.max() + 1, groups.spares.max() + 1)
        numbers = np.zeros(shape, dtype=np.intp)
        numbers[groups.subsystem, groups.active, groups.spares] = np.arange(len(groups.active))
        return groups.curves, numbers

    def _counts(self, X: FloatArray) -> tuple[IntArray, IntArray]:
        return self.rules.nearest_to(X, X[:, : self._size].astype(np.intp))

    def settle(self, X: FloatArray) -> FloatArray:
        if self.rules.any_spares or self.rules.any_optional:
            units, spares = self._counts(X)
            X[:, : self._size] = units
            X[:, self.rules.spares_columns] = spares[:, self.rules.choosers]
            if self.rules.any_optional:  # so that each design has just one row of X
                np.copyto(X[:, -self._size :], self._lowest, where=units == 0)
        return X

    def _unreliability(self, units: IntArray, spares: IntArray, hazard: FloatArray) -> FloatArray:
        """Of groups `[design, subsystem]`."""
        curves, numbers = self._listed
        groups = numbers[np.arange(self._size), units - spares, spares]
        return np.exp(curves.log_unreliability(groups, hazard))


class TunedArrays(_GroupArrays):
    """The `Evaluator` of an RRAP with the standard formulas."""

    def __init__(self, models: Sequence[TunedGroup], encoding: Encoding) -> None:
        super().__init__(models, encoding)
        beta = np.array([model.beta for model in models])
        coefficients = np.array([model.coefficients for model in models])  # [subsystem, resource]
        # For the sizes of all subsystems, stacked: the matrix that gives the three totals.
        self._summing = (np.eye(3)[:, None] * coefficients.T[:, :, None]).reshape(-1, 3)
        # One exponent for all is much quicker than one for each.
        self._exponent = beta[:, None] if np.ptp(beta) else beta[0]

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        n = X.T[: self._size]  # [subsystem, design]
        r = X.T[-self._size :]
        hazard = -np.log(r)
        uses = np.concatenate(sizes(n, hazard, self._exponent)).T.dot(self._summing)
        if self._plain:
            return ((1.0 - r) ** n).T, uses
        units, spares = self._counts(X)
        return self._unreliability(units, spares, hazard.T), uses + (spares > 0) @ self.switch


class PricedArrays(_GroupArrays):
    """The `Evaluator` of an RRAP with any formulas."""

    def __init__(self, models: Sequence[PricedGroup], encoding: Encoding) -> None:
        super().__init__(models, encoding)
        self._pricing = models[0].pricing

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        units, spares = self._counts(X)  # [design, subsystem]
        r = X[:, -self._size :]
        groups = (np.arange(self._size), units - spares, spares)
        uses = (spares > 0) @ self.switch
        for column, resource in enumerate(self._pricing.resources.names):
            uses[:, column] += self._pricing.use(resource, *groups, r).sum(axis=1)
        if self._plain:
            return (1.0 - r) ** units, uses
        return self._unreliability(units, spares, -np.log(r)), uses
