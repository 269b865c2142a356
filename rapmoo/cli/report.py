"""The command `rapmoo report`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from rapmoo.cli import options, results
from rapmoo.cli.console import say
from rapmoo.cli.solve import proven
from rapmoo.cli.timing import Stopwatch
from rapmoo.files.writing import PAGE_SUFFIXES, check_destination
from rapmoo.remedies import quoted
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.solving.optimum import uninterrupted

# Of the time that the design leaves, for the explanation and again for the front. The rest is for
# drawing the page.
_SHARE_OF_A_STEP = 0.4


@options.with_source
def command(
    source: options.ProblemOptions,
    context: Context,
    output: Annotated[
        Path, Option("-o", "--output", metavar="FILE.html", help="The page to write.")
    ] = Path("report.html"),
    gap: options.Gap = DEFAULT_GAP,
    time_limit: Annotated[
        float,
        Option(metavar="SECONDS", help="For all the work. The design may take half."),
    ] = 60.0,
    json: options.Json = False,
) -> None:
    """Write one self-contained page: the design, its proof, why it fails, and other choices."""
    watch = Stopwatch(time_limit)
    check_destination(output, PAGE_SUFFIXES)
    with results.in_time(watch, json):
        problem = source.load()
    best = replace(proven(problem, gap, watch.left(1 / 2)), seconds=watch.elapsed)
    results.print_solution(problem, best, json)
    if best.design is not None:
        try:
            uninterrupted(best)
            say("Explaining it and finding the other designs...")
            from rapmoo.report.design_page import write_report

            each = watch.left(_SHARE_OF_A_STEP)
            write_report(problem, output, solution=best, time_limit=each, command=_typed(context))
        except KeyboardInterrupt:
            say(f"Stopped before {output} was written.")
            raise
        say(f"Wrote {output}")
    results.finish(best.design is not None, best.warnings, source.strict)


def _typed(context: Context) -> str:
    """The command line, with the names of its files but not their folders."""
    from rapmoo.report.values import without_folders

    words = ["rapmoo", "report", Path(context.params["problem"]).name]
    for parameter in context.command.params:
        value = context.params.get(str(parameter.name))
        flag = parameter.opts[-1]
        if parameter.name in ("problem", "output") or value in (None, parameter.default):
            continue
        if value is True:
            words.append(flag)
            continue
        for item in value if isinstance(value, list | tuple) else [value]:
            name, sign, text = str(item).partition("=")
            words += [flag, name + sign + without_folders(text)]
    words += ["-o", Path(context.params["output"]).name]
    return " ".join(word if shlex.quote(word) == word else quoted(word) for word in words)
