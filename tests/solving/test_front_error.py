"""What is proven of an approximate front, against the true front."""

import itertools

import moocore
import numpy as np
import pytest

from rapmoo import Front, front, get_problem, indicators
from rapmoo.experiments.reference import find_reference
from rapmoo.problems import Settings, random_rap, random_rrap
from rapmoo.solving.choosing import normalised
from tests.exact.tangles import Tangle
from tests.thresholds import set_thresholds

ALL = ["reliability", "cost", "weight", "volume"]
CHOICES = [ALL, ALL[:2], ["weight", "reliability", "cost"], ["cost", "volume"]]


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """So that a rough front misses much, and its proof is over soon."""
    set_thresholds(monkeypatch, rough_front_designs=20, front_error_seconds=0.5)


def true_epsilon(rough, true):
    return moocore.epsilon_additive(normalised(rough.F), ref=normalised(true.F, rough.F))


@pytest.mark.parametrize("seed", range(24))
def test_no_design_is_further_from_a_rough_front_than_its_epsilon(seed, monkeypatch):
    system = Tangle.seeded(seed // 3, 5).structure if seed % 3 == 0 else 5
    problem = random_rap(system, seed=seed, types=2, settings=Settings(max_units=3))
    problem = problem.replace(objectives=CHOICES[seed % 4])
    if seed % 5 == 0:
        every = front(problem.replace(objectives=ALL))
        problem = problem.replace(target=float(np.median(every.values("reliability"))))
    true = front(problem)
    rough = front(problem, max_points=1)
    assert true.exact
    assert true.epsilon is None
    if rough.kind == "approximate" and len(rough) > 1:
        assert true_epsilon(rough, true) <= rough.epsilon


def every_feasible_point(problem):
    """By brute force: every count of every type."""
    most = problem.subsystems[0].settings.max_units
    types = len(problem.subsystems[0].components)
    groups = [g for g in itertools.product(range(most + 1), repeat=types) if sum(g) <= most]
    X = np.array(list(itertools.product(groups, repeat=len(problem.subsystems))), dtype=float)
    X = X.reshape(len(X), -1)
    out = problem.evaluate(X, return_as_dictionary=True)
    return out["F"][(out["G"] <= 0).all(axis=1)]


def many_objectives(seed):
    """Five to eight objectives. Some have a network, a target, or a limit on a further resource."""
    count = 5 + seed % 4
    system, types = (Tangle.seeded(seed, 5).structure, 2) if seed % 5 == 4 else (4, 3)
    settings = Settings(max_units=3, min_units=0 if seed % 7 == 0 else 1, mixing=True)
    problem = random_rap(system, seed=seed, types=types, resources=count, settings=settings)
    names = ["reliability", *problem.resources]
    problem = problem.replace(objectives=names[1:] if seed % 6 == 5 else names[:count])
    if seed % 3 == 1:
        problem = problem.replace(limits=dict(list(problem.limits.items())[: count - 1]))
    return problem.replace(target=0.55) if seed % 3 == 2 else problem


@pytest.mark.parametrize("seed", range(20))
def test_in_many_objectives_every_claim_holds_against_brute_force(seed, monkeypatch):
    set_thresholds(monkeypatch, rough_front_designs=(20, 150)[seed % 2])
    problem = many_objectives(seed)
    every = every_feasible_point(problem)
    rough = front(problem, max_points=1, time_limit=None)
    assert rough.kind == "approximate"
    scaled = normalised(every, rough.F)
    assert moocore.epsilon_additive(normalised(rough.F), ref=scaled) <= rough.epsilon
    for point in rough.F[rough.proven]:
        beats = (every <= point + 1e-12).all(axis=1) & (every < point - 1e-9).any(axis=1)
        assert not beats.any()


def test_the_proven_points_follow_a_front_into_its_parts_and_files(monkeypatch):
    set_thresholds(monkeypatch, rough_front_designs=300)
    problem = many_objectives(1)
    rough = front(problem, max_points=1, time_limit=None)
    assert 20 < rough.proven.sum() < len(rough)
    assert rough[10:50].proven.tolist() == rough.proven[10:50].tolist()
    assert [point["proven"] for point in rough.to_dict()["points"]] == rough.proven.tolist()
    assert f"{rough.proven.sum()} proven non-dominated" in rough.describe()
    assert front(problem).proven.all()
    assert not Front.of(problem, rough.X).proven.any()


def test_a_search_that_may_settle_comes_near_the_whole_front(monkeypatch):
    set_thresholds(monkeypatch, rough_front_designs=10_000)
    problem = many_objectives(1)
    rough = front(problem, max_points=1, time_limit=None)
    assert indicators(rough, front(problem)).hypervolume_ratio > 0.98


@pytest.mark.parametrize("seed", range(4))
def test_the_same_holds_with_dials(seed, monkeypatch):
    problem = random_rrap(4, seed=seed).replace(
        objectives=[ALL, ["reliability", "weight"]][seed % 2]
    )
    true = front(problem, resolution=60)
    set_thresholds(monkeypatch, most_front_values=400, sketch_values=20, enclosing_options=4000)
    rough = front(problem, resolution=8)
    assert (true.kind, rough.kind) == ("sampled", "approximate")
    assert true_epsilon(rough, true) <= rough.epsilon


def test_epsilon_is_small_and_is_told_only_of_the_whole_front(monkeypatch):
    monkeypatch.undo()
    rough = front(get_problem("fyffe", objectives=ALL[:3]), max_points=100)
    assert rough.epsilon < 0.05
    assert f"(additive epsilon proven at most {rough.epsilon})" in rough.describe()
    assert rough.to_dict()["epsilon"] == rough.epsilon
    assert rough.thin(5).epsilon is None
    assert "epsilon" not in rough.thin(5).describe()


def test_a_study_names_the_error_of_its_reference(monkeypatch):
    set_thresholds(monkeypatch, front_picks=100)
    reference = find_reference(get_problem("taboada", objectives=ALL[:3]), 60, 100)
    assert reference.standing.startswith("approximate front (additive epsilon proven at most 0.")
    assert not reference.proven
