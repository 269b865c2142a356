"""Read a problem from a built-in name, a problem file, or a bare table of components."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from rapmoo.errors import InputError
from rapmoo.files.loader import Loader, Overlay
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.benchmarks.classic import CLASSIC_NAMES, ClassicFunction
from rapmoo.system.resources import Credibility, Uses


def get_problem(
    source: str | os.PathLike[str],
    *,
    objectives: Sequence[str] | None = None,
    limits: Mapping[str, float | None] | None = None,
    settings: Mapping[str, Any] | None = None,
    mission_time: float | str | None = None,
    structure: str | None = None,
    credibility: Credibility = None,
    target: float | None = None,
    minimize: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    uses: Uses | None = None,
    model: str | None = None,
    rows: str | None = None,
    skip_rows: Iterable[int] = (),
    keep_rows: Iterable[int] = (),
) -> DesignProblem:
    """A built-in problem by name, or that in a TOML file, a table of components or a fault tree.

    The keywords are laid over the file's own values. `problem.reading` says how a table was read.

    Parameters
    ----------
    source
        A built-in's name, or a path. `"F1"` to `"F23"` give a `ClassicFunction`, which is a plain
        pymoo problem and takes no keywords.
    objectives, structure, credibility, target, minimize
        As in `DesignProblem`.
    mission_time
        A number, or a time with its unit, such as `"7y"`, which becomes hours.
    limits
        Added to the file's limits. None removes one.
    settings
        For every subsystem, such as `{"max_units": 4}`, or for one: `{"pump.max_units": 4}`.
    columns
        What a table's headers mean, such as `{"FR": "failure rate (FIT)", "MTBF": "ignore"}`.
    sheet, encoding
        Of a table, where they cannot be told from the file.
    uses
        Added to the file's formulas, such as `{"cost": "cost * n^0.9"}`.
    model
        The name of the model family, where the file names none or another. The path of a
        Python file that defines a family runs that file.
    rows
        Whether a subsystem's rows are `alternatives` to choose from, or the `parts` of one unit.
    skip_rows, keep_rows
        The numbers of a table's rows that are no data, and of those that are, whatever they seem.

    Examples
    --------
    >>> get_problem("bridge", limits={"cost": 150}).limits
    {'cost': 150.0, 'weight': 200.0, 'volume': 110.0}
    """
    keys = {"mission_time": mission_time, "structure": structure, "target": target}
    keys |= {"minimize": minimize, "model": model, "rows": rows}
    overlay = Overlay(
        settings={**(settings or {}), **{k: v for k, v in keys.items() if v is not None}},
        objectives=objectives,
        limits=limits or {},
        credibility=credibility,
        uses=uses,
        columns=columns or {},
        skip_rows=frozenset(skip_rows),
        keep_rows=frozenset(keep_rows),
        sheet=sheet,
        encoding=encoding,
    )
    if source in CLASSIC_NAMES:
        if overlay != Overlay():
            raise InputError(f"{source} is a test function, and takes no keywords. Remove them.")
        # As a union, the type would have every caller rule this case out.
        return cast("DesignProblem", ClassicFunction(str(source)))
    return Loader(source, overlay).problem()
