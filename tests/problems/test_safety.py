"""Safety loops against brute force, and through files, commands and pages."""

import csv
import json
import math
from itertools import product

import numpy as np
import openpyxl
import pytest
from pymoo.optimize import minimize

from rapmoo import (
    InputError,
    compare,
    explain,
    front,
    get_problem,
    read_design,
    save,
    simulate,
    solve,
    sweep,
    write_report,
)
from rapmoo.algorithms import Memetic
from rapmoo.cli import main
from rapmoo.experiments import Study
from rapmoo.problems import Component, CustomRAP, Design, DesignRow, SafetyRAP, Settings, Subsystem
from rapmoo.report import plot_front, plot_sweep
from rapmoo.report.canvas import as_svg
from tests import ROOT

EXAMPLE = ROOT / "problems" / "pressure-trip.toml"
CAVEAT = "architectural constraints and systematic capability are not assessed"
ALL = ["pfd", "cost", "trips"]
LIFETIME = 87_600
SHEET = """\
High pressure trip,,,,,,,,
Subsystem,Device,λDU (FIT),λDD (FIT),λS (FIT),Beta,Proof test (months),Voting,Cost
Sensor,PT-100,32,280,90,0.05,12,2oo3,1800
Logic,Safety PLC,10,900,1200,0.02,12,1oo1,12000
Valve,ESD ball,900,0,600,0.1,12,1oo2,9000
"""


def by_the_standard(data, voting, interval):
    """The PFD, the cost and the trips of one option, as IEC 61508-6 writes them."""
    m, n = map(int, voting.split("oo"))
    rate, c, mttr, beta = (data[key] for key in ("rate", "coverage", "mttr", "common_cause"))
    dd, du = c * rate, (1 - c) * rate
    t = [(1 - c) * (interval / (i + 1) + mttr) + c * mttr for i in range(1, n - m + 2)]
    pfd = n * rate * t[0]
    if m < n:
        own = (1 - beta / 2) * dd + (1 - beta) * du
        pfd = math.factorial(n) / math.factorial(m - 1) * math.prod(own * time for time in t)
        pfd += beta / 2 * dd * mttr + beta * du * (interval / 2 + mttr)
    safe = data["safe_rate"]
    trips = m * math.comb(n, m) * ((1 - beta) * safe) ** m * mttr ** (m - 1) + beta * safe
    cost = n * (data["cost"] + data["test"] * LIFETIME / interval)
    return pfd, cost, 8760 * (n * safe if m == 1 else trips)


def seeded(seed):
    """Three subsystems, and the figures [design, (pfd, cost, trips)] of all their designs."""
    random = np.random.default_rng(seed)
    subsystems = []
    totals = np.zeros((1, 3))
    for name in "abc":
        votings = random.choice(["1oo1", "1oo2", "2oo2", "2oo3", "1oo3", "2oo4"], 3, replace=False)
        intervals = random.choice([2190, 4380, 8760, 17520], 2, replace=False).tolist()
        shared = {"mttr": float(random.integers(4, 72)), "test": float(random.integers(20, 400))}
        components = []
        options = []
        for kind in "xy":
            own = {
                "rate": 10 ** random.uniform(-7, -5.5),
                "coverage": random.uniform(0, 0.95),
                "safe_rate": 10 ** random.uniform(-7, -5),
                "common_cause": random.uniform(0.01, 0.1),
            }
            cost = {"cost": float(random.integers(500, 9000))}
            components.append(Component(kind, None, cost, parameters=own))
            options += [
                by_the_standard(own | cost | shared, *x) for x in product(votings, intervals)
            ]
        settings = Settings(
            voting=votings.tolist(),
            test_intervals=intervals,
            mttr=shared["mttr"],
            test_uses={"cost": shared["test"]},
        )
        subsystems.append(Subsystem(name, components, settings))
        totals = (totals[:, None] + np.array(options)).reshape(-1, 3)
    return SafetyRAP(subsystems, mission_time=LIFETIME), totals


def valve(rate=1e-6, *, settings=(), parameters=(), **terms):
    given = {"voting": "1oo1", "test_intervals": 8760, "mttr": 0} | dict(settings)
    unit = Component("valve", None, {"cost": 1}, parameters={"rate": rate} | dict(parameters))
    return SafetyRAP([Subsystem("valve", [unit], Settings(**given))], **terms)


