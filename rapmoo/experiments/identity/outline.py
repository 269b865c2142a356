"""The description that stored keys are digests of. Any change to its output orphans runs."""

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.nsga.algorithm import ArchivingNSGA3
from rapmoo.experiments.identity import released
from rapmoo.experiments.identity.origin import family_of, is_users, is_users_code
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.custom import CustomRAP
from rapmoo.problems.face import held_by
from rapmoo.problems.subclassing import taken_names
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.formulas.formula import Formula
from rapmoo.system.model import model_of

CACHES = ("cache", "_fronts")
_MAX_DEPTH = 400


def key_of(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:20]


class Outline:
    """Walks a value, and gives plain data for it. There is one method for each kind of value."""

    def __init__(self) -> None:
        #: The values that enclose the one being described, outermost first.
        self._within: list[Any] = []
        #: The attribute names and mapping keys that lead to it.
        self._path: list[str] = []

    def describe(self, value: Any) -> Any:
        """Plain data that changes when the value, or the user's code behind it, does."""
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, str):
            return self._text(value)
        if isinstance(value, int | float | np.number):
            return self._number(value)
        for steps, outer in enumerate(reversed(self._within)):
            if outer is value:
                return self._cycle(value, steps)
        if len(self._within) > _MAX_DEPTH:
            return self._too_deep()
        self._within.append(value)
        description = self._compound(value)
        self._within.pop()
        return description

    def _compound(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return self._array(value)
        if isinstance(value, Mapping):
            return self._mapping(value)
        if isinstance(value, list | tuple | set | frozenset):
            return self._collection(value)
        if isinstance(value, CodeType):
            return [value.co_code.hex(), self.describe(value.co_consts), value.co_names]
        if isinstance(value, partial):
            parts = [self.describe(value.func), self.describe(value.args)]
            return [*parts, self._named(value.keywords)]
        if isinstance(value, MethodType):
            return [self.describe(value.__func__), self.describe(value.__self__)]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._object(value)

    def _named(self, parts: Mapping[Any, Any]) -> dict[str, Any]:
        described = {}
        for name, part in parts.items():
            self._path.append(str(name))
            described[str(name)] = self.describe(part)
            self._path.pop()
        return described

    def _text(self, value: str) -> Any:
        return value

    def _number(self, value: Any) -> Any:
        number = float(value.real)
        if number.is_integer() and abs(number) < 2**63:
            return int(value.real)
        return repr(number)

    def _cycle(self, value: Any, steps: int) -> Any:
        return "..."

    def _too_deep(self) -> Any:
        return "..."

    def _array(self, value: np.ndarray | np.generic) -> Any:
        return self.describe(value.tolist())

    def _mapping(self, value: Mapping[Any, Any]) -> Any:
        return self._named(value)

    def _collection(self, value: Any) -> Any:
        items = [self.describe(item) for item in value]
        return sorted(items, key=str) if isinstance(value, set | frozenset) else items

    def _function(self, value: FunctionType) -> Any:
        """A library's function by name; the user's by its code and all that the code reads."""
        return self._function_body(value) if is_users_code(value) else value.__qualname__

    def _function_body(self, value: FunctionType) -> str:
        names = names_in(value.__code__)
        used = {}
        for name, item in values_read_by(value).items():
            if isinstance(item, ModuleType):
                used[name] = self._module_in_use(name, item, names)
            else:
                used |= self._named({name: item})
        keywords = value.__kwdefaults__ and self._named(value.__kwdefaults__)
        parts = [self.describe(value.__code__), self.describe(value.__defaults__), keywords, used]
        return key_of(parts)

    def _module_in_use(self, alias: str, module: ModuleType, names: set[str]) -> Any:
        """Those members of a user's module that some code, which knows it as `alias`, names."""
        members = vars(module) if is_users(module) else {}
        named = {name: members[name] for name in names if name in members}
        return self._named({n: m for n, m in named.items() if not isinstance(m, ModuleType)})

    def _class(self, value: type) -> Any:
        """A library's class by name; the user's also by its members and bases."""
        return self._class_body(value) if is_users_code(value) else value.__qualname__

    def _class_body(self, value: type) -> str:
        members = {
            name: getattr(member, "fget", getattr(member, "__func__", member))
            for name, member in vars(value).items()
            if not name.startswith(("__", "_abc")) or isinstance(member, FunctionType)
        }
        if issubclass(value, DesignProblem):
            members = released.problem_members(value, members)
        parts = [self._named(members), self.describe(value.__bases__)]
        return f"{value.__qualname__} {key_of(parts)}"

    def _object(self, value: Any) -> Any:
        return {"class": self.describe(type(value)), **self._named(self._state(value))}

    def _state(self, value: Any) -> dict[str, Any]:
        if isinstance(value, Structure):
            return {"written": value.written}
        if isinstance(value, Formula):
            return {"source": value.source}
        if isinstance(value, DesignProblem):
            return _problem_state(value)
        if isinstance(value, ArchivingNSGA3):
            return released.nsga3_state(value, self._same)
        if isinstance(value, ArrayAlgorithm):
            return released.algorithm_state(value)
        if dataclasses.is_dataclass(value):
            return self._changed_fields(value)
        if isinstance(value, np.random.Generator):
            return {"seed": getattr(value.bit_generator.seed_seq, "entropy", None)}
        if is_frozen_law(value):
            return {"law": type(value.dist), "args": value.args, "kwds": value.kwds}
        attributes = getattr(value, "__dict__", {})
        return {name: item for name, item in attributes.items() if name not in CACHES}

    def _changed_fields(self, value: Any) -> dict[str, Any]:
        """Fields at their defaults are left out, so that a new setting does not orphan old runs."""
        changed = {}
        for field in dataclasses.fields(value):
            item = getattr(value, field.name)
            if field.default is dataclasses.MISSING or not self._same(item, field.default):
                changed[field.name] = item
        return changed

    def _same(self, item: Any, default: Any) -> bool:
        if item is default or default is None:
            return item is default
        return bool(self.describe(item) == self.describe(default))


def is_frozen_law(value: Any) -> bool:
    """Whether it looks like a frozen scipy.stats distribution."""
    return hasattr(value, "dist") and hasattr(value, "kwds")


def names_in(code: CodeType) -> set[str]:
    """The globals and attributes that some code names, in its comprehensions and lambdas too."""
    inside = (names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inside)


def values_read_by(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names, and the variables that it closes over."""
    known = function.__globals__
    read = {name: known[name] for name in names_in(function.__code__) if name in known}
    return read | dict(inspect.getclosurevars(function).nonlocals)


def _problem_state(problem: DesignProblem) -> dict[str, Any]:
    """Its arguments, and what a subclass or an edit has added to them."""
    arguments = model_of(problem).face.arguments()
    state = {name: item for name, item in arguments.items() if name != "title" and item is not None}
    state["objectives"] = problem.objectives
    state["n_obj"] = problem.n_obj
    state["n_constr"] = problem.n_constr
    state["limits"] = list(problem.limits.items())

    plain = _plain(problem)
    declared = held_by(problem).declared
    for name, edited in declared.edited_of(problem).items():
        state[name] = edited
        if problem.is_extended and plain.n_var == problem.n_var:
            # Stored keys hold the edits as laid over the bounds of the standard problem.
            untouched = edited == getattr(declared, name)
            if not (~untouched & (edited == getattr(plain, name))).any():
                state[name] = np.where(untouched, getattr(plain, name), edited)
    added = vars(problem).keys() - {*vars(plain), *dir(family_of(problem)), *CACHES}
    added |= taken_names(problem)
    return state | {name: vars(problem)[name] for name in added}


def _plain(problem: DesignProblem) -> DesignProblem:
    """A problem of the same shipped family, to show which attributes are standard."""
    family = family_of(problem)
    if inspect.isabstract(family):
        return CustomRAP({"s": None}, lambda data, n: (0.0, {}), decisions={"n": [1]})
    return family(**model_of(problem).face.arguments())
