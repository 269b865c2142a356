"""Reliability design for pymoo, with proven optima and true Pareto fronts."""

from rapmoo.lazy import on_first_use

# Not typing.TYPE_CHECKING: importing typing would double the start-up time of `rapmoo --help`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from rapmoo.errors import InputError
    from rapmoo.files.designs import read_design
    from rapmoo.files.export import save
    from rapmoo.files.problem_file import get_problem
    from rapmoo.problems.estimate import simulate
    from rapmoo.problems.explanation import explain
    from rapmoo.problems.front import Front
    from rapmoo.problems.indicators import indicators
    from rapmoo.problems.proving import solve
    from rapmoo.problems.sweep import sweep
    from rapmoo.problems.true_front import front
    from rapmoo.report.comparison import compare
    from rapmoo.report.design_page import write_report

__version__ = "0.1.0"
__all__ = [
    "Front",
    "InputError",
    "compare",
    "explain",
    "front",
    "get_problem",
    "indicators",
    "read_design",
    "save",
    "simulate",
    "solve",
    "sweep",
    "write_report",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".errors": "InputError",
        ".files.designs": "read_design",
        ".files.export": "save",
        ".report.comparison": "compare",
        ".report.design_page": "write_report",
        ".files.problem_file": "get_problem",
        ".problems.estimate": "simulate",
        ".problems.explanation": "explain",
        ".problems.front": "Front",
        ".problems.indicators": "indicators",
        ".problems.proving": "solve",
        ".problems.sweep": "sweep",
        ".problems.true_front": "front",
    },
)
