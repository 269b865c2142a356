"""A word that could change a figure is used, or is named in a warning. Expected: closed forms."""

import csv
import random
from math import exp

import pytest

from rapmoo import InputError, get_problem
from rapmoo.files.slips import alike_pairs
from tests import ROOT

YEAR = 8760
PUMP = exp(-YEAR / 30000)
FAN = exp(-YEAR / 50000)


@pytest.fixture
def among_the_sheets(monkeypatch):
    monkeypatch.chdir(ROOT / "tests" / "data" / "sheets" / "wording")


@pytest.mark.usefixtures("among_the_sheets")
@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("solve channel-parts.csv --set sil=3", "add --rows parts"),
        ("evaluate standby.csv --mission-time 1y", '"hot standby" under "Redundancy"'),
        ("solve perkw.csv --set demand=1000 --target 0.9999", 'without "per kW"'),
        ("solve two-dollars.csv --limit cost=30", '"9 CAD" in row 2 is taken to be in USD'),
        ("solve typo.csv --limit weight=5 --use wieght=w*n --mission-time 1y", "is for weight"),
        ("evaluate qtywords.csv --mission-time 1y", '"Qty" is not modelled'),
        ("evaluate thousands-format.xlsx --mission-time 1y", "÷ 1,000"),
        ("evaluate modes.csv --rows parts", "rows 2, 5, 7 seem to cover all modes"),
        ("evaluate modes.csv --rows parts --column EquipmentClass=subsystem", "Family"),
    ],
)
def test_what_is_not_used_is_named(run, command, named):
    assert named in run(command).warnings
    assert run(f"{command} --strict").status != 0


@pytest.mark.usefixtures("among_the_sheets")
@pytest.mark.parametrize(
    ("command", "figure", "expected"),
    [
        ("evaluate conditional-sections.xlsx --mission-time 1y", "reliability", exp(-0.1)),
        ("evaluate literal-percent.xlsx --mission-time 1y", "reliability", exp(-0.005)),
        ("evaluate qtypcs.csv --mission-time 1y", "reliability", PUMP**2 * FAN),
        ("evaluate thousands.csv", "availability", 30000 / 30024),
        ("evaluate duration.xlsx", "availability", 8000 / 8008),
        ("evaluate sla.csv --column Service=subsystem", "availability", 0.999 * 0.995),
        (
            "evaluate modes.csv --column 'column 1=subsystem' --rows parts --skip-rows 3,4,6",
            "unavailability",
            1 - 1 / (1.01 * 1.002 * 1.0002),
        ),
        ("solve channel-parts.csv --set sil=3 --rows parts", "resources", {"cost": 51100}),
        (
            "solve perkw.csv --set demand=1000 --target 0.9999 --use cost=cost*capacity*n",
            "resources",
            {"cost": 2 * 500 * 200},
        ),
    ],
)
def test_what_is_used_gets_no_warning(run, command, figure, expected):
    outcome = run(command)
    assert (outcome.result[figure], outcome.warnings) == (pytest.approx(expected), "")


@pytest.mark.usefixtures("among_the_sheets")
def test_a_value_under_a_merged_cell_is_not_read(run):
    [pump] = get_problem("merged-covered.xlsx").subsystems
    assert [component.type for component in pump.components] == ["a", "b"]
    assert '"Old"' in run("solve merged-covered.xlsx --limit cost=8").warnings


@pytest.mark.usefixtures("among_the_sheets")
def test_the_flags_for_a_list_of_services_read_it_rightly(run):
    command = "evaluate cloud-headers.csv"
    flags = run(command).messages.rpartition("if they say what you mean: ")[2].strip()
    assert flags == '--column "Service=subsystem"'
    assert run(f"{command} {flags}").result["availability"] == pytest.approx(0.99995 * 0.995**2)


