"""One self-contained page about a design, to hand to a colleague."""

from collections.abc import Iterable
from typing import Any

from rapmoo.analysis.explanation import Explanation, explain
from rapmoo.errors import InputError
from rapmoo.files.writing import PAGE_SUFFIXES, Destination, check_destination
from rapmoo.notices import but_for
from rapmoo.report import tables
from rapmoo.report.basis import basis_of
from rapmoo.report.block_diagram import plot_diagram
from rapmoo.report.canvas import as_svg
from rapmoo.report.curves import plot_over_time
from rapmoo.report.explorer import explorer_data
from rapmoo.report.headline import further_figures, rounded_headline
from rapmoo.report.pages import write_page
from rapmoo.report.ranking import plot_importance
from rapmoo.solving.front import Front
from rapmoo.solving.optimum import solve, uninterrupted
from rapmoo.solving.true_front import front as true_front
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.measures import in_words
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import Solution

# Designs that are better by more than this factor would squeeze the others into a corner.
_FARTHEST_GAIN = 10_000


def write_report(
    problem: Any,
    destination: Destination,
    *,
    solution: Solution | None = None,
    front: Front | None = None,
    time_limit: float | None = 30.0,
    command: str | None = None,
) -> Solution:
    """Write a page with the design, its proof, its explanation, other designs, and the inputs.

    Where there is no design, nothing is written. Returns the solution.

    Parameters
    ----------
    problem, destination
        What the page is about, and its path.
    solution, front
        Each is computed if it is not given.
    time_limit
        In seconds, for the solution, the explanation and the front, each.
    command
        The command line that makes the page again. By default it shows the call of `get_problem`.
    """
    from plotly.offline import get_plotlyjs

    problem = model_of(problem)
    check_destination(destination, PAGE_SUFFIXES)
    if solution is None:
        solution = uninterrupted(solve(problem, time_limit=time_limit))
    if solution.design is None:
        return solution
    share = time_limit and time_limit / (1 + len(problem.limits))
    explanation = explain(problem, solution.design, time_limit=share)
    diagram = None
    missing = {}
    try:
        diagram = as_svg(plot_diagram(problem, solution.design))
    except InputError as error:
        missing["diagram"] = str(error)
    has_far_designs = False
    if front is None and problem.resources:
        try:
            whole = true_front(
                _trade_off(problem), resolution=100, tolerance=1e-3, time_limit=time_limit
            )
        except InputError as error:
            missing["front"] = str(error)
        else:
            if whole.interrupted:
                raise KeyboardInterrupt
            front = _near(whole, solution)
            has_far_designs = len(front) < len(whole)
    explorer = None
    if front and len(front.objectives) > 1:
        explorer = explorer_data(front, solution, problem.target)
    own_warnings = dict.fromkeys(solution.warnings + explanation.warnings)
    front_warnings = [
        text for text in (front.warnings if front else ()) if text not in own_warnings
    ]
    write_page(
        destination,
        "design.html",
        title=problem.title or "Reliability design",
        warnings=_with_file_names(own_warnings, problem),
        question=_question(problem),
        solution=solution,
        headline=rounded_headline(solution, problem.target),
        further_figures=further_figures(solution),
        full_headline=tables.headline(solution),
        design=tables.design_table(solution),
        limits=tables.limits_table(problem, solution),
        diagram=diagram,
        missing=missing,
        left_out=some_of(_left_out(problem, solution.design)),
        **_explained(explanation),
        front=front,
        left_out_beyond=_FARTHEST_GAIN if has_far_designs else None,
        front_warnings=_with_file_names(front_warnings, problem),
        explorer=explorer,
        plotly=get_plotlyjs() if explorer else "",
        basis=basis_of(problem, command),
        reading=_with_file_names(but_for("warning", problem.source.reading), problem),
    )
    return solution


def _explained(explanation: Explanation) -> dict[str, Any]:
    """What the template shows of an explanation."""
    duration = explanation.units.duration
    return {
        "loss": in_words(explanation.measure.loss),
        "shares": tables.shares_table(explanation),
        "importance": tables.importance_table(explanation),
        "has_ranges": any(row.fussell_vesely is None for row in explanation.importance),
        "ranking": as_svg(plot_importance(explanation)),
        "cuts": tables.cuts_table(explanation),
        "effects": tables.effects_table(explanation),
        "over_time": None if explanation.times is None else as_svg(plot_over_time(explanation)),
        "mttf": None if explanation.mttf is None else duration(explanation.mttf),
        "b10": None if explanation.b10 is None else duration(explanation.b10),
    }


def _left_out(problem: Model, design: Design) -> list[str]:
    """The optional subsystems that have no units."""
    split = zip(problem.encoding.models, problem.encoding.by_subsystem(design), strict=True)
    return [subsystem.name for subsystem, rows in split if not rows]


def _with_file_names(sentences: Iterable[str], problem: Model) -> list[str]:
    """The page may leave this machine, so its folders stay out of it."""
    named = list(sentences)
    for path in problem.source.files:
        named = [sentence.replace(str(path), path.name) for sentence in named]
    return named


def _trade_off(problem: Model) -> Model:
    """The problem against its main resources, and without a target, to show all choices."""
    if len(problem.objectives) > 1:
        return problem
    ranked = sorted(
        problem.resources, key=lambda name: (name != problem.objective, name not in problem.limits)
    )
    free = {} if problem.target is None else {"target": None, "minimize": None}
    return problem.replace(objectives=[problem.loss_name, *ranked[:3]], **free)


def _near(front: Front, solution: Solution) -> Front:
    assert solution.loss is not None
    return front.filter(at_least={front.measure.loss: solution.loss / _FARTHEST_GAIN}) or front


def _question(problem: Model) -> str:
    measure = problem.measure
    units = problem.result_units
    text = f"The design of least {in_words(problem.objective)}"
    if problem.objective == measure.loss:
        text = measure.goal or text
    if problem.target is not None:
        text += f" with {problem.target_in_words()}"
    if problem.limits:
        limits = (
            units.quantity(name, f"{name} {most:,.12g}") for name, most in problem.limits.items()
        )
        text += f", within {' and '.join(limits)}"
    for clause in problem.setting_in_words():
        text += f", {clause}"
    if problem.mission_time is not None:
        text += f", over a mission time of {units.mission}"
    return f"{text}."
