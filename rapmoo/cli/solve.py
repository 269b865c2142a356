"""The command `rapmoo solve`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from rapmoo.cli import options, results
from rapmoo.cli.console import working
from rapmoo.cli.timing import Stopwatch
from rapmoo.errors import InputError
from rapmoo.notices import is_interrupted
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.solving.optimum import solve
from rapmoo.system.display import format_number
from rapmoo.system.model import Model
from rapmoo.system.results import Solution

# Of the time limit. The rest is for solving again with each limit raised.
_SHARE_BEFORE_EXPLAINING = 0.6


@options.with_source
def command(
    source: options.ProblemOptions,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    explain: Annotated[
        bool, Option("--explain", help="Add importances, cut sets and what more would buy.")
    ] = False,
    diagram: Annotated[Path | None, Option(metavar="FILE", help="Draw the block diagram.")] = None,
    output: options.DesignOutput = None,
    json: options.Json = False,
    algorithm: options.AlgorithmName = None,
    evaluations: options.Evaluations = 50_000,
    seed: options.Seed = 1,
    parameters: options.Parameters = None,
) -> None:
    """Find the best design, with a proof. Ctrl-C prints the best so far, with its bound."""
    watch = Stopwatch(time_limit)
    if explain and json:
        raise InputError("--explain is for reading. Leave out --json, or call rapmoo.explain.")
    heuristic = options.heuristic(algorithm, evaluations, seed, parameters)
    with results.in_time(watch, json):
        problem = source.load(output=output, suffixes=options.DESIGN_SUFFIXES, plot=diagram)
    seconds = watch.left(_SHARE_BEFORE_EXPLAINING if explain and problem.limits else 1.0)
    if heuristic is None:
        best = proven(problem, gap, seconds)
    else:
        with working() as report:
            best = replace(heuristic, time_limit=seconds).solve(
                problem, lambda count: report(f"{count:,} of {evaluations:,} evaluations")
            )
    best = replace(best, seconds=watch.elapsed)
    warnings = list(best.warnings)
    with results.Files() as files:
        if best.design is not None:
            files.save(problem, best, output)
        results.print_solution(problem, best, json)
        if best.design is not None and diagram is not None:
            from rapmoo.report.block_diagram import plot_diagram

            files.draw(plot_diagram(problem, best.design), diagram)
    warnings += files.warnings
    if best.design is not None and explain and not is_interrupted(best.notes):
        warnings += results.print_explanation(problem, best.design, watch.left())
    results.finish(best.design is not None, warnings, source.strict)


def proven(problem: Model, gap: float, time_limit: float | None) -> Solution:
    """Solve, showing the progress."""
    with working() as report:

        def progress(value: float | None, bound: float) -> None:
            best = format_number(value, 6) or "none yet"
            report(
                f"best {problem.objective} {best}, bound {format_number(bound, 6)} (Ctrl-C stops)"
            )

        return solve(problem, gap=gap, time_limit=time_limit, progress=progress)
