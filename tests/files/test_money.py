"""Costs in several columns, which a model adds up."""

import openpyxl
import pytest

from rapmoo import get_problem, solve
from rapmoo.files.tables.currencies import money_in

LIFE_CYCLE = {"life_cycle.horizon": "10y", "life_cycle.downtime_cost": 0}
# One pump is repaired once in each 8,024 hours.
REPAIRS = 87_600 / 8024


@pytest.fixture
def plant(sheet):
    def plant(price, repair, cells="12,500"):
        text = f"Subsystem,MTBF (h),MTTR (h),{price},{repair}\nPump,8000,24,{cells}\n"
        return sheet(text, mission_time=None, settings=LIFE_CYCLE)

    return plant


@pytest.mark.parametrize(
    ("price", "repair", "cells", "each"),
    [
        ("Cost (kEUR)", "Repair cost (EUR)", "12,500", 0.5),
        ("Cost (€)", "Repair cost (k€)", "12,0.5", 500),
        ("Cost ($M)", "Repair cost (1000 USD)", "12,500", 0.5),
        ("Cost (k€)", "Repair cost", "12,€500", 0.5),
        ("Cost (k€)", "Repair cost (EUR per repair)", "12,500", 0.5),
        ("Cost (kUS$)", "Repair cost (2024 USD)", "12,500", 0.5),
        ("Cost (SEK)", "Repair cost (kr)", "12,500", 500),
        ("Cost (Euro)", "Repair cost (EUR)", "12,500", 500),
        ("Cost,Currency", "Repair cost (EUR)", "12,kEUR,500", 0.5),
        ("Cost,Currency", "Repair cost,Repair currency", "12,k€,500,€", 0.5),
        ("Cost (EUR)", "Repair cost (€)", "12,500", 500),
        ("Cost", "Repair cost (EUR)", "12,500", 500),
    ],
)
def test_a_repair_is_costed_in_the_unit_of_the_price(plant, price, repair, cells, each):
    problem = plant(price, repair, cells)
    found = problem.assess(problem.as_it_stands())
    assert found.figures["life_cycle_cost"] == pytest.approx(12 + each * REPAIRS)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("price", "repair", "message"),
    [
        ("Cost (EUR)", "Repair cost (USD)", "one currency"),
        ("Cost (CAD)", "Repair cost (US$)", "one currency"),
        ("Cost (EUR)", "Repair cost (points)", "one currency"),
        ("Cost (EUR)", "Repair cost (EUR/h)", "cost of one repair"),
        ("Cost (kEUR)", "Repair cost", "is taken to be in kEUR"),
        ("Cost", "Repair cost (kEUR)", "is taken to be in kEUR"),
    ],
)
def test_costs_in_doubtful_units_get_a_warning(plant, price, repair, message):
    assert message in " ".join(plant(price, repair).warnings())


def test_a_sign_that_is_at_odds_with_the_header_gets_a_warning(plant):
    (warning,) = plant("Cost (kEUR)", "Repair cost (kEUR)", "12,€500").warnings()
    assert warning.startswith('"€500" in row 2 is taken to be in kEUR')


@pytest.mark.parametrize("shown", ['0 "k€"', '0 "kEUR"'])
def test_thousands_in_a_cells_format_count(tmp_path, shown):
    book = openpyxl.Workbook()
    book.active.append(["Subsystem", "MTBF (h)", "MTTR (h)", "Cost", "Repair cost (EUR)"])
    book.active.append(["Pump", 8000, 24, 12, 500])
    book.active["D2"].number_format = shown
    book.save(tmp_path / "plant.xlsx")
    problem = get_problem(tmp_path / "plant.xlsx", settings=LIFE_CYCLE)
    found = problem.assess(problem.as_it_stands())
    assert found.figures["life_cycle_cost"] == pytest.approx(12 + 0.5 * REPAIRS)


def test_a_price_that_a_formula_reads_gives_the_unit(sheet):
    text = "Subsystem,MTBF (h),MTTR (h),Capex (kEUR),Repair cost (EUR)\nPump,8000,24,12,500\n"
    problem = sheet(text, mission_time=None, settings=LIFE_CYCLE, uses={"cost": "capex * n"})
    found = problem.assess(problem.as_it_stands())
    assert found.figures["life_cycle_cost"] == pytest.approx(12 + 0.5 * REPAIRS)


def test_a_cost_of_downtime_for_an_unknown_time_gets_a_warning(sheet):
    text = "Subsystem,MTBF (h),Cost,Inspection cost,Downtime cost (EUR/shift)\nPump,50,100,5,80\n"
    assert '"shift" is not known as a time' in " ".join(sheet(text, mission_time=200).warnings())


def test_proof_tests_are_costed_in_the_unit_of_the_price(sheet):
    loop = sheet(
        "Subsystem,λDU (FIT),Proof test (months),Voting,MTTR (h),Cost (kEUR),Test cost (EUR)\n"
        "Valve,1400,12,1oo2,8,8.5,400\n",
        mission_time="10y",
    )
    assert loop.assess(loop.as_it_stands()).resources["cost"] == pytest.approx(2 * (8.5 + 10 * 0.4))


def test_a_cost_of_downtime_is_converted_with_the_times(tmp_path):
    rates = []
    for header, cost in [("k€/day", 0.24), ("EUR per h", 10)]:
        (path := tmp_path / "queue.csv").write_text(
            f"Subsystem,MTBF (h),Cost (EUR),Inspection cost (EUR),Downtime cost ({header})\n"
            f"Pump,50,100,5,{cost}\n",
            encoding="utf-8",
        )
        rates.append(solve(get_problem(path, mission_time=200)).value)
    assert rates[0] == pytest.approx(rates[1])


@pytest.mark.parametrize(
    ("unit", "parts"),
    [
        ("TEUR", (1000, "EUR")),
        ("Mio €", (10**6, "€")),
        ("万元", (10_000, "¥")),
        ("kr", (1, "kr")),
        ("MX$", (1, "MX$")),
        ("kg", None),
    ],
)
def test_a_unit_of_money_has_a_multiple_and_a_currency(unit, parts):
    assert money_in(unit) == parts
