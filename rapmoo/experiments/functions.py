"""A plain function `f(problem, evaluations, seed)` as an algorithm."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from rapmoo.errors import InputError

_ARGUMENTS = ["problem", "evaluations", "seed"]


@dataclass(frozen=True)
class SearchFunction:
    """A function that searches by calling `problem.evaluate`, with its further keywords."""

    function: Callable[..., Any]
    parameters: Mapping[str, Any]

    def __post_init__(self) -> None:
        try:
            inspect.signature(self.function).bind(*_ARGUMENTS, **self.parameters)
        except (TypeError, ValueError) as error:
            call = ", ".join([*_ARGUMENTS, *(f"{name}=..." for name in self.parameters)])
            raise InputError(
                f"it cannot be called as f({call}): {error}. Give it those parameters. If it makes "
                'an algorithm, give that algorithm or its name, such as "nsga3".'
            ) from None

    def __call__(self, problem: Problem, evaluations: int, seed: int) -> Any:
        return self.function(problem, evaluations, seed, **self.parameters)


#: What a run carries out.
Optimiser = Algorithm | SearchFunction


def is_function(thing: Any) -> bool:
    """Whether it can be called, and is neither a class nor an algorithm."""
    return callable(thing) and not isinstance(thing, type | Algorithm)


def is_search_function(thing: Any, parameters: Mapping[str, Any]) -> bool:
    """Whether what `module:name` leads to searches, rather than makes an algorithm.

    A maker gets nothing but the problem and the parameters, so it needs no second argument.
    """
    if not is_function(thing):
        return False
    try:
        own = list(inspect.signature(thing).parameters.values())[: len(_ARGUMENTS)]
    except ValueError:  # compiled code may not tell
        return False
    if len(own) < len(_ARGUMENTS) or own[1].name in parameters:
        return False
    second = own[1]
    is_positional = second.kind in (second.POSITIONAL_ONLY, second.POSITIONAL_OR_KEYWORD)
    is_needed = is_positional and second.default is second.empty
    return is_needed or [parameter.name for parameter in own] == _ARGUMENTS
