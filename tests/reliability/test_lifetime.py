"""Mean times to failure against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from rapmoo.reliability import Bathtub, Erlang, Exponential, Fixed, Structure, Weibull
from rapmoo.reliability.lifetime import mean_time_to_failure, mean_times_to_failure
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.scheme import Scheme

pytestmark = pytest.mark.filterwarnings("error")

ALONE = Structure.parse("a")
TUB = Bathtub(rate=0.02, shape=2, alpha1=0.4, t1=12, alpha2=3.5, t2=80)


def mttf(life, active=1, spares=0, **scheme):
    return mean_time_to_failure(ALONE, [Group([life], [active], spares, Scheme(**scheme))])


def near(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("scale", [1e-200, 1.0, 5000.0, 1e200])
@pytest.mark.parametrize("shape", [0.2, 0.5, 1, 3, 50, 1e4, 1e12])
def test_a_weibull_life_of_any_steepness(shape, scale):
    assert mttf(Weibull(shape, scale)) == near(scale * math.gamma(1 + 1 / shape))


@pytest.mark.parametrize(
    "law",
    [stats.lognorm(2), stats.lognorm(1e-4, scale=7), stats.uniform(3, 5), stats.pareto(3)],
    ids=["wide", "narrow", "uniform", "pareto"],
)
def test_a_scipy_law(law):
    assert mttf(law) == near(law.mean())


@pytest.mark.parametrize(
    "life", [Weibull(0.02, 1), stats.pareto(1.1), stats.pareto(0.5), Fixed(0.9)]
)
def test_a_tail_too_heavy_to_sum_gives_none(life):
    assert mttf(life) is None


@pytest.mark.parametrize(("required", "units"), [(1, 10_000), (1000, 1100), (10_000, 10_000)])
def test_large_groups_fail_one_unit_after_another(required, units):
    expected = math.fsum(100 / n for n in range(required, units + 1))
    assert mttf(Exponential(0.01), units, required=required) == near(expected)


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        (Exponential(0.01), 100),
        (Erlang(0.5, 40), 80),
        *((Weibull(shape, 9), 9 * math.gamma(1 + 1 / shape)) for shape in (0.6, 2, 50)),
        (stats.lognorm(0.5), math.exp(0.125)),
        (TUB, integrate.quad(lambda t: 1 - TUB.cdf(t), 0, 600, points=[12, 80])[0]),
    ],
)
def test_cold_spares_add_their_lives_as_long_as_the_switch_works(life, mean):
    found = mttf(life, spares=2, switch_reliability=0.9, per_demand=True)
    assert found == near(mean * (1 + 0.9 + 0.81))


@pytest.mark.parametrize("law", [stats.pareto(3), stats.lognorm(1.5), stats.uniform(0, 150)])
def test_many_spares_with_heavy_tails_or_kinks(law):
    assert mttf(law, spares=6) == pytest.approx(7 * law.mean(), rel=3e-8)


def test_warm_spares_and_the_missions_clock():
    warm = sum(1 / (2 + 0.3 * waiting) for waiting in range(4))
    assert mttf(Exponential(1), 2, 3, required=2, dormant_factor=0.3) == near(warm)
    # The 30th event of a power-law process.
    expected = math.gamma(30.5) / math.gamma(30)
    for life in (Weibull(2, 1), stats.weibull_min(2)):
        assert mttf(life, spares=29, mission_clock=True) == near(expected)


def test_a_design_has_its_value_whatever_else_is_in_the_population():
    bridge = Structure.from_paths(list(map(list, ["ab", "cd", "aed", "ceb"])))
    groups = [
        Group([Exponential(0.01)], [1], 0, Scheme()),
        Group([], [], 0, Scheme()),
        Group([Exponential(1e-9)], [1], 2, Scheme()),
        Group([Weibull(80, 3), Weibull(0.4, 1e4)], [2, 1], 0, Scheme(2)),
        Group([Weibull(2, 70)], [2], 2, Scheme()),
    ]
    index = np.random.default_rng(0).integers(len(groups), size=(30, 5))
    index[0], index[1] = 0, 1
    together = mean_times_to_failure(bridge, groups, index)
    assert list(together[:2]) == [near(100 * 49 / 60), 0]
    apart = [mean_time_to_failure(bridge, [groups[i] for i in design]) for design in index]
    assert together == pytest.approx(apart, rel=1e-12, abs=0)
