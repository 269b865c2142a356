"""The arguments that several commands share."""

import functools
import inspect
import os
import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rapmoo.cli.console import say
from rapmoo.errors import InputError
from rapmoo.files.loader import Loader, Overlay
from rapmoo.files.trees.reading import OPEN_PSA_SUFFIXES
from rapmoo.files.trees.writer import check_has_tree
from rapmoo.files.writing import FIGURE_SUFFIXES, RESULT_SUFFIXES, check_destination
from rapmoo.notices import but_for
from rapmoo.system.model import Model, model_of
from rapmoo.system.times import duration_of

if TYPE_CHECKING:
    from rapmoo.experiments.heuristic import Heuristic

Output = Annotated[
    Path | None, Option("-o", "--output", metavar="FILE", help="Also save as .json, .csv or .xlsx.")
]
DesignOutput = Annotated[
    Path | None,
    Option(
        "-o", "--output", metavar="FILE", help="Also save as .json, .csv, .xlsx or Open-PSA .xml."
    ),
]
DESIGN_SUFFIXES = (*RESULT_SUFFIXES, *OPEN_PSA_SUFFIXES)
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Strict = Annotated[bool, Option("--strict", help="Exit with status 2 if there is a warning.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .svg or .pdf.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For all the work. Stop then, with the best so far."),
]
Gap = Annotated[float, Option(help="The relative gap that counts as optimal.")]
AlgorithmName = Annotated[
    str | None,
    Option("--algorithm", metavar="NAME", help="Use a metaheuristic; see `rapmoo list`."),
]
Evaluations = Annotated[int, Option(metavar="N", help="The algorithm's budget.")]
Seed = Annotated[int, Option(metavar="N", help="Fixes the random numbers.")]
Parameters = Annotated[
    list[str] | None, Option("--param", metavar="NAME=VALUE", help="A parameter of the algorithm.")
]


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """Which problem, and what to lay over it."""

    problem: Annotated[
        str,
        Argument(metavar="PROBLEM", help="A built-in name, a TOML file, a table or a fault tree."),
    ]
    limit: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="The most of a resource; `none` lifts it."),
    ] = None
    setting: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="SETTING=VALUE",
            help="Such as max_units=4, pump.required=2 or structure=...",
        ),
    ] = None
    mission_time: Annotated[
        str | None,
        Option(metavar="TIME", help="Hours, or such as 5y. Where rates have no unit, in theirs."),
    ] = None
    target: Annotated[
        str | None, Option(metavar="R", help="Reach this reliability with the least resource.")
    ] = None
    minimize: Annotated[
        str | None, Option(metavar="NAME", help="That resource.  [default: cost]")
    ] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="HEADER=FIELD", help="What a table's column means, or `ignore`."),
    ] = None
    rows: Annotated[
        str | None,
        Option(
            metavar="KIND", help="A subsystem's rows are `alternatives`, or `parts` of one unit."
        ),
    ] = None
    skip_rows: Annotated[
        list[str] | None, Option(metavar="3,7-9", help="A table's rows to leave out.")
    ] = None
    keep_rows: Annotated[
        list[str] | None,
        Option(metavar="3,7-9", help="Its rows that are data, whatever they seem."),
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="Of a workbook.")] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of a text file, such as cp1251.")
    ] = None
    use: Annotated[
        list[str] | None,
        Option(metavar="NAME=FORMULA", help='What a row\'s units use, such as "cost=cost*n^0.9".'),
    ] = None
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="The model, or a Python file to run that defines its family."),
    ] = None
    strict: Strict = False

    def overlay(self, objectives: str | None = None) -> Overlay:
        """What the flags lay over the problem's file."""
        keys: dict[str, Any] = {"minimize": self.minimize, "model": self.model, "rows": self.rows}
        if self.mission_time is not None:
            keys["mission_time"] = time("--mission-time", self.mission_time)
        if self.target is not None:
            keys["target"] = number("--target", self.target)
        return Overlay(
            settings=values("--set", self.setting)
            | {k: v for k, v in keys.items() if v is not None},
            objectives=objectives,
            limits=_limits(self.limit),
            uses=assignments("--use", self.use),
            columns=assignments("--column", self.column),
            skip_rows=_row_numbers("--skip-rows", self.skip_rows),
            keep_rows=_row_numbers("--keep-rows", self.keep_rows),
            sheet=self.sheet,
            encoding=self.encoding,
        )

    def load(
        self,
        objectives: str | None = None,
        output: Path | None = None,
        plot: Path | None = None,
        varied: str | None = None,
        suffixes: Collection[str] = RESULT_SUFFIXES,
    ) -> Model:
        """The problem. A wrong path to write to is refused now, rather than after the work.

        `varied` is a resource that the command will limit, and `suffixes` are those of its output.
        """
        overlay = replace(self.overlay(objectives), varied=varied)
        problem = model_of(Loader(self.problem, overlay).problem())
        if plot is not None:
            check_destination(plot, FIGURE_SUFFIXES)
        if output is not None:
            protect(check_destination(output, suffixes), *problem.source.files)
            if output.suffix.lower() in OPEN_PSA_SUFFIXES:
                check_has_tree(problem)
        say(*but_for("warning", problem.source.reading))  # those come with the result
        return problem


