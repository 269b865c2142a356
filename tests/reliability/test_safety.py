"""The PFD and the trips of a voted group, against precise values, quadrature and simulation."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from rapmoo import InputError
from rapmoo.reliability.simulators.safety import failed_demands
from rapmoo.reliability.units.safety import Channel, VotedGroup, Voting, sil_band

YEAR = 8760
VOTINGS = ("1oo1", "1oo2", "2oo2", "2oo3", "1oo3", "2oo4")


def group_of(voting, rate, coverage, beta, mttr=8, safe_rate=0.0):
    channel = Channel(
        undetected_rate=(1 - coverage) * rate,
        detected_rate=coverage * rate,
        safe_rate=safe_rate,
        mttr=mttr,
        common_cause=beta,
        common_cause_detected=beta / 2,
    )
    return VotedGroup(channel, Voting.parse(voting), YEAR)


def exact_pfd(group):
    """The mean over one interval of the chance that too few channels work, with no expansion."""
    channel, voting = group.channel, group.voting
    nodes, weights = np.polynomial.legendre.leggauss(24)
    total = 0.0
    # Until the repairs after a test have ended, the failures of the interval before still count.
    for start, end, before in (
        (0, channel.mttr, group.interval),
        (channel.mttr, group.interval, 0),
    ):
        hidden = channel.undetected_rate * (before + start + (end - start) * (nodes + 1) / 2)
        shown = channel.detected_rate * channel.mttr
        shared = channel.common_cause * hidden + channel.common_cause_detected * shown
        own = stats.binom.sf(voting.tolerated, voting.channels, -np.expm1(shared - hidden - shown))
        total += (end - start) / 2 * weights @ (-np.expm1(-shared) + np.exp(-shared) * own)
    return total / group.interval


def errors(votings, exposure, coverages, betas):
    """The formula's relative errors where the undetected rate times the interval is `exposure`."""
    cases = product(votings, coverages, betas)
    groups = [group_of(v, exposure / YEAR / (1 - c), c, beta) for v, c, beta in cases]
    return np.array([group.pfd() / exact_pfd(group) - 1 for group in groups])


@pytest.mark.parametrize(
    ("voting", "coverage", "pfd", "trips"),
    [  # computed in 60-digit arithmetic
        ("1oo1", 0.6, 0.0044, 0.03504),
        ("1oo2", 0.9, 0.0001120935843125, 0.07008),
        ("2oo2", 0, 0.02194, 0.0035058164735999996),
        ("2oo3", 0.6, 0.0005065300784000001, 0.0035094494208),
        ("1oo3", 0.99, 1.1960004623810989e-05, 0.10512),
        ("2oo4", 0.9, 0.00011060961188716387, 0.0035148988415999996),
    ],
)
def test_a_group_has_its_precise_figures(voting, coverage, pfd, trips):
    group = group_of(voting, 2.5e-6, coverage, 0.1, safe_rate=4e-6)
    assert (group.pfd(), group.trips()) == pytest.approx((pfd, trips), rel=1e-13, abs=0)


@pytest.mark.parametrize("voting", VOTINGS)
@pytest.mark.parametrize("mttr", [8, 1500])
def test_simulated_demands_fail_as_often_as_quadrature_says(voting, mttr):
    group = group_of(voting, 1e-4, 0.6, 0.1, mttr)
    runs = 100_000
    failed = failed_demands(group, runs, np.random.default_rng(0)).sum()
    assert stats.binomtest(failed, runs, exact_pfd(group)).pvalue > 1e-5


@pytest.mark.parametrize("voting", VOTINGS)
def test_simulation_agrees_with_the_formula_where_failures_are_rare(voting):
    group = group_of(voting, 0.02 / YEAR / 0.4, 0.6, 0.1)
    runs = 1_000_000
    failed = failed_demands(group, runs, np.random.default_rng(1)).sum()
    low, high = stats.binomtest(failed, runs).proportion_ci(1 - 1e-5)
    assert low <= group.pfd() <= high * (1.07 if voting == "2oo2" else 1.02)


def test_a_channel_that_cannot_fail_has_no_pfd():
    group = group_of("2oo3", 0.0, 0.0, 0.1)
    assert group.pfd() == 0
    assert not failed_demands(group, 100, np.random.default_rng(0)).any()


@pytest.mark.parametrize(
    ("pfd", "sil"),
    [(2, 0), (0.1, 0), (0.0999, 1), (0.01, 1), (0.01 - 2e-18, 1), (0.009999999, 2), (1e-9, 4)],
)
def test_the_edge_of_a_band_belongs_to_the_lower_sil(pfd, sil):
    assert sil_band(pfd) == sil


@pytest.mark.parametrize("text", ["3oo2", "0oo1", "1oo2D", "2003", "TMR", "1oo99", ""])
def test_a_voting_with_no_model_is_refused(text):
    with pytest.raises(InputError, match="no model for the voting"):
        Voting.parse(text)


@pytest.mark.parametrize(
    ("votings", "coverages", "most"),
    [  # the table in docs/safety.md
        (["1oo1"], [0, 0.6, 0.9, 0.99], [0.001, 0.004, 0.04]),
        (["2oo2"], [0, 0.6, 0.9, 0.99], [0.06, 0.06, 0.13]),
        (["1oo2", "2oo3", "1oo3", "2oo4"], [0, 0.6, 0.9], [0.004, 0.025, 0.16]),
        (["1oo2", "2oo3", "1oo3", "2oo4"], [0.99], [0.02, 0.11, 0.41]),
    ],
)
def test_the_formula_overstates_by_no_more_than_the_manual_says(votings, coverages, most):
    for exposure, bound in zip([0.001, 0.01, 0.1], most, strict=True):
        found = errors(votings, exposure, coverages, betas=[0.02, 0.05, 0.1])
        assert 0 < found.min() <= found.max() <= bound


def test_without_a_common_cause_the_formula_overstates_more():
    found = errors(["1oo2", "2oo3", "1oo3", "2oo4"], 0.01, [0, 0.6, 0.9, 0.99], betas=[0])
    assert 0 < found.min() <= found.max() <= 0.48
