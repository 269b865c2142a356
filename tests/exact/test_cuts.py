"""The bound from cut sets against brute force, on seeded trees and networks."""

import numpy as np
import pytest

from rapmoo import solve
from rapmoo.exact.highs import Programme, Solved
from rapmoo.exact.menu import Stack
from rapmoo.exact.menus import solver as menu_solver
from rapmoo.exact.menus.cuts.listing import likely_cut_sets
from rapmoo.exact.menus.cuts.relaxation import CutRelaxation
from rapmoo.exact.menus.cuts.terms import CutTerms
from rapmoo.exact.menus.cuts.tree import CutTree
from rapmoo.exact.search import Choice, Clock, Search
from rapmoo.problems import Settings, grid, random_rap
from tests.exact.tangles import Tangle, WatchedClock, every_design, seeded_menus
from tests.thresholds import set_thresholds


class Case:
    def __init__(self, seed, size=7):
        self.tangle = Tangle.seeded(seed, size)
        self.root = self.tangle.structure.root
        self.menus, self.limits = seeded_menus(seed, self.root.size)
        self.stack = Stack(self.menus)
        self.designs = every_design(self.stack, self.limits)
        self.losses = self.tangle.loss(self.stack.loss[self.designs])
        # A good incumbent would hide a bound that is too high, since no bound passes the cutoff.
        working = np.flatnonzero(self.losses < 10)
        self.poor = working[self.losses[working].argmax()]
        self.near = np.log(self.stack.loss[self.designs[:, self.poor]])


class OnlyJudged:
    """Designs that no heuristic improves, so that the tree must keep the best one to find it."""

    def __init__(self, case, search, few):
        self.few = few
        self._case = case
        self._search = search

    def best_log_q(self):
        return self._case.near

    def improve(self, design):
        assert (self._case.stack.total_uses(design) <= self._case.limits).all()

    def judge(self, designs):
        assert (self._case.stack.total_uses(designs) <= self._case.limits[:, None]).all()
        losses = self._case.tangle.loss(self._case.stack.loss[designs])
        self._search.offer(min(losses.min(), 99.0), Choice(designs[:, losses.argmin()]))
        yield


def check_tree(case, few):
    clock = WatchedClock()
    search = Search(clock, 1e-12)
    clock.watch(search, case.losses.min())
    search.offer(case.losses[case.poor], Choice(case.designs[:, case.poor]))
    designs = OnlyJudged(case, search, few)
    for _ in CutTree(case.root, case.menus, case.limits, designs, search).steps():
        clock.tick()
    assert search.closed
    assert search.value == pytest.approx(case.losses.min(), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_the_listed_cut_sets_are_the_likeliest_minimal_ones(seed):
    tangle = Tangle.seeded(seed, 8)
    log_q = -np.random.default_rng(seed).exponential(2, 8)
    expected = sorted(tangle.minimal_cut_sets(), key=lambda cut: -log_q[list(cut)].sum())
    for count in (1000, 4):
        listed = likely_cut_sets(tangle.structure.root, log_q, count, Clock())
        found = [frozenset(np.flatnonzero(cut).tolist()) for cut in listed]
        assert found == expected[: max(len(found), 1) if count == 4 else None]


@pytest.mark.parametrize("seed", range(40))
def test_the_terms_never_pass_the_loss_in_any_order(seed):
    tangle = Tangle.seeded(seed, 8)
    random = np.random.default_rng(seed)
    worst = random.random(8) ** random.choice([0.2, 1, 4])
    cut_sets = np.array([np.isin(range(8), list(cut)) for cut in tangle.minimal_cut_sets()])
    terms = CutTerms(np.log(worst), near=np.log(worst * random.random(8)))
    for some in np.array_split(random.permutation(cut_sets), 2):
        terms.extend(some, Clock())
    q = worst[:, None] * random.random((8, 200)) ** random.choice([0, 0.1, 1, 10], (8, 200))
    total = np.exp(terms.members @ np.log(q) + terms.overlap @ np.log1p(-q)).sum(axis=0)
    assert len(terms) == len(cut_sets)
    assert (total <= tangle.loss(q) * (1 + 1e-12)).all()


@pytest.mark.parametrize("duals", ["optimal", "spoilt"])
@pytest.mark.parametrize("seed", range(24))
def test_no_design_is_under_a_floor_whatever_the_solver_returns(seed, duals, monkeypatch):
    case = Case(seed)
    random = np.random.default_rng(seed)
    exact = Programme.solve

    def spoilt(programme, clock):
        values, duals = exact(programme, clock)
        return Solved(values, duals * random.uniform(0.9, 1.5) + random.normal(0, 0.01, len(duals)))

    if duals == "spoilt":
        monkeypatch.setattr(Programme, "solve", spoilt)
    scale = np.median(case.losses[case.losses < 10])
    relaxation = CutRelaxation(case.root, case.stack, case.limits, case.near, scale, Clock())
    for share in (1.0, 0.6, 0.3):
        allowed = random.random(len(case.stack.loss)) < share
        allowed[random.choice(case.designs, axis=1)] = True
        relaxed = relaxation.solve(allowed, cutoff=1e3 * scale, accuracy=1e-7, rounds=6)
        floor = relaxed.floor
        assert (floor.base + floor.priced[case.designs].sum(axis=0) <= case.losses).all()
        assert relaxed.bound <= case.losses[allowed[case.designs].all(axis=0)].min()


@pytest.mark.parametrize("seed", range(48))
def test_the_tree_finds_the_optimum_with_a_true_bound_at_every_stop(seed, monkeypatch):
    if seed % 3 == 0:
        set_thresholds(monkeypatch, relaxation_few_places=0)
    if seed % 5 == 0:
        set_thresholds(monkeypatch, relaxation_listed=3, idle_planes=0, idle_solves=1)
    if seed % 7 == 0:
        check_tree(Case(seed, size=5), few=1)
    else:
        check_tree(Case(seed), few=30)


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_is_right_when_the_solver_fails(seed, monkeypatch):
    monkeypatch.setattr(Programme, "solve", lambda programme, clock: None)
    check_tree(Case(seed), few=20)


def test_a_tree_that_runs_out_of_memory_claims_nothing(monkeypatch):
    set_thresholds(monkeypatch, tree_bytes=1000)
    case = Case(5)
    search = Search(Clock(), 1e-12)
    search.offer(case.losses[case.poor], Choice(case.designs[:, case.poor]))
    list(CutTree(case.root, case.menus, case.limits, OnlyJudged(case, search, 1), search).steps())
    assert not search.closed
    assert 0 < search.bound <= case.losses.min()


@pytest.mark.parametrize("seed", range(2))
def test_cut_sets_agree_with_ranges_in_both_modes(seed, monkeypatch):
    problem = random_rap(grid(3, 3), seed=seed, types=1, settings=Settings(max_units=3))
    set_thresholds(monkeypatch, tangled_module=100)
    expected = solve(problem)
    cheapest = problem.replace(target=1 - 3 * expected.value, minimize="cost")
    expected_cost = solve(cheapest).value
    set_thresholds(monkeypatch, tangled_module=1, head_start=0)
    monkeypatch.setattr(menu_solver, "_as_one_tree", lambda *arguments: iter([]))
    for own, value in ((problem, expected.value), (cheapest, expected_cost)):
        best = solve(own)
        assert (best.status, best.value) == ("optimal", pytest.approx(value, rel=1e-11))


def test_a_grid_of_seventeen_links_is_proven_within_two_fifths():
    best = solve(random_rap(grid(3, 4), seed=0), gap=0.4, time_limit=None)
    assert best.status == "optimal"
