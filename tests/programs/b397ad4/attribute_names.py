"""A subclass of a problem may keep its own data under ordinary names."""

import numpy as np
from pymoo.optimize import minimize

from rapmoo import compare, explain, front, get_problem, solve, write_report
from rapmoo.algorithms import SSO, Memetic
from rapmoo.experiments import Study
from rapmoo.problems import RAP, RRAP

NAMES = [
    "units",
    "measure",
    "keys",
    "terms",
    "warnings",
    "origin",
    "model",
    "columns",
    "settings",
    "inputs",
    "trials",
    "files",
    "cells",
    "encoding",
    "formulas",
    "conditions",
    "assumptions",
    "arguments",
    "counted",
    "demand",
    "tabulate",
    "system",
    "family",
    "source",
    "_model",
    "_evaluator",
    "_warnings",
    "_bounds",
    "_range",
    "_room",
]


class Few(RRAP):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.n_ieq_constr += 1
        for name in NAMES:
            setattr(self, name, 11)

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        most = np.mean([getattr(self, name) for name in NAMES])
        out["G"] = np.column_stack([out["G"], X[:, :5].sum(axis=1) / most - 1])


few = Few.like(get_problem("series"))
for algorithm in (SSO(), Memetic()):
    best = few.assess(few.decode(minimize(few, algorithm, ("n_eval", 2000), seed=1).X))
    assert best.reliability > 0.3
    assert sum(row.units for row in best.design) <= 11
study = compare(Study([few], [SSO()], runs=2, evaluations=1000), "out", workers=1)
assert [run["status"] for run in study.runs()] == ["ok", "ok"]


class Labelled(RAP):
    """It adds nothing to the model, and so keeps its proofs."""

    keys = "of the plant room"

    def __init__(self, *args, **kwargs):
        for name in NAMES[:8]:
            setattr(self, name, 3)
        super().__init__(*args, **kwargs)
        for name in NAMES[8:]:
            if name != "demand":
                setattr(self, name, [name])


labelled = Labelled.like(get_problem("fyffe"))
proven = solve(labelled)
assert proven.status == "optimal"
assert proven.value == solve(get_problem("fyffe")).value
assert explain(labelled, proven.design).cut_sets
assert len(front(labelled.replace(objectives=["reliability", "cost"]))) > 10
write_report(labelled, "page.html")
assert (labelled.units, labelled.trials) == (3, ["trials"])
