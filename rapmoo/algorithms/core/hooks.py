"""Tell a subclass's hooks from its own attributes that happen to have their names.

Each hook has two names, and a class that is written in one set is free to use the other for
something else, as an annealer may have its own `accept(worsening)`.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

#: Each hook of a run under its other name, and the number of its arguments.
HOOKS = {
    "propose_first": ("_first", 0),
    "accept_first": ("_begin", 1),
    "propose": ("_propose", 0),
    "accept": ("_accept", 1),
}


def hook(algorithm: object, name: str) -> Callable[..., Any]:
    """The nearest method of this name that takes the hook's arguments.

    One in a class that also has the hook under its other name is that class's own.
    """
    other, arguments = HOOKS.get(name, (None, 1))
    patch = vars(algorithm).get(name)
    if _takes(patch, arguments):
        return patch  # type: ignore[return-value]
    for family in type(algorithm).__mro__:
        members = vars(family)
        if name in members and (other not in members or _is_ours(family)):
            member = members[name]
            if inspect.isfunction(member):
                if _function_takes(member, arguments + 1):
                    return member.__get__(algorithm)
            elif not isinstance(member, property):
                method = member.__get__(algorithm) if hasattr(member, "__get__") else member
                if _takes(method, arguments):
                    return method
    raise AttributeError(name)


def problem_check(algorithm: Any) -> Callable[[Any], None]:
    """`_check`, unless that is a method of a class that is written in the public names."""
    check = algorithm._check  # noqa: SLF001
    if _takes(check, 1) and (
        "problem" in inspect.signature(check).parameters
        or uses_other_names(algorithm)
        or not any(name in (*HOOKS, "check_problem") for name in _users_names(algorithm))
    ):
        return check
    return hook(algorithm, "check_problem")


def uses_other_names(algorithm: object) -> bool:
    """Whether a user's class proposes or accepts under the names with an underscore."""
    others = {other for other, _ in HOOKS.values()}
    return not others.isdisjoint(_users_names(algorithm))


def _users_names(algorithm: object) -> Iterator[str]:
    for family in type(algorithm).__mro__:
        if not _is_ours(family):
            yield from vars(family)


def _is_ours(family: type) -> bool:
    return family.__module__.startswith("rapmoo.")


def _takes(method: Any, arguments: int) -> bool:
    if not callable(method):
        return False
    try:
        inspect.signature(method).bind(*range(arguments))
    except (TypeError, ValueError):
        return False
    return True


# Reading a signature takes longer than evaluating a design.
_function_takes = lru_cache(maxsize=256)(_takes)
