"""The command `rapmoo evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rapmoo.analysis.estimate import Estimate, simulate
from rapmoo.cli import options, results
from rapmoo.cli.console import say
from rapmoo.errors import InputError, located
from rapmoo.files.designs import DesignFile
from rapmoo.system.display import format_number
from rapmoo.system.measures import in_words
from rapmoo.system.results import Evaluation

_TWICE = (
    "The design is the table of components itself, so a quantity in it may count twice. Leave out "
    'the design, and if that column counts redundant units, add --column "HEADER=installed".'
)


@options.with_source
def command(
    source: options.ProblemOptions,
    design: Annotated[
        Path | None,
        Argument(metavar="[DESIGN]", help='A JSON result, {"design": [...]}, or a table of rows.'),
    ] = None,
    runs: Annotated[
        int | None, Option("--simulate", metavar="N", help="Also simulate N missions.")
    ] = None,
    seed: options.Seed = 1,
    point: Annotated[
        int | None, Option(metavar="N", help="Which design of a saved front, from 1.")
    ] = None,
    design_sheet: Annotated[
        str | None, Option(metavar="NAME", help="Of the design's workbook.")
    ] = None,
    output: options.DesignOutput = None,
    json: options.Json = False,
) -> None:
    """Check a design, or the system as it stands. Exits with 1 if a limit or setting is broken."""
    problem = source.load(output=output, suffixes=options.DESIGN_SUFFIXES)
    if design is not None:
        given, notes = DesignFile(design, point, design_sheet, source.encoding).read(problem)
        if output is not None:
            options.protect(output, design)
        say(*notes)
        if any(design.samefile(path) for path in problem.source.files):
            warnings = (*problem.source.warnings, _TWICE)
            problem = problem.with_parts(source=replace(problem.source, warnings=warnings))
    elif point is not None or design_sheet is not None:
        raise InputError("--point and --design-sheet choose from a design's file. Name that file.")
    else:
        with located(source.problem):
            given = problem.as_it_stands()
    with located(str(design or source.problem)):
        result = problem.assess(given)
    estimate = None if runs is None else simulate(problem, given, runs, seed=seed)
    if estimate is not None:
        result = replace(result, warnings=result.warnings + estimate.warnings)
    with results.Files() as files:
        files.save(problem, result, output)
        if json:
            simulation = {} if estimate is None else {"simulation": estimate.to_dict()}
            results.print_json(result.to_dict() | simulation)
        else:
            results.print_design(problem, result, "feasible" if result.feasible else "not feasible")
            if estimate is not None:
                print(f"\n{_comparison(result, estimate)}")
        results.say_notes(result.remarks)
    results.finish(result.feasible, result.warnings, source.strict)


def _comparison(result: Evaluation, estimate: Estimate) -> str:
    lines = []
    for name, own in {result.measure.loss: estimate, **estimate.figures}.items():
        figures = (result.figures[name], own.value, own.low, own.high)
        computed, value, low, high = (format_number(figure, 6) for figure in figures)
        lines.append(
            f"{in_words(name)}: computed {computed}, simulated {value} "
            f"(95% interval {low} to {high}, {own.runs:,} {estimate.unit})"
        )
    return "\n".join(lines)
