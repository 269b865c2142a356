"""What a table's columns and rows mean. The expected figures are closed forms."""

from math import comb, exp, gamma, log

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rapmoo import InputError, explain, get_problem, simulate, solve

YEAR = 8760


def standing(problem):
    return problem.assess(problem.as_it_stands())


def at_least(needed, units, good):
    return sum(
        comb(units, k) * good**k * (1 - good) ** (units - k) for k in range(needed, units + 1)
    )


@pytest.mark.parametrize(
    ("headers", "cells", "hazard"),
    [
        ("FIT (on),FIT (off),Duty cycle", "4000,400,25%", 1300e-9 * YEAR),
        ("MTBF (h),Dormant MTBF (h),Duty cycle", "1e4,1e6,0.5", 50.5e-6 * YEAR),
        ("FIT,Duty cycle,Dormant factor", "4000,0.25,0.1", 1300e-9 * YEAR),
        ("FIT,Duty cycle", "4000,0", 0),
        ("FIT,Duty cycle", "4000,25", 1000e-9 * YEAR),
        ("Beta,Eta (h),Duty cycle", "2,1e4,0.5", 0.438**2),
        ("Beta,Eta (h),Duty cycle,Storage FIT", "2,1e4,0.5,100", 0.438**2 + 50e-9 * YEAR),
        ("Beta,Eta (h),γ (h),Qty", "2,1e4,760,3", 3 * 0.8**2),
        ("Beta,Eta (h),γ (y)", "2,1e4,2", 0),
        ("λb (FPMH),πT,π_Q,Environment factor", "2,1.5,,4", 12e-6 * YEAR),
        ("Base FIT,piE,FIT", "100,3,300", 300e-9 * YEAR),
        ("AFR", "1.5%", 0.015),
        ("AFR (%)", "1.5", 0.015),
        ("AvgAnnualFailureRate", "0.015", 0.015),
        ("B10 (years)", "4", -log(0.9) / 4),
        ("L10 life (h),Beta", "17520,2", -log(0.9) / 4),
        ("MTBF (y),Weibull shape", "2,3", (gamma(4 / 3) / 2) ** 3),
        ("Eta (y),Beta,MTTF (y)", "2,2,1.77", 0.25),
        ("MTBF (h),AFR", "1.2M,0.73%", YEAR / 1.2e6),
        ("MTBF (y),Reliability", "10,0.905", 0.1),
        ('"Predicted MTBF (h, 40 °C)"', "50k", YEAR / 5e4),
        ("FIT @ 55°C", "20", 20e-9 * YEAR),
        ("Failure rate (failures/unit-year)", "0.02", 0.02),
        ("Qty,FIT,Total FIT,MTBF (h)", "4,100,400,2.5M", 400e-9 * YEAR),
        ("Qty,Reliability", "3,0.9", -3 * log(0.9)),
    ],
)
def test_a_life_as_it_is_used(sheet, headers, cells, hazard):
    problem = sheet(f"Subsystem,{headers}\nPump,{cells}\n")
    assert not problem.reading_warnings
    assert not problem.resources
    result = standing(problem)
    assert result.reliability == pytest.approx(exp(-hazard), rel=1e-12)
    assert not any("dormant_factor" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("headers", "cells", "named"),
    [
        ("FIT,piE", "100,3", '"piE" is not modelled'),
        ("Base FIT,piE,FIT", "100,3,500", 'not "Base FIT" times its factors in row 2'),
        ("Reliability,Duty cycle", "0.9,0.5", '"Duty cycle" has no effect in row 2'),
        ("FIT,Duty", "100,2", '"Duty" is not used as duty_cycle (row 2'),
        ("FIT", "100\nValve,50\n\nMargin,1.5", "set apart like parameters: row 5"),
        ("FIT", "100\n\nMotor", 'Row 4 ("Motor") has no figures'),
        ("FIT,Duty (h/day)", "100,1", '"Duty (h/day)" is not modelled'),
        ("FIT,Duty", "100,50%", '--column "Duty=capacity"'),
        ("FIT,Duty,Standby", "100,1,1", '--column "Duty=required"'),
        ("FIT,Duty,Standby", "100,1,1", "--set strategies=standby"),
        ("FIT,Common cause", "100,yes", '"Common cause" is not modelled'),
        ("FIT,MLDT (h)", "100,48", "add it to the MTTR"),
        ("FIT,Operating hours per year", "100,2000", "run all the time"),
        ("FIT,k", "100,2", '--column "k=shape"'),
        ("AFR", "1.5", '--column "AFR=rate (% per year)"'),
        ("MTBF (h),AFR", "1e6,5%", 'does not agree with "MTBF (h)"'),
        ("MTBF (h),Field MTBF (h)", "1e6,2e5", '"Field MTBF (h)" is not modelled'),
        ("FIT,Repair cost", "100,5", '"Repair cost" is not modelled'),
        ("FIT,Ambient", "100,40 °C", '"Ambient" is not modelled'),
        ("FIT,Status", "100,obsolete", '"Status" is not modelled'),
        ("FIT,Strategies", "100,cold", '"Strategies" is not modelled'),
        ("FIT,Installed", "100,2019", '"Installed" is not used'),
        ("FIT,Redundancy", "100,see note", '"Redundancy" is not used'),
        ("FIT,Redundancy", "100,N+1\nValve,5,tbd", '"Redundancy" is taken as blank in row 3'),
        ("FIT,Redundancy", "100,1+1 warm", "--set dormant_factor"),
        ("FIT,Redundancy,Qty", "100,2N,4", "any N of the units"),
        ("FIT,Redundancy,Qty", "100,2oo3,2", "cannot be the number of units in row 2"),
        ("FIT,Qty", "100,2\nValve,100,", '"Qty" is blank in row 3'),
        ("FIT,Qty", "100,2\nValve,100,AR", '"Qty" is taken as blank in row 3'),
        ("FIT,Qty", "100,2\nValve,50,3\nTotal,150,", "its total leaves the quantities out"),
        ("FIT,No.", "100,2\nValve,50,2", '"No." is not modelled'),
        ("FIT", "100\nValve,50\nSkid,150", 'Row 4 ("Skid") is read as a part, but it equals'),
        ("FIT", "100\nValve,50\nTotal,170", 'Row 4 ("Total") was skipped as a total'),
        ("FIT", "100\nMission time (h),8760", 'Row 3 ("Mission time (h)") looks like a parameter'),
    ],
)
def test_what_is_not_plain_is_named(sheet, headers, cells, named):
    assert named in "\n".join(sheet(f"Subsystem,{headers}\nPump,{cells}\n").reading_warnings)


