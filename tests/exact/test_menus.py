"""The menu solvers against brute force."""

import numpy as np
import pytest

from rapmoo import front, get_problem, solve
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.highs import Programme
from rapmoo.exact.menu import Menu, Stack
from rapmoo.exact.menus import series
from rapmoo.exact.menus import solver as menu_solver
from rapmoo.exact.menus.integer import search_by_highs
from rapmoo.exact.search import Clock, Search
from rapmoo.problems import Settings, bridges, grid, random_rap
from tests import DATA, csv_rows
from tests.exact.tangles import WatchedClock, every_design
from tests.oracles import pareto_set, small_rap
from tests.thresholds import set_thresholds

VOTES = [[0, 1], [0, 2], [1, 2]]
BRIDGE = [[0, 1], [2, 3], [0, 3, 4], [1, 2, 4]]
TWO_MODULES = [[*a, *(3 + i for i in b), 6] for a in VOTES for b in VOTES]


def check_best(case):
    best = solve(case.problem)
    if len(case.q) == 0:
        assert best.status == "infeasible"
    else:
        assert (best.status, best.feasible) == ("optimal", True)
        assert best.value == pytest.approx(case.q.min(), rel=1e-10, abs=0)


def check_least(case, seed):
    random = np.random.default_rng(seed)
    reached = case.q[(case.q > 1e-9) & (case.q < 1)]
    # Half the targets are met exactly by some design.
    target = round(1 - random.choice(reached), 12 if seed % 2 else 2) if len(reached) else 0.9
    target = min(max(target, 0.01), 1 - 1e-9)
    column = int(random.integers(len(case.problem.resources)))
    best = solve(case.problem.replace(target=target, minimize=case.problem.resources[column]))
    uses = case.uses[case.q <= round(1 - target, 12) * (1 + 1e-13), column]
    if len(uses) == 0:
        assert best.status == "infeasible"
    else:
        assert (best.status, best.feasible) == ("optimal", True)
        assert best.value == pytest.approx(uses.min() / 10, rel=1e-12)


@pytest.mark.parametrize("seed", range(150))
def test_both_modes_equal_brute_force(seed):
    case = small_rap(seed)
    check_best(case)
    check_least(case, seed)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize(("size", "paths"), [(5, BRIDGE), (7, TWO_MODULES)])
def test_diagrams_and_modules_equal_brute_force(seed, size, paths):
    case = small_rap(seed, size, paths)
    check_best(case)
    check_least(case, seed)


@pytest.mark.parametrize("seed", range(30))
def test_the_trees_and_the_tangent_bound_are_right_without_a_first_guess(seed, monkeypatch):
    monkeypatch.setattr(menu_solver.PrimalHeuristic, "first", lambda guess: guess.prices)
    set_thresholds(monkeypatch, large_module=1, most_pairs_collapsed=2)
    check_best(small_rap(seed, 7, TWO_MODULES))
    check_best(small_rap(seed, 5))


@pytest.mark.parametrize("seed", range(60))
def test_fronts_equal_brute_force_in_exact_arithmetic(seed):
    case = small_rap(seed, 5, BRIDGE, exact=True) if seed % 4 == 0 else small_rap(seed, exact=True)
    names = ["reliability", *case.problem.resources]
    chosen = np.random.default_rng(seed).permutation(len(names))[: 2 + seed % 3]
    rows = [(q, *use) for q, use in zip(case.q, case.uses.tolist(), strict=True)]
    expected = pareto_set(tuple(row[i] for i in chosen) for row in rows)
    found = front(case.problem.replace(objectives=[names[i] for i in chosen]))
    assert found.exact
    columns = [10 * found.values(names[i]) if i else found.values("unreliability") for i in chosen]

    def rounded(points):
        return sorted(tuple(float(f"{float(x) * np.pi:.9e}") for x in point) for point in points)

    assert rounded(zip(*columns, strict=True)) == rounded(expected)


@pytest.mark.parametrize("mixing", [True, False])
def test_fyffe_has_the_known_optimum_at_all_33_weights(mixing):
    for row in csv_rows(DATA / "fyffe_33.csv"):
        limits = {"weight": float(row["weight_limit"])}
        best = solve(get_problem("fyffe", limits=limits, settings={"mixing": mixing}))
        expected = float(row[f"reliability_with{'' if mixing else 'out'}_mixing"])
        assert (best.status, best.reliability) == ("optimal", pytest.approx(expected, abs=1e-10))