@pytest.mark.usefixtures("among_the_sheets")
@pytest.mark.parametrize(
    "command", ["evaluate modes.csv", "evaluate ptc-parts.csv --rows parts --mission-time 15y"]
)
def test_no_flags_are_offered_that_merge_or_drop_parts(run, command):
    outcome = run(command)
    assert outcome.status == 2
    assert "These flags" not in outcome.messages


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem,MTBF (x500 h)\nP,30\n",
        "Subsystem,MTBF (thousands)\nP,30\n",
        "Subsystem,B10 (million cycles)\nP,30\n",
        "Subsystem,Failover (s)\nP,30\n",
        "Rates per 1000 h\nSubsystem,Failure rate\nP,0.3\n",
        "Subsystem,FIT\nP,300\n\nSubsystem,MTBF (h)\nV,30000\n",
        "Subsystem,FIT,Volume\nP,300,4\nMotor\n",
        "Subsystem,Part,FIT,Cost\nP,A,300,4\nP,A,300,4\n",
        "Subsystem,MTBF (h),Beta\nP,300,2\n",
        "Subsystem,MTBF (h),FIT\nP,300,2\n",
        "Service,Model,FIT\nFeed,A,300\nFeed,B,200\n",
    ],
)
def test_a_refusal_offers_no_guess(sheet, text):
    with pytest.raises(InputError) as refusal:
        sheet(text)
    assert "These flags" not in str(refusal.value)


@pytest.mark.parametrize(
    ("headers", "cells", "named"),
    [
        ("FIT,Cost (per pair)", "9,2", '"per pair"'),
        ("FIT,Price (EUR for 10)", "9,2", '"10"'),
        ("FIT,Weight (kg/m)", "9,2", '"per m"'),
        ("FIT,Power (W total)", "9,2", '"total"'),
        ("FIT,Qty (max)", "9,2", '"max"'),
        ("FIT,Qty", "9,2 kg", '"kg" of row 2'),
        ("FIT,Redundancy (cold)", "9,1+1", '"cold"'),
        ("FIT,Redundancy,Spare mode", "9,1+1 hot,cold", '"hot" of row 2'),
        ("FIT,Standby type", "9,cold", "does not say how many"),
        ("FIT,Duty cycle", "9,half", '"Duty cycle" is not modelled'),
        ("FIT,Cost,Currency", "9,2,$\nFan,9,2,USD\nValve,9,2,CAD", "row 4 is taken to be in USD"),
        ("FIT,Cost (EUR excl. VAT)", "9,2 USD", "not in USD"),
        ("FIT,Weight (kg dry)", "9,5 oz", '"oz" of row 2'),
        ("FIT,Total cost", "9,5", '"Total cost" is not modelled'),
        ("FIT (qty)", "9", '"qty"'),
        ("MTBF (1000 h)", "30 h", '"1000 h"'),
        ("MTBF (per pair)", "3 years", '"per pair"'),
        ("Reliability (probability of failure)", "0.1", '"failure"'),
        ("Reliability ‰", "0.9", '"‰"'),
        ("FIT,CCF (% assumed)", "9,0.5", '"%" of row 2'),
        ("FIT,Part", "9,CR10 (x2)", '"x2"'),
        ("FIT,Qty,Notes", "9,2,duty/standby", '"duty/standby"'),
        ("FIT,Redundancy,Notes", "9,1+1,cold spare", '"cold spare"'),
        ("FIT,Setup", "9,N+1", '"N+1"'),
        ("FIT,Cost,Basis", "9,2,per metre", '"per metre"'),
        ("FIT,Cost (USD),Notes", "9,2,quoted in CAD", '"CAD"'),
        ("MTBF (h)*", "9e4\n* in thousands", '"in thousands"'),
        ("FIT", "9\nPmup,5", '"Pmup" and "Pump"'),
        ("FIT,Part,Cost", "9,Gate,1\nPump,8,gate,2", '"Gate" and "gate"'),
    ],
)
def test_words_in_any_place_are_named(sheet, headers, cells, named):
    assert named in "\n".join(sheet(f"Subsystem,{headers}\nPump,{cells}\n").reading_warnings)


