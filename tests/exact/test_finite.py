"""A value that is not finite stops a solve. It never removes an option or a node."""

import numpy as np
import pytest

from rapmoo import InputError, front, get_problem, solve
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.dials.power import sides
from rapmoo.exact.dominance import distinct_nondominated, nondominated
from rapmoo.exact.finite import NotFiniteError
from rapmoo.exact.menu import Menu, Stack, above_least
from rapmoo.exact.menus.stages import Stages
from rapmoo.exact.search import Choice, Clock, Search
from rapmoo.problems import RRAP, Settings, Subsystem, TunableUnit, bridges, random_rap
from rapmoo.reliability.structures.diagram import Diagram
from rapmoo.reliability.units.curves import GroupCurves

GOOD = np.array([0.1, 0.2])
NAN = np.array([0.1, np.nan])
MENU = Menu.of(0, GOOD, np.array([[2.0, 1.0]]))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_menus_and_searches_refuse_it(value):
    bad = np.array([0.1, value])
    with pytest.raises(InputError, match=f"loss of an option came out as {value}"):
        Menu.of(0, bad, GOOD[None])
    with pytest.raises(InputError, match="resource use of an option"):
        Menu.of(0, GOOD, bad[None])
    with pytest.raises(InputError, match="value of a design"):
        Search(Clock(), 0.0).offer(value, Choice(np.array([0])))


@pytest.mark.parametrize(
    "call",
    [
        lambda: Search(Clock(), 0.0).prove(np.nan),
        lambda: Search(Clock(), 0.0, ceiling=np.nan),
        lambda: nondominated(NAN, GOOD[None]),
        lambda: distinct_nondominated(GOOD, NAN[None]),
        lambda: above_least([MENU], NAN[1:]),
        lambda: relax(Stack([MENU]), NAN, np.ones(1), Clock()),
        lambda: Stages(Stack([MENU]), np.ones(1), NAN[1:], 1.0),
        lambda: Stages(Stack([MENU]), np.ones(1), np.zeros(1), np.nan),
    ],
)
def test_nothing_is_compared_with_nan(call):
    with pytest.raises(NotFiniteError):
        call()


def spoil(monkeypatch, owner, name, call):
    """Make the last number that a method returns NaN, at one call only."""
    original = getattr(owner, name)
    calls = []

    def spoiled(*arguments):
        result = original(*arguments)
        calls.append(None)
        if len(calls) == call:
            (result[0] if isinstance(result, tuple) else result).flat[-1:] = np.nan
        return result

    monkeypatch.setattr(owner, name, spoiled)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("call", [1, 2, 4])
@pytest.mark.parametrize(
    ("owner", "name"),
    [(GroupCurves, "log_unreliability"), (GroupCurves, "with_elasticity"), (sides, "chords_under")],
)
def test_one_bad_number_stops_an_rrap(owner, name, call, monkeypatch):
    problem = get_problem("bridge")
    both = problem.replace(objectives=["reliability", "cost"])
    for run in (lambda: solve(problem), lambda: front(both)):
        with monkeypatch.context() as patch, pytest.raises(NotFiniteError):
            spoil(patch, owner, name, call)
            run()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("modules", [1, 2])
@pytest.mark.parametrize("call", range(1, 40, 4))
def test_one_bad_number_stops_a_network_or_changes_nothing(modules, call, monkeypatch):
    settings = Settings(max_units=3)
    problem = random_rap(bridges(modules), seed=1, types=2, resources=2, settings=settings)
    expected = solve(problem).value
    spoil(monkeypatch, Diagram, "slopes", call)
    try:
        found = solve(problem).value
    except NotFiniteError:
        return
    # The number only guided a heuristic.
    assert found == pytest.approx(expected, rel=1e-11)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:rapmoo.problems")
def test_a_cost_that_overflows_is_named():
    settings = Settings(max_reliability=1 - 1e-15)
    subsystem = Subsystem("s", [TunableUnit(1.0, 20.0)], settings)
    with pytest.raises(InputError, match="max_reliability"):
        solve(RRAP([subsystem], mission_time=1000, limits={"weight": 100}))
