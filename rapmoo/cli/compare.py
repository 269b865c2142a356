import math
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rapmoo.cli.console import say, show, working
from rapmoo.files.export import to_json
from rapmoo.report.comparison import compare, summary_table


def command(
    study: Annotated[
        Path,
        Argument(metavar="STUDY", help="A study file. Any module:Class in it is imported and run."),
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
        bool, Option("--retry-failed", help="Run again the runs that raised.")
    ] = False,
    json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Compare algorithms at equal budgets. The same command again does only the missing runs."""
    start = time.perf_counter()
    try:
        with working() as report:

            def progress(done: int, total: int) -> None:
                nonlocal start
                if done == 0:
                    start = time.perf_counter()
                    return say(f"{total:,} runs to do.")
                left = round((time.perf_counter() - start) / done * (total - done))
                return report(f"{done:,} of {total:,} runs, about {left // 60}:{left % 60:02} left")

            comparison = compare(
                study,
                out,
                workers=workers,
                scheduler=scheduler,
                retry_failed=retry_failed,
                progress=progress,
            )
    except KeyboardInterrupt:
        say("Stopped. Finished runs are kept: run the same command again to go on.")
        raise Exit(130) from None
    if json:
        rows = [
            {
                k: None if isinstance(v, float) and not math.isfinite(v) else v
                for k, v in row.items()
            }
            for row in comparison.summary
        ]
        print(to_json({"format": 1, "summary": rows, "tests": comparison.tests}))
    else:
        print(comparison.study.title)
        show(summary_table(comparison))
    for problem, algorithm, error in comparison.failures:
        say(f"{algorithm} failed on {problem}: {error.strip().splitlines()[-1]}")
    say(f"Wrote {out / 'report.html'}")
