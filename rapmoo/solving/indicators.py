"""How close a set of points comes to the true front."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.errors import InputError
from rapmoo.solving.choosing import normalised
from rapmoo.solving.front import Front
from rapmoo.system.model import Model

REFERENCE_POINT = 1.1
# Covers the rounding of F, so that a point of the true front is not taken to beat itself.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Indicators:
    """A perfect set has a hypervolume ratio of 1, and IGD+ and additive epsilon of 0."""

    hypervolume_ratio: float
    igd_plus: float
    epsilon: float


class Yardstick:
    """A true front, ready to measure many sets of feasible points against."""

    def __init__(self, reference: Front | ArrayLike) -> None:
        import moocore

        self._F = _matrix(reference)
        self._names = reference.objectives if isinstance(reference, Front) else None
        if self._F.size == 0:
            raise InputError("the reference front is empty, so nothing can be measured against it.")
        self._scaled = normalised(self._F)
        self._volume = moocore.hypervolume(self._scaled, ref=REFERENCE_POINT)

    def hypervolume_ratio(self, found: Front | ArrayLike) -> float:
        """The hypervolume of the points, as a share of the reference front's."""
        import moocore

        scaled = normalised(self.aligned(found), self._F)
        if len(scaled) == 0:
            return 0.0
        return float(moocore.hypervolume(scaled, ref=REFERENCE_POINT) / self._volume)

    def measure(self, found: Front | ArrayLike) -> Indicators:
        """All three indicators of the points."""
        import moocore

        scaled = normalised(self.aligned(found), self._F)
        if len(scaled) == 0:
            return Indicators(0.0, np.inf, np.inf)
        igd_plus = moocore.igd_plus(scaled, ref=self._scaled)
        epsilon = moocore.epsilon_additive(scaled, ref=self._scaled)
        return Indicators(self.hypervolume_ratio(found), float(igd_plus), float(epsilon))

    def aligned(self, found: Front | ArrayLike, names: Sequence[str] | None = None) -> FloatArray:
        """F[point, objective] in the reference's order. `names` are those of a matrix's columns."""
        F = _matrix(found)
        count = self._F.shape[1]
        names = found.objectives if isinstance(found, Front) else names
        if names is not None and self._names is not None:
            if set(names) != set(self._names):
                raise InputError(
                    f"the reference has the objectives {', '.join(self._names)}. Use the same."
                )
            F = F[:, [names.index(name) for name in self._names]]
        if F.size and F.shape[1] != count:
            raise InputError(f"the points have {F.shape[1]} objectives and the reference {count}.")
        return F.reshape(-1, count)


def indicators(found: Any, reference: Front | ArrayLike) -> Indicators:
    """Hypervolume ratio, IGD+ and additive epsilon of the feasible points, through moocore.

    The objectives are the problem's F, so reliability counts as log10(1 - R). Each is scaled so
    that the reference front spans 0 to 1, and the hypervolume's reference point is 1.1 in each.

    Parameters
    ----------
    found
        A pymoo result or population, or a `Front`. A bare F matrix does not say which rows are
        feasible. Those that a true front proves not to be are left out, with a warning.
    reference
        The true front, or its F.
    """
    yardstick = Yardstick(reference)
    if isinstance(found, Front):
        return yardstick.measure(found)
    population = getattr(found, "opt", found)
    if population is None or (hasattr(population, "get") and len(population) == 0):
        return yardstick.measure([])
    if hasattr(population, "get"):
        F = population.get("F")[population.get("CV")[:, 0] <= 0]
        F = yardstick.aligned(F, _objectives_of(found, F))
        if _is_true_front(reference) and not _could_be_feasible(F, reference).all():
            warnings.warn(
                "some of these points beat the true front or break its limits. Check that both "
                "are of one problem.",
                stacklevel=2,
            )
        return yardstick.measure(F)
    F = yardstick.aligned(found)
    possible: BoolArray = np.all(np.isfinite(F), axis=1)
    if _is_true_front(reference):
        possible[possible] = _could_be_feasible(F[possible], reference)
    if not possible.all():
        warnings.warn(
            f"{(~possible).sum()} of {len(F)} points cannot be feasible, and were left out. "
            "Others may not be either: give the result itself, as in indicators(res, true). In a "
            "matrix of your own, a reliability R must stand as log10(1 - R).",
            stacklevel=2,
        )
    return yardstick.measure(F[possible])


def _objectives_of(result: Any, F: FloatArray) -> Sequence[str] | None:
    """The names of F's columns, if it is a result whose problem names them all."""
    problem = getattr(result, "problem", None)
    if isinstance(problem, Model) and F.shape[1:] == (len(problem.objectives),):
        return problem.objectives
    return None


def _is_true_front(reference: Front | ArrayLike) -> TypeGuard[Front]:
    return isinstance(reference, Front) and reference.is_reference


def _could_be_feasible(F: FloatArray, true: Front) -> BoolArray:
    """Which points keep to the limits that their objectives show, and do not beat the front."""
    from moocore import is_nondominated

    terms = true.problem.terms
    most = np.array([terms.limits.get(name, np.inf) for name in true.objectives])
    # A sampled front promises a rival only to within its tolerance and its step in cost.
    worsened = F + _ROUNDING * (1 + np.abs(F))
    for column, name in enumerate(true.objectives):
        if name != true.measure.name:
            worsened[:, column] += true.cost_step or 0.0
            continue
        worsened[:, column] += np.log10(1 + (true.tolerance or 0.0))
        if terms.allowed_loss is not None:
            most[column] = true.measure.to_objective(np.array(terms.allowed_loss))
        elif not true.measure.additive:  # it is a probability
            most[column] = true.measure.to_objective(np.array(1.0))
    possible = (most + _ROUNDING * (1 + np.abs(most)) >= F).all(axis=1)
    # Past a default that the front rests on, a feasible design may beat it.
    while possible.any() and not true.conditions:
        rows = np.flatnonzero(possible)
        unbeaten = is_nondominated(np.vstack([true.F, worsened[rows]]))[len(true) :]
        if not unbeaten.any():
            break
        possible[rows[unbeaten]] = False
    return possible


def _matrix(points: Front | ArrayLike) -> FloatArray:
    return points.F if isinstance(points, Front) else np.array(points, dtype=float, ndmin=2)
