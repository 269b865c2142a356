"""Run a study and write its tables, figures and page."""

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError
from rapmoo.experiments.database import STAND_IN_NAME, STORE_NAME
from rapmoo.experiments.randomness import keeping_random_state
from rapmoo.experiments.runner import run_missing
from rapmoo.experiments.store import open_store
from rapmoo.experiments.study import ResumedStudy, Study
from rapmoo.experiments.summary import Comparison
from rapmoo.files.writing import Destination, as_rows, write_csv, write_text
from rapmoo.report.iohprofiler import write_iohprofiler
from rapmoo.report.latex import latex_floats, latex_table
from rapmoo.report.study_designs import design_records, design_table
from rapmoo.report.study_scores import score_records, score_tables, setup_records, setup_tables
from rapmoo.report.study_tables import printed_tables


def compare(
    study: Study | str | os.PathLike[str],
    out: Destination,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Do the study's missing runs, and write its results.

    Parameters
    ----------
    study
        A `Study`, or the path of a study file.
    out
        The folder for the runs, tables, figures and report.
    workers
        Local processes, by default one for each core.
    scheduler
        The address of a Dask scheduler to use instead.
    retry_failed
        Run again the runs that raised, or that killed their workers.
    progress
        Called with the number of runs done, and the number that were missing.
    """
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers. Give workers or a scheduler, not both.")
    folder = Path(out)
    with keeping_random_state():
        if not isinstance(study, Study):
            study = (ResumedStudy if (folder / STORE_NAME).exists() else Study).read(study)
        with open_store(folder) as store:
            run_missing(study, store, workers, scheduler, retry_failed, progress)
            comparison = Comparison(study, store)
            if (folder / STAND_IN_NAME).exists():
                comparison.warnings.append(
                    f"Another program held {STORE_NAME}, so new runs went to {STAND_IN_NAME}. "
                    "If that file is still there, close the program and run the study again."
                )
            _write_tables(comparison, folder)
            write_iohprofiler(comparison, folder / "iohprofiler")
            _write_page(comparison, folder)
    return comparison


def _ranks(comparison: Comparison) -> list[dict[str, Any]]:
    if comparison.ranking is None:
        return []
    pairs = zip(comparison.study.algorithms, comparison.ranking.mean_ranks, strict=True)
    return [{"algorithm": contender.label, "mean_rank": rank} for contender, rank in pairs]


def _write_tables(comparison: Comparison, folder: Path) -> None:
    # There may be very many runs, so their rows are written as they are made.
    header = list(next(comparison.runs()))
    rows = (list(run.values()) for run in comparison.runs())
    write_csv(folder / "runs.csv", itertools.chain([header], rows))
    write_csv(folder / "summary.csv", as_rows(comparison.summary))
    write_csv(folder / "tests.csv", as_rows(comparison.tests))
    write_csv(folder / "ranks.csv", as_rows(_ranks(comparison)))
    for name, table in printed_tables(comparison).items():
        if table.rows or name != "indicators":
            write_text(folder / f"{name}.tex", latex_table(table))
        else:
            (folder / f"{name}.tex").unlink(missing_ok=True)
    designs = (design_table(comparison, number) for number in range(len(comparison.cells)))
    for name, records, tables in (
        ("comparison", score_records(comparison), score_tables(comparison)),
        ("designs", design_records(comparison), [*filter(None, designs)]),
        ("parameters", setup_records(comparison), setup_tables(comparison)),
    ):
        write_csv(folder / f"{name}.csv", as_rows(records))
        write_text(folder / f"{name}.tex", latex_floats(tables, name))


def _write_page(comparison: Comparison, folder: Path) -> None:
    from rapmoo.report.study_page import write_study_page

    write_study_page(comparison, folder)
