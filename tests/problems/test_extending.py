"""Figures of the whole system, subclasses, and edited bounds."""

import importlib
import inspect
import re
from dataclasses import replace

import numpy as np
import pytest
from pymoo.optimize import minimize

from rapmoo import (
    Front,
    InputError,
    compare,
    explain,
    front,
    get_problem,
    save,
    solve,
    sweep,
    write_report,
)
from rapmoo.algorithms import Memetic
from rapmoo.experiments import Study
from rapmoo.problems import RAP, RRAP, Component, DesignProblem, SafetyRAP, Settings, Subsystem
from rapmoo.reliability import Exponential
from rapmoo.report import plot_front
from tests import ROOT, csv_rows


def pair(**arguments):
    part = Component("t", Exponential(0.01), {"cost": 1})
    settings = Settings(max_units=4, strategies="standby")
    subsystems = [Subsystem(name, [part], settings) for name in "ab"]
    return RAP(subsystems, mission_time=10, **arguments)


EVERY = np.array([[0, a, 0, b] for a in range(1, 5) for b in range(1, 5)], dtype=float)


def test_mttf_is_an_objective_of_which_more_is_better(tmp_path):
    problem = pair(objectives=["mttf", "cost"])
    found = Front.of(problem, EVERY)
    # One unit in each: the first of two failures. Two in each: 1.25 / rate.
    assert found[-1].mttf == pytest.approx(50)
    assert found.filter(at_most={"cost": 4}).by_priority("mttf").mttf == pytest.approx(125)
    assert found.filter(at_least={"mttf": 124}).values("cost").min() == 4
    assert found.F[:, 0] == pytest.approx(-found.values("mttf"))
    assert found.knee().mttf in found.values("mttf")
    assert plot_front(found)[0].get_ylabel() == "mttf"
    save(found, tmp_path / "front.csv")
    assert float(csv_rows(tmp_path / "front.csv")[-1]["mttf"]) == pytest.approx(50)


def test_mttf_needs_life_laws():
    problem = get_problem("fyffe", objectives=["mttf"])
    with pytest.raises(InputError, match="life law"):
        problem.evaluate(problem.xl)


def test_a_constraint_over_the_whole_system_is_seen_everywhere():
    problem = pair(objectives=["reliability", "cost"], target=0.5).with_constraint(
        "lead", lambda designs: designs.units[:, 0] - designs.units[:, 1], at_least=1, at_most=2
    )
    assert problem.n_ieq_constr == 3
    lead = EVERY[:, 1] - EVERY[:, 3]
    allowed = (lead >= 1) & (lead <= 2)
    assert (problem.evaluate(EVERY)[1] <= 0).all(axis=1).tolist() == allowed.tolist()
    assert [problem.assess(d).feasible for d in problem.decode(EVERY)] == allowed.tolist()
    assert "lead of 0 is below" in problem.assess(problem.decode(EVERY[0])).violations[0]
    assert set(Front.of(problem, EVERY).values("lead")) <= {1, 2}


@pytest.mark.parametrize("ask", [solve, front])
def test_the_solvers_refuse_a_figure_and_point_to_the_algorithms(ask):
    with pytest.raises(InputError, match="mttf.*Memetic or nsga3"):
        ask(pair().with_constraint("mttf", at_least=100))


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda p: 1.0, "one number for each"), (lambda p: p.loss * np.nan, "it is nan for")],
)
def test_a_wrong_figure_is_refused(function, message):
    with pytest.raises(InputError, match=f'figure "mine".*{message}'):
        pair().with_objective("mine", function).evaluate(EVERY)


def test_a_study_sees_a_figure(tmp_path):
    problems = [
        {"name": pair(objectives=["mttf"], limits={"cost": 4}), "label": "one"},
        {"name": pair().with_objective("largest", lambda p: p.units.max(axis=1)), "label": "two"},
    ]
    one, two = compare(Study(problems, ["memetic"], runs=2, evaluations=300), tmp_path).summary
    assert (one["measure"], one["best"]) == ("-mttf", pytest.approx(-125))
    assert two["best"] == pytest.approx(1)


