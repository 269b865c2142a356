"""Reliability design for pymoo, with proven optima and true Pareto fronts."""

from rapmoo.lazy import on_first_use

# Not typing.TYPE_CHECKING: importing typing would double the start-up time of `rapmoo --help`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from rapmoo.analysis.estimate import simulate
    from rapmoo.analysis.explanation import explain
    from rapmoo.analysis.sweep import sweep
    from rapmoo.errors import InputError
    from rapmoo.files.designs import read_design
    from rapmoo.files.export import save
    from rapmoo.files.problem_file import get_problem
    from rapmoo.files.trees.writer import write_fault_tree
    from rapmoo.report.comparison import compare
    from rapmoo.report.design_page import write_report
    from rapmoo.solving.front import Front
    from rapmoo.solving.indicators import indicators
    from rapmoo.solving.optimum import solve
    from rapmoo.solving.true_front import front

__version__ = "0.3.0"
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
    "write_fault_tree",
    "write_report",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".errors": "InputError",
        ".files.designs": "read_design",
        ".files.export": "save",
        ".files.trees.writer": "write_fault_tree",
        ".report.comparison": "compare",
        ".report.design_page": "write_report",
        ".files.problem_file": "get_problem",
        ".analysis.estimate": "simulate",
        ".analysis.explanation": "explain",
        ".solving.front": "Front",
        ".solving.indicators": "indicators",
        ".solving.optimum": "solve",
        ".analysis.sweep": "sweep",
        ".solving.true_front": "front",
    },
)
