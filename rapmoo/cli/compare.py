"""The command `rapmoo compare`."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from rapmoo.cli.console import say, show, working
from rapmoo.cli.options import Strict
from rapmoo.cli.streams import print_answer
from rapmoo.experiments.summary import Comparison, captions
from rapmoo.files.export import to_json
from rapmoo.report.comparison import compare
from rapmoo.report.study_tables import indicators_table, summary_table


def command(
    study: Annotated[
        Path,
        Argument(metavar="STUDY", help="A study file. Any module:name in it is imported and run."),
    ],
    out: Annotated[
        Path, Option("--out", "-o", metavar="DIR", help="For the runs, tables, figures and report.")
    ],
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes.  [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster instead.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Run again the runs that ended in an error.")
    ] = False,
    json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    strict: Strict = False,
) -> None:
    """Compare algorithms at equal budgets. The same command again does only the missing runs."""
    try:
        with working() as report:
            comparison = compare(
                study,
                out,
                workers=workers,
                scheduler=scheduler,
                retry_failed=retry_failed,
                progress=_Countdown(report),
            )
    except KeyboardInterrupt:
        say("Stopped. Finished runs are kept: run the same command again to go on.")
        raise Exit(130) from None
    if json:
        print_answer(to_json(_document(comparison)))
    else:
        print(comparison.study.title)
        for warning in comparison.warnings:
            print(f"Warning: {warning}")
        for note in comparison.notes + captions(comparison.cells):
            print(note)
        show(summary_table(comparison.summary))
        indicators = indicators_table(comparison.summary)
        if indicators.rows:
            print()
            show(indicators)
    for problem, algorithm, error in comparison.failures:
        say(f"{algorithm} failed on {problem}: {error.strip().splitlines()[-1]}")
    say(f"Wrote {out / 'report.html'}")
    if strict and comparison.warnings:
        raise Exit(2)


class _Countdown:
    """Reports the runs that are done, and estimates the time left."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._start = time.perf_counter()

    def __call__(self, done: int, total: int) -> None:
        if done == 0:
            self._start = time.perf_counter()
            say(f"{total:,} runs to do.")
            return
        seconds_each = (time.perf_counter() - self._start) / done
        minutes, seconds = divmod(round(seconds_each * (total - done)), 60)
        self._report(f"{done:,} of {total:,} runs, about {minutes}:{seconds:02} left")


def _document(comparison: Comparison) -> dict[str, Any]:
    summary = [{key: _or_null(value) for key, value in row.items()} for row in comparison.summary]
    return {
        "format": 1,
        "warnings": comparison.warnings,
        "notes": comparison.notes,
        "summary": summary,
        "tests": comparison.tests,
    }


def _or_null(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