@pytest.fixture
def sheet(tmp_path):
    path = tmp_path / "loop.csv"
    path.write_text(SHEET, encoding="utf-8")
    return path


@pytest.mark.parametrize("seed", range(12))
def test_the_least_pfd_within_limits_is_that_of_brute_force(seed):
    problem, totals = seeded(seed)
    limits = np.quantile(totals[:, 1:], 0.3, axis=0)
    allowed = totals[(totals[:, 1:] <= limits * (1 + 1e-12)).all(axis=1)]
    best = solve(problem.replace(limits=dict(zip(ALL[1:], limits, strict=True))))
    assert best.status == ("optimal" if len(allowed) else "infeasible")
    assert best.pfd == (pytest.approx(allowed[:, 0].min(), rel=1e-10) if len(allowed) else None)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_resource_for_each_sil_is_that_of_brute_force(seed):
    problem, totals = seeded(seed)
    for sil, resource in product([1, 2, 3, 4], ["cost", "trips"]):
        allowed = totals[totals[:, 0] < 10.0**-sil, ALL.index(resource)]
        best = solve(problem.replace(sil=sil, minimize=resource))
        assert best.status == ("optimal" if len(allowed) else "infeasible")
        if len(allowed):
            assert best.value == pytest.approx(allowed.min(), rel=1e-10)
            assert best.sil >= sil


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("sil", [None, 2])
def test_the_front_is_that_of_brute_force(seed, sil):
    problem, totals = seeded(seed)
    totals = totals[totals[:, 0] < (np.inf if sil is None else 0.01)]
    # Equal sums may differ in their last digit.
    no_worse = (totals[:, None] <= totals * (1 + 1e-12)).all(axis=2)
    expected = totals[~(no_worse & ~no_worse.T).any(axis=0)]
    found = front(problem.replace(objectives=ALL, sil=sil))
    assert found.exact
    figures = np.column_stack([found.values(name) for name in ALL])
    np.testing.assert_allclose(figures, expected[np.argsort(expected[:, 0])], rtol=1e-10)


@pytest.mark.parametrize("sil", [1, 2, 3, 4])
def test_a_pfd_on_the_edge_meets_that_target_but_not_that_sil(sil):
    edge = 10.0**-sil
    on_edge = {"rate": edge / 5000, "settings": {"test_intervals": 10_000}}
    assert solve(valve(**on_edge, sil=sil)).status == "infeasible"
    assert solve(valve(**on_edge, target=edge)).sil == sil - 1
    assert solve(valve(edge / 5000.00001, settings=on_edge["settings"], sil=sil)).sil == sil
    on_edge["settings"] |= {"voting": ["1oo1", "1oo2"]}
    assert solve(valve(**on_edge, sil=sil)).design[0].voting == "1oo2"


def test_a_sil_and_a_target_both_hold():
    assert solve(valve(sil=2, target=0.004)).status == "infeasible"  # its PFD is 0.00438
    assert "target has no effect" in solve(valve(sil=2, target=0.05)).warnings[0]
    assert valve(sil=3).replace(target=None).target is None


