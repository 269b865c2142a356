"""A study's runs in IOHprofiler's format, which IOHanalyzer and iohinspector read."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rapmoo import __version__
from rapmoo.experiments.cells import Cell, GapScale, Trace
from rapmoo.experiments.summary import Comparison
from rapmoo.files.writing import replacing, write_text

# The release of IOHexperimenter whose layout this is.
_FORMAT = "0.3.22"
_COLUMNS = ("evaluations", "raw_y")
_OWN_FILE = re.compile(r"algorithm-\d+/(IOHprofiler_f\d+\.json|data_f\d+/IOHprofiler_f\w+\.dat)")


def write_iohprofiler(comparison: Comparison, folder: Path) -> None:
    """A folder for each algorithm, with an index and a data file for each problem.

    Names of files hold only numbers, since the readers take them apart.
    """
    written = set()
    for number, cells in enumerate(comparison.cells, start=1):
        for place, cell in enumerate(cells, start=1):
            written |= _write_cell(cell, number, folder / f"algorithm-{place}")
    # The readers take every file that they find, also of entries that have left the study.
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir():
            with suppress(OSError):
                path.rmdir()
        elif path not in written and _OWN_FILE.fullmatch(path.relative_to(folder).as_posix()):
            path.unlink()


def _write_cell(cell: Cell, number: int, folder: Path) -> set[Path]:
    data = f"data_f{number}/IOHprofiler_f{number}_DIM{cell.variables}.dat"
    (folder / data).parent.mkdir(parents=True, exist_ok=True)
    runs = []
    with replacing(folder / data) as file:
        for run, trace in zip(cell.runs, cell.traces, strict=True):
            rows = _rows(trace, run.evaluations, cell.scale)
            lines = [" ".join(_COLUMNS), *(f"{count} {gap!r}" for count, gap in rows.items()), ""]
            file.write("\n".join(lines).encode())
            runs.append(_run_entry(rows))
    index = {
        "version": _FORMAT,
        "suite": "rapmoo",
        "function_id": number,
        "function_name": cell.problem,
        "maximization": False,
        "algorithm": {"name": cell.algorithm, "info": f"run by rapmoo {__version__}"},
        "attributes": _COLUMNS,
        "scenarios": [{"dimension": cell.variables, "path": data, "runs": runs}],
    }
    path = folder / f"IOHprofiler_f{number}.json"
    write_text(path, json.dumps(index, allow_nan=False))
    return {path, folder / data}


def _rows(trace: Trace, evaluations: int, scale: GapScale) -> dict[int, float]:
    """The gap by evaluation. Readers find a run's start by its row for evaluation 1."""
    # Having no front is having a hypervolume of 0.
    rows = {1: scale.best if scale.maximised else np.inf}
    rows |= zip(trace.counts.astype(int).tolist(), trace.gaps.tolist(), strict=True)
    rows[max(evaluations, 1)] = rows[max(rows)]
    return rows


def _run_entry(rows: dict[int, float]) -> dict[str, Any]:
    best = min(rows, key=rows.__getitem__)
    gap = rows[best] if np.isfinite(rows[best]) else None  # JSON has no infinity
    return {"instance": 1, "evals": max(rows), "best": {"evals": best, "y": gap, "x": []}}
