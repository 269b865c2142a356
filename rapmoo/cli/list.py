"""The command `rapmoo list`."""

from typing import Any

from rapmoo.algorithms.registry import ALGORITHMS
from rapmoo.cli import options, results
from rapmoo.cli.console import show
from rapmoo.experiments.suites import PREFIX, SUITES
from rapmoo.files.builtins import Benchmark, benchmarks
from rapmoo.problems.registry import family_named
from rapmoo.report.tables import TextTable
from rapmoo.system.measures import in_words


def command(json: options.Json = False) -> None:
    """Show the built-in problems with their proven optima, the suites and the algorithms."""
    problems = benchmarks()
    algorithms: list[dict[str, Any]] = [
        {
            "name": name,
            "commands": ["solve", "front"] if entry.finds_fronts else ["solve"],
            "summary": entry.summary,
        }
        for name, entry in ALGORITHMS.items()
    ]
    suites = [{"name": name, "summary": suite.summary} for name, suite in SUITES.items()]
    if json:
        document = {"format": 1, "problems": [*map(vars, problems)], "algorithms": algorithms}
        results.print_json(document | {"suites": suites})
        return
    print("Built-in problems, with their proven optima.")
    rows = [[problem.name, problem.model, _optimum(problem), problem.title] for problem in problems]
    show(TextTable(["problem", "model", "optimum", "what it is"], rows))
    rows = [[PREFIX + suite["name"], suite["summary"]] for suite in suites]
    show(TextTable(["suite, for a study", "what it is"], rows))
    rows = [[a["name"], ", ".join(a["commands"]), a["summary"]] for a in algorithms]
    show(TextTable(["algorithm", "for", "what it is"], rows))


def _optimum(problem: Benchmark) -> str:
    measure = family_named(problem.model).measure
    if problem.objective == measure.loss:
        return f"{in_words(measure.name)} {measure.text(problem.optimum)}"
    return f"{in_words(problem.objective)} {problem.optimum:.7g}"