# None of these is a word for a field, and none is nearly one.
UNKNOWN_HEADERS = st.from_regex(
    r"(Altitude|Stress|Cycles|Year|Lead time|Zq[a-z]{1,5})( [A-Z])?( \((kV|%|h|m/s)\))?",
    fullmatch=True,
)
FIGURES = st.one_of(st.just(""), st.integers(-50, 5000), st.floats(-10, 10).map("{:.2f}".format))
PLANT = [
    ["Subsystem", "Part", "MTBF (h)", "Cost"],
    ["Pump", "A", 30000, 12],
    ["Pump", "B", 50000, 20],
    ["Valve", "G", 90000, 3],
]


@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(UNKNOWN_HEADERS, st.lists(FIGURES, min_size=3, max_size=3), st.integers(0, 4))
def test_an_unknown_column_never_changes_a_result_without_a_warning(sheet, header, cells, place):
    def best(rows, **options):
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        return solve(sheet(text, limits={"cost": 50}, **options))

    rows = zip(PLANT, [header, *cells], strict=True)
    wider = [[*row[:place], cell, *row[place:]] for row, cell in rows]
    plain = best(PLANT)
    found = best(wider)
    assert (found.design, found.reliability) == (plain.design, plain.reliability)
    is_named = any(f'--column "{header}=ignore"' in warning for warning in found.warnings)
    assert is_named == (cells != ["", "", ""])
    settled = best(wider, columns={header: "ignore"})
    assert (settled.resources, settled.warnings) == (plain.resources, ())


@pytest.mark.parametrize(
    "options",
    [
        {"limits": {"slots": 4}},
        {"objectives": ["reliability", "slots"]},
        {"uses": {"u": "slots*n"}},
    ],
)
def test_a_column_that_the_user_names_is_no_doubt_and_must_be_whole(sheet, options):
    assert not sheet("Subsystem,FIT,Slots\nA,5,1\nB,5,2\n", **options).reading_warnings
    with pytest.raises(InputError, match='row 3, column "Slots": the value is missing'):
        sheet("Subsystem,FIT,Slots\nA,5,1\nB,5,\n", **options)


