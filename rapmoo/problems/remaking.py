"""Make a problem again with other arguments, whatever its subclass's constructor takes."""

import copy
import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

from rapmoo.errors import InputError, check_choice
from rapmoo.problems.face import ProblemFace, give_source, held_by
from rapmoo.problems.subclassing import shipped_base
from rapmoo.system.model import model_of
from rapmoo.system.population import Figure

Constructor = TypeVar("Constructor", bound=Callable[..., None])
# What is asked of a system. No figure that a constructor has computed of the system rests on it.
_QUESTION = frozenset({"limits", "objectives", "target", "minimize", "figures", "title"})
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def remembering(init: Callable[..., None]) -> Callable[..., None]:
    """The constructor, made to keep its arguments by name in the problem's `_keywords`."""
    # After `self` come the subsystems, which the problem keeps itself.
    parameters = list(inspect.signature(init).parameters.values())[2:]
    names = [p.name if p.kind in _BY_NAME else None for p in parameters]

    @functools.wraps(init)
    def wrapper(self: Any, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        by_place = {name: value for name, value in zip(names, args[1:], strict=False) if name}
        self._keywords = by_place | kwargs

    return wrapper


def with_shared_keywords(
    base: Callable[..., None], but: Collection[str] = ()
) -> Callable[[Constructor], Constructor]:
    """Let a constructor that passes on the keywords of `base` show them, and take no others."""

    def decorate(init: Constructor) -> Constructor:
        own = [p for p in inspect.signature(init).parameters.values() if p.kind != p.VAR_KEYWORD]
        theirs = inspect.signature(base).parameters.values()
        shared = [p for p in theirs if p.kind is p.KEYWORD_ONLY and p.name not in but]
        signature = inspect.Signature([*own, *shared])

        @functools.wraps(init)
        def checked(*args: Any, **kwargs: Any) -> None:
            signature.bind(*args, **kwargs)
            init(*args, **kwargs)

        vars(checked)["__signature__"] = signature
        return cast(Constructor, checked)

    return decorate


def replaced(problem: Any, changes: Mapping[str, Any]) -> Any:
    """A copy with other values for some arguments."""
    cls = type(problem)
    model = model_of(problem)
    arguments = model.face.arguments()
    keywords = vars(problem).get("_keywords", {})
    own = {name: value for name, value in keywords.items() if name not in arguments}
    try:
        return cls.like(problem, **(own | dict(changes)))
    except TypeError:  # a subclass's constructor may take other arguments than its base's
        if cls.__init__ is shipped_base(cls).__init__:
            raise
    # So only the question can be changed, without that constructor.
    if ProblemFace(problem, held_by(problem)).edits() or not changes.keys() <= _QUESTION:
        raise InputError(
            f"a {cls.__name__} cannot be made again with other {' and '.join(changes) or 'terms'}. "
            "Let its constructor take (subsystems, **keywords) and pass them on."
        )
    made = copy.copy(problem)
    shipped_base(cls).__init__(made, **{**arguments, **changes})
    give_source(made, model.source)
    return made


def figure_of(problem: Any, name: str, function: Callable[..., Any] | None) -> Figure:
    """A new figure of this function, or else the one that the problem has by that name."""
    model = model_of(problem)
    own = model.face.arguments().get("figures", {})
    if function is None:
        known = model.family.offered_figures(model.system) | own
        check_choice("figure", name, known)
        return known[name]
    if name in own:
        raise InputError(f'there is a figure "{name}" already. Leave out the function.')
    return Figure(function)


def with_figure(problem: Any, name: str, figure: Figure, **changes: Any) -> Any:
    """A copy that has this figure too."""
    if held_by(problem).declared.edited_of(problem):
        raise InputError("a copy would lose the edits to xl and xu. Make them afterwards.")
    figures = model_of(problem).face.arguments().get("figures", {})
    return problem.replace(figures=figures | {name: figure}, **changes)
