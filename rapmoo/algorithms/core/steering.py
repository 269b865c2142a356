"""A user's `sampling` and `repair`, which work on populations, applied to rows of floats."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from rapmoo.algorithms.core.box import Box
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located

#: What a `sampling` and a `repair` can be.
KINDS = {"sampling": (Sampling, np.ndarray, list, tuple, dict), "repair": (Repair,)}


def check_sampling(sampling: Any) -> Any:
    """The `sampling`, with a list of designs as an array, if it is of a kind that can be used."""
    if isinstance(sampling, Sampling | np.ndarray):
        return sampling
    if isinstance(sampling, dict):
        return np.array([sampling])
    if isinstance(sampling, list | tuple):
        try:
            return np.array(sampling)
        except ValueError:
            raise InputError("the rows of sampling differ in length. Give rows of X.") from None
    raise InputError(
        "sampling must be rows of X, a Population or a pymoo Sampling object, not "
        f"{type(sampling).__name__}. To start from a result, give its X."
    )


def check_repair(repair: Any) -> Repair:
    """The `repair`, if it is one of pymoo's."""
    if not isinstance(repair, Repair):
        raise InputError(
            f"repair must be a pymoo Repair object, not {type(repair).__name__}. Subclass "
            "pymoo.core.repair.Repair, and write _do(problem, X, **kwargs)."
        )
    return repair


def sampled(sampling: Any, count: int, algorithm: Algorithm, box: Box) -> FloatArray:
    """The designs that are given, or `count` from a `Sampling`, as [design, variable]."""
    if isinstance(sampling, Sampling):
        sampling = sampling(
            algorithm.problem, count, random_state=algorithm.random_state, algorithm=algorithm
        )
    if isinstance(sampling, Population):
        sampling = sampling.get("X")
    with located("sampling"):
        return box.settle(box.from_problem(sampling))


def repaired(repair: Repair, X: FloatArray, algorithm: Algorithm, box: Box) -> FloatArray:
    """The rows after the repair, which sees them rounded and in the problem's own form."""
    population = Population.new(X=box.for_problem(box.settle(X)))
    population = repair(
        algorithm.problem, population, random_state=algorithm.random_state, algorithm=algorithm
    )
    with located("repair"):
        return box.from_problem(population.get("X"))


def generator_in(keywords: Mapping[str, Any]) -> np.random.Generator:
    """The one that an operator was called with, or else its algorithm's, or else a new one."""
    given = keywords.get("random_state") or getattr(keywords.get("algorithm"), "random_state", None)
    return given or np.random.default_rng()
