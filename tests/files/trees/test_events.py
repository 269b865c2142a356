"""Events that have options, beside those that keep the tree's own figure."""

import itertools
import math

import pytest
from scipy.optimize import minimize_scalar

from rapmoo import InputError, explain, front, get_problem, simulate, solve, write_fault_tree
from rapmoo.problems import Design, DesignRow
from rapmoo.report import plot_diagram, tables
from tests.thresholds import set_thresholds
from tests.trees import COOLING, event, gate, model, probability

PUMP = -math.expm1(-2e-4 * 500)
HEAD = 'fault_tree = "cooling.xml"\nmission_time = 500\n'
CATALOGUE = """components = [
  { subsystem = "valve", type = "gate", reliability = 0.99, cost = 2 },
  { subsystem = "pump-a", type = "plain", rate = 4e-4, cost = 3 },
]
[defaults]
max_units = 4
"""


def by_hand(valve, pump):
    two_pumps = PUMP**2 + 2 * pump * PUMP * (1 - PUMP)
    return 1 - (1 - valve) * (1 - 0.02**2) * (1 - two_pumps)


@pytest.fixture
def load(written):
    written("cooling.xml", COOLING)
    return lambda text, **given: get_problem(written("a.toml", HEAD + text), **given)


@pytest.mark.parametrize("uses", [{}, {"cost": "cost * n"}])
def test_a_rap_is_proven_with_the_other_events_fixed_and_free(load, uses):
    problem = load(CATALOGUE, limits={"cost": 13}, uses=uses)
    sizes = [(v, p) for v, p in itertools.product(range(1, 5), repeat=2) if 2 * v + 3 * p <= 13]
    least = min(by_hand(0.01**v, (-math.expm1(-0.2)) ** p) for v, p in sizes)
    best = solve(problem)
    assert (best.status, best.warnings) == ("optimal", ())
    assert best.value == pytest.approx(least, rel=1e-12)
    assert simulate(problem, best.design, 40_000, seed=1).value == pytest.approx(least, rel=0.25)
    assert front(problem.replace(objectives=["reliability", "cost"])).values("cost").min() == 5


def test_a_design_need_not_list_the_fixed_events(load):
    design = Design([DesignRow("valve", 2, type="gate"), DesignRow("pump-a", 1, type="plain")])
    figures = load(CATALOGUE).assess(design)
    assert figures.value == pytest.approx(by_hand(1e-4, -math.expm1(-0.2)))
    assert (figures.feasible, figures.resources) == (True, {"cost": 7})


@pytest.mark.parametrize("uses", [{}, {"cost": "1 + alpha * n / -ln(r)"}])
def test_an_rrap_is_proven_with_the_other_events_fixed_and_free(load, uses):
    beta = "" if uses else ", beta = 1"
    rows = ", ".join(
        f'{{ subsystem = "{name}", alpha = 1e-3{beta}, weight = 1, volume = 1 }}'
        for name in ("valve", "pump-a")
    )
    money = 2.1 if uses else 50
    problem = load(
        f"components = [{rows}]", limits={"cost": money}, uses=uses, settings={"max_units": 2}
    )

    def q(n, spend):
        hazard = 1e-3 * n / (spend - 1) if uses else 0.5 * (n + math.exp(n / 4)) / spend
        return (-math.expm1(-hazard)) ** n if hazard <= math.log(2) else 1.0

    def least(n, m):
        ends = (1.001, money - 1.001) if uses else (1, money - 1)
        loss = lambda spend: by_hand(q(n, spend), q(m, money - spend))  # noqa: E731
        return minimize_scalar(loss, bounds=ends, options={"xatol": 1e-9}).fun

    best = solve(problem)
    assert (best.status, best.warnings) == ("optimal", ())
    assert best.value == pytest.approx(min(least(n, m) for n in (1, 2) for m in (1, 2)), rel=1e-6)
    assert not any(any(part.resources.values()) for part in best.subsystems[2:])
    assert problem.assess(Design(list(best.design)[:2])).value == best.value