@pytest.mark.parametrize(
    ("head", "named"),
    [
        (",,per pair\nSubsystem,MTBF (h),Cost", '"per pair"'),
        ("Subsystem,MTBF (h),Cost\n,kh,EUR", '"kh"'),
    ],
)
def test_words_above_and_under_a_header_are_named(sheet, head, named):
    assert named in "\n".join(sheet(f"{head}\nPump,30000,2\n").reading_warnings)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Unit price (USD excl. VAT),Mass (kg/unit),Power (W typ.)", "1200,35,750"),
        ("Cost (k€ 2024),Volume (cu ft),Qty (pcs)", "1,2,3"),
        ("Cost (USD/month),Qty (per board)", "1,2"),
        ("Cost (M$ FY24),Mass (kg CBE),Power (W orbit avg)", "1,2,3"),
        ("Preis (EUR netto),Gewicht (kg pro Stück),Anzahl (Stk.)", "1,2,3"),
        ("Price €,Duty cycle (0-1),Redundancy (k-of-n)", "1,0.5,2oo3"),
        ("Part,Notes", "24x1GbE switch,Spare parts in stock; per vendor datasheet"),
        ("Part,Location", "2N2222,Hall 2N"),
        ("Redundancy,Notes", "1+1 cold,One cold spare (N+1)"),
        ("Cost,Currency,UoM", "3,EUR,each"),
    ],
)
def test_words_that_change_nothing_get_no_warning(sheet, headers, cells):
    assert sheet(f"Subsystem,FIT,{headers}\nPump,900,{cells}\n").reading_warnings == ()


@pytest.mark.parametrize(
    ("header", "cell", "reliability"),
    [
        ("Failure rate % (per year)", "2", exp(-0.02)),
        ("Failure rate,Unit", "2%,per year", exp(-0.02)),
        ("MTBF (thousands of hours)", "30", PUMP),
        ("Reliability (% at 1 year)", "95", 0.95),
    ],
)
def test_a_factor_in_a_header_counts(sheet, header, cell, reliability):
    problem = sheet(f"Subsystem,{header}\nPump,{cell}\n")
    assert problem.assess(problem.as_it_stands()).reliability == pytest.approx(reliability)
    assert problem.reading_warnings == ()


def test_a_row_of_units_may_say_the_same_again(sheet):
    text = "Subsystem,MTBF (h),Price (EUR excl. VAT)\n,hours,€\nPump,30000,2\n"
    assert sheet(text).reading_warnings == ()


def test_only_a_flag_with_a_unit_settles_a_word(sheet):
    text = "Subsystem,FIT,Capex (EUR/kW)\nPump,900,2\n"
    assert sheet(text, columns={"Capex": "cost"}).reading_warnings
    assert not sheet(text, columns={"Capex": "cost (EUR)"}).reading_warnings


def test_a_rent_is_no_price_in_a_life_cycle(sheet):
    text = "Subsystem,MTBF (h),MTTR (h),Cost (EUR/year)\nPump,8000,24,12\n"
    life_cycle = {"life_cycle.horizon": "10y", "life_cycle.downtime_cost": 0}
    assert "paid once" in sheet(text, mission_time=None, settings=life_cycle).reading_warnings[0]


@pytest.mark.parametrize("counts", [("", "", ""), (",Qty", ",1", ",1")])
def test_a_safety_loop_with_several_rows_must_say_what_they_are(sheet, counts):
    text = (
        "Subsystem,Device,λDU (FIT),Voting,TI (months),MTTR (h),Cost{}\n"
        "Valve,Solenoid,190,1oo1,12,8,6{}\nValve,Ball,900,1oo1,12,8,90{}\n"
    ).format(*counts)
    assert "--rows parts" in " ".join(sheet(text).reading_warnings)
    assert not sheet(text, rows="alternatives").reading_warnings


@pytest.mark.parametrize(
    "names",
    [
        ("North", "north"),
        ("1", "1.0"),
        ("node 07", "Node-7"),
        ("Check valve", "Checkvalve"),
        ("Compressor", "Compresor"),
        ("Transmitter", "Transmittor"),
        ("weight", "wieght"),
        ("Feed pump", "Feed pumps"),
    ],
)
def test_names_that_are_likely_one(names):
    assert [set(pair) for pair in alike_pairs(names)] == [set(names)]


def test_names_that_are_meant_to_differ():
    names = "Pump A,Pump B,Pump 1,Pump 11,Sump,Pump,Heater,Header,Drive,Driver,Stage II,Stage III"
    assert alike_pairs([*names.split(","), "1.1", "1.10", "1-12", "11-2", "+5V", "-5V"]) == []


