"""The best design of each algorithm on a problem, and the proven one."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pymoo.core.problem import Problem

from rapmoo.errors import InputError
from rapmoo.experiments.reference import solved_column
from rapmoo.experiments.run import RunKey, has_designs
from rapmoo.experiments.store import Store
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.results import Evaluation


def best_design(problem: Problem, keys: Sequence[RunKey], store: Store) -> Evaluation | None:
    """Over these runs. Of fronts, it is the best in what `solve` minimises."""
    column = solved_column(problem) if has_designs(problem) else None
    if column is None:
        return None
    found = []
    for key in keys:
        if (front := store.front(key)) is not None:
            row = front["F"][:, column].argmin()
            found.append((front["F"][row, column], problem.decode(front["X"][row]).to_list()))
        elif (outcome := store.outcome(key)).design is not None:
            found.append((outcome.value, json.loads(outcome.design)))
    return assessed(problem, min(found, key=lambda pair: pair[0])[1]) if found else None


def assessed(problem: Problem, rows: Sequence[dict[str, Any]] | None) -> Evaluation | None:
    """The figures of a stored design. None if there is none, or if it does not tell them all."""
    if not rows:
        return None
    with suppress(InputError):  # a subclass may have variables that no design holds
        own = problem.decode(problem.xl).decisions
        return problem.assess(Design([_row(row, own) for row in rows]))
    return None


def _row(stored: dict[str, Any], decisions: Sequence[str]) -> DesignRow:
    standard = {key: value for key, value in stored.items() if key not in decisions}
    return DesignRow(**standard, decisions={key: stored[key] for key in decisions if key in stored})
