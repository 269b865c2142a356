"""Costs in several columns, which a model adds up."""

import pytest

from rapmoo import get_problem, solve
from rapmoo.errors import InputError
from rapmoo.files.tables.units import money_in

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
        ("Cost (k€)", "Repair cost", "12,0.5", 0.5),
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
        ("Cost (CAD)", "Repair cost (USD)", "one currency"),
        ("Cost (EUR)", "Repair cost (EUR/h)", "that of one repair"),
    ],
)
def test_costs_that_cannot_be_added_are_refused(plant, price, repair, message):
    with pytest.raises(InputError, match=message):
        plant(price, repair)


@pytest.mark.parametrize(
    ("price", "repair", "message"),
    [
        ("Cost (EUR)", "Repair cost (points)", "added as they stand"),
        ("Cost", "Repair cost (kEUR)", "is taken to be in kEUR"),
    ],
)
def test_costs_in_doubtful_units_get_a_warning(plant, price, repair, message):
    assert message in " ".join(plant(price, repair).warnings())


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