def _limits(texts: list[str] | None) -> dict[str, float | None]:
    return {
        name: None if text.lower() == "none" else number(f"--limit {name}", text, percent=False)
        for name, text in assignments("--limit", texts).items()
    }


def _row_numbers(flag: str, texts: list[str] | None) -> frozenset[int]:
    rows: set[int] = set()
    for text in texts or ():
        for run in text.split(","):
            ends = re.fullmatch(r"\s*([0-9]{1,6})(?:-([0-9]{1,6}))?\s*", run)
            if ends is None or int(ends[1]) > int(ends[2] or ends[1]):
                raise InputError(f'{flag} "{text}": write row numbers, such as 3 or 3,7-9.')
            rows.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return frozenset(rows)


def with_source(
    command: Callable[..., None], argument: inspect.Parameter | None = None
) -> Callable[..., None]:
    """Give a command the arguments of `ProblemOptions`, and pass them to it as its first parameter.

    `argument` takes the place of PROBLEM, in a command that takes only some kinds of problem.
    """
    problem, *shared = inspect.signature(ProblemOptions).parameters.values()
    first = argument or problem
    _, *others = inspect.signature(command).parameters.values()
    own = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in others]

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        flags = {parameter.name: given.pop(parameter.name) for parameter in shared}
        command(ProblemOptions(problem=given.pop(first.name), **flags), **given)

    parameters = [first, *own, *shared]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapped


def assignments(flag: str, texts: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE pairs of a flag."""
    pairs = {}
    for text in texts or ():
        # A sign in the middle belongs to a value that is free text, and else to the name.
        split = text.partition if flag in ("--set", "--param", "--use") else text.rpartition
        name, sign, value = split("=")
        if not (name.strip() and sign and value.strip()):
            raise InputError(f'{flag} "{text}": write NAME=VALUE, with no spaces around the sign.')
        pairs[name.strip()] = value.strip()
    return pairs


def protect(output: Path, *inputs: Path) -> None:
    """Refuse to write over an input."""
    if os.path.exists(output) and any(output.samefile(path) for path in inputs):  # noqa: PTH110
        raise InputError(f"{output}: is one of this command's inputs. Name another file.")


def time(place: str, text: str) -> float | str:
    """A plain number, or a time with a unit such as 7y, which is checked and left as text."""
    if duration_of(text) is not None:
        return text
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f'{place}: "{text}" is not a time. Write one such as 8760, 30days, 6months or 5y.'
        ) from None


def number(place: str, text: str, percent: bool = True) -> float:
    """A plain number, or a percentage."""
    try:
        return float(f"{text[:-1]}e-2" if percent and text.endswith("%") else text)
    except ValueError:
        raise InputError(
            f'{place}: "{text}" is not a number. Write one such as 130 or 0.95.'
        ) from None


def values(flag: str, texts: list[str] | None) -> dict[str, Any]:
    """Each value as TOML would read it, or else as text."""
    read: dict[str, Any] = {}
    for name, text in assignments(flag, texts).items():
        try:
            read[name] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            read[name] = text
    return read


def heuristic(
    name: str | None,
    evaluations: int,
    seed: int,
    parameters: list[str] | None,
) -> "Heuristic | None":
    """The run that `--algorithm` asks for, or None for the proving solvers."""
    if name in (None, "exact"):
        if parameters:
            raise InputError("--param is for an algorithm. Add --algorithm NAME, or use --set.")
        return None
    from rapmoo.experiments.heuristic import Heuristic

    return Heuristic(str(name), evaluations, seed, values("--param", parameters))
