"""Read the state that an object's attributes, or a function's code, do not show.

Each function returns named parts, which are then described like any other value.
"""

import copyreg
import dataclasses
import dis
import hashlib
import importlib.util
import inspect
import logging
import os
import pickle
import random
import sys
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any

import numpy as np

from rapmoo.experiments.identity.origin import (
    family_of,
    is_users,
    is_users_code,
    is_users_file,
    package_of,
)
from rapmoo.experiments.identity.outline import is_frozen_law
from rapmoo.problems.base import DesignProblem

_PICKLE_PROTOCOL = 4  # the last that hands over an array's bytes, rather than a buffer
_HEAP_TYPE = 1 << 9  # the flag of a class that was made while the program ran
# Nothing that a run computes depends on the state of these.
_STATELESS = (
    type(threading.Lock()),
    type(threading.RLock()),
    logging.Logger,
    GetSetDescriptorType,
    MemberDescriptorType,
    type(Ellipsis),
)
_PYMOO_CACHE_KEYS = ("pareto_front", "pareto_set", "ideal_point", "nadir_point")
_PYMOO_DEFAULTS: dict[str, Any] = {
    "callback": None,
    "replace_nan_values_by": None,
    "data": {},
    "n_eq_constr": 0,
}
# What scipy writes on a law for its documentation, or to draw from the global generator.
_LAW_TRAPPINGS = ("__doc__", "_random_state", "_ctor_param", "_parse_arg_template")


class Unreadable(Exception):
    """The object keeps state that nothing outside it can read."""


class _Plain:
    """An object whose state is all in its `__dict__` is no larger than one of these."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_written_in_python(kind: type) -> bool:
    has_methods = any(isinstance(member, FunctionType) for member in vars(kind).values())
    return bool(kind.__flags__ & _HEAP_TYPE) and (has_methods or not _has_inner_state(kind))


def is_stock_law(law: Any) -> bool:
    """Whether it is one of the distributions that scipy.stats has by name, or a copy of one."""
    if not _is_instance(law, "scipy.stats", "rv_continuous", "rv_discrete"):
        return False
    stock: Any = getattr(sys.modules["scipy.stats"], str(law.name), None)
    return type(stock) is type(law) and (stock.a, stock.b) == (law.a, law.b)


def attributes(value: Any) -> dict[str, Any]:
    return dict(getattr(value, "__dict__", {})) | _slots(value)


def in_place_of_attributes(value: Any) -> dict[str, Any] | None:
    """The content of an object whose attributes are no guide to it, or else None."""
    kind = type(value)
    if isinstance(value, _STATELESS) or _is_shared_by_the_process(value):
        return {}
    if isinstance(value, bytes | bytearray):
        return {"bytes": digest(bytes(value))}
    if isinstance(value, os.PathLike):
        return {"path": os.fspath(value), "file": _file_digest(os.fsdecode(value))}
    if isinstance(value, ModuleType):
        members = vars(value) if is_users(value) else {}
        own = {name: member for name, member in members.items() if not name.startswith("__")}
        return own | {"module name": value.__name__}
    if isinstance(value, weakref.ref):
        return {"referent": value()}
    if isinstance(value, BuiltinFunctionType):
        return {"name": value.__qualname__, "owner": value.__self__}
    if isinstance(value, property):
        return {"getter": value.fget}
    if isinstance(value, np.vectorize):  # it keeps the ufuncs that its calls have made
        return {
            name: getattr(value, name) for name in ("pyfunc", "otypes", "excluded", "signature")
        }
    if _is_instance(value, "pandas", "DataFrame", "Series"):
        return _of_table(value)
    if _is_instance(value, "pandas", "Index"):
        return _of_table(value.to_frame())
    if _is_instance(value, "scipy.stats", "rv_continuous", "rv_discrete"):
        return _of_law(value)
    if isinstance(value, np.random.Generator) or dataclasses.is_dataclass(value):
        return None
    if _has_inner_state(kind) and not hasattr(value, "__wrapped__"):
        return _as_pickled(value)
    return None


def beside_attributes(value: Any) -> dict[str, Any]:
    """What the outline of an object leaves out."""
    if isinstance(value, np.random.Generator):
        return _of_generator(value)
    if isinstance(value, DesignProblem):
        return _of_problem(value) | _users_cache(value) | _slots(value)
    if package_of(type(value)) == "rapmoo" and dataclasses.is_dataclass(value):
        return {}
    if dataclasses.is_dataclass(value):
        fields = {field.name for field in dataclasses.fields(value)}
        return {name: item for name, item in attributes(value).items() if name not in fields}
    if is_frozen_law(value):
        return _of_frozen_law(value)
    return _users_cache(value) | _slots(value)


def of_users_function(function: FunctionType) -> dict[str, Any]:
    """Its own attributes, and the user's modules that it imports only when it is called."""
    parts = {name: item for name, item in vars(function).items() if not name.startswith("__")}
    for name in imported_when_called(function):
        file = _file_of_module(name)
        if file is not None and is_users_file(file):
            parts[f"import {name}"] = _file_digest(file)
    return parts


def imported_when_called(function: FunctionType) -> Iterator[str]:
    """The names of the modules that its own body may import."""
    return _imports(function.__code__, function.__globals__.get("__package__"))


