"""The inner details of rapmoo's own classes that stored keys include.

They are kept here as release 0.1.0 had them, so that the classes themselves are free to change.
"""

import copy
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.algorithm import Algorithm
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.selection.tournament import TournamentSelection

from rapmoo.algorithms.nsga.algorithm import ArchivingNSGA3
from rapmoo.algorithms.operators.mating import own_mating, own_sampling
from rapmoo.algorithms.operators.mixed import MixedMutation, MixedSampling
from rapmoo.experiments.identity.origin import family_of, package_of
from rapmoo.problems.base import DesignProblem

# What each algorithm held before a run. A slice had no content, and was known by its class alone.
_IDLE_STATE: dict[str, dict[str, Any]] = {
    "ArrayAlgorithm": {
        "_views": {},
        "_best": None,
        "_unfiltered": [],
        "_latest": None,
        "_asked": [],
        "_cut_short": False,
        "_begun": False,
    },
    "SSO": {"_turn": {"class": "slice"}, "_moved": [], "_draws": []},
    "HPSGWO": {"_packs": None, "_round": 0},
    "Memetic": {"_episode": None, "_single": None},
    "PrioritizedGA": {"_leaders": None, "_followers": None},
}


def algorithm_state(algorithm: Algorithm) -> dict[str, Any]:
    """The attributes of one of our algorithms, or of a subclass, before a run."""
    blank: Any = object.__new__(type(algorithm))
    family_of(algorithm).__init__(blank)  # type: ignore[misc]
    working = {name for name in vars(blank) if name.startswith("_")} | {"_given_operators"}
    state: dict[str, Any] = {}
    for kind in type(algorithm).__mro__:
        if package_of(kind) == "rapmoo":
            state |= _IDLE_STATE.get(kind.__name__, {})
    return state | {name: item for name, item in vars(algorithm).items() if name not in working}


def nsga3_state(algorithm: ArchivingNSGA3, same: Callable[[Any, Any], bool]) -> dict[str, Any]:
    """Its attributes before a run. Operators that `nsga3` chose itself stand as they were."""
    state = {"pop": None, "off": None, "opt": None} | vars(algorithm)
    for name in _IDLE_STATE["ArrayAlgorithm"]:
        del state[name]
    operators = [algorithm.initialization.sampling, algorithm.mating]
    repair = algorithm.repair
    for by_subsystems in (True, False):
        if same(operators, [own_sampling(by_subsystems), own_mating(by_subsystems, repair)]):
            released = NSGA3(
                algorithm.ref_dirs,
                sampling=MixedSampling(),
                selection=TournamentSelection(func_comp=by_violation),
                crossover=SBX(eta=10, prob=0.9, vtype=float),
                mutation=MixedMutation(eta=5),
                repair=repair,
            )
            initialization = copy.copy(algorithm.initialization)
            initialization.sampling = released.initialization.sampling
            state["initialization"] = initialization
            state["mating"] = released.mating
    return state


def by_violation() -> None:
    """Never called: the keys include the name of the function that judged a tournament."""


def problem_members(kind: type[DesignProblem], members: dict[str, Any]) -> dict[str, Any]:
    """The members of a user's subclass, with those that subclassing adds."""
    own = {name: member for name, member in members.items() if name not in _added_to_subclasses()}
    foreign = [base for base in kind.__mro__ if package_of(base) not in ("rapmoo", "pymoo")]
    own["is_extended"] = any({"_evaluate", "evaluate", "do"} & set(vars(base)) for base in foreign)
    if "__init__" in members:
        init = members["__init__"]
        while _is_our_wrapper(init):
            init = init.__wrapped__
        own["__init__"] = _remembering(init)
    return own


@functools.cache
def _added_to_subclasses() -> frozenset[str]:
    class Empty(DesignProblem):
        pass

    return frozenset(vars(Empty))


def _is_our_wrapper(function: Any) -> bool:
    if not isinstance(function, FunctionType) or not hasattr(function, "__wrapped__"):
        return False
    return str(function.__globals__.get("__name__")).startswith("rapmoo.")


def _remembering(init: Callable[..., None]) -> Callable[..., None]:
    """Never called: the keys include the bytecode of this wrapper."""

    @functools.wraps(init)
    def remembering(self: Any, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        self._keywords = kwargs

    return remembering
