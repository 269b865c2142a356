"""The algorithms by their command-line names."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.hooks import problem_check
from rapmoo.algorithms.core.keywords import check_pymoo_keywords
from rapmoo.algorithms.core.suitability import check_stock_suits
from rapmoo.errors import InputError, check_choice


@dataclass(frozen=True)
class Entry:
    """An algorithm that has a command-line name.

    Attributes
    ----------
    path
        `module:name` of a class, or of a function that may take `problem` first.
    title
        Its name as papers write it.
    summary
        What `rapmoo list` says of it.
    finds_fronts
        Whether it takes several objectives.
    """

    path: str
    title: str
    summary: str
    finds_fronts: bool = False


_OURS = "rapmoo.algorithms:"
_STOCK = "rapmoo.algorithms.stock.makers:"
ALGORITHMS = {
    "memetic": Entry(
        _OURS + "Memetic",
        "Memetic",
        "rapmoo's own: local search by marginal gain",
        finds_fronts=True,
    ),
    "sso": Entry(_OURS + "SSO", "SSO", "Simplified swarm optimisation (Lin et al.)"),
    "psso": Entry(_OURS + "PSSO", "PSSO", "SSO for counts, PSO for reals (Lin et al.)"),
    "gwo": Entry(_OURS + "GWO", "GWO", "Grey wolf optimiser (Bhandari et al.)"),
    "hpsgwo": Entry(_OURS + "HPSGWO", "HPSGWO", "PSO with short GWO runs (Bhandari et al.)"),
    "redundancy-ga": Entry(
        _OURS + "RedundancyGA", "Redundancy GA", "GA for a RAP (Zio and Gholinezhad)"
    ),
    "prioritized-ga": Entry(
        _OURS + "PrioritizedGA",
        "Prioritized GA",
        "Bi-level GA for an RRAP (Nath and Muhuri)",
        finds_fronts=True,
    ),
    "nsga3": Entry(_OURS + "nsga3", "NSGA-III", "NSGA-III with an archive", finds_fronts=True),
    "ga": Entry(_STOCK + "ga", "GA", "pymoo's GA"),
    "de": Entry(_STOCK + "de", "DE", "pymoo's differential evolution"),
    "pso": Entry(_STOCK + "pso", "PSO", "pymoo's particle swarm"),
    **{
        name: Entry(_STOCK + name.replace("-", "_"), title, f"pymoo's {title}", finds_fronts=True)
        for name, title in (
            ("nsga2", "NSGA-II"),
            ("unsga3", "U-NSGA-III"),
            ("moead", "MOEA/D"),
            ("rvea", "RVEA"),
            ("sms-emoa", "SMS-EMOA"),
            ("ctaea", "C-TAEA"),
            ("spea2", "SPEA2"),
        )
    },
}


def get_algorithm(name: str, problem: Problem, **parameters: Any) -> Algorithm:
    """Any algorithm that has a name, ready for this problem's variables, limits and objectives.

    Parameters
    ----------
    name
        As `rapmoo list` shows it, such as `"sso"` or `"moead"`.
    problem
        The problem that it is to run on. One of the wrong kind is refused.
    **parameters
        Keywords of its constructor. `ga` and pymoo's algorithms for fronts also take `operators`,
        which is `"stock"` or `"rapmoo"`.
    """
    if not isinstance(problem, Problem):
        raise InputError("give the problem itself, such as get_problem(name_or_path).")
    algorithm = make_algorithm(name, problem, parameters)
    check_suits(algorithm, problem)
    return algorithm


def load(path: str) -> Any:
    """The object at `module:name`. Importing the module runs its code."""
    module, _, name = path.partition(":")
    try:
        return getattr(import_module(module), name)
    except Exception as error:
        raise InputError(
            f'"{path}" cannot be loaded ({type(error).__name__}: {error}). Write module:Class, '
            "with the module installed or beside the study file."
        ) from None


def make_algorithm(
    name: str, problem: Problem, parameters: Mapping[str, Any] | None = None
) -> Algorithm:
    """An algorithm by its command-line name or `module:Class`, ready for this problem.

    Parameters
    ----------
    name
        A key of `ALGORITHMS`, or `module:name` of a class or function.
    problem
        The problem that it is to run on.
    parameters
        Keywords for its constructor.
    """
    parameters = parameters or {}
    if ":" not in name:
        check_choice("algorithm", name, ALGORITHMS)
        if problem.n_obj > 1 and not ALGORITHMS[name].finds_fronts:
            able = ", ".join(key for key, entry in ALGORITHMS.items() if entry.finds_fronts)
            raise InputError(f"{name} takes one objective. For a front, choose from: {able}.")
    maker: Callable[..., Any] = load(ALGORITHMS[name].path if name in ALGORITHMS else name)
    if isinstance(maker, type) and maker.__module__.startswith("pymoo."):
        check_pymoo_keywords(maker, parameters, ["CR", "F"])  # DE hides these two in kwargs
    try:
        if next(iter(inspect.signature(maker).parameters), None) == "problem":
            algorithm = maker(problem, **parameters)
        else:
            algorithm = maker(**parameters)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be made with these parameters: {error}.") from None
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f'"{name}" is not a pymoo Algorithm. Subclass pymoo.core.algorithm.Algorithm.'
        )
    return algorithm


def check_suits(algorithm: Algorithm, problem: Problem) -> None:
    """Raise an InputError if the algorithm is of the wrong kind for the problem.

    Nothing is evaluated, and neither argument is changed. Of an algorithm that is neither
    rapmoo's nor pymoo's nothing can be told, so it passes.

    Parameters
    ----------
    algorithm
        An algorithm object, which need not have been set up.
    problem
        The problem that it is to run on.
    """
    if isinstance(algorithm, ArrayAlgorithm):
        problem_check(algorithm)(problem)
        Box(problem)  # refuses variables with no bounds
    else:
        check_stock_suits(algorithm, problem)
