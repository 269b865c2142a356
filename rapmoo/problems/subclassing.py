"""What a user's subclass has changed of a problem, and its figures when it has."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.system.columns import Column
from rapmoo.system.hooks import HOOKS
from rapmoo.system.measures import Measure
from rapmoo.system.system import Kind
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import Terms

# pymoo's own way from X to F and G.
_EVALUATION = frozenset(
    {"evaluate", "do", "_evaluate", "_evaluate_vectorized", "_evaluate_elementwise", "_format_dict"}
)
#: Methods that models once had. Nothing calls them, so an override would go unseen.
RETIRED = frozenset(
    {
        *("_prepare", "_declare", "_rows", "_values", "_assess", "_space", "_default_caps"),
        *("_uses", "_group", "_curves", "_standby", "_unpacked", "_counts", "_affordable"),
        *("_allowed_unreliability", "_by_subsystem", "_lay_out", "_nearest_groups", "_packed"),
        *("_prepare_switches", "_spares_variables", "_arguments", "_checked", "_doubts", "_parts"),
        *("_model_subsystems", "_make_evaluator", "_losses_and_uses", "_find_warnings"),
        *("_further_figures", "hidden_from_solvers", "groups", "queues"),
    }
)
#: A class that has these is a whole model family, of the kind that `ListedRAP` has replaced.
_FAMILY_HOOKS = ("_prepare", "_rows", "_values", "_assess", "_space")
# pymoo counts an equality as met within this.
_EQUALITY_TOLERANCE = 1e-4


def check_hooks(cls: type) -> None:
    """Refuse a subclass that needs retired hooks, and warn of one that has some."""
    retired = sorted(_retired(cls))
    if inspect.isabstract(shipped_base(cls)) and {*retired} & {*_FAMILY_HOOKS}:
        raise TypeError(
            f"{cls.__name__} is a model family written on {', '.join(retired)}, which rapmoo no "
            "longer calls. Subclass rapmoo.problems.ListedRAP, and write decisions and option."
        )
    for name in retired:
        warnings.warn(
            f"rapmoo never calls {cls.__name__}.{name}. Give formulas in uses=, write a "
            "CustomRAP or a ListedRAP, or extend _evaluate.",
            stacklevel=4,
        )


def is_shipped(cls: type) -> bool:
    """Whether the class is one of this package's."""
    return cls.__module__.startswith("rapmoo.")


def shipped_base(cls: type) -> Any:
    """The nearest of its ancestors that is one of this package's."""
    return next(ancestor for ancestor in cls.__mro__ if is_shipped(ancestor))


def is_standard(method: Any) -> bool:
    """Whether it is one that every problem has, and that only asks the model."""
    function = getattr(method, "__func__", None)
    return getattr(function, "__globals__", {}).get("__name__") == "rapmoo.problems.base"


def _own_methods(cls: type) -> list[str]:
    """The names of those that it has from no class of ours."""
    ours = shipped_base(cls).__mro__
    owners = {name: one for one in reversed(cls.__mro__) for name in vars(one)}
    return [
        name
        for name, one in owners.items()
        if one not in ours and callable(getattr(cls, name, None))
    ]


def _retired(cls: type) -> list[str]:
    # A family that lists its options never had them, so it may give their names to its own methods.
    is_listed = hasattr(shipped_base(cls), "option")
    return [] if is_listed else [name for name in _own_methods(cls) if name in RETIRED]


def overridden(cls: type) -> list[str]:
    """A subclass's methods that change a design's figures, or are meant to."""
    if is_shipped(cls):
        return []
    return [
        name for name in _own_methods(cls) if name in _EVALUATION or HOOKS.get(name)
    ] + _retired(cls)


def patched(problem: object) -> list[str]:
    """The same, and a family's own methods, where they were replaced on the object itself."""
    names = (*_EVALUATION, *(name for name, changes in HOOKS.items() if changes), "option")
    own = vars(problem)
    return sorted(n for n in own.keys() & names if callable(own[n]) and hasattr(type(problem), n))


def declared(problem: Any, name: str) -> Any:
    """One of the `Declarations`. Where a subclass uses the name for something else, its base's."""
    own = getattr(problem, name)
    is_columns = isinstance(own, tuple | list) and all(isinstance(c, Column) for c in own)
    kinds = {"model": str, "described_as": str, "measure": Measure}
    is_ours = isinstance(own, kinds[name]) if name in kinds else is_columns
    return own if is_ours else getattr(shipped_base(type(problem)), name)


def taken_names(problem: Any) -> set[str]:
    """Those of our hooks and declarations under which the object keeps something else."""
    own = vars(problem)
    declarations = own.keys() & {field.name for field in fields(Kind)} - {"units"}
    taken = {name for name in declarations if declared(problem, name) is not own[name]}
    return taken | {name for name in own.keys() & {*HOOKS, "arguments"} if not callable(own[name])}


def as_evaluated(standard: Tabulation, out: Mapping[str, Any], terms: Terms) -> Tabulation:
    """The standard figures of some designs, corrected by what a subclass's evaluation gave.

    A changed column of G is still read as use / limit - 1. An objective that is changed or added
    becomes the figure f1, f2 or so, unless it is a resource.
    """
    F = np.asarray(out["F"], dtype=float)
    G = np.asarray(out["G"], dtype=float)
    columns = dict(zip(standard.names, standard.values.T, strict=True))
    warnings = []
    for index, (name, most) in enumerate(list(terms.limits.items())[: G.shape[1]]):
        if not _same(G[:, index], standard.G[:, index]):
            columns[name] = (G[:, index] + 1) * most if most else G[:, index]
            warnings.append(f"{name} is read from this problem's own G, as use / limit - 1.")
    objectives = []
    for index, values in enumerate(F.T):
        numbered = f"f{index + 1}"
        is_added = index >= len(standard.objectives)
        name = numbered if is_added else standard.objectives[index]
        if is_added or not _same(values, standard.F[:, index]):
            if name == standard.measure.name:
                warnings.append(
                    f"{numbered} is this problem's own objective. "
                    f"The {name} beside it is that of the standard model."
                )
            if name not in terms.resources:
                name = numbered
            columns[name] = values
        objectives.append(name)
    undefined = np.isnan(F).any(axis=1)
    extra = [np.abs(out["H"]) - _EQUALITY_TOLERANCE, np.where(undefined, np.inf, 0.0)]
    return replace(
        standard,
        names=tuple(columns),
        values=np.column_stack(list(columns.values())),
        objectives=tuple(objectives),
        F=F,
        G=np.column_stack([G, *extra]),
        warnings=tuple(warnings),
    )


def _same(own: FloatArray, standard: FloatArray) -> bool:
    return bool(np.allclose(own, standard, rtol=1e-10, atol=1e-11))