def test_a_limit_or_a_formula_keeps_a_column_under_its_own_name(sheet):
    text = "Subsystem,FIT,Qty,Preis\nA,5,3,2\n"
    assert standing(sheet(text, limits={"qty": 9, "preis": 9})).resources == {"qty": 3, "preis": 2}
    assert standing(sheet(text, uses={"cost": "cost * qty * n"})).resources == {"cost": 6}


def test_a_formula_may_read_a_duty_cycle_that_is_modelled_too(sheet):
    problem = sheet(
        "Subsystem,FIT,Duty cycle,Power\nA,1000,10%,50\n", uses={"power": "power*duty*n"}
    )
    result = standing(problem)
    assert result.resources == {"power": 5}
    assert result.reliability == pytest.approx(exp(-100e-9 * YEAR))


@pytest.mark.parametrize(
    ("redundancy", "quantity", "needed", "units"),
    [
        ("N", "", 1, 1),
        ("N", 3, 3, 3),
        ("N+1", "", 1, 2),
        ("n + 2", 5, 3, 5),
        ("2N", "", 1, 2),
        ("2N+1", 3, 1, 3),
        ("2(N+1)", "", 1, 4),
        ("2oo3", "", 2, 3),
        ("2-out-of-4", 4, 2, 4),
        ("3+1", "", 3, 4),
        ("3 x 50%", "", 2, 3),
        ("4×33%", "", 3, 4),
        ("TMR", "", 2, 3),
    ],
)
def test_redundancy_as_it_is_written(sheet, redundancy, quantity, needed, units):
    text = f"Subsystem,Redundancy,Qty,MTBF (y),MTTR (y),Cost\nPump,{redundancy},{quantity},4,1,7\n"
    mission = standing(sheet(text))
    assert mission.reliability == pytest.approx(at_least(needed, units, exp(-1 / 4)))
    assert mission.resources["cost"] == 7 * units
    repaired = standing(sheet(text, mission_time=None))
    assert repaired.availability == pytest.approx(at_least(needed, units, 0.8))
    assert not repaired.warnings


def test_a_quantity_beside_the_units_required_is_what_stands(sheet):
    problem = sheet("Subsystem,Units needed,Qty,Max qty,MTBF (y)\nPump,2,3,5,4\n")
    assert standing(problem).reliability == pytest.approx(at_least(2, 3, exp(-1 / 4)))
    assert solve(problem).design[0].units == 5


def test_a_column_says_which_alternative_stands(sheet):
    problem = sheet("Subsystem,Part,Installed,MTBF (y),Cost\nPump,A,,4,1\nPump,B,2,5,2\n")
    assert problem.as_it_stands().summary() == "Pump: 2 x B"


SATELLITE = (
    "Subsystem,Part,FIT (on),FIT (off),Duty cycle,Redundancy,Power (W),Installed\n"
    "TX,A,9000,900,20%,1+1 cold,20,\nTX,B,8000,2000,20%,1+1 cold,25,2\n"
)


def test_each_type_of_spare_fails_at_its_own_dormant_rate_and_draws_no_power(sheet):
    problem = sheet(SATELLITE, mission_time="7y", settings={"max_units": 2})

    def pair(working, waiting):
        working, waiting = (fit * 1e-9 * 7 * YEAR for fit in (working, waiting))
        return exp(-working) * (1 + working / waiting * (1 - exp(-waiting)))

    assert standing(problem).reliability == pytest.approx(pair(3200, 2000))
    best = solve(problem)
    assert best.reliability == pytest.approx(pair(2520, 900))
    assert (best.resources, best.warnings) == ({"power": 20}, ())
    estimate = simulate(problem, problem.as_it_stands(), 200_000)
    assert estimate.value == pytest.approx(1 - pair(3200, 2000), rel=0.08)
    powered = sheet(SATELLITE, uses={"power": "power * n"})
    assert standing(powered).resources == {"power": 50}


def test_warm_spares_draw_power_until_the_user_says_otherwise(sheet):
    text = "Subsystem,FIT,Redundancy,Dormant factor,Power\nTX,900,1+1 warm,0.1,20\n"
    result = standing(sheet(text))
    assert result.resources == {"power": 40}
    assert '--use "power=power*active"' in result.warnings[0]