@pytest.mark.parametrize("command", ["solve", "evaluate"])
@pytest.mark.parametrize("flags", [["--model", "safety"], []])
def test_a_sheet_as_it_stands_has_its_pfd(sheet, command, flags, capsys):
    assert main([command, str(sheet), "--set", "mttr=8", "--json", "--strict", *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["pfd"] == pytest.approx(4.70014e-4, rel=1e-6)
    assert result["risk_reduction_factor"] == pytest.approx(1 / 4.70014e-4, rel=1e-6)
    assert result["sil"] == 3
    logic = 10e-9 * (4380 + 8) + 900e-9 * 8
    assert result["shares"]["Logic"] == pytest.approx(logic / 4.70014e-4, rel=1e-6)
    assert CAVEAT in result["notes"][0]


def test_headers_that_the_standard_model_cannot_read_are_recognised(sheet):
    sheet.write_text(SHEET.replace("λ", "Lambda "), encoding="utf-8")
    assert solve(get_problem(sheet, settings={"mttr": "8h"})).sil == 3


def test_a_sheet_read_by_another_model_names_the_flag(sheet):
    columns = {"Beta": "ignore", "λDU (FIT)": "rate"}
    assert "--model safety" in " ".join(get_problem(sheet, mission_time=1, columns=columns).reading)
    with pytest.raises(InputError, match="--model safety"):
        get_problem("fyffe", settings={"voting": "1oo2"})


def test_each_type_keeps_its_own_settings_unless_later_ones_are_given(sheet):
    sheet.write_text(SHEET + "Valve,Gate,300,0,600,0.2,24,1oo3,9000\n", encoding="utf-8")
    own = solve(get_problem(sheet, settings={"mttr": 8}, limits={"cost": 35_400}))
    assert own.design[2].label == "ESD ball, 1oo2, tested every 12 months"
    later = {"mttr": 0, "Valve.voting": "1oo2", "Valve.common_cause": 1, "test_intervals": "1y, 3y"}
    best = solve(get_problem(sheet, settings=later))
    assert best.design[2].label == "Gate, 1oo2, tested every 12 months"
    assert best.subsystems[2].loss == pytest.approx(300e-9 * 4380)
    with pytest.raises(InputError, match='which type is installed in "Valve"'):
        get_problem(sheet, settings=later).as_it_stands()


def test_a_setting_on_one_row_serves_the_others_of_its_subsystem(sheet):
    sheet.write_text(SHEET + "Valve,Gate,300,0,600,,,,9000\n", encoding="utf-8")
    best = solve(get_problem(sheet, settings={"mttr": 8}, rows="alternatives"))
    assert best.design[2].label == "Gate, 1oo2, tested every 12 months"
    assert not best.warnings


def test_a_loop_with_several_votings_does_not_stand():
    with pytest.raises(InputError, match="nothing says which voting"):
        valve(settings={"voting": ["1oo1", "1oo2"]}).as_it_stands()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_design_reads_back(tmp_path, suffix):
    problem = get_problem(EXAMPLE)
    best = solve(problem)
    path = tmp_path / f"best{suffix}"
    save(best, path)
    for design in (read_design(path), read_design(path, problem=problem)):
        assert design.to_list() == best.design.to_list()
        assert problem.assess(design).pfd == best.pfd


def test_a_design_may_give_its_interval_with_a_unit_and_a_voting_that_is_not_listed(tmp_path):
    path = tmp_path / "design.csv"
    path.write_text("Subsystem,Voting,Proof test (months)\nvalve,2oo2,6\n", encoding="utf-8")
    problem = valve()
    result = problem.assess(read_design(path, problem=problem))
    assert result.pfd == pytest.approx(2 * 1e-6 * 4380 / 2)
    assert len(result.violations) == 2


@pytest.mark.parametrize("row", [{"active": 2}, {"standby": 1}, {"interval": 4380}])
def test_a_design_with_a_field_that_would_go_unread_is_refused(row):
    with pytest.raises(InputError, match="does not follow from"):
        valve().assess(Design([DesignRow("valve", decisions={"voting": "1oo1"}, **row)]))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"settings": {"mttr": None}}, "--set mttr=8"),
        ({"settings": {"test_intervals": None}}, "test_intervals is missing"),
        ({"settings": {"test_intervals": 0}}, "above 0"),
        ({"settings": {"voting": "1oo2D"}}, "no model for the voting"),
        ({"settings": {"max_units": 3}}, "no model for the setting max_units"),
        ({"settings": {"test_uses": {"cost": 1}}}, "mission_time"),
        ({"settings": {"test_uses": {"cots": 1}}, "mission_time": 1}, "cots"),
        ({"parameters": {"undetected_rate": 1e-7}}, "both rate and undetected_rate"),
        ({"parameters": {"coverge": 0.9}}, "coverage"),
        ({"parameters": {"test_coverage": 0.9}}, "no model for a test_coverage"),
        ({"rate": None}, "or else undetected_rate"),
        ({"target": 0.999}, "Write 0.001"),
        ({"sil": 5}, "sil"),
    ],
)
def test_bad_input_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        valve(**given)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"rate": 1.2e-5}, "Above 0.1"),
        ({"settings": {"voting": "1oo2"}}, "no common_cause"),
        ({"settings": {"test_intervals": 12}}, "under 100 hours"),
        ({"settings": {"test_intervals": [4380, 8760]}}, "cost nothing"),
        ({"mission_time": 100}, "no test falls within"),
    ],
)
def test_a_doubtful_loop_warns_in_its_solution_and_its_front(given, words):
    problem = valve(**given, objectives=["pfd", "cost"])
    for result in (solve(problem), front(problem)):
        (warning,) = result.warnings
        assert words in warning


