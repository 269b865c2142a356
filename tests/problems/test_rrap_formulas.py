"""RRAPs with their own formulas, against brute force and published optima."""

import math
import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize

from rapmoo import InputError, front, get_problem, solve
from rapmoo.algorithms import Memetic
from rapmoo.cli import main
from rapmoo.problems import RRAP, Design, DesignRow, Settings, Subsystem, TunableUnit
from tests import DATA, csv_rows
from tests.oracles import (
    group_curve,
    path_test,
    random_paths,
    structure_of,
    unreliability_by_states,
)
from tests.thresholds import set_thresholds

STANDARD = {
    "cost": "alpha * (-mission_time / ln(r))^beta * (n + exp(n / 4))",
    "weight": "weight * n * exp(n / 4)",
    "volume": "volume * n^2",
}
# Each as text, and for the oracle. A bulk discount makes three units cheaper than two.
STEPPED = (
    "a * n * (0.6 if n > 2 else 1) * ceil(8 * r)^2 / 40",
    lambda a, n, r: a * n * (0.6 if n > 2 else 1) * np.ceil(8 * r) ** 2 / 40,
)
SMOOTH = [
    (
        "a * n * (0.6 if n > 2 else 1) / (4 * (1 - r))",
        lambda a, n, r: a * n * (0.6 if n > 2 else 1) / (4 * (1 - r)),
    ),
    ("a * (n * r + (2 if r > 0.8 else 0))", lambda a, n, r: a * (n * r + 2 * (r > 0.8))),
    ("a * sqrt(-n * ln(1 - r))", lambda a, n, r: a * np.sqrt(-n * np.log(1 - r))),
]
WEIGHT = ("w * (active + (3 if n == 2 else 0))", lambda w, n, active: w * (active + 3 * (n == 2)))


class Listed:
    """A small problem, and the figures of all its designs with r among `levels`."""

    def __init__(self, seed, cost, levels, size):
        random = np.random.default_rng(seed)
        paths = random_paths(random, size)
        subsystems, menus = [], []
        for i in range(size):
            a, w = random.uniform(0.5, 2), float(random.integers(0, 4))
            spares = random.random() < 0.3
            required = 1 + int(random.random() < 0.2)
            settings = Settings(
                min_units=0 if random.random() < 0.25 else None,
                max_units=3,
                required=required,
                max_reliability=0.99,
                **({"strategies": ["standby"], "switch_uses": {"cost": 0.5}} if spares else {}),
            )
            unit = TunableUnit(parameters={"a": a, "w": w})
            subsystems.append(Subsystem(f"s{i}", [unit], settings))
            menu = [np.array([[1.0], [0.0], [0.0]])] if settings.min_units == 0 else []
            for n in range(required, 4):
                active = required if spares else n
                q = group_curve(settings, active, n - active)(-np.log(levels))
                money = cost[1](a, n, levels) + 0.5 * (n > active)
                menu.append(np.array([q, money, np.full(len(levels), WEIGHT[1](w, n, active))]))
            menus.append(np.hstack(menu))
        picks = np.indices([menu.shape[1] for menu in menus]).reshape(size, -1)
        figures = np.array([menu[:, pick] for menu, pick in zip(menus, picks, strict=True)])
        uses = figures[:, 1:].sum(axis=0)
        limits = np.quantile(uses, random.uniform(0.4, 0.8), axis=1, method="lower")
        fits = (uses <= limits[:, None] * (1 + 1e-13)).all(axis=0)
        self.q = unreliability_by_states(path_test(paths), list(figures[:, 0, fits]))
        self.cost, self.weight = uses[:, fits]
        self.problem = RRAP(
            subsystems,
            structure=structure_of(paths),
            limits={"cost": limits[0], "weight": limits[1]},
            uses={"cost": cost[seed % 2], "weight": WEIGHT[seed % 2]},
        )


def stepped(seed):
    """Only the top of a step is worth buying, so the list holds every design that matters."""
    return Listed(seed, STEPPED, np.array([0.5, 0.625, 0.75, 0.875, 0.99]), 2 + seed % 3)


