"""RAPs whose uses follow formulas, or whose subsystems may be left out."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from rapmoo import InputError, front, get_problem, read_design, save, simulate, solve
from rapmoo.problems import RAP, Component, Settings, Subsystem
from rapmoo.reliability import Exponential
from tests import oracles
from tests.enumeration import check_against_menus
from tests.thresholds import set_thresholds

# Each with the same in Python. None of the first four rises with n.
FORMULAS = [
    ("c * n * (0.4 if n > 2 else 1)", lambda c, n, active: c * n * (0.4 if n > 2 else 1)),
    ("c * abs(n - 3) + 1", lambda c, n, active: c * abs(n - 3) + 1),
    ("c * (n != 2) + n / 4", lambda c, n, active: c * (n != 2) + n / 4),
    ("c / n", lambda c, n, active: c / n),
    ("c * active", lambda c, n, active: c * active),
    ("c * n^2", lambda c, n, active: c * n**2),
]


def random_subsystem(random, name, priced):
    """A subsystem, and the unreliability, cost and weight of each of its options."""
    types = int(random.integers(1, 4))
    hazards = random.uniform(0.05, 1.2, types)
    c = random.integers(1, 6, types).tolist()
    weight = random.integers(0, 4, types).tolist()
    most = int(random.integers(2, 5))
    standby = random.random() < 0.3
    mixing = not standby and random.random() < 0.5
    required = 1 if standby else int(random.integers(1, 3))
    optional = random.random() < 0.3
    options = [(1.0, 0.0, 0.0)] if optional else []
    for counts in itertools.product(range(most + 1), repeat=types):
        present = [t for t in range(types) if counts[t]]
        if not required <= sum(counts) <= most or (len(present) > 1 and not mixing):
            continue
        unit_q = [1 - math.exp(-hazards[t]) for t in present for _ in range(counts[t])]
        q = oracles.unreliability_by_states(lambda up: sum(up) >= required, unit_q)
        if standby:
            q = stats.poisson.sf(sum(counts) - 1, hazards[present[0]])
        cost = sum(priced(c[t], counts[t], 1 if standby else counts[t]) for t in present)
        options.append((q, cost, np.dot(weight, counts)))
    parts = [
        Component(f"t{t}", Exponential(hazards[t]), {"c": c[t], "weight": weight[t]})
        for t in range(types)
    ]
    settings = Settings(
        min_units=0 if optional else None,
        max_units=most,
        required=required,
        mixing=bool(mixing),
        strategies="standby" if standby else "active",
    )
    return Subsystem(name, parts, settings), np.array(options)


@pytest.mark.parametrize("seed", range(60))
def test_optima_and_fronts_equal_brute_force(seed, monkeypatch):
    if seed % 2:  # mixes are then reduced type by type
        set_thresholds(monkeypatch, listed_whole=0)
    random = np.random.default_rng(seed)
    text, function = FORMULAS[seed // 2 % len(FORMULAS)]
    size = int(random.integers(1, 5))
    made = [random_subsystem(random, f"s{i}", function) for i in range(size)]
    paths = oracles.random_paths(random, size)
    problem = RAP(
        [subsystem for subsystem, _ in made],
        mission_time=1,
        structure=oracles.structure_of(paths),
        uses={"cost": function if seed % 3 == 0 else text},
    )
    check_against_menus(problem, paths, [options for _, options in made], random)


@pytest.mark.parametrize(
    ("name", "optimum"), [("tillman", 0.09553270345), ("large36", 0.4800240346)]
)
def test_the_benchmarks_with_formulas_are_proven(name, optimum):
    best = solve(get_problem(name))
    assert (best.status, best.conditions, best.warnings) == ("optimal", (), ())
    assert best.value == pytest.approx(optimum, rel=1e-9)


def pumps(formula, **settings):
    parts = [Component("A", 0.5, {"cost": 2, "w": 3})]
    subsystem = Subsystem("pump", parts, Settings(**settings))
    return RAP([subsystem], uses={"cost": formula}, limits={"cost": 30})


def test_a_discount_far_beyond_the_default_cap_is_found():
    best = solve(pumps("cost * n * (0.3 if n >= 40 else 1)"))
    assert (best.design[0].units, best.conditions) == (50, ())


def test_a_formula_that_never_bounds_the_units_names_the_cap():
    assert "default cap of 10" in solve(pumps("cost")).verdict()


def test_a_column_that_a_formula_reads_is_no_resource():
    assert pumps("cost * n").resources == ("cost", "w")
    assert pumps("cost * n + w").resources == ("cost",)
    with pytest.raises(InputError, match='w = "w \\* n"'):
        pumps("cost * n + w").replace(limits={"w": 9})
    assert "column cost has no effect" in pumps("w * n").warnings()[0]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("cots * n", 'subsystem "pump".*type "A".*"cost".*unknown name "cots".*mean "cost"'),
        ("cost * (3 - n)", '"pump".*"A".*gives -2 at n = 4'),
        ("cost / abs(n - 2)", "gives inf at n = 2"),
        ("sqrt(1 - n)", "gives nan at n = 2"),
        ("cost * n * (1 - n / 50)", "at n = 51.*or set max_units"),
        ("cost * mission_time", "reads mission_time"),
        ("cost * (n", 'formula for "cost"'),
        ("n + " * 5000 + "n", 'formula for "cost"'),
        ("(" * 300 + "n" + ")" * 300, 'formula for "cost"'),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_formula_is_refused_with_its_place(formula, message):
    with pytest.raises(InputError, match=message):
        pumps(formula)


def test_a_table_gives_its_columns_to_formulas(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("Subsystem,MTBF (h),Unit price,Power (W),Exponent\npump,1000,4,10,-0.5\n")
    uses = {"cost": "cost * n * n^exponent", "power": "power * active", "wear": "n / mtbf"}
    problem = get_problem(
        path, mission_time=500, uses=uses, limits={"cost": 8}, settings={"strategies": "standby"}
    )
    assert solve(problem).resources == pytest.approx({"cost": 8, "power": 10, "wear": 0.004})


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_subsystem_that_is_left_out_is_failed_and_free(suffix, tmp_path):
    parts = {"a": Component("t", 0.9, {"cost": 3}), "b": Component("t", 0.5, {"cost": 2})}
    subsystems = [Subsystem(name, [part], Settings(min_units=0)) for name, part in parts.items()]
    problem = RAP(subsystems, structure="parallel(a, b)", limits={"cost": 4})
    best = solve(problem)
    assert [row.units for row in best.design] == [1, 0]
    assert (best.reliability, best.resources) == (pytest.approx(0.9), {"cost": 3})
    assert abs(simulate(problem, best.design, 20_000).value - 0.1) < 0.015
    save(best, tmp_path / f"best.{suffix}")
    assert problem.assess(read_design(tmp_path / f"best.{suffix}")).design == best.design
    assert front(problem.replace(objectives=["reliability", "cost"]))[-1].reliability == 0
