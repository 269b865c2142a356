"""Reliability design for pymoo, with proven optima and true Pareto fronts."""

from rapmoo.lazy import on_first_use

# Not typing.TYPE_CHECKING: importing typing would double the start-up time of `rapmoo --help`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from rapmoo.errors import InputError
    from rapmoo.files.problem_file import get_problem
    from rapmoo.problems.estimate import simulate
    from rapmoo.problems.front import Front
    from rapmoo.problems.indicators import indicators
    from rapmoo.problems.proving import solve
    from rapmoo.problems.sweep import sweep
    from rapmoo.problems.true_front import front

__version__ = "0.1.0"
__all__ = [
    "Front",
    "InputError",
    "front",
    "get_problem",
    "indicators",
    "simulate",
    "solve",
    "sweep",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".errors": "InputError",
        ".files.problem_file": "get_problem",
        ".problems.estimate": "simulate",
        ".problems.front": "Front",
        ".problems.indicators": "indicators",
        ".problems.proving": "solve",
        ".problems.sweep": "sweep",
        ".problems.true_front": "front",
    },
)