def test_duty_and_dormancy_with_repair(sheet):
    result = standing(
        sheet(
            "Subsystem,Rate (/h),Dormant rate (/h),Duty cycle,Redundancy,MTTR (h),Power\n"
            "Pump,0.01,0.002,0.5,N+1 standby,10,4\nPipe,0,,,,,0\n",
            mission_time=None,
        )
    )
    one_down = (0.006 + 0.002) * 10  # the chain's weights, as shares of that with none down
    both_down = one_down * 0.006 * 10 / 2
    assert result.unavailability == pytest.approx(both_down / (1 + one_down + both_down))
    assert (result.resources, result.warnings) == ({"power": 4}, ())


def test_parts_that_are_repaired(sheet):
    text = "Subsystem,Part,Qty,MTBF (h),MTTR (h)\nSkid,Pump,2,1000,10\nSkid,Valve,3,3000,2\n"
    result = standing(sheet(text, mission_time=None, rows="parts"))
    assert result.availability == pytest.approx(1 / (1 + 2 * 10 / 1000 + 3 * 2 / 3000))
    text = "Subsystem,Part,Qty,Availability\nSkid,Pump,2,0.9\nSkid,Valve,1,0.8\n"
    assert standing(sheet(text, mission_time=None, rows="parts")).availability == pytest.approx(
        0.648
    )


def test_an_availability_that_follows_from_the_other_figures(sheet):
    text = "Subsystem,MTBF (h),MTTR (h),Availability\nEngine,8760,24,0.9973\n"
    assert not sheet(text, mission_time=None).warnings()
    assert "does not follow" in sheet(text.replace("73", "5"), mission_time=None).warnings()[0]


BILL = (
    "Assembly,Part,Qty required,FIT,Beta,Eta (h),Cost,Redundancy\n"
    "PSU,,,2800,,,,1oo2\n,Capacitor,40,50,,,1,\n,MOSFET,4,200,,,3,\n,Option,0,999,,,9,\n"
    "Fans,Fan,2,,2,20000,12,\n,Driver,1,400,,,5,\n"
)


def test_parts_of_any_lives_add_up_to_a_unit(sheet):
    problem = sheet(BILL.replace(",1oo2", ",").replace(",1,\n", ",1,1oo2\n"), rows="parts")
    supply = exp(-2800e-9 * YEAR)
    fans = exp(-2 * (YEAR / 20000) ** 2 - 400e-9 * YEAR)
    result = standing(problem)
    assert result.reliability == pytest.approx(at_least(1, 2, supply) * fans)
    assert (result.resources, result.warnings) == ({"cost": 2 * 52 + 29}, ())
    assert "Row 2 is the sum of other rows, and was skipped." in problem.reading


def test_failure_modes_share_the_rate_of_their_part(sheet):
    text = "Function,Part,Failure mode,FIT,Ratio\nPSU,C1,short,100,60%\nPSU,C1,open,100,30%\n"
    assert "counted again in row 3" in "".join(sheet(text, rows="parts").warnings())
    problem = sheet(text, rows="parts", columns={"Ratio": "failure_share"})
    assert standing(problem).reliability == pytest.approx(exp(-90e-9 * YEAR), rel=1e-12)
    assert not problem.warnings()


def test_a_cost_on_each_failure_mode_of_a_part_is_a_doubt(sheet):
    text = "Function,Part,FIT,Ratio,Cost\nPSU,C1,100,60%,3\nPSU,C1,100,40%,{}\nPSU,C2,50,100%,3\n"
    options = {"rows": "parts", "columns": {"Ratio": "failure_share"}}
    assert "counted again in row 3," in "".join(sheet(text.format(3), **options).warnings())
    assert not sheet(text.format(3), keep_rows=[3], **options).warnings()
    once = sheet(text.format(0), **options)
    assert not once.warnings()
    assert standing(once).resources["cost"] == 6


def test_a_bare_beta_is_refused_with_the_flags_that_keep_it(sheet):
    text = "Subsystem,MTBF (h),Beta,Qty\nPump,8760,0.1,2\n"
    with pytest.raises(InputError, match='"Beta=weibull_shape" or --column "Beta=common_cause"'):
        sheet(text)
    problem = sheet(text, columns={"Beta": "common_cause", "Qty": "installed"})
    expected = exp(-0.1) * at_least(1, 2, exp(-0.9))
    assert standing(problem).reliability == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("key", "remedy"),
    [("limits.cost", "--limit NAME=VALUE"), ("Pump.switch_uses.cost", "is set as a whole")],
)
def test_a_table_is_not_taken_for_a_subsystem(sheet, key, remedy):
    with pytest.raises(InputError, match=remedy):
        sheet("Subsystem,MTBF (h),Cost\nPump,8760,1\n", settings={key: 5})


