"""Run a study and write its tables, figures and page."""

import itertools
import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError
from rapmoo.experiments.runner import run_missing
from rapmoo.experiments.store import open_store
from rapmoo.experiments.study import Study
from rapmoo.experiments.summary import Comparison
from rapmoo.files.writing import Destination, as_rows, write_csv, write_text
from rapmoo.report.latex import latex_table
from rapmoo.report.tables import TextTable


def compare(
    study: Study | str | os.PathLike[str],
    out: Destination,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Do the study's missing runs, and write its results into the folder `out`.

    Parameters
    ----------
    study
        A `Study`, or the path of a study file.
    workers
        Local processes, by default one for each core.
    scheduler
        The address of a Dask scheduler to use instead.
    retry_failed
        Run again the runs that raised.
    progress
        Called with the number of runs done, and the number that were missing.
    """
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers. Give workers or a scheduler, not both.")
    study, folder = study if isinstance(study, Study) else Study.read(study), Path(out)
    with open_store(folder) as store:
        run_missing(study, store, workers, scheduler, retry_failed, progress)
        comparison = Comparison(study, store)
        _write_tables(comparison, folder)
        _write_page(comparison, folder)
    return comparison


def summary_table(comparison: Comparison) -> TextTable:
    return TextTable.of(
        [
            {"problem": row["problem"], "algorithm": row["algorithm"]}
            | {key: f"{row[key]:.7g}" for key in ("best", "median", "mean", "worst")}
            | {
                "deviation": f"{row['deviation']:.2g}",
                "median gap": f"{row['median_gap']:.2g}",
                "success": f"{row['success_rate']:.0%}",
                "to target": f"{row['evaluations_to_target']:,.0f}",
                "failures": str(row["failures"]),
            }
            for row in comparison.summary
        ]
    )


def _tests_table(tests: list[dict[str, Any]]) -> TextTable:
    rows = [
        [
            t["problem"],
            t["a"],
            t["b"],
            f"{t['p']:.2g}",
            f"{t['p_holm']:.2g}",
            f"{t['effect_size']:.2f}",
            t["better"],
        ]
        for t in tests
    ]
    return TextTable(["problem", "a", "b", "p", "p (Holm)", "A", "better"], rows)


def _ranks(comparison: Comparison) -> list[dict[str, Any]]:
    ranks = comparison.ranking.mean_ranks if comparison.ranking else ()
    pairs = zip(comparison.study.algorithms, ranks, strict=False)
    return [{"algorithm": contender.label, "mean_rank": rank} for contender, rank in pairs]


def _write_tables(comparison: Comparison, folder: Path) -> None:
    header = list(next(comparison.runs()))
    write_csv(
        folder / "runs.csv",
        itertools.chain([header], (list(r.values()) for r in comparison.runs())),
    )
    for name, records in (
        ("summary", comparison.summary),
        ("tests", comparison.tests),
        ("ranks", _ranks(comparison)),
    ):
        write_csv(folder / f"{name}.csv", as_rows(records))
    write_text(folder / "summary.tex", latex_table(summary_table(comparison)))
    write_text(folder / "tests.tex", latex_table(_tests_table(comparison.tests)))


def _write_page(comparison: Comparison, folder: Path) -> None:
    from rapmoo.report.canvas import as_svg, figure_of, save_figure
    from rapmoo.report.pages import write_page
    from rapmoo.report.study_figures import plot_critical_difference, plot_problem

    study, figures, summary = comparison.study, folder / "figures", summary_table(comparison)
    figures.mkdir(exist_ok=True)
    # Figures of problems that have left the study must not pass for current ones.
    for old in [*figures.glob("problem-*.pdf"), *figures.glob("critical-difference.pdf")]:
        old.unlink()

    def drawn(axes: Any, name: str) -> bytes:
        save_figure(axes, figures / f"{name}.pdf")
        figure_of(axes).set_layout_engine("none")  # the first drawing has laid it out
        return as_svg(axes)

    sections = []
    for number, cells in enumerate(comparison._cells, start=1):
        label = cells[0].problem
        tests = _tests_table([test for test in comparison.tests if test["problem"] == label])
        axes = plot_problem(cells, comparison._checkpoints, study.target_gap)
        sections.append(
            {
                "label": label,
                "scale": cells[0].scale,
                "summary": TextTable(
                    summary.header[1:], [row[1:] for row in summary.rows if row[0] == label]
                ),
                "tests": TextTable(tests.header[1:], [row[1:] for row in tests.rows]),
                "figure": drawn(
                    axes, f"problem-{number}-{re.sub(r'[^A-Za-z0-9-]+', '_', label)[:40]}"
                ),
            }
        )
    ranking, labels = comparison.ranking, [contender.label for contender in study.algorithms]
    write_page(
        folder / "report.html",
        "study.html",
        title=study.title,
        study=study,
        sections=sections,
        ranking=ranking,
        ranks=ranking and drawn(plot_critical_difference(ranking, labels), "critical-difference"),
        failures=comparison.failures,
        versions=[json.loads(text) for text in sorted(comparison._versions)],
    )