def test_availability_is_proven_with_the_other_events_fixed_and_free(load, tmp_path):
    rows = ", ".join(
        f'{{ subsystem = "{name}", mtbf = {mtbf}, mttr = 10, cost = {cost} }}'
        for name, mtbf, cost in (("valve", 990, 2), ("pump-a", 40, 3))
    )
    problem = load(f"components = [{rows}]", limits={"cost": 13}, model="availability")
    sizes = [(v, p) for v, p in itertools.product(range(1, 6), repeat=2) if 2 * v + 3 * p <= 13]
    best = solve(problem)
    assert best.status == "optimal"
    assert best.unavailability == pytest.approx(min(by_hand(0.01**v, 0.2**p) for v, p in sizes))
    assert ["no repair for pump-b, pump-c" in warning for warning in best.warnings] == [True]
    write_fault_tree(problem, best.design, tmp_path / "design.xml")
    assert probability(get_problem(tmp_path / "design.xml")) == pytest.approx(best.value)


@pytest.mark.parametrize("model_name", ["rap", "availability"])
def test_a_bare_tree_keeps_sure_impossible_and_tiny_events(written, model_name):
    figures = {"a": 1.2345678901234e-13, "sure": 1, "never": 0}
    inputs = '<event name="never"/><and><event name="a"/><event name="sure"/></and>'
    events = "".join(itertools.starmap(event, figures.items()))
    path = written("a.xml", model(gate("top", f"<or>{inputs}</or>") + events))
    best = solve(get_problem(path, limits={"units": 4}, model=model_name))
    assert best.value == pytest.approx(figures["a"] ** 2, rel=1e-13, abs=0)


def test_an_rrap_needs_more_than_a_bare_tree(written):
    with pytest.raises(InputError, match="too little for an RRAP"):
        get_problem(written("a.xml", COOLING), mission_time=1, model="rrap")


def test_an_rrap_says_when_it_rounds_a_fixed_figure(written):
    names = {"a": 0.5, "sure": 1, "tiny": 1e-15}
    inputs = '<event name="tiny"/><and><event name="a"/><event name="sure"/></and>'
    events = "".join(itertools.starmap(event, names.items()))
    written("a.xml", model(gate("top", f"<or>{inputs}</or>") + events))
    row = '{ subsystem = "a", alpha = 1, beta = 1, weight = 0, volume = 0 }'
    text = f'fault_tree = "a.xml"\nmission_time = 1\ncomponents = [{row}]'
    best = solve(get_problem(written("a.toml", text), limits={"cost": 30}))
    assert best.status == "optimal"
    assert "the figures of tiny are rounded" in best.warnings[0]


def test_an_event_with_options_needs_no_figure_in_the_tree(load, written):
    written("cooling.xml", COOLING.replace('<float value="0.001"/>', "<periodic-test/>"))
    assert solve(load(CATALOGUE, limits={"cost": 13})).status == "optimal"


def test_components_for_an_event_that_is_not_in_the_tree_are_refused(load):
    with pytest.raises(InputError, match='unknown basic event "valves". Did you mean "valve"'):
        load(CATALOGUE.replace('"valve"', '"valves"'))


def test_a_search_for_cut_sets_that_ends_early_says_so(load, monkeypatch):
    set_thresholds(monkeypatch, cut_set_steps=1)
    problem = load(CATALOGUE)
    assert "cut sets ended early" in explain(problem, problem.as_it_stands()).warnings[0]


def test_a_large_tree_is_summed_up_and_not_drawn(written):
    pairs = [f'<and><event name="e{i}"/><event name="e{i + 1}"/></and>' for i in range(150)]
    events = "".join(event(f"e{i}", 0.1 / (1 + i)) for i in range(152))
    top = gate("top", f'<or>{"".join(pairs)}<event name="e151"/></or>')
    problem = get_problem(written("a.xml", model(top + events)))
    design = problem.as_it_stands()
    explanation = explain(problem, design, cut_sets=3)
    assert [cut.subsystems for cut in explanation.cut_sets] == [
        ("e0", "e1"),
        ("e1", "e2"),
        ("e2", "e3"),
    ]
    importances = tables.importance_table(explanation).rows
    assert (len(importances), importances[0][0], importances[-1][0]) == (21, "e1", "132 more")
    assert len(tables.design_table(problem.assess(design)).rows) == 1
    with pytest.raises(InputError, match="1 can each fail it alone; 151 form one redundant block"):
        plot_diagram(problem, design)