def own_cost(X):
    return (X[:, :5] * 0.5 / (1 - X[:, 5:]) ** 0.6).sum(axis=1)


class OwnCost(RRAP):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["G"][:, 0] = own_cost(X) / 175 - 1


class OwnFigures(RRAP):
    def _subsystem_figures(self, X):
        q, uses = super()._subsystem_figures(X)
        uses[:, 0] = own_cost(X)
        return q, uses


class FewUnits(RRAP):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.n_ieq_constr += 1
        self.n_obj += 1

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["G"] = np.column_stack([out["G"], X[:, :5].sum(axis=1) / 11 - 1])
        out["F"] = np.column_stack([out["F"], X[:, :5].max(axis=1)])


@pytest.mark.parametrize("kind", [OwnCost, OwnFigures])
def test_a_subclass_with_its_own_cost_is_assessed_by_it_within_wide_bounds(kind):
    problem = kind.like(get_problem("series"))
    assert problem.xu.tolist() == [10] * 5 + [1 - 1e-6] * 5
    x = np.array([2] * 5 + [0.99] * 5)
    figures = problem.assess(problem.decode(x))
    assert figures.feasible
    assert figures.resources["cost"] == pytest.approx(own_cost(x[None])[0])
    assert Front.of(problem, [x]).values("cost") == pytest.approx(own_cost(x[None]))
    assert explain(problem, figures.design).limits == ()
    with pytest.raises(InputError, match="its own _"):
        solve(problem)


def test_added_objectives_and_constraints_are_assessed():
    bridge = get_problem("bridge")
    problem = FewUnits.like(bridge)
    figures = problem.assess(solve(bridge).design)
    assert figures.violations == ("It breaks constraint 4, by 0.1818.",)
    assert figures.f2 == 4
    res = minimize(problem, Memetic(), ("n_eval", 600), seed=1)
    found = Front.of(problem, res.X)
    assert found.objectives == ("reliability", "f2")
    assert pytest.approx(problem.evaluate(found.X)[0]) == found.F


@pytest.mark.parametrize(
    "hook", ["_system_loss", "_objectives", "_constraints", "_settled", "repair", "search_space"]
)
def test_any_override_that_the_solvers_cannot_see_is_refused(hook):
    def same(self, *args):
        return getattr(RAP, hook)(self, *args)

    mixin = type("Mixin", (), {hook: same})
    for kind in (type("Own", (RAP,), {hook: same}), type("Mixed", (mixin, RAP), {})):
        with pytest.raises(InputError, match=hook):
            solve(kind.like(pair()))
    patched = pair()
    setattr(patched, hook, same.__get__(patched))
    with pytest.raises(InputError, match=hook):
        solve(patched)


def test_a_hook_that_is_no_longer_called_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="never calls Old._assess"):
        old = type("Old", (RAP,), {"_assess": lambda self: None})
    with pytest.raises(InputError, match="_assess"):
        solve(old.like(pair()))


def test_a_subclass_that_only_adds_keeps_its_proof():
    class Named(RAP):
        def name(self):
            return "mine"

        def helper(self):
            return 1

    assert solve(Named.like(pair())).status == "optimal"


@pytest.mark.parametrize(("name", "value"), [("target", 0.9), ("mission_time", 5), ("n_obj", 2)])
def test_an_edited_term_is_refused(name, value):
    problem = pair()
    setattr(problem, name, value)
    with pytest.raises(InputError, match=f"edited {name}"):
        solve(problem)


@pytest.mark.parametrize("name", ["series", "series-standby"])
def test_edits_to_the_bounds_are_honoured(name):
    problem = get_problem(name)
    problem.xu[0] = 12
    problem.xu[1] = 2
    problem.xl[-1] = 0.2
    problem.xu[-2] = 0.9999999
    x = np.where(np.arange(problem.n_var) == problem.n_var - 1, 0.0, 99.0)
    repaired = problem.repair(x)[0]
    assert repaired[[0, 1, -2, -1]].tolist() == [12, 2, 0.9999999, 0.2]
    figures = problem.assess(problem.decode(x))
    assert 10 ** problem.evaluate(x)[0][0] == pytest.approx(figures.unreliability)
    assert not any("Subsystem" in text for text in figures.violations)
    with pytest.raises(InputError, match=r"edited bounds \(xl, xu\)"):
        solve(problem)


