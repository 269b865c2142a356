"""What makes two problems, or two algorithms, the same for the purpose of keeping their runs."""

import dataclasses
import hashlib
import inspect
import json
import sys
import sysconfig
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from rapmoo.problems.base import DesignProblem
from rapmoo.reliability.structure import Structure

_CACHES = ("cache", "_fronts")


def key_of(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:20]


def is_users(module: ModuleType | None) -> bool:
    """Whether the module is a script or a file of the user's own, rather than an installed one."""
    if module is None or module.__name__.partition(".")[0] in ("rapmoo", "pymoo"):
        return False
    file = getattr(module, "__file__", None)
    if file is None:
        return module.__name__ == "__main__"
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not installed and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Plain data that changes when the value, or the user's code behind it, does."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int | float | np.number):
        return (
            int(value)
            if float(value).is_integer() and abs(float(value)) < 2**63
            else repr(float(value))
        )
    if id(value) in within or len(within) > 400:
        return "..."
    inner = partial(describe, within=(*within, id(value)))
    if isinstance(value, np.ndarray | np.generic):
        return inner(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=str)
    if isinstance(value, CodeType):
        return [value.co_code.hex(), inner(value.co_consts), value.co_names]
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return inner([value.__func__, value.__self__])
    if isinstance(value, type | FunctionType):
        return _code(value, inner)
    return {"class": inner(type(value)), **inner(_state(value))}


def _code(value: type | FunctionType, inner: Any) -> Any:
    """A library's class or function by name; the user's also by its code."""
    if not is_users(sys.modules.get(value.__module__)):
        return value.__qualname__
    if isinstance(value, FunctionType):
        names = _names(value.__code__)
        used = {name: value.__globals__[name] for name in names if name in value.__globals__}
        used |= inspect.getclosurevars(value).nonlocals
        for name, module in list(used.items()):
            if isinstance(module, ModuleType):
                own = vars(module) if is_users(module) else {}
                used[name] = {
                    n: own[n] for n in names if n in own and not isinstance(own[n], ModuleType)
                }
        return key_of(inner([value.__code__, value.__defaults__, value.__kwdefaults__, used]))
    members = {
        name: getattr(member, "fget", getattr(member, "__func__", member))
        for name, member in vars(value).items()
        if not name.startswith(("__", "_abc")) or isinstance(member, FunctionType)
    }
    return f"{value.__qualname__} {key_of(inner([members, value.__bases__]))}"


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that some code names, in its comprehensions and lambdas too."""
    inside = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inside)


def _state(value: Any) -> dict[str, Any]:
    if isinstance(value, Structure):
        return {"written": value.written}
    if isinstance(value, DesignProblem):
        return _problem_state(value)
    if dataclasses.is_dataclass(value):
        # Fields at their defaults are left out, so that a new setting does not orphan old runs.
        fields = ((f, getattr(value, f.name)) for f in dataclasses.fields(value))
        return {
            f.name: v
            for f, v in fields
            if f.default is dataclasses.MISSING or describe(v) != describe(f.default)
        }
    if isinstance(value, np.random.Generator):
        return {"seed": getattr(value.bit_generator.seed_seq, "entropy", None)}
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy.stats distribution
        return {"law": type(value.dist), "args": value.args, "kwds": value.kwds}
    return {
        name: item for name, item in getattr(value, "__dict__", {}).items() if name not in _CACHES
    }


def _problem_state(problem: DesignProblem) -> dict[str, Any]:
    family: type[DesignProblem] = next(
        c for c in type(problem).__mro__ if c.__module__.startswith("rapmoo.")
    )
    state = {
        name: item
        for name, item in problem._arguments().items()
        if name != "title" and item is not None
    }
    state |= {
        "objectives": problem.objectives,
        "n_obj": problem.n_obj,
        "n_constr": problem.n_constr,
    }
    state |= {"limits": list(problem.limits.items())}
    plain = family(**problem._arguments())
    for name in ("xl", "xu"):
        if not np.array_equal(getattr(problem, name), getattr(plain, name)):
            state[name] = getattr(problem, name)
    added = vars(problem).keys() - vars(plain).keys() - set(dir(family)) - set(_CACHES)
    return state | {name: vars(problem)[name] for name in added}