def test_parts_that_cannot_be_added_up_are_refused(sheet):
    with pytest.raises(InputError, match="some parts have a fixed reliability"):
        sheet("Subsystem,Part,FIT,R\nA,x,5,\nA,y,,0.9\n", rows="parts")
    with pytest.raises(InputError, match='parts of "A" differ in max_units'):
        sheet("Subsystem,Part,FIT,Max units\nA,x,5,2\nA,y,5,3\n", rows="parts")


def test_a_unit_that_never_fails_has_spares_a_life_and_a_simulation(sheet):
    text = "Subsystem,FIT,Cost\nBoard,1e5,5\nPad,0,1\n"
    problem = sheet(text, limits={"cost": 7}, settings={"strategies": ["active", "standby"]})
    best = solve(problem)
    assert best.reliability == pytest.approx(exp(-0.876))
    assert explain(problem, best.design).mttf == pytest.approx(1e4)
    assert simulate(problem, best.design, 20_000).value == pytest.approx(best.loss, rel=0.05)
    repaired = sheet("Subsystem,FIT,MTTR (h)\nBoard,1e6,10\nPad,0,1\n", mission_time=None)
    assert simulate(repaired, repaired.as_it_stands(), 20).value == pytest.approx(1 / 101, rel=0.3)


def test_the_rows_of_a_problem_file_take_the_same_fields(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        'mission_time = "1y"\nrows = "parts"\ncomponents = [\n'
        '{subsystem = "a", mtbf = "5y", quantity = 2, duty_cycle = 0.5, cost = 1},\n'
        '{subsystem = "a", b10 = "1y", cost = 4}]\n'
    )
    result = standing(get_problem(path))
    assert (result.reliability, result.resources) == (pytest.approx(0.9 * exp(-0.2)), {"cost": 6})


@pytest.mark.parametrize("second", ["Feed", ""])
def test_a_flat_list_that_an_unknown_column_groups_is_warned_of(sheet, second):
    text = f"Service,Model,Qty,FIT,Cost\nFeed,A,1,700,5\n{second},B,1,300,6\nCool,C,1,250,8\n"
    assert '--column "Service=subsystem"' in "\n".join(sheet(text).reading_warnings)
    assert len(sheet(text, columns={"Service": "subsystem"}).subsystems) == 2
    assert not sheet(text, columns={"Service": "ignore"}).reading_warnings


def test_a_refusal_does_not_propose_to_skip_every_row(sheet):
    with pytest.raises(InputError, match="row 3") as refusal:
        sheet("Subsystem,MTBF (h)\nPump,-1\nFan,-2\n")
    assert "no rows" not in str(refusal.value)
    assert "--skip-rows" not in str(refusal.value)


def test_capex_is_a_plain_resource(sheet):
    assert not sheet("Subsystem,FIT,Capex (k$)\nPump,100,5\n", target=0.9).reading_warnings


@pytest.mark.parametrize(
    "headers",
    [
        "Taux de réparation (/h),Réparateurs,Facteur bêta",
        "Reparaturrate (1/h),Reparaturteams,Beta-Faktor",
        "修复率 (1/h),维修组数,共因因子",
    ],
)
def test_repair_in_other_languages(sheet, headers):
    text = f"Subsystem,Redundancy,MTBF (h),{headers}\nPump,1+1,100,0.1,1,0\n"
    problem = sheet(text, mission_time=None)
    assert not problem.reading_warnings
    # With one crew, the states of 0, 1 and 2 failed units are as 1 : 0.2 : 0.02.
    assert standing(problem).unavailability == pytest.approx(0.02 / 1.22)


@pytest.mark.parametrize(
    ("stated", "agrees"),
    [("99.996%", True), ("100%", True), ("90%", False), ("99%", False), ("0.999", False)],
)
def test_a_round_availability_must_follow_from_the_times(sheet, stated, agrees):
    text = f"Subsystem,MTBF (h),MTTR (h),Availability\nPump,25000,1,{stated}\n"
    assert bool(sheet(text, mission_time=None).reading_warnings) != agrees


