"""What a user's subclass has changed of a problem, and its figures when it has."""

import inspect
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import Terms

# Overriding one of these changes no design's figures.
_HARMLESS = frozenset(
    {
        *("name", "title", "replace", "like", "arguments", "is_extended", "_abc_impl"),
        *("pareto_front", "pareto_set", "_calc_pareto_front", "_calc_pareto_set"),
        *("nadir_point", "ideal_point", "warnings", "design_warnings", "assumptions"),
        *("model", "described_as", "columns", "keys", "needs_lives", "has_types"),
        *(
            "recognises",
            "type_settings",
            "component_of",
            "trials",
            "life_groups",
            "offered_figures",
        ),
        *("front_warnings", "option_warnings", "target_in_words", "design_columns"),
        *("as_it_stands", "component_of_event", "independent_units", "units"),
        *("setting_in_words", "inputs", "derived_units", "columns_beside", "takes_formulas"),
    }
)
#: Methods that models once had. Nothing calls them, so an override would go unseen.
RETIRED = frozenset(
    {
        *("_prepare", "_declare", "_rows", "_values", "_assess", "_space", "_default_caps"),
        *("_uses", "_group", "_curves", "_standby", "_unpacked", "_counts", "_affordable"),
        *("_allowed_unreliability", "_by_subsystem", "_lay_out", "_nearest_groups", "_packed"),
        *("_prepare_switches", "_spares_variables", "_arguments", "_checked", "_doubts", "_parts"),
    }
)
#: A class that has these is a whole model family, of the kind that `ListedRAP` has replaced.
_FAMILY_HOOKS = ("_prepare", "_rows", "_values", "_assess", "_space")
# pymoo counts an equality as met within this.
_EQUALITY_TOLERANCE = 1e-4


def check_hooks(cls: type, seen: Collection[str]) -> None:
    """Refuse a subclass that needs retired hooks, and warn of one that has some."""
    own = [ancestor for ancestor in cls.__mro__ if ancestor not in shipped_base(cls).__mro__]
    retired = sorted({name for one in own for name in RETIRED.intersection(vars(one))} - {*seen})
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


def overridden(cls: type, seen: Collection[str]) -> list[str]:
    """The attributes of its shipped base that a subclass replaces, but for the `seen` hooks."""
    base = shipped_base(cls)
    own = [ancestor for ancestor in cls.__mro__ if ancestor not in base.__mro__]
    names = dict.fromkeys(name for ancestor in own for name in vars(ancestor))
    return [
        name
        for name in names
        if not name.startswith("__")
        and name not in _HARMLESS
        and name not in seen
        and (name in RETIRED or (hasattr(base, name) and _replaces(cls, base, name)))
    ]


def _replaces(cls: type, base: type, name: str) -> bool:
    return next(ancestor for ancestor in cls.__mro__ if name in vars(ancestor)) not in base.__mro__


def patched(problem: object) -> list[str]:
    """The methods that were replaced on the object itself."""
    return [
        name
        for name, value in vars(problem).items()
        if callable(value)
        and callable(getattr(type(problem), name, None))
        and name not in _HARMLESS
    ]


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
