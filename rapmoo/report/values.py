"""Any input as text for a page. The page may leave this machine, so its folders stay out."""

import inspect
import os
import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from dataclasses import fields, is_dataclass
from itertools import islice
from numbers import Number
from pathlib import PurePath
from typing import Any

import numpy as np

from rapmoo.reliability.units.lives import Exponential, Fixed
from rapmoo.system.units import TIME, Units

# Enough to redo any figure, and too few to show the rounding of floating point.
_DIGITS = 12
# Users' data may be of any size, and may even hold itself.
_MOST_ITEMS = 40
_MOST_DEPTH = 4
# An absolute path up to its last separator, at the start of a text or of a quotation.
_FOLDER = re.compile(r"""(?:^|(?<=["']))(?:[A-Za-z]:[\\/]|~?/|\\\\)(?:[^"'\n]*[\\/])?(?=[^\s"'])""")
# A reliability closer to 1 than this is easier to read by what it lacks.
_RARE_FAILURE = 0.05
_TIMES_OF_LIVES = ("scale", "location", "t1", "t2")


def without_folders(text: str) -> str:
    """The text with only the last name of each absolute path in it."""
    return _FOLDER.sub("", text)


def as_text(value: Any, depth: int = 0) -> str:
    """A value as a table's cell holds it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.{_DIGITS}g}"
    if isinstance(value, os.PathLike):
        return PurePath(value).name
    if isinstance(value, str):
        return without_folders(value)
    if isinstance(value, range) and value.step == 1 and value:
        return f"{value[0]} to {value[-1]}"
    if callable(value) and hasattr(value, "__name__"):
        return value.__name__
    if depth == _MOST_DEPTH:
        return "\u2026"
    if isinstance(value, Mapping | list | tuple | range | Set):
        listed = _listed(value, depth + 1)
        return f"[{listed}]" if depth else listed or "none"
    if isinstance(value, Number):
        return str(value)
    parameters = _listed(_parameters(value), depth + 1)
    return f"{_kind(value)}({parameters})" if parameters else _kind(value)


def _listed(values: Collection[Any], depth: int) -> str:
    first = list(islice(values, _MOST_ITEMS))
    if isinstance(values, Mapping):
        texts = [f"{as_text(key)} {as_text(values[key], depth)}" for key in first]
    else:
        texts = [as_text(item, depth) for item in first]
    if len(values) > len(first):
        texts.append(f"and {len(values) - len(first):,} more")
    return ", ".join(texts)


def _kind(value: Any) -> str:
    return getattr(getattr(value, "dist", None), "name", type(value).__name__)


def _parameters(value: Any) -> dict[str, Any]:
    """What sets an object apart from others of its kind."""
    if is_dataclass(value):
        given = {field.name: getattr(value, field.name) for field in fields(value) if field.repr}
    elif hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy.stats distribution
        names = [*(value.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, value.args, strict=False)) | value.kwds
    else:
        given = getattr(value, "__dict__", {})
    return {name: v for name, v in given.items() if v is not None and not name.startswith("_")}


def life_in_words(life: Any, units: Units, as_mtbf: bool) -> str:
    """A life law with its parameters, in the problem's unit of time."""
    if life is None:
        return ""
    if isinstance(life, Fixed):
        failure = float(life.cdf(0))
        if failure < _RARE_FAILURE:
            return f"fails with probability {as_text(failure)}"
        return f"reliability {as_text(life.reliability)}"
    if as_mtbf and isinstance(life, Exponential) and life.rate:
        return units.quantity(TIME, f"MTBF {as_text(1 / life.rate)}")
    texts = []
    for name, value in _parameters(life).items():
        text = f"{name} {as_text(value, depth=1)}"
        if name == "rate" and TIME in units:
            text += f" per {units[TIME]}"
        texts.append(units.quantity(TIME, text) if name in _TIMES_OF_LIVES else text)
    if isinstance(life, Exponential):
        return texts[0]
    return f"{_kind(life)}: {', '.join(texts)}" if texts else _kind(life)


def were_mtbfs(lives: Iterable[Any]) -> bool:
    """Whether the constant rates among these lives are round only as their inverses."""
    rates = [life.rate for life in lives if isinstance(life, Exponential) and life.rate]
    return not all(map(_is_round, rates)) and all(_is_round(1 / rate) for rate in rates)


def _is_round(value: float) -> bool:
    return as_text(value) == as_text(float(f"{value:.{_DIGITS // 2}g}"))


def as_code(value: Any) -> str:
    """A keyword's value as Python takes it. A function is known by its name."""
    if isinstance(value, Mapping):
        items = (f"{as_code(key)}: {as_code(item)}" for key, item in value.items())
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list | tuple | Set):
        ordered = sorted(value) if isinstance(value, Set) else value
        return f"[{', '.join(map(as_code, ordered))}]"
    if isinstance(value, os.PathLike | str):
        return repr(as_text(value))
    return str(value) if isinstance(value, Number | None) else as_text(value)


def source_of(formula: str | Callable[..., Any]) -> str:
    """A formula's text, or the source of a function where Python still has it."""
    if isinstance(formula, str):
        return formula
    try:
        return without_folders(textwrap.dedent(inspect.getsource(formula)).strip())
    except (OSError, TypeError):
        return f"the Python function {as_text(formula)}, whose source is not at hand"