def test_a_point_of_a_front_has_only_its_own_warnings():
    settings = {"test_intervals": [8760, 17_520], "test_cost": 1}
    found = front(valve(1e-5, settings=settings, mission_time=1e5, objectives=["pfd", "cost"]))
    assert [len(result.warnings) for result in (found, *found)] == [1, 0, 1]


def test_fuzzy_test_uses_count_at_their_credibility():
    settings = {"test_uses": {"cost": [1, 2, 4]}}
    problem = valve(settings=settings, mission_time=87_600, credibility=1)
    assert solve(problem).resources["cost"] == 1 + 10 * 4


def test_the_default_votings_are_a_condition_of_the_proof():
    best = solve(valve(settings={"voting": None, "common_cause": 0.1}))
    assert (best.design[0].voting, best.conditions) == ("1oo3", ("the default votings",))


def test_a_simulated_loop_agrees_with_its_pfd():
    problem, _ = seeded(0)
    best = solve(problem.replace(objectives=["cost"]))
    estimate = simulate(problem, best.design, 400_000)
    assert abs(estimate.value - best.pfd) < estimate.high - estimate.low + 0.06 * best.pfd


@pytest.mark.parametrize(
    "command", [["solve"], ["evaluate"], ["front"], ["sweep", "--vary", "sil=1,2"]], ids=str
)
def test_every_output_of_a_command_has_the_caveat(sheet, tmp_path, command, capsys):
    for suffix in ("json", "csv", "xlsx"):
        output = str(tmp_path / f"out.{suffix}")
        assert main([*command, str(sheet), "--set", "mttr=8", "-o", output]) == 0
        assert CAVEAT in capsys.readouterr().out
    assert CAVEAT in json.loads((tmp_path / "out.json").read_text())["notes"][0]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert CAVEAT in next(csv.DictReader(file))["caveat"]
    assert CAVEAT in str(list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values))


def test_the_explanation_ranks_the_shares(sheet):
    problem = get_problem(sheet, settings={"mttr": 8})
    explanation = explain(problem, problem.as_it_stands())
    assert [share.subsystem for share in explanation.shares] == ["Valve", "Logic", "Sensor"]
    assert CAVEAT in str(explanation)


def test_figures_draw_the_pfd_on_a_logarithmic_axis():
    problem = get_problem(EXAMPLE).replace(sil=None, objectives=ALL)
    found = front(problem)
    axes = plot_front(found)
    heights = axes[0].collections[0].get_offsets()[:, 1]
    np.testing.assert_allclose(10**heights, found.values("pfd"))
    assert all(text in as_svg(axes) for text in (b">1e-3<", b"systematic"))
    swept = sweep(problem, "cost", [20_000, 80_000])
    ax = plot_sweep(swept)
    np.testing.assert_allclose(10 ** ax.lines[0].get_ydata(), [s.pfd for s in swept.solutions])
    assert b"log scale" in as_svg(ax)


def test_the_report_asks_for_the_band_and_has_the_caveat(tmp_path):
    write_report(get_problem(EXAMPLE), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for words in (CAVEAT, "a PFD below 0.001", "1oo2, tested every 24 months", '"scale": "log"'):
        assert words in page


def test_the_report_warns_of_the_other_designs_that_it_shows(tmp_path):
    settings = {"test_intervals": [8760, 17_520], "test_cost": 1}
    problem = valve(1e-5, settings=settings, mission_time=1e5)
    assert not write_report(problem, tmp_path / "page.html").warnings
    assert "Above 0.1" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_algorithm_and_a_study_take_a_loop(tmp_path):
    problem = get_problem(EXAMPLE)
    found = minimize(problem, Memetic(), ("n_eval", 2000), seed=1)
    assert problem.assess(problem.decode(found.X)).sil == 3
    comparison = compare(Study([problem], ["sso"], runs=2, evaluations=200), tmp_path, workers=1)
    assert CAVEAT in str(comparison)
    assert CAVEAT in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_custom_model_may_name_the_measure():
    problem = CustomRAP(
        {"a": 0.02, "b": 0.03},
        lambda pfd, units: (pfd**units, {"cost": units}),
        decisions={"units": [1, 2]},
        measure="pfd",
    )
    best = solve(problem)
    assert (best.pfd, best.sil) == (pytest.approx(0.02**2 + 0.03**2), 2)
