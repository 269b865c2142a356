"""Refuse a misspelt keyword, which pymoo would swallow."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pymoo.core.algorithm import Algorithm

from rapmoo.errors import InputError, unknown


class KeywordError(InputError, TypeError):
    """A keyword that an algorithm does not have."""


def parameters_of(init: Callable[..., None]) -> list[str]:
    """The names that a constructor takes."""
    return [name for name in inspect.signature(init).parameters if name not in ("self", "kwargs")]


_OF_EVERY_ALGORITHM = parameters_of(Algorithm.__init__)
#: What all of our constructors take, beside those.
OPERATORS = ("sampling", "repair")


def check_keywords(given: Mapping[str, Any], own: Iterable[str]) -> None:
    """Refuse a keyword that is neither among an algorithm's `own` nor common to all."""
    known = [*own, *_OF_EVERY_ALGORITHM]
    for name in given:
        if name in OPERATORS and name not in known:
            raise KeywordError(f"{name} is not taken here. Give it to an algorithm's constructor.")
        if name not in known:
            raise KeywordError(str(unknown("parameter", name, known)))


def check_pymoo_keywords(family: type, given: Mapping[str, Any], extra: Iterable[str] = ()) -> None:
    """Refuse a keyword that is not `extra`, nor taken by a class of pymoo's or by its bases."""
    names: list[str] = []
    for ancestor in family.__mro__[:-1]:
        if "__init__" in vars(ancestor):
            names += parameters_of(vars(ancestor)["__init__"])
    check_keywords(given, [*dict.fromkeys(names), *extra])
