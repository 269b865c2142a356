import numpy as np
import pytest
from scipy import integrate, stats

from rapmoo.reliability.units.derived_lives import LateWeibull, in_series, part_time
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.lives import Bathtub, Erlang, Exponential, Weibull
from rapmoo.reliability.units.scheme import Scheme

TIMES = np.array([1e-3, 30.0, 150.0, 400.0])
LATE = stats.weibull_min(2.5, loc=40, scale=200)
MIXTURE = in_series([(LateWeibull(2.5, 200, 40), 2), (Erlang(0.01, 3), 1), (Exponential(1e-3), 3)])


def mixture_survives(time):
    return LATE.sf(time) ** 2 * stats.gamma(3, scale=100).sf(time) * np.exp(-3e-3 * time)


def test_parts_in_series_survive_together():
    assert 1 - MIXTURE.cdf(TIMES) == pytest.approx(mixture_survives(TIMES), rel=1e-9)
    assert MIXTURE.ppf(MIXTURE.cdf(TIMES)) == pytest.approx(TIMES, rel=1e-8)
    assert MIXTURE.ppf(np.array([0.0, 1.0])).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("life", "survives"), [(LateWeibull(2.5, 200, 40), LATE.sf), (MIXTURE, mixture_survives)]
)
def test_a_cold_spare_adds_its_life(life, survives):
    def density(time):
        return (survives(time - 1e-4) - survives(time + 1e-4)) / 2e-4

    expected, _ = integrate.quad(
        lambda first: density(first) * (1 - survives(300 - first)), 0, 300, points=[40, 260]
    )
    assert Group([life], [1], 1, Scheme()).unreliability(300.0) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "life",
    [
        Erlang(0.01, 2),
        Weibull(0.7, 300),
        LateWeibull(2.5, 200, 40),
        Bathtub(rate=0.004, alpha1=0.5, t1=20, alpha2=3, t2=90),
    ],
)
def test_a_unit_ages_only_while_it_is_on(life):
    survives = (1 - life.cdf(0.3 * TIMES)) * np.exp(-0.7 * 2e-4 * TIMES)
    assert 1 - part_time(life, 0.3, 2e-4).cdf(TIMES) == pytest.approx(survives, rel=1e-12)
