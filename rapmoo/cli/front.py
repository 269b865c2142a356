"""The command `rapmoo front`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

from rapmoo.cli import options, results
from rapmoo.cli.console import say, show, working
from rapmoo.cli.picking import Picking
from rapmoo.cli.timing import Stopwatch
from rapmoo.errors import InputError, located
from rapmoo.report.tables import TextTable
from rapmoo.solving.front import Front
from rapmoo.solving.indicators import indicators
from rapmoo.solving.true_front import front
from rapmoo.system.measures import in_words
from rapmoo.system.model import model_of
from rapmoo.system.results import Evaluation

# A front is printed whole up to this size, and else as a preview of so many points.
_MOST_PRINTED = 40
_PREVIEW = 15
Bounds = Annotated[
    list[str] | None, Option(metavar="NAME=VALUE", help="Keep only the designs within this bound.")
]


class PlotStyle(StrEnum):
    panels = "panels"
    pairs = "pairs"
    parallel = "parallel"
    three_d = "3d"


@options.with_source
def command(
    source: options.ProblemOptions,
    objectives: Annotated[str | None, Option(metavar="A,B,C", help="[default: all]")] = None,
    plot: options.Plot = None,
    style: Annotated[PlotStyle, Option(help="Of the plot.")] = PlotStyle.panels,
    at_most: Bounds = None,
    at_least: Bounds = None,
    thin: Annotated[int | None, Option(metavar="N", help="Keep N well-spread designs.")] = None,
    priority: Annotated[
        str | None, Option(metavar="A:5%,B", help="Pick by objectives in order, with tolerances.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="A=2,B=1", help="Pick by a weighted sum.")
    ] = None,
    knee: Annotated[bool, Option("--knee", help="Pick the knee.")] = False,
    resolution: Annotated[
        int, Option(metavar="N", help="Budgets at which an RRAP is sampled.")
    ] = 200,
    tolerance: Annotated[float, Option(help="Proven relative gap of each sampled point.")] = 1e-4,
    max_points: Annotated[
        int, Option(metavar="N", help="The size limit of an exact front.")
    ] = 500_000,
    time_limit: options.TimeLimit = 60.0,
    output: options.Output = None,
    json: options.Json = False,
    algorithm: options.AlgorithmName = None,
    against_true: Annotated[
        bool, Option("--against-true", help="Measure and plot it against the true front.")
    ] = False,
    evaluations: options.Evaluations = 50_000,
    seed: options.Seed = 1,
    parameters: options.Parameters = None,
) -> None:
    """Find the trade-offs between reliability and resources, and choose among them."""
    watch = Stopwatch(time_limit)
    picking = Picking(at_most, at_least, thin, priority, weights, knee)
    heuristic = options.heuristic(algorithm, evaluations, seed, parameters)
    if against_true and heuristic is None:
        raise InputError("--against-true measures an algorithm's front. Add --algorithm NAME.")
    with results.in_time(watch, json, kind="approximate", exact=False, points=[]):
        problem = source.load(objectives, output, plot)
        if objectives is None:
            problem = problem.replace(objectives=[problem.loss_name, *problem.resources])
    picking.check(problem)
    if plot is not None and style is PlotStyle.three_d and len(problem.objectives) < 3:
        raise InputError("--style 3d needs three objectives. Name more, or take another style.")
    reference = None
    with working() as report:
        if heuristic is None or against_true:
            reference = found = front(
                problem,
                resolution=resolution,
                tolerance=tolerance,
                time_limit=watch.left(1.0 if heuristic is None else 1 / 2),
                max_points=max_points,
                progress=lambda: report("finding the front (Ctrl-C stops)"),
            )
        if heuristic is not None:
            if reference is not None and reference.interrupted:
                raise KeyboardInterrupt
            found = replace(heuristic, time_limit=watch.left()).front(
                problem, lambda count: report(f"{count:,} of {evaluations:,} evaluations")
            )
    kept = picking.narrowed(found)
    picked = picking.picked(kept) if len(kept) else None
    shown = _Shown(found, kept, picked, reference if against_true else None)
    with results.Files() as files:
        if len(kept):
            files.save(problem, shown.final, output)
        if json:
            results.print_json(shown.to_dict())
        else:
            shown.print()
        results.say_notes(found.notes)
        if len(found) and not len(kept):
            say("No design is within those bounds. Loosen them.")
        if len(kept) and plot is not None:
            with located(str(plot)):
                axes = shown.drawn(style, algorithm if heuristic else None)
            files.draw(axes, plot)
    results.finish(len(kept) > 0, [*found.warnings, *files.warnings], source.strict)


@dataclass(frozen=True)
class _Shown:
    """The front that was found, what is kept of it, and the true front to measure it against."""

    found: Front
    kept: Front
    picked: Evaluation | None
    true: Front | None

    @property
    def final(self) -> Front:
        return self.kept if self.picked is None else self.kept.only(self.picked)

    def to_dict(self) -> dict[str, Any]:
        document = self.final.to_dict()
        if self.true and len(self.found):
            document["indicators"] = vars(indicators(self.found, self.true))
        return document

    def print(self) -> None:
        problem = model_of(self.kept.problem)
        if self.picked is not None:
            results.print_design(problem, self.picked, f"picked from {self.kept.describe()}")
        else:
            print(problem.title)
            results.print_status(self.kept.describe(), self.kept.warnings)
            results.print_caveat(self.kept.measure)
            _print_points(self.kept)
        if self.true:
            scores = vars(indicators(self.found, self.true))
            if not scores["hypervolume_error"]:
                del scores["hypervolume_error"]
            figures = ", ".join(f"{in_words(name)} {value:.4g}" for name, value in scores.items())
            if len(self.final) < len(self.found):
                figures += f", for all {len(self.found):,} designs found"
            print(f"\nagainst the {self.true.kind} front: {figures}")

    def drawn(self, style: PlotStyle, algorithm: str | None) -> Any:
        from rapmoo.report import front_3d, fronts

        plots: dict[PlotStyle, Callable[..., Any]] = {
            PlotStyle.panels: fronts.plot_front,
            PlotStyle.pairs: fronts.plot_pairs,
            PlotStyle.parallel: fronts.plot_parallel,
            PlotStyle.three_d: front_3d.plot_front_3d,
        }
        beneath = self.true
        name = algorithm
        if beneath is None and len(self.kept) < len(self.found):
            beneath = self.found
            name = "kept"
        marked = None if self.picked is None else self.final
        return plots[style](self.kept, reference=beneath, marked=marked, name=name)


def _print_points(found: Front) -> None:
    header, rows = found.preview(_MOST_PRINTED if len(found) <= _MOST_PRINTED else _PREVIEW)
    show(TextTable(header, rows))
    if len(rows) < len(found):
        print(f"\nThese are {len(rows)} well-spread ones. -o FILE saves them all.")