@pytest.mark.parametrize("rows", [None, "parts"])
def test_a_subsystem_that_a_quantity_of_0_removes_gets_a_warning(sheet, rows):
    text = "Subsystem,Part,MTBF (h),Cost,Qty\nPump,A,30000,12,0\nValve,G,90000,3,1\n"
    (warning,) = sheet(text, rows=rows, limits={"cost": 9}).warnings()
    assert "Pump is 0" in warning
    assert "--skip-rows 2" in warning
    assert sheet(text, rows=rows, limits={"cost": 9}, skip_rows=[2]).warnings() == []


@pytest.mark.parametrize(
    "span", ["1 year", "per year", "t=8760 h", "12 Monate", "annual", "one-year"]
)
def test_a_reliability_for_another_time_than_the_missions_gets_a_warning(sheet, span):
    text = f"Subsystem,Reliability ({span}),MTBF (h),Cost\nPump,0.9,,12\nValve,,90000,3\n"
    (warning,) = sheet(text, mission_time="10y", limits={"cost": 30}).warnings()
    assert "over the whole mission in row 2" in warning
    assert sheet(text, mission_time="1y", limits={"cost": 30}).warnings() == []


@pytest.mark.parametrize("header", ["Proof test frequency (per year)", "Test interval (1/y)"])
def test_no_flag_is_offered_that_reads_a_frequency_as_a_time(sheet, header):
    with pytest.raises(InputError, match="that of a frequency") as refusal:
        sheet(f"Subsystem,λDU (FIT),{header},MTTR (h)\nValve,1400,0.25,8\n")
    assert "--column" not in str(refusal.value)


def test_the_reading_says_that_one_of_several_rows_is_chosen(sheet):
    text = "Subsystem,Part,MTBF (h),Cost\nDrive,Motor,50000,900\nDrive,Seal,20000,200\n"
    assert "--rows parts" in " ".join(sheet(text).reading)
    assert "--rows parts" not in " ".join(sheet(text, rows="alternatives").reading)


def test_a_safety_loop_is_not_told_to_become_one(sheet):
    loop = sheet("Subsystem,λDU (FIT),Proof test (months),MTTR (h),SFF\nValve,1400,12,8,60%\n")
    (warning,) = loop.warnings()
    assert '"SFF" is not modelled' in warning
    assert "--model" not in warning


@pytest.mark.parametrize(
    ("key", "field"),
    [("dutycycle", "duty_cycle"), ("ccf", "common_cause"), ("qty", "quantity"), ("k", "required")],
)
def test_a_key_of_a_problem_file_that_resembles_a_field_gets_a_warning(tmp_path, key, field):
    (path := tmp_path / "p.toml").write_text(
        f'components = [{{ subsystem = "p", reliability = 0.9, price = 3, {key} = 1 }}]'
    )
    (warning,) = get_problem(path, limits={"price": 9}).warnings()
    assert f"If it means {field}" in warning
    assert get_problem(path, limits={key: 9}).warnings() == []


@pytest.mark.parametrize(("redundancy", "units"), [("N", 2), ("N+1", 3), ("2N", 4), ("3+1", 4)])
def test_against_a_demand_n_is_the_units_that_carry_it(sheet, redundancy, units):
    text = f"Subsystem,MTBF (h),MTTR (h),Capacity,Redundancy\nChiller,990,10,500,{redundancy}\n"
    found = standing(sheet(text, mission_time=None, settings={"demand": 1000}))
    assert found.unavailability == pytest.approx(0.01**units + units * 0.99 * 0.01 ** (units - 1))


def test_a_rows_dormant_factor_outweighs_the_default_while_it_is_off(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        "mission_time = 1000\n"
        "components = [\n"
        '  { subsystem = "a", rate = 1e-4, duty_cycle = 0.2, dormant_factor = 0.1 },\n'
        '  { subsystem = "b", rate = 1e-4, duty_cycle = 0.2 },\n'
        "]\n"
        "[defaults]\ndormant_factor = 0.9\n"
    )
    found = standing(get_problem(path))
    assert found.reliability == pytest.approx(exp(-0.1 * (0.28 + 0.92)))
    assert "[defaults]" not in " ".join(found.warnings)


def test_spares_in_a_row_of_a_problem_file_get_a_warning(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        'components = [{ subsystem = "p", reliability = 0.9, spares = 1 }]'
    )
    assert '"spares" in components is only added up' in " ".join(get_problem(path).warnings())
