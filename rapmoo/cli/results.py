"""Save and print what a command has found. Files come first, since printing can fail."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from typer import Exit

from rapmoo.cli.console import say, show
from rapmoo.cli.streams import print_answer
from rapmoo.cli.timing import NotBuilt, Stopwatch
from rapmoo.files.export import save, to_json
from rapmoo.files.trees.reading import OPEN_PSA_SUFFIXES
from rapmoo.files.trees.writer import write_fault_tree
from rapmoo.notices import but_for
from rapmoo.report import tables
from rapmoo.system.design import Design
from rapmoo.system.display import warning_lines
from rapmoo.system.measures import Measure
from rapmoo.system.model import Model
from rapmoo.system.results import Evaluation, Solution


def print_json(document: dict[str, Any]) -> None:
    """Print a result for a program, and its warnings for the person who runs that."""
    print_answer(to_json(document))
    say(*warning_lines(document.get("warnings", ())))


def print_status(status: str, warnings: Sequence[str]) -> None:
    """Print what a result is, and directly under it why that may not be the answer."""
    print(status, *warning_lines(warnings), sep="\n")


def print_caveat(measure: Measure) -> None:
    """The caveat stands among the figures, so that it stays with them in a file or a pipe."""
    if measure.caveat:
        print(measure.caveat)


def say_notes(notes: Sequence[str]) -> None:
    """Say a result's notes, but for the caveat, which its figures carry."""
    say(*but_for("caveat", notes))


def print_design(problem: Model, result: Evaluation, status: str) -> None:
    """Print the title, the status line, the figures and the tables."""
    mission = f" (mission time {result.units.mission})" if result.units.mission else ""
    print(problem.title + mission)
    print_status(status, result.warnings)
    if result.design is None:
        print_caveat(result.measure)
        return
    print(tables.headline(result))
    print_caveat(result.measure)
    show(tables.design_table(result))
    show(tables.limits_table(problem, result))


def print_solution(problem: Model, best: Solution, json: bool) -> None:
    """Print a solver's result and its notes."""
    if json:
        print_json(best.to_dict())
    else:
        print_design(problem, best, f"{best.verdict()}, in {best.seconds:.2f} s")
    say_notes(best.remarks)


@contextmanager
def in_time(watch: Stopwatch, json: bool, **further_keys: Any) -> Iterator[None]:
    """End the command with no design if the problem that is built inside takes too long."""
    try:
        with watch.building():
            yield
    except NotBuilt:
        note = "Stopped at the time limit, while the problem was being built. Allow more time."
        nothing = Solution(objective="", status="unknown", notes=(note,), seconds=watch.elapsed)
        if json:
            print_json(nothing.to_dict() | {"objective": None} | further_keys)
        else:
            print(f"unknown, in {nothing.seconds:.2f} s")
        say(note)
        raise Exit(1) from None


def print_explanation(problem: Model, design: Design, seconds: float | None) -> Sequence[str]:
    """Explain a design, in about so many seconds. Returns the explanation's warnings."""
    from rapmoo.analysis.explanation import SECONDS_A_SOLVE, explain

    each = SECONDS_A_SOLVE
    if seconds is not None:
        each = min(each, seconds / (1 + len(problem.limits)))
    explanation = explain(problem, design, time_limit=each)
    show(tables.shares_table(explanation))
    show(tables.importance_table(explanation))
    show(tables.cuts_table(explanation))
    show(tables.effects_table(explanation))
    if lives := explanation.life_lines():
        print("", *lives, sep="\n")
    for line in warning_lines(explanation.warnings):
        print(line)
    return explanation.warnings


def finish(found: bool, warnings: Sequence[str], strict: bool) -> None:
    """End the command with status 2 for a warning under `strict`, and 1 for no feasible design."""
    if strict and warnings:
        say("rapmoo: --strict is set, and there is a warning.")
        raise Exit(2)
    if not found:
        raise Exit(1)


class Files:
    """Writes a command's files. Leaving it reports them, below what was printed in between."""

    def __init__(self) -> None:
        self._written: list[Path] = []
        #: Of what could not be written as it should be.
        self.warnings: list[str] = []

    def __enter__(self) -> "Files":
        return self

    def __exit__(self, *_: object) -> None:
        say(*(f"Wrote {path}" for path in self._written), *warning_lines(self.warnings))

    def save(self, problem: Model, result: Any, output: Path | None) -> None:
        """Save a result, if the user named a file for it. One design may also be a fault tree."""
        if output is None:
            return
        if output.suffix.lower() in OPEN_PSA_SUFFIXES:
            write_fault_tree(problem, result.design, output)
        else:
            save(result, output)
        self._written.append(output)

    def draw(self, axes: Any, plot: Path) -> None:
        """Save the figure of these axes."""
        from rapmoo.report.canvas import save_figure

        self.warnings += save_figure(axes, plot)
        self._written.append(plot)
