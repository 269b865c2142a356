"""The corners of the documented size limits, against 60-digit arithmetic."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from rapmoo import InputError
from rapmoo.reliability import Bathtub, Erlang, Exponential, Structure, Weibull
from rapmoo.reliability.units.active import active_shortfalls, active_unreliability
from rapmoo.reliability.units.curves import GroupCurves
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.inspection import MAX_QUEUE, Upkeep, running_cost
from rapmoo.reliability.units.scheme import Scheme
from tests.reliability.precise import at_least, failed_by, fewer_than, near, precisely

pytestmark = pytest.mark.filterwarnings("error")

UNIT = [0.0, 1e-300, 1e-16, 1e-6, 0.05, 0.5, 0.95, 1 - 1e-6, 1 - 2**-53, 1.0]
HAZARDS = [1e-300, 1e-16, 1e-6, 1e-3, 0.05, 0.7, 5.0, 40.0, 700.0]


def telling_required(random, unit, counts):
    """A `required` at an end of its range, or in the tail where the answer is neither 0 nor 1."""
    units = int(np.sum(counts))
    mean = np.dot(counts, np.subtract(1, unit))
    deviation = 1 + math.sqrt(np.dot(counts, np.multiply(unit, np.subtract(1, unit))))
    tail = mean - deviation * random.uniform(-3, 36, 4)
    return sorted({int(np.clip(k, 1, units + 1)) for k in (1, 2, units, units + 1, *tail)})


@pytest.mark.parametrize("units", [0, 1, 30, 31, 200, 1100, 10_000])
def test_units_of_one_type(units):
    random = np.random.default_rng(units)
    for unit in UNIT:
        for required in telling_required(random, [unit], [units]):
            q = active_unreliability(np.array([unit]), np.array([units]), required)
            assert q == near(fewer_than(required, [unit], [units]))


@pytest.mark.parametrize(
    "counts",
    [(2, 3), (30, 31), (0, 10_000), (5000, 5000), (9999, 1), (150, 0, 200), (9000, 7, 993)],
)
def test_units_of_mixed_types(counts):
    random = np.random.default_rng(counts)
    for unit in [*random.choice(UNIT, (3, len(counts))), random.random(len(counts))]:
        required = telling_required(random, unit, counts)
        shortfalls = active_shortfalls(unit, np.array(counts), max(required))
        for k in required:
            expected = near(fewer_than(k, unit, counts))
            assert active_unreliability(unit, np.array(counts), k) == expected
            assert shortfalls[k - 1] == expected


def test_a_thousand_types_of_ten_units_are_ten_thousand_units():
    q = active_unreliability(np.full(1000, 0.05), np.full(1000, 10), 9000)
    assert q == near(fewer_than(9000, [0.05], [10_000]))


@pytest.mark.parametrize("required", [3, 60])
def test_groups_and_unit_chances_broadcast(required):
    random = np.random.default_rng(required)
    unit = random.uniform(0, 0.5, (2, 1, 3))
    counts = random.integers(0, required, (4, 3)).astype(np.int16)
    q = active_unreliability(unit, counts, required)
    for i, j in np.ndindex(2, 4):
        assert q[i, j] == near(fewer_than(required, unit[i, 0], counts[j]))


def exponential_groups():
    """Scheme, active units, spares, and q as a function of the hazard."""

    def voting(required, units):
        return lambda hazard: fewer_than(required, [failed_by(hazard)], [units])

    def cold(required, spares):
        return lambda hazard: at_least(spares + 1, Decimal(hazard) * required)

    sizes = [(1, 0), (1, 1), (1, 200), (2, 1), (2, 30), (2, 200), (100, 200), (200, 200)]
    for required, units in sizes:
        yield Scheme(required), units, 0, voting(required, units)
    for required, spares in [(1, 1), (1, 59), (2, 58), (30, 30), (59, 1)]:
        yield Scheme(required), required, spares, cold(required, spares)
    # Spares that fail as fast as working units are as good as active.
    for required, active, spares in [(1, 1, 59), (3, 30, 30)]:
        yield (
            Scheme(required, dormant_factor=1.0),
            active,
            spares,
            voting(required, active + spares),
        )


@pytest.mark.parametrize(("scheme", "active", "spares", "exact"), list(exponential_groups()))
def test_a_group_of_exponential_units(scheme, active, spares, exact):
    group = Group([Exponential(1.0)], [active], spares, scheme)
    assert list(group.unreliability(HAZARDS)) == [near(exact(u)) for u in HAZARDS]


@pytest.mark.parametrize(
    ("chosen", "most_hazard"),
    [(slice(None), 700), (slice(3), 700), (slice(5, 8), 700), (slice(8, 13), 5)],
)
def test_curves_and_their_slopes(chosen, most_hazard):
    schemes, active, spares, exact = zip(*list(exponential_groups())[chosen], strict=True)
    curves = GroupCurves(schemes, np.array(active), np.array(spares), most_hazard)
    hazards = np.array([u for u in HAZARDS if u <= most_hazard])
    groups = np.arange(len(schemes))[:, None]
    log_q, elasticity = curves.with_elasticity(groups, hazards)
    assert np.array_equal(log_q, curves.log_unreliability(groups, hazards))
    assert np.isfinite([log_q, elasticity]).all()

    @precisely
    def slope(function, hazard):
        step = Decimal("1e-20")
        return (function(Decimal(hazard) * (1 + step)) / function(hazard)).ln() / step

    for i, j in np.ndindex(log_q.shape):
        q = exact[i](hazards[j])
        assert np.exp(log_q[i, j]) == near(q)
        if q > 1e-290:
            expected = float(slope(exact[i], hazards[j]))
            assert elasticity[i, j] == pytest.approx(expected, rel=1e-10, abs=1e-11)


def test_the_empty_group_has_failed_whatever_stands_beside_it():
    for active, spares in [(3, 0), (1, 2)]:
        curves = GroupCurves([Scheme()] * 2, np.array([0, active]), np.array([0, spares]), 1.0)
        found = curves.with_elasticity(np.array([0]), np.array([0.0, 1e-9, 1.0]))
        assert not np.any(found)
    assert Group([], [], 0, Scheme()).unreliability(0.0) == 1


@pytest.mark.parametrize(("shocks", "spares"), [(2, 59), (1000, 1), (1000, 59)])
def test_erlang_spares_add_up_their_shocks(shocks, spares):
    total = shocks * (spares + 1)
    hazards = [1e-300, *(total + math.sqrt(total) * np.array([-10, -3, 0, 5])), 3.0 * total]
    found = Group([Erlang(1.0, shocks)], [1], spares, Scheme()).unreliability(hazards)
    assert list(found) == [near(at_least(total, u), rel=1e-9) for u in hazards]


def extreme_lives():
    for size in (1e-300, 1.0, 1e300):
        yield Exponential(size)
        yield Erlang(size, 1000)
        for shape in (1e-3, 50.0, 1e6):
            yield Weibull(shape, size)
        yield Bathtub(rate=size, alpha1=0.02, t1=1, alpha2=50, t2=2)
    yield Bathtub(rate=1, alpha1=1e-6, t1=1, alpha2=1e6, t2=2)
    yield Bathtub(rate=1, alpha1=1e3, t1=1, alpha2=1e-3, t2=2)


@pytest.mark.parametrize("life", list(extreme_lives()), ids=repr)
def test_extreme_lives_give_rising_probabilities_or_a_refusal(life):
    times = np.array([0.0, 1e-300, 1e-3, 1.0, 1e3, 1e300])
    assert (np.diff(life.cdf(times)) >= 0).all()
    assert (life.ppf([0.0, 1e-300, 0.5]) <= life.ppf([1e-300, 0.5, 1.0])).all()
    for clock, time in itertools.product([False, True], times[1::2]):
        try:
            q = Group([life], [2], 2, Scheme(mission_clock=clock)).unreliability(time)
        except InputError as error:
            assert "too irregular" in str(error)
        else:
            assert 0 <= q <= life.cdf(time) ** 2 * (1 + 1e-6) + 1e-40


@pytest.mark.parametrize(("time", "scale"), [(1e300, 1e-300), (1e-300, 1e300)])
def test_a_flat_weibull_life_spans_the_whole_range_of_floats(time, scale):
    hazard = (Decimal(time) / Decimal(scale)) ** Decimal("0.001")
    assert Weibull(0.001, scale).cdf(time) == near(failed_by(hazard))


@pytest.mark.parametrize("unit", UNIT)
def test_the_largest_structures(unit):
    names = [f"s{i}" for i in range(2000)]
    chain = Structure.from_network(0, 2000, [(i, i + 1, name) for i, name in enumerate(names)])
    vote = Structure.parse(f"k_of_n(60, {', '.join(names[:100])})")
    copies = Structure.parse("copies(a, 1000)")
    for structure, required, units in [(chain, 2000, 2000), (vote, 60, 100), (copies, 1, 1000)]:
        q = np.full(len(structure.names), unit)
        assert structure.unreliability(q) == near(fewer_than(required, [unit], [units]))
        assert np.isfinite(structure.birnbaum(q)).all()


def test_the_deepest_nesting():
    random = np.random.default_rng(0)
    text = "s0"
    for depth in range(1, 101):
        text = f"{'series' if depth % 2 else 'parallel'}({text}, s{depth})"
    structure = Structure.parse(text)
    for q in random.choice(UNIT[2:-1], (10, 101)):
        exact = Fraction(q[0])
        for depth, own in enumerate(map(Fraction, q[1:]), start=1):
            exact = exact + own - exact * own if depth % 2 else exact * own
        assert structure.unreliability(q) == near(exact)


def test_the_most_paths():
    structure = Structure.from_paths([[f"a{i}", f"b{j}"] for i in range(50) for j in range(100)])
    for unit in map(Fraction, UNIT):
        exact = 1 - (1 - unit**50) * (1 - unit**100)
        assert structure.unreliability(np.full(150, float(unit))) == near(exact)


@pytest.mark.parametrize("rate", [1e-300, 1e-12, 1e-3, 1e3, 1e16, 1e308])
@pytest.mark.parametrize("interval", [1, 100_000])
@pytest.mark.parametrize("count", [3, 10**6, 2**70])
def test_one_inspected_unit_alternates_between_up_and_down(rate, interval, count):
    @precisely
    def exact():
        hazard = Decimal(rate) * interval
        fails = failed_by(min(hazard, 10**6))
        downtime = interval * (hazard / 2 if hazard < 1e-30 else 1 - fails / hazard)
        # P(down in interval i) = fails (1 - (-fails)^i) / (1 + fails)
        swing = (-fails) ** min(count, 10**6)
        down = fails / (1 + fails) * (count - (1 - swing) / (1 + fails))
        return (count - down) * (1 + 7 * downtime) + down * (2 + 3 + 7 * interval)

    upkeep = Upkeep(1, 2, 7, 3, mission_time=float(count * interval))
    assert running_cost(np.array([rate]), np.array([interval]), upkeep) == near(exact(), rel=1e-11)


@pytest.mark.parametrize("rate", [1e-300, 1e-4, 1e20])
def test_the_longest_queue_is_down_once_its_last_unit_fails(rate):
    hazard = rate * 100_000
    # The expected time beyond a sum of n exponential lives.
    downtime = 100_000 * at_least(MAX_QUEUE, min(hazard, 1e6))
    downtime -= MAX_QUEUE * at_least(MAX_QUEUE + 1, min(hazard, 1e6)) / Decimal(rate)
    upkeep = Upkeep(0, 0, 1, 0, mission_time=100_000)
    assert running_cost(np.full(MAX_QUEUE, rate), np.array([100_000]), upkeep) == near(downtime)