def test_a_raps_bounds_can_be_widened_but_not_past_its_types():
    problem = pair()
    problem.xu[1] = 6
    assert problem.decode(problem.xu)[0].units == 6
    problem.xu[0] = 3
    with pytest.raises(InputError, match=r"a.type has values only from 0 to 0"):
        problem.repair(problem.xu)


@pytest.mark.parametrize(
    ("source", "edit", "name"),
    [
        ("inspection7", lambda problem: setattr(problem, "interest", 0.5), "interest"),
        (ROOT / "problems/pressure-trip.toml", lambda problem: setattr(problem, "sil", 1), "sil"),
        ("fyffe", lambda problem: problem.limits.update(cost=90), "limits"),
        ("fyffe", lambda p: p.subsystems[0].components[0].uses.update(cost=9), "components"),
    ],
)
def test_an_edit_that_the_tables_do_not_follow_is_never_silent(source, edit, name):
    problem = get_problem(source)
    edit(problem)
    with pytest.raises(InputError, match=f"edited {name}"):
        solve(problem)
    assert f"edit to {name}" in problem.assess(problem.decode(problem.xl)).warnings[-1]


def test_a_copy_keeps_an_argument_that_was_given_by_its_place():
    class Scaled(RAP):
        def __init__(self, subsystems, factor=2, **terms):
            super().__init__(subsystems, **terms)
            self.factor = factor

    assert Scaled(pair().subsystems, 5, mission_time=10).replace(title="other").factor == 5


def test_a_subclass_with_a_constructor_of_its_own_can_be_asked_other_questions():
    class Plant(RAP):
        def __init__(self, budget, target=None):
            terms = {"limits": {"cost": budget}, "target": target}
            super().__init__(pair().subsystems, mission_time=10, **terms)

    assert "out of reach" in solve(Plant(2, target=0.9)).notes[0]
    swept = sweep(Plant(2), "cost", [4]).solutions[0]
    assert swept.reliability == pytest.approx((1.1 * np.exp(-0.1)) ** 2)
    with pytest.raises(InputError, match="cannot be made again with other mission_time"):
        Plant(2).replace(mission_time=5)


def test_a_minimize_that_gives_way_to_the_objective_is_warned_of():
    best = solve(pair(target=0.9, minimize="cost", objectives=["reliability"]))
    assert best.warnings == ("minimize = cost has no effect: the only objective is reliability.",)


def documented_hooks():
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    table = page.partition("| Optional hook |")[2].partition("\n\n")[0]
    return re.findall(r"`(\w+)", " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE)))


def test_every_documented_hook_keeps_the_proof():
    hooks = documented_hooks()
    assert {"inputs", "derived_units", "trials"} <= {*hooks}
    loop = get_problem(ROOT / "problems" / "pressure-trip.toml")
    for hook in hooks:
        own = type("Own", (SafetyRAP,), {hook: inspect.getattr_static(SafetyRAP, hook)})
        assert solve(own.like(loop)).status == "optimal", hook


def test_a_subclass_says_what_the_report_lists_and_in_which_units(tmp_path):
    class Own(RAP):
        def inputs(self):
            return replace(super().inputs(), formulas={"a rule of my own": "2 + 2"})

        def derived_units(self, given):
            return {"cost": "doubloons"}

    best = write_report(Own.like(pair()), tmp_path / "page.html")
    assert (best.status, best.units["cost"]) == ("optimal", "doubloons")
    assert "a rule of my own" in (tmp_path / "page.html").read_text(encoding="utf-8").lower()


def test_a_family_on_the_first_releases_hooks_is_sent_to_listed_rap():
    with pytest.raises(TypeError, match="Subclass rapmoo.problems.ListedRAP"):
        type("Old", (DesignProblem,), {"_prepare": lambda self: [], "_space": lambda self: None})
    with pytest.raises(ImportError, match="ListedRAP"):
        importlib.import_module("rapmoo.problems.variables")