def smooth(seed):
    return Listed(seed, SMOOTH[seed % 3], np.append(np.linspace(0.5, 0.99, 197), 0.8), 2)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("make", "coarseness"), [(stepped, 2e-6), (smooth, 0.5)])
def test_both_modes_agree_with_brute_force(make, coarseness, seed):
    listed = make(seed)
    best = solve(listed.problem)
    assert (best.status, best.feasible) == ("optimal", True)
    assert best.bound <= listed.q.min() * (1 + 1e-9)
    assert best.value == pytest.approx(listed.q.min(), rel=coarseness)

    allowed = min(3 * listed.q.min(), (1 + listed.q.min()) / 2)
    for resource, uses in (("cost", listed.cost), ("weight", listed.weight)):
        least = solve(listed.problem.replace(target=1 - allowed, minimize=resource))
        expected = uses[listed.q <= allowed].min()
        assert (least.status, least.feasible) == ("optimal", True)
        assert least.bound <= expected * (1 + 1e-9)
        assert least.value == pytest.approx(expected, rel=coarseness)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [stepped, smooth])
def test_no_design_beats_a_front_by_more_than_its_tolerance_and_step(make, seed):
    listed = make(seed)
    problem = listed.problem.replace(objectives=["reliability", "cost", "weight"])
    found = front(problem, resolution=20)
    assert (found.kind, found.tolerance) == ("sampled", 1e-4)
    q, cost, weight = 10 ** found.F[:, :1], found.F[:, 1:2], found.F[:, 2:]
    within = (listed.cost <= cost) & (listed.weight <= weight)
    assert not (within & (listed.q * (1 + 1.01e-4) < q)).any()
    near = (cost <= (listed.cost + found.cost_step) * (1 + 1e-9)) & (weight <= listed.weight)
    assert (near & (q <= listed.q * (1 + 1.01e-4))).any(axis=0).all()


@pytest.mark.parametrize("name", ["series", "series-parallel", "bridge", "overspeed"])
def test_the_standard_formulas_written_out_give_the_classics_optima(name):
    optimum = next(row for row in csv_rows(DATA / "optima.csv") if row["problem"] == name)
    best = solve(get_problem(name, uses=STANDARD))
    assert (best.status, best.conditions, best.warnings) == ("optimal", (), ())
    assert best.value == pytest.approx(float(optimum["optimum"]), rel=1e-7)


def test_apportionment_has_its_quoted_optimum_and_a_cost_alone():
    problem = get_problem("bridge-apportion")
    best = solve(problem)
    assert problem.resources == ("cost",)
    assert (best.status, best.value) == ("optimal", pytest.approx(5.0199181, abs=5e-8))
    found = minimize(pickle.loads(pickle.dumps(problem)), Memetic(), ("n_eval", 1000), seed=1)
    assert best.bound <= found.F[0] < 5.03


def one_subsystem(cost, settings=None, **question):
    unit = TunableUnit(parameters={"a": 2})
    return RRAP(
        [Subsystem("pump", [unit], settings or Settings())], uses={"cost": cost}, **question
    )


def test_a_function_is_proven_on_a_stated_assumption():
    problem = one_subsystem(lambda a, r: a * math.tan(r), Settings(max_units=1), limits={"cost": 2})
    best = solve(problem)
    assert best.reliability == pytest.approx(math.pi / 4)
    assert "optimal with cost assumed never to fall" in str(best)


def test_a_discount_past_the_default_cap_is_found():
    problem = one_subsystem("a * (1 if n == 15 else n) / (1 - r)", limits={"cost": 8})
    best = solve(problem)
    assert (best.status, best.design[0].units, best.conditions) == ("optimal", 15, ())
    assert best.unreliability == pytest.approx(0.25**15)
    cheapest = solve(problem.replace(target=1 - 0.4**15, minimize="cost"))
    assert cheapest.value == pytest.approx(5, rel=1e-6)


def test_bounds_follow_only_the_formulas_in_force():
    problem = get_problem("series", uses={"cost": "10 * n * r", "weight": "n", "volume": "n"})
    assert problem.xu.tolist() == [10] * 5 + [1 - 1e-6] * 5
    assert "The column alpha has no effect: no formula reads it." in problem.warnings()
    dear = one_subsystem("a * n / (1 - r)", limits={"cost": 20})
    assert dear.xu == pytest.approx([5, 0.9], rel=1e-4)
    assert dear.xu[1] >= 0.9


