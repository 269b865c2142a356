"""What algorithms need of a problem. pymoo's own do not say so until they fail."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from rapmoo.errors import InputError

# Classes are known by name, since importing some of them needs packages that are optional.
_SINGLE_OBJECTIVE_FOLDER = "pymoo.algorithms.soo."
_ANY_NUMBER_OF_OBJECTIVES = {"RandomSearch", "BRKGA"}
_NO_CONSTRAINTS = {"MOEAD", "DNSGA2", "KGB", "BracketSearch", "ExponentialSearch"}
_ONE_VARIABLE = {"BracketSearch", "ExponentialSearch"}


def check_one_objective(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem with several objectives, on behalf of an algorithm that takes one."""
    if problem.n_obj > 1:
        raise InputError(
            f"{type(algorithm).__name__} takes one objective, and this problem has "
            f"{problem.n_obj}. Choose one, or use Memetic or nsga3."
        )


def check_directions(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem with other objectives than the algorithm's reference directions are for."""
    name = type(algorithm).__name__
    directions = getattr(algorithm, "ref_dirs", None)
    if directions is not None and np.shape(directions)[-1] != problem.n_obj:
        raise InputError(
            f"{name} has reference directions for {np.shape(directions)[-1]} objectives, and this "
            f"problem has {problem.n_obj}. Give ref_dirs one column for each objective."
        )


def check_stock_suits(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem that one of pymoo's own classes cannot take.

    A user's subclass may have lifted the restriction, so it gets the benefit of the doubt.
    """
    lineage = type(algorithm).__mro__[:-1]
    if not all(family.__module__.startswith(("pymoo.", "rapmoo.")) for family in lineage):
        return
    name = type(algorithm).__name__
    families = {family.__name__ for family in lineage}
    if _takes_one_objective(algorithm, families):
        check_one_objective(algorithm, problem)
    check_directions(algorithm, problem)
    takes_constraints = getattr(algorithm, "takes_constraints", not families & _NO_CONSTRAINTS)
    if problem.has_constraints() and not takes_constraints:
        raise InputError(
            f"{name} takes no constraints, and this problem has {problem.n_constr}. "
            "Use an algorithm that does, such as Memetic or nsga3."
        )
    if problem.n_var > 1 and families & _ONE_VARIABLE:
        raise InputError(
            f"{name} takes one variable, and this problem has {problem.n_var}. Use SSO or GA."
        )
    _check_variables(algorithm, problem)


def _takes_one_objective(algorithm: Algorithm, families: set[str]) -> bool:
    if families & _ANY_NUMBER_OF_OBJECTIVES:
        return False
    # A genetic algorithm ranks by its survival, which a user can replace with one for fronts.
    survival = getattr(algorithm, "survival", None)
    if survival is not None:
        return type(survival).__module__.startswith(_SINGLE_OBJECTIVE_FOLDER)
    return any(
        family.__module__.startswith(_SINGLE_OBJECTIVE_FOLDER) for family in type(algorithm).__mro__
    )


def _check_variables(algorithm: Algorithm, problem: Problem) -> None:
    """An algorithm's sampling tells which kind of variable it breeds."""
    name = type(algorithm).__name__
    initialization = getattr(algorithm, "initialization", None)
    sampling = type(getattr(initialization, "sampling", None)).__name__
    if sampling == "MixedVariableSampling" and not getattr(problem, "vars", None):
        raise InputError(f"{name} needs a problem that declares its `vars`. Use GA or SSO.")
    if sampling in ("FloatRandomSampling", "LHS") and isinstance(problem.xl, dict):
        raise InputError(
            f"{name} needs a problem with array bounds xl and xu. Use MixedVariableGA or SSO."
        )
    beyond_one = isinstance(problem.xu, np.ndarray) and (problem.xu > 1).any()
    if sampling == "BinaryRandomSampling" and beyond_one:
        raise InputError(f"{name} samples only 0 and 1, and this problem goes higher. Use GA.")
