"""The true front as pymoo asks for it: whole, or a few of its points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, check_choice, check_count
from rapmoo.solving.choosing import normalised, spread
from rapmoo.solving.true_front import front_within_bounds
from rapmoo.system.model import model_of

_COUNTS = ("n_pareto_points", "n_points")
_OF_FRONT = ("resolution", "tolerance", "time_limit", "max_points", "progress")


def has_own(problem: Problem, *hooks: str) -> bool:
    """Whether a subclass states its front itself, in one of these hooks of pymoo's."""
    return any(getattr(type(problem), name) is not getattr(Problem, name) for name in hooks)


def cached_if_plain(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """pymoo's cache of a front ignores the arguments, so a call that has some must pass it by."""
    if args or kwargs.keys() - {"use_cache", "set_cache"}:
        return kwargs | {"use_cache": False, "set_cache": False}
    return kwargs


def true_points(
    problem: Problem,
    matrix: str,
    *args: Any,
    use_cache: bool = True,
    set_cache: bool = True,
    **kwargs: Any,
) -> FloatArray | None:
    """The rows that are asked for of the true front's "F" or "X", if it can be established."""
    wanted, options = split_arguments(args, kwargs)
    if not model_of(problem).is_provable:
        return None
    cache = vars(problem).setdefault("_fronts", {})
    key = tuple(sorted(options.items()))
    found = cache.get(key) if use_cache else None
    if found is None:
        found = front_within_bounds(problem, **options, or_rough=False)
    if set_cache:
        cache[key] = found
    if not found.is_reference or len(found) == 0:
        return None
    return getattr(found, matrix)[wanted_rows(found.F, wanted)]


def split_arguments(args: Sequence[Any], keywords: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The number of points or the directions that are wanted, or None; and `front`'s keywords."""
    for name in keywords:
        check_choice("argument", name, [*_COUNTS, "ref_dirs", *_OF_FRONT])
    given = [*args, *(keywords.get(name) for name in (*_COUNTS, "ref_dirs"))]
    wanted = [value for value in given if value is not None]
    if len(wanted) > 1:
        raise InputError("give a number of points or ref_dirs, and only one of them.")
    options = {name: value for name, value in keywords.items() if name in _OF_FRONT}
    return (wanted[0] if wanted else None), options


def wanted_rows(F: FloatArray, wanted: Any) -> IntArray:
    """All the rows of a front, so many that are well spread, or the nearest to each direction."""
    if wanted is None:
        return np.arange(len(F))
    if np.ndim(wanted) == 0:
        return np.sort(spread(F, min(check_count("the number of points", wanted), len(F))))
    directions = np.asarray(wanted, dtype=float)
    shaped = directions.ndim == 2 and directions.shape[1] == F.shape[1]
    if not shaped or not (np.isfinite(directions).all() and directions.any(axis=1).all()):
        raise InputError(
            f"ref_dirs must have a row for each direction, of {F.shape[1]} numbers, not all 0."
        )
    scaled = normalised(F)
    squares = (scaled**2).sum(axis=1)
    units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return np.unique([(squares - (scaled @ unit) ** 2).argmin() for unit in units]).astype(np.intp)
