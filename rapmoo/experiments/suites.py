"""Named lists of problems, for results that can be set beside those of another paper.

A released suite never changes. New problems go into a new suite.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rapmoo.errors import check_choice
from rapmoo.files.problem_file import get_problem
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.benchmarks.generators import bridges, drawn_rap, drawn_rrap, grid
from rapmoo.problems.benchmarks.lasting import LastingDraws

#: What stands before a suite's name among a study's problems.
PREFIX = "suite:"
_Named = Iterator[tuple[str, DesignProblem]]


@dataclass(frozen=True)
class Suite:
    """What `rapmoo list` says of it, and a function that makes its problems with their titles."""

    summary: str
    problems: Callable[[], _Named]


def _built_in(*names: str) -> _Named:
    return ((name, get_problem(name)) for name in names)


def _classic() -> _Named:
    return _built_in("series", "series-parallel", "bridge", "overspeed")


def _fyffe33() -> _Named:
    fyffe = get_problem("fyffe")
    for weight in range(159, 192):
        yield f"fyffe-{weight}", fyffe.replace(limits={**fyffe.limits, "weight": weight})


def _large() -> _Named:
    yield from _built_in("series20", "large36")
    yield "rrap-50", drawn_rrap(50, LastingDraws(1))
    yield "rap-20", drawn_rap(20, LastingDraws(2))
    yield "rap-50", drawn_rap(50, LastingDraws(3), resources=2)


def _networks() -> _Named:
    yield "rrap-2-bridges", drawn_rrap(bridges(2), LastingDraws(4))
    yield "rap-2-bridges", drawn_rap(bridges(2), LastingDraws(5), resources=2)
    yield "rap-3-bridges", drawn_rap(bridges(3), LastingDraws(6), resources=2)
    yield "rap-grid-3x3", drawn_rap(grid(3, 3), LastingDraws(7), resources=2)


def _many() -> _Named:
    for count in (5, 8, 10, 15):
        problem = drawn_rap(8, LastingDraws(100 + count), resources=count - 1)
        yield f"many-{count}", problem.replace(objectives=["reliability", *problem.resources])


SUITES = {
    "classic": Suite("The four RRAPs of most papers", _classic),
    "fyffe33": Suite("fyffe, at each weight limit from 159 to 191", _fyffe33),
    "large": Suite("Five RAPs and RRAPs of 20 to 50 subsystems in series", _large),
    "networks": Suite("Four problems on two or three bridges, and on a grid", _networks),
    "many": Suite("RAPs in 5, 8, 10 and 15 objectives", _many),
}


def suite(name: str) -> list[DesignProblem]:
    """The problems of a benchmark suite. Each has a short `title`, which labels it in a study.

    Parameters
    ----------
    name
        `classic`, `fyffe33`, `large`, `networks` or `many`.

    Examples
    --------
    >>> [problem.n_obj for problem in suite("many")]
    [5, 8, 10, 15]
    """
    check_choice("suite", name, SUITES)
    return [problem.replace(title=title) for title, problem in SUITES[name].problems()]