def test_the_standard_formulas_serve_a_cost_alone_and_an_optional_subsystem():
    units = {"a": TunableUnit(1, 1, None, None), "b": TunableUnit(100, 1, None, None)}
    settings = Settings(min_units=0, max_units=1)
    problem = RRAP(
        [Subsystem(name, [unit], settings) for name, unit in units.items()],
        structure="parallel(a, b)",
        mission_time=1,
        limits={"cost": 10 * (1 + math.exp(0.25))},
    )
    best = solve(problem)
    assert problem.resources == ("cost",)
    assert [row.units for row in best.design] == [1, 0]
    assert best.reliability == pytest.approx(math.exp(-0.1))
    assert problem.decode(problem.encode(best.design)) == best.design


def test_a_table_needs_only_the_columns_that_are_read(tmp_path):
    table = tmp_path / "parts.csv"
    table.write_text("Subsystem,K,Power (W)\npump,2,30\nvalve,1,5\n")
    uses = {"cost": "K * n / (1 - r)", "power": "power * active"}
    problem = get_problem(table, model="rrap", uses=uses, limits={"cost": 100, "power": 70})
    rows = [DesignRow("pump", 2, unit_reliability=0.9), DesignRow("valve", 1, unit_reliability=0.8)]
    assert problem.assess(Design(rows)).resources == pytest.approx({"cost": 45, "power": 65})
    assert solve(problem).status == "optimal"


def test_a_cost_alone_has_a_front_over_more_vectors_than_are_listed(monkeypatch):
    problem = smooth(0).problem.replace(limits={"cost": 12}, objectives=["reliability", "cost"])
    together = front(problem, resolution=7)
    set_thresholds(monkeypatch, many_vectors_to_sample=0, few_rising_vectors=0)
    apart = front(problem, resolution=7)
    assert apart.kind == "sampled"
    assert apart.F[:, 0] == pytest.approx(together.F[:, 0], abs=1e-4)


@pytest.mark.parametrize(
    "command",
    [
        "solve rig.toml --explain",
        "sweep rig.toml --vary cost=20:30:2",
        "report rig.toml -o page.html",
        "front rig.toml --objectives reliability,cost --algorithm nsga3 --evaluations 400",
        "compare study.toml -o runs --workers 1",
    ],
)
def test_the_commands_take_a_file_with_formulas(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rig.toml").write_text(
        'components = [{ subsystem = "pump", k = 2.0 }, { subsystem = "valve", k = 0.8 }]\n'
        "limits = { cost = 30 }\n"
        "defaults = { max_units = 2, max_reliability = 0.999 }\n"
        'uses = { cost = "k * n / (1 - r)" }\n'
    )
    (tmp_path / "study.toml").write_text(
        'problems = ["rig.toml"]\nalgorithms = ["sso"]\nruns = 1\nevaluations = 200\n'
    )
    assert main([*command.split(), "--strict"]) == 0


@pytest.mark.parametrize(
    ("uses", "message"),
    [
        (
            {"cost": "alfa * r"},
            's1": the formula for "cost": unknown name "alfa". Did you mean "alpha"',
        ),
        ({"weight": "cost * n"}, 'unknown name "cost"'),
        ({"cost": "r - 0.6"}, '"s1": the formula for "cost": it gives -0.1 at n = 1 and r = 0.5,'),
        ({"cost": "exp(1 / (1 - r))"}, "it gives inf .* max_reliability"),
        ({"volume": "1 / (n - 3)^2"}, '"volume": it gives inf at n = 3,'),
        ({"cost": "n / r"}, '"cost": with n = 1 it falls from 2 at r = 0.5 to'),
        ({"cost": lambda r: 2 - r}, "it falls"),
        ({"cost": "r - (0.1 if 0.7 < r < 0.7000001 else 0)"}, "falls from .* to 0.6"),
        ({"weight": "n * r"}, '"cost" and "weight" both depend on r'),
    ],
)
def test_a_wrong_formula_is_refused_with_its_place(uses, message):
    with pytest.raises(InputError, match=message):
        get_problem("series", uses=uses)