# By column: its name, its unit, and its cell. Together they are two pumps that run half the time.
CLEAN = [
    ("MTBF", "h", "30000"),
    ("Cost", "EUR", "12"),
    ("Weight", "kg", "3"),
    ("Qty", "", "2"),
    ("Duty cycle", "", "0.5"),
    ("Weibull shape", "", "1"),
]
CHANGING = [
    *("x1000", "x 10", "/100", "10^3", "thousands", "millions", "‰", "ppm", "dozen"),
    *("per kW", "/m", "per pair", "per 100", "for two", "total", "both trains", "per fortnight"),
]
UNITS = ["years", "min", "g", "lb", "CAD", "%", "k", "kW", "FIT"]
HARMLESS = ["each", "typ.", "approx", "2024", "per unit", "vendor"]


def figures(rows, path):
    """The reliability, cost and weight, or None if the reader warns or refuses."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    try:
        problem = get_problem(path, mission_time="1y")
    except InputError:
        return None
    found = problem.assess(problem.as_it_stands())
    return None if found.warnings else (found.reliability, *found.resources.values())


def with_stray(index, stray, place):
    columns = [(f"{name} ({unit})" if unit else name, cell) for name, unit, cell in CLEAN]
    name, unit, cell = CLEAN[index]
    header = columns[index][0]
    columns[index] = {
        "after the unit": (f"{name} ({unit} {stray})", cell),
        "before the unit": (f"{name} [{stray} {unit}]", cell),
        "after the name": (header.replace(name, f"{name} {stray}"), cell),
        "before the name": (f"{stray} {header}", cell),
        "after the header": (f"{header} {stray}", cell),
        "in further brackets": (f"{header} ({stray})", cell),
        "after the cell": (header, f"{cell} {stray}"),
        "before the cell": (header, f"{stray} {cell}"),
    }[place]
    return list(zip(("Subsystem", "Pump"), *columns, strict=True))


PLACES = [
    *("after the unit", "before the unit", "after the name", "before the name"),
    *("after the header", "in further brackets", "after the cell", "before the cell"),
]
# What a stray makes of a column's figure, where it has one meaning there.
FACTORS = {
    ("MTBF", "x1000"): 1000,
    ("MTBF", "x 10"): 10,
    ("MTBF", "10^3"): 1000,
    ("MTBF", "k"): 1000,
    ("MTBF", "millions"): 10**6,
    ("MTBF", "years"): YEAR,
    ("MTBF", "min"): 1 / 60,
    ("Cost", "k"): 1000,
    ("Weight", "g"): 0.001,
    ("Weight", "lb"): 0.45359237,
    ("Duty cycle", "%"): 0.01,
}


def closed_form(column="", factor=1):
    of = {name: float(cell) * (factor if name == column else 1) for name, _, cell in CLEAN}
    hazard = of["Qty"] * of["Duty cycle"] * YEAR / of["MTBF"]
    return pytest.approx((exp(-hazard), of["Qty"] * of["Cost"], of["Qty"] * of["Weight"]))


def test_a_stray_word_leaves_the_result_right_or_is_warned_of(tmp_path):
    path = tmp_path / "pump.csv"
    assert figures(with_stray(0, "", "after the cell"), path) == closed_form()
    chance = random.Random(0)
    for _ in range(400):
        index = chance.randrange(len(CLEAN))
        name = CLEAN[index][0]
        made_up = "zq" + "".join(chance.choices("aeioubdkmt", k=4))
        stray = chance.choice([*CHANGING, *UNITS, *HARMLESS, made_up, made_up])
        rows = with_stray(index, stray, chance.choice(PLACES))
        found = figures(rows, path)
        if found is None:
            continue
        # In a header, a resource's multiple is a part of its unit, and so of its limit.
        is_unit = name == "Cost" and stray in ("x1000", "thousands", "millions", "k")
        if stray in HARMLESS or (is_unit and stray in rows[0][index + 1]):
            assert found == closed_form(), rows
        else:
            assert (name, stray) in FACTORS, rows
            assert found == closed_form(name, FACTORS[name, stray]), rows