@pytest.mark.parametrize(
    ("name", "settings", "size"),
    [("taboada", {}, 6112), ("taboada", {"mixing": False}, 577), ("fyffe", {}, 4184)],
)
def test_fronts_have_their_published_sizes(name, settings, size):
    found = front(
        get_problem(name, objectives=["reliability", "cost", "weight"], settings=settings)
    )
    assert (found.exact, len(found)) == (True, size)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_series_agrees_with_milp(seed):
    from scipy.optimize import LinearConstraint, milp

    problem = random_rap(25, seed=seed, types=3, settings=Settings(max_units=4))
    options = [
        (i, -np.log1p(-((1 - c.life.reliability) ** n)), [n * use for use in c.uses.values()])
        for i, subsystem in enumerate(problem.subsystems)
        for c in subsystem.components
        for n in range(1, 5)
    ]
    owner, loss, uses = map(np.array, zip(*options, strict=True))
    rules = [
        LinearConstraint(owner == np.arange(25)[:, None], 1, 1),
        LinearConstraint(uses.T, ub=list(problem.limits.values())),
    ]
    peer = milp(
        1e4 * loss, constraints=rules, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    assert solve(problem).value == pytest.approx(-np.expm1(-peer.fun / 1e4), rel=1e-7)


def test_modules_solved_apart_agree_with_one_tree(monkeypatch):
    problem = random_rap(bridges(2), seed=1, types=2, resources=2, settings=Settings(max_units=3))
    apart = solve(problem)
    set_thresholds(monkeypatch, few_parts=100)
    assert apart.value == pytest.approx(solve(problem).value, rel=1e-11)


def test_a_menu_reduced_as_it_is_built_gives_the_same_optimum(monkeypatch):

    set_thresholds(monkeypatch, listed_whole=0)
    for seed in range(60):
        check_best(small_rap(seed))


def test_a_wide_gap_leaves_a_true_bound():
    problem = random_rap(grid(3, 3), seed=2, types=2, settings=Settings(max_units=3))
    rough, best = solve(problem, gap=0.5), solve(problem)
    assert rough.bound <= best.value <= rough.value <= 2 * rough.bound


def many_resources(seed):
    """Six menus of five options in eight resources, at any scale of loss, and every design."""
    random = np.random.default_rng(seed)
    scale = 10.0 ** random.integers(-12, 3)
    uses = random.uniform(1, 9, (6, 8, 5)).round(seed % 3)
    losses = scale * random.uniform(0.1, 1, (6, 5)) ** (1 + 5 * (seed % 2))
    stack = Stack(menus := [Menu.of(i, losses[i], uses[i]) for i in range(6)])
    # Some design meets a limit exactly. The tightest of these leave no design.
    limits = stack.total_uses(stack.starts + random.integers(5, size=6)) * (1 + 1e-13)
    limits[1:] = random.uniform(24, 33, 7)
    best = stack.loss[every_design(stack, limits)].sum(axis=0).min(initial=np.inf)
    return menus, limits, best


@pytest.mark.parametrize("seed", range(40))
def test_many_resources_have_a_true_bound_at_every_stop(seed, monkeypatch):
    menus, limits, best = many_resources(seed)
    set_thresholds(
        monkeypatch,
        first_beam_width=1,
        telling_beam_width=0 if seed % 2 else np.inf,
        beam_hope=0,
        freed_subsystems=(2, 4),
        neighbourhood_patience=3,
    )
    clock = WatchedClock()
    search = Search(clock, 1e-12)
    clock.watch(search, best)
    series.solve_series(menus, limits, search)
    assert search.closed
    assert search.value == pytest.approx(best, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_highs_proves_nearly_the_optimum_and_never_more(seed):
    menus, limits, best = many_resources(seed)
    stack = Stack(menus)
    search = Search(Clock(), 1e-9)
    offered = []
    prices = relax(stack, stack.loss, limits, search.clock).prices
    cutoff = min(1.5 * best, 1.001 * stack.most(stack.loss).sum())
    search_by_highs(stack, limits, prices, cutoff, None, offered.append, search)
    assert min(best, cutoff) * (1 - 1e-4) <= search.bound <= best * (1 - 1e-6)
    if best < np.inf:
        assert stack.loss[offered[0]].sum() == pytest.approx(best, rel=1e-6, abs=0)


def test_an_interrupt_inside_highs_keeps_a_true_bound(monkeypatch):
    problem = random_rap(14, seed=0, resources=12, types=3, settings=Settings(max_units=4))
    optimum = solve(problem).value
    search_in_integers = Programme.solve_in_integers

    def stopped_early(programme, start, options, clock):
        ticks = iter(range(5))

        def tick():
            if next(ticks, None) is None:
                raise KeyboardInterrupt

        monkeypatch.setattr(clock, "tick", tick)
        return search_in_integers(programme, start, options, clock)

    set_thresholds(
        monkeypatch, first_beam_width=2, telling_beam_width=0, beam_hope=0, neighbourhood_patience=0
    )
    monkeypatch.setattr(Programme, "solve_in_integers", stopped_early)
    best = solve(problem)
    assert best.status == "feasible"
    assert optimum / 2 < best.bound <= optimum


def check_highs_with_no_incumbent(menus, limits):
    stack = Stack(menus)
    best = stack.loss[every_design(stack, limits)].sum(axis=0).min()
    search = Search(Clock(), 1e-9)
    cutoff = 1.001 * stack.most(stack.loss).sum()
    search_by_highs(stack, limits, 0 * limits, cutoff, None, lambda design: None, search)
    assert search.bound <= best


def test_highs_is_not_misled_by_designs_within_its_tolerance_of_a_limit():
    options = [
        ([0.05, 0.099], [[0.0, 5e-08], [1.9999999, 0.0]]),
        ([0.069], [[1.0], [0.0]]),
        ([0.256, 0.05], [[0.0, 3.00000036], [0.0, 1.99999962]]),
        ([0.63, 0.05], [[0.0, 2.0], [0.0, 3.0]]),
        ([0.153], [[0.0], [2.00000016]]),
        ([0.091], [[0.99999994], [0.0]]),
        ([0.065, 0.05], [[0.0, 1.99999666], [0.99999878, 0.0]]),
    ]
    menus = [Menu.of(row, *map(np.array, own)) for row, own in enumerate(options)]
    check_highs_with_no_incumbent(menus, np.array([5.99999464, 5.99999905]))


@pytest.mark.parametrize("seed", range(20))
def test_highs_has_a_true_bound_far_below_the_cutoff(seed):
    random = np.random.default_rng(seed)
    losses = 10 ** random.uniform(-14, -9, (6, 4))
    losses[:, 0] = 1.0
    menus = [Menu.of(row, loss, random.random((8, 4))) for row, loss in enumerate(losses)]
    check_highs_with_no_incumbent(menus, sum(menu.uses for menu in menus).max(axis=1))
