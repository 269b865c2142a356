"""How close a set of points comes to the true front."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.errors import InputError
from rapmoo.exact.covering import covered
from rapmoo.solving.choosing import normalised
from rapmoo.solving.distances import additive_epsilon, igd_plus
from rapmoo.solving.front import Front
from rapmoo.solving.hypervolume import Hypervolume
from rapmoo.system.model import has_model, model_of

# Covers the rounding of F, so that a point of the true front is not taken to beat itself.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Indicators:
    """A perfect set has a hypervolume ratio of 1, and IGD+ and additive epsilon of 0.

    `hypervolume_error` is three standard errors of a ratio that is estimated, and else 0.
    """

    hypervolume_ratio: float
    igd_plus: float
    epsilon: float
    hypervolume_error: float = 0.0


class Yardstick:
    """A true front, ready to measure many sets of feasible points against."""

    def __init__(self, reference: Front | ArrayLike) -> None:
        self._F = _matrix(reference)
        self._names = reference.objectives if isinstance(reference, Front) else None
        if self._F.size == 0:
            raise InputError("the reference front is empty, so nothing can be measured against it.")
        self._scaled = normalised(self._F)
        self._hypervolume = _hypervolume_of(self._scaled.tobytes(), self._F.shape[1])

    def hypervolume_ratio(self, found: Front | ArrayLike, rough: bool = False) -> float:
        """The hypervolume of the points, as a share of the reference front's.

        An estimate that may be `rough` takes few samples, as suits the points of a curve.
        """
        return self._hypervolume.share(normalised(self.aligned(found), self._F), rough)[0]

    def measure(self, found: Front | ArrayLike) -> Indicators:
        """All the indicators of the points."""
        scaled = normalised(self.aligned(found), self._F)
        if len(scaled) == 0:
            return Indicators(0.0, np.inf, np.inf)
        ratio, error = self._hypervolume.share(scaled)
        distances = igd_plus(scaled, self._scaled), additive_epsilon(scaled, self._scaled)
        return Indicators(ratio, *distances, error)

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


@lru_cache(maxsize=1)
def _hypervolume_of(reference: bytes, objectives: int) -> Hypervolume:
    """The runs of a study come one after another, each with the same reference."""
    return Hypervolume(np.frombuffer(reference).reshape(-1, objectives))


def indicators(found: Any, reference: Front | ArrayLike) -> Indicators:
    """Hypervolume ratio, IGD+ and additive epsilon of the feasible points.

    The objectives are the problem's F, so reliability counts as log10(1 - R). Each is scaled so
    that the reference front spans 0 to 1, and the hypervolume's reference point is 1.1 in each.
    Past four objectives, the hypervolume and IGD+ of large sets are repeatable estimates.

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
    names = model_of(problem).objectives if has_model(problem) else ()
    return names if F.shape[1:] == (len(names),) else None


def _is_true_front(reference: Front | ArrayLike) -> TypeGuard[Front]:
    return isinstance(reference, Front) and reference.is_reference


def _could_be_feasible(F: FloatArray, true: Front) -> BoolArray:
    """Which points keep to the limits that their objectives show, and do not beat the front."""
    terms = model_of(true.problem).terms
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
    return possible if true.conditions else possible & covered(worsened.T, true.F.T)


def _matrix(points: Front | ArrayLike) -> FloatArray:
    return points.F if isinstance(points, Front) else np.array(points, dtype=float, ndmin=2)
