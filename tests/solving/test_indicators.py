"""Indicators of large sets in many objectives, against moocore's comparison of every pair."""

import moocore
import numpy as np
import pytest

from rapmoo import indicators
from rapmoo.solving.choosing import normalised


def front_of(shape, objectives, count, seed):
    """A `plain` front fills most of its box, and an `inverted` one very little."""
    points = np.random.default_rng(seed).dirichlet(np.full(objectives, 0.5), count)
    return points if shape == "plain" else 1 - points


def exact(found, reference):
    points = normalised(found, reference)
    scaled = normalised(reference)
    return (
        moocore.hypervolume(points, ref=1.1) / moocore.hypervolume(scaled, ref=1.1),
        moocore.igd_plus(points, ref=scaled),
        moocore.epsilon_additive(points, ref=scaled),
    )


@pytest.mark.parametrize("shape", ["plain", "inverted"])
@pytest.mark.parametrize(("objectives", "count"), [(5, 3500), (6, 450), (7, 170), (8, 90)])
def test_an_estimate_is_within_its_error(shape, objectives, count):
    shift = 0.05 if objectives % 2 else -0.01
    reference = front_of(shape, objectives, count, 1)
    found = front_of(shape, objectives, count // 2, 2) + shift
    scores = indicators(found, reference)
    assert 0 < scores.hypervolume_error < 0.005
    # The error is three standard errors. This allows four and a half.
    miss = abs(scores.hypervolume_ratio - exact(found, reference)[0])
    assert miss <= 1.5 * scores.hypervolume_error


def test_an_estimate_is_repeatable():
    reference = front_of("plain", 10, 500, 1)
    scores = indicators(reference[:100], reference)
    assert indicators(reference[:100], reference[1:]) != scores
    assert indicators(reference[:100], reference) == scores


@pytest.mark.parametrize(("objectives", "count"), [(2, 30_000), (4, 22_000), (6, 100), (15, 8)])
def test_few_objectives_or_few_points_are_exact(objectives, count):
    reference = front_of("plain", objectives, count, 1)
    found = front_of("plain", objectives, count // 4, 2) + 0.01
    scores = indicators(found, reference)
    assert tuple(vars(scores).values()) == pytest.approx((*exact(found, reference), 0), rel=1e-10)


def test_epsilon_is_exact_and_igd_plus_close_on_large_sets():
    reference = front_of("plain", 12, 12_000, 1)
    found = front_of("plain", 12, 3000, 2)
    scores = indicators(found, reference)
    points = normalised(found, reference)
    assert scores.epsilon == moocore.epsilon_additive(points, ref=normalised(reference))
    expected = moocore.igd_plus(points, ref=normalised(reference))
    assert scores.igd_plus == pytest.approx(expected, rel=0.05)


def test_a_front_has_all_of_its_own_hypervolume():
    reference = front_of("plain", 15, 3000, 1)
    scores = indicators(reference, reference)
    assert (scores.hypervolume_ratio, scores.igd_plus, scores.epsilon) == (1, 0, 0)
