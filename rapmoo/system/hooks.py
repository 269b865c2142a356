"""The methods of a `Model` that a user's subclass of a problem may override."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])

#: Each hook, by the name under which a problem has it, and whether it changes a design's figures.
HOOKS: dict[str, bool] = {}


def hook(name: str = "", *, changes_figures: bool = False) -> Callable[[Method], Method]:
    """Let the problem's own method of this name, by default the same, take a method's place.

    The solvers refuse a problem whose own method `changes_figures`, since they cannot see it.
    """

    def decorate(standard: Method) -> Method:
        known_as = name or standard.__name__
        HOOKS[known_as] = changes_figures

        @functools.wraps(standard)
        def chosen(model: Any, *args: Any) -> Any:
            own = model.face.override(known_as)
            return standard(model, *args) if own is None else own(*args)

        return cast(Method, chosen)

    return decorate


def standard(method: Method) -> Method:
    """A hook as it is where nothing overrides it."""
    return vars(method)["__wrapped__"]