def of_local_function(function: FunctionType) -> dict[str, Any]:
    """A library's lambda or inner function shares its name with others."""
    closure = inspect.getclosurevars(function).nonlocals
    defaults = [function.__defaults__, function.__kwdefaults__]
    return {"code": function.__code__, "defaults": defaults, "closure": dict(closure)}


def _has_inner_state(kind: type) -> bool:
    """Whether its instances keep state in compiled code, beyond a `__dict__` and slots."""
    for base in kind.__mro__[:-1]:
        if "__slots__" in vars(base):
            continue
        compiled = not base.__flags__ & _HEAP_TYPE
        grown = base.__basicsize__ > max(_Plain.__basicsize__, base.__mro__[1].__basicsize__)
        has_slotted_base = any("__slots__" in vars(other) for other in base.__mro__)
        if (compiled and base.__name__ != "SimpleNamespace") or (grown and not has_slotted_base):
            return True
    return False


def _slots(value: Any) -> dict[str, Any]:
    return {
        name: getattr(value, name)
        for base in type(value).__mro__
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType)
        and not name.startswith("__")
        and hasattr(value, name)
    }


def _is_instance(value: Any, module: str, *classes: str) -> bool:
    """Without importing the module: if it is not loaded, nothing is an instance."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))


def _is_shared_by_the_process(value: Any) -> bool:
    """The global random generators, which each run seeds, and the standard streams."""
    draws: tuple[Any, ...] = (random.random, np.random.normal)
    shared = (*(method.__self__ for method in draws), sys.stdout, sys.stderr)
    return any(value is other for other in shared)


def _as_pickled(value: Any) -> dict[str, Any]:
    """What pickle would rebuild the object from."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
        if isinstance(recipe, str):
            pickle.dumps(value)  # raises unless the name leads back to the object
            return {"name": recipe, "module": getattr(value, "__module__", None)}
        return {"parts": [list(part) if isinstance(part, Iterator) else part for part in recipe]}
    except Exception:
        raise Unreadable from None


def _file_digest(path: str) -> str | None:
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        raise Unreadable from None


def _of_table(table: Any) -> dict[str, Any]:
    """A DataFrame or a Series, by what it shows: how pandas lays it out changes with use."""
    frame = table.to_frame() if table.ndim == 1 else table
    columns = [frame.iloc[:, number] for number in range(frame.shape[1])]
    return {
        "labels": [[list(axis.names), axis.to_numpy()] for axis in frame.axes],
        "types": [repr(column.dtype) for column in columns],
        "columns": [column.to_numpy() for column in columns],
        "attrs": table.attrs,
    }


def _of_law(law: Any) -> dict[str, Any]:
    """A scipy.stats distribution before its parameters are given, such as an `rv_histogram`."""
    return {name: item for name, item in law.__getstate__().items() if name not in _LAW_TRAPPINGS}


def _of_frozen_law(frozen: Any) -> dict[str, Any]:
    law = frozen.dist
    if not _is_instance(law, "scipy.stats", "rv_continuous", "rv_discrete"):
        return attributes(frozen)
    usual = ("dist", "args", "kwds", "a", "b")
    parts = {name: item for name, item in attributes(frozen).items() if name not in usual}
    if not is_stock_law(law):
        parts["distribution"] = law
    return parts


def _of_generator(generator: np.random.Generator) -> dict[str, Any]:
    """Its state, unless that follows from its seed."""
    bits = generator.bit_generator
    seed = getattr(bits.seed_seq, "entropy", None)
    if type(bits) is np.random.PCG64 and bits.state == np.random.PCG64(seed).state:
        return {}
    return {"state": bits.state}


def _of_problem(problem: DesignProblem) -> dict[str, Any]:
    """Methods that were replaced on the one object, and pymoo's options that were set on it."""
    family = family_of(problem)
    parts = {
        name: item
        for name, item in vars(problem).items()
        if isinstance(getattr(family, name, None), FunctionType) and callable(item)
    }
    for name, unset in _PYMOO_DEFAULTS.items():
        option = getattr(problem, name, unset)
        if option != unset:
            parts[name] = option
    return parts


def _users_cache(value: Any) -> dict[str, Any]:
    """The outline skips any attribute called `cache`, because pymoo keeps fronts in one."""
    cache = getattr(value, "__dict__", {}).get("cache")
    if isinstance(cache, dict):
        cache = {key: item for key, item in cache.items() if key not in _PYMOO_CACHE_KEYS} or None
    if cache is None or not is_users_code(type(value)):
        return {}
    return {"cache": cache}


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """The modules that some code may import, with those that `from a import b` may mean."""
    instructions = [i for i in dis.get_instructions(code) if i.opname != "EXTENDED_ARG"]
    module = ""
    for number, instruction in enumerate(instructions):
        if instruction.opname == "IMPORT_NAME":
            level = instructions[number - 2].argval
            if level and not package:
                continue
            module = importlib.util.resolve_name("." * level + instruction.argval, package)
            yield module
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant, package)


def _file_of_module(name: str) -> str | None:
    """Looks into a package only if it is the user's, since that imports it."""
    top = name.partition(".")[0]
    if top in ("rapmoo", "pymoo"):
        return None
    try:
        spec = importlib.util.find_spec(top)
        if spec is not None and name != top and is_users_file(spec.origin or top):
            spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    return spec.origin if spec is not None and spec.has_location else None
