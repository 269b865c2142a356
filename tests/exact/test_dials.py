"""The RRAP solver against brute force."""

import math

import numpy as np
import pytest

from rapmoo import get_problem, solve
from rapmoo.exact.dials import by_cuts
from rapmoo.exact.dials import solver as dial_solver
from rapmoo.exact.dials.power.boxes import Boxes, PowerNodes
from rapmoo.exact.dials.power.descent import Point
from rapmoo.exact.dials.power.polygons import corners
from rapmoo.exact.dials.power.sides import SpendBox, by_failing, by_working, psi
from rapmoo.exact.search import Choice, Clock, Search
from rapmoo.problems import RRAP, Settings, Subsystem, TunableUnit, bridges, random_rrap
from tests import DATA, csv_rows
from tests.exact.tangles import Tangle, WatchedClock
from tests.oracles import best_rrap, small_rrap
from tests.thresholds import set_thresholds


def check(problem, expected):
    best = solve(problem)
    if expected == math.inf:
        assert best.status == "infeasible"
    else:
        assert (best.status, best.feasible) == ("optimal", True)
        assert best.bound <= expected * (1 + 1e-9)
        assert best.value == pytest.approx(expected, rel=1e-4)
    return best


@pytest.mark.parametrize("spares", [False, True])
@pytest.mark.parametrize("seed", range(50))
def test_every_route_equals_brute_force(seed, spares, monkeypatch):
    problem, paths = small_rrap(seed, spares)
    expected = best_rrap(problem, paths)
    check(problem, expected)
    set_thresholds(monkeypatch, few_power_vectors=0)
    check(problem, expected)
    set_thresholds(monkeypatch, module_vectors=0)
    monkeypatch.setattr(dial_solver.DialSolver, "_find_first_incumbent", lambda self: None)
    check(problem, expected)


@pytest.mark.parametrize("seed", range(20))
def test_a_common_cause_is_proven_as_by_brute_force(seed):
    problem, paths = small_rrap(seed, spares=seed % 2, common_cause=True)
    expected = best_rrap(problem, paths)
    check(problem, expected)
    cost = "alpha * (-mission_time / ln(r))^beta * (n + exp(n / 4))"
    check(problem.replace(uses={"cost": cost}), expected)


@pytest.mark.parametrize("seed", range(30))
def test_the_least_resource_reaches_the_target_and_less_does_not(seed):
    problem, paths = small_rrap(seed, spares=seed % 3 == 0)
    reachable = best_rrap(problem, paths)
    target, resource = 1 - min(reachable * 1.7, 0.99), "cost" if seed % 4 else "weight"
    best = solve(problem.replace(target=target, minimize=resource))
    if reachable > 0.99:
        assert best.status == "infeasible"
        return
    assert (best.status, best.feasible) == ("optimal", True)
    assert best.reliability >= target - 1e-15
    if best.value > 0:
        poorer = problem.replace(limits=problem.limits | {resource: best.value * (1 - 1e-5)})
        assert best_rrap(poorer, paths) > 1 - target


@pytest.mark.parametrize("spares", [False, True])
@pytest.mark.parametrize("seed", range(35))
def test_no_box_bound_passes_a_design_inside_it(seed, spares):
    problem, _ = small_rrap(seed, spares, size=4, common_cause=seed >= 25)
    dials, root = problem.search_space(problem.resources, Clock()).dials, problem.structure.root
    random = np.random.default_rng(seed)
    options = np.array(
        [random.choice(np.flatnonzero(dials.subsystem == i), 200) for i in problem.structure.order]
    )
    least, most = dials.lowest[options], dials.highest[options]

    def between(low, high):
        return low * (high / low) ** random.random(low.shape)

    inside = between(least, np.minimum(most, 30 * least))
    boxes = Boxes(dials, root, options, (inside + dials.fee[options]).sum(axis=0))
    width = 10.0 ** random.uniform(-3, 0.5, 200)
    low = np.maximum(least, inside * np.exp(-width * random.random(inside.shape)))
    high = np.minimum(most, inside * np.exp(width * random.random(inside.shape)))
    nodes = PowerNodes.new(np.arange(200), low, high, between(low, high))

    class Nothing:
        def offer(self, *found):
            """Designs do not matter here."""

        def cutoff(self, vectors):
            return math.inf

    bounds = boxes.step(nodes, Nothing())[1]
    assert (bounds <= dials.loss(root, options, inside) * (1 + 1e-11)).all()


def test_fixed_counts_give_the_drone_optima():
    for row in csv_rows(DATA / "drone_table.csv")[::2]:
        counts = enumerate(map(int, row["units"].split()), start=1)
        settings = {f"s{i}.{end}_units": n for i, n in counts for end in ("min", "max")}
        best = solve(get_problem("drone", settings=settings))
        assert best.reliability == pytest.approx(float(row["optimum_for_these_units"]), abs=2e-12)


def test_twins_do_not_multiply_the_search():
    twins = [Subsystem(f"s{i}", [TunableUnit(2e-5, 1.5, 7, 2)]) for i in range(30)]
    best = solve(RRAP(twins, mission_time=1000, limits={"cost": 1200, "weight": 1500}))
    assert best.status == "optimal"
    # Weight allows three units each and four in just five of them.
    assert sorted(row.active for row in best.design) == [3] * 25 + [4] * 5


@pytest.mark.parametrize("unit", [TunableUnit(0, 1.5, 1, 1), TunableUnit(1, 0, 1, 1)])
def test_a_dial_that_costs_nothing_is_turned_fully_up(unit):
    settings = Settings(max_units=2, max_reliability=0.9)
    subsystems = [
        Subsystem("a", [unit], settings),
        Subsystem("b", [TunableUnit(1e-5, 1.5)], settings),
    ]
    best = solve(RRAP(subsystems, mission_time=1000, limits={"cost": 20}))
    assert (best.status, best.design[0].unit_reliability) == ("optimal", 0.9)


def test_without_a_cost_limit_every_unit_is_the_best():
    best = solve(get_problem("bridge", limits={"cost": None}))
    assert best.status == "optimal"
    assert {row.unit_reliability for row in best.design} == {1 - 1e-6}


def test_modules_priced_apart_agree_with_a_search_of_every_vector(monkeypatch):
    problem = random_rrap(bridges(2), seed=3)
    narrow = Settings(min_units=2, max_units=3)
    problem = problem.replace(
        subsystems=[Subsystem(s.name, s.components, narrow) for s in problem.subsystems]
    )
    together = solve(problem, gap=1e-4)
    set_thresholds(monkeypatch, few_power_vectors=0)
    assert solve(problem, gap=1e-4).value == pytest.approx(together.value, rel=1e-9)


def tangled_rrap(seed, size=5):
    """An RRAP on a seeded tree or network. Units may be unreliable, with curves that bend."""
    random = np.random.default_rng(seed)
    structure = Tangle.seeded(seed, size).structure
    low, high = [(0.5, 1 - 1e-6), (0.02, 0.9), (0.001, 0.1)][seed % 3]
    subsystems = []
    for name in structure.names:
        beta = float(random.choice([0.25, 1.0, 1.5, 5.0]))
        required = int(random.choice([1, 1, 2]))
        spares = {"strategies": ["mixed"], "switch_reliability": 0.9, "dormant_factor": 0.3}
        settings = Settings(
            required=required,
            max_units=required + 2,
            min_reliability=low,
            max_reliability=high,
            **(spares if random.random() < 0.3 else {}),
        )
        alpha = random.uniform(0.5, 3) / (-1000 / math.log((low + high) / 2)) ** beta
        unit = TunableUnit(alpha, beta, random.uniform(1, 4), 0)
        subsystems.append(Subsystem(name, [unit], settings))
    limits = {"cost": 8.0 * size, "weight": 12.0 * size}
    return RRAP(subsystems, mission_time=1000, structure=structure, limits=limits)


def dials_of(problem):
    return problem.search_space(problem.resources, Clock()).dials


class FixedCutoff:
    def __init__(self, cutoffs):
        self._cutoffs = cutoffs

    def offer(self, *found):
        """Designs do not matter here."""

    def cutoff(self, vectors):
        return self._cutoffs[vectors]


@pytest.mark.parametrize("seed", range(36))
def test_nested_and_failing_systems_keep_every_good_design_in_their_boxes(seed):
    count = 600
    problem = tangled_rrap(seed, 7)
    dials = dials_of(problem)
    random = np.random.default_rng(seed)
    rows = problem.structure.order
    options = np.array([random.choice(np.flatnonzero(dials.subsystem == i), count) for i in rows])
    least = dials.lowest[options]
    most = np.clip(300.0, least, dials.highest[options])  # or rounding swallows a spend
    centre = least * (most / least) ** random.random(least.shape)
    width = 10.0 ** random.uniform(-5, 0.5, count) * random.random(least.shape) ** 2
    low = np.maximum(least, centre * np.exp(-width))
    high = np.minimum(most, centre * np.exp(width))
    # Bounds are nearest to the truth at the corners and near the point.
    inside = low * (high / low) ** np.clip(random.normal(0.5, 1, low.shape), 0, 1)
    losses = Tangle.seeded(seed, 7).loss(np.exp(dials.log_q(options, inside)))
    sound = losses < 20
    allowed = losses * (1 + 1e-11) + 1e-14 * np.exp(np.minimum(losses, 20)) * (losses > 1)

    budget = (inside + dials.fee[options]).sum(axis=0)
    boxes = Boxes(dials, problem.structure.root, options, budget)
    nodes = PowerNodes.new(np.arange(count), low, high, np.where(seed % 2, centre, inside))
    children, bounds = boxes.step(nodes, FixedCutoff(allowed * (1 + 1e-9)))
    assert (bounds <= allowed)[sound].all()
    own = inside[:, children.vector]
    holds = ((children.low <= own + 1e-10) & (own <= children.high + 1e-10)).all(axis=0)
    is_wide = ((inside - low).sum(axis=0) > 1e-6) & ((high - inside).sum(axis=0) > 1e-6)
    assert np.isin(np.flatnonzero(sound & is_wide), children.vector[holds]).all()


@pytest.mark.parametrize("seed", range(18))
def test_both_arguments_stay_under_the_loss_throughout_a_box(seed):
    count = 1500
    problem = tangled_rrap(seed, 7)
    dials = dials_of(problem)
    root = problem.structure.root
    random = np.random.default_rng(seed)
    rows = problem.structure.order
    options = np.array([random.choice(np.flatnonzero(dials.subsystem == i), count) for i in rows])
    least = dials.lowest[options]
    most = dials.highest[options]
    spend = least * (most / least) ** random.random(least.shape)
    # Few sides are wide at once, or the slack of one would hide the error of another.
    width = 10.0 ** random.uniform(-3, 0.3, count) * (random.random(least.shape) < 0.4)
    low = np.maximum(least, spend * np.exp(-width * (random.random(least.shape) < 0.6)))
    high = np.minimum(most, spend * np.exp(width * (random.random(least.shape) < 0.6)))
    inside = low * (high / low) ** np.clip(random.normal(0.5, 2, low.shape), 0, 1)
    point = Point.at(dials, root, options, spend)
    box = SpendBox.around(point, dials, options, low, high)

    losses = Tangle.seeded(seed, 7).loss(np.exp(dials.log_q(options, inside)))
    sound = np.maximum(losses, point.tangent.loss) < 20
    rounding = 1e-11 + 1e-14 * np.exp(np.minimum(losses, 20))
    rise = np.log(losses / point.tangent.loss) + rounding
    t = np.log(inside / spend)
    for sides, holds in ((by_failing(root, box), True), by_working(box)):
        bound = sides.at_point - (sides.worth * t + sides.bent * psi(t)).sum(axis=0)
        assert (bound <= rise)[sound & holds].all()


@pytest.mark.parametrize("seed", range(18))
def test_no_curve_passes_under_its_polygon(seed):
    problem = tangled_rrap(seed)
    dials = dials_of(problem)
    room = 10.0 ** (seed % 7 - 1)
    for menu in dials.menus(problem.structure.order, np.zeros(0, dtype=int)):
        polygon = corners(dials, menu, room)
        for index, option in enumerate(menu.picks[0]):
            own = polygon.take(polygon.picks[0] == index)
            spend = dials.grid(np.array([option]), room, 2000)[0]
            under = np.interp(spend + dials.fee[option], own.uses[-1], np.log(own.loss))
            assert (under <= dials.log_q(np.array([option]), spend)).all()


@pytest.mark.parametrize("seed", range(12))
def test_cut_sets_alone_keep_the_best_vector_with_a_true_bound_at_every_stop(seed, monkeypatch):
    problem = tangled_rrap(seed)
    every_vector = solve(problem, gap=1e-3)
    optimum = -math.log1p(-every_vector.value)

    def poor_incumbent(solver):
        leanest = np.array([menu.picks[0, 0] for menu in dials.menus(problem.structure.order, [])])
        spend = dials.lowest[leanest]
        loss = dials.loss(problem.structure.root, leanest[:, None], spend[:, None])[0]
        search.offer(min(loss, 3 * optimum, 19.0), Choice(leanest, spend))

    set_thresholds(monkeypatch, few_power_vectors=0, most_singles=1, quickly_priced=-1)
    monkeypatch.setattr(dial_solver.DialSolver, "_find_first_incumbent", poor_incumbent)
    monkeypatch.setattr(dial_solver.DialSolver, "_steps_above_floors", lambda *_: iter([]))
    monkeypatch.setattr(by_cuts.DialDesigns, "improve", lambda *_: None)
    set_thresholds(monkeypatch, few_vectors_for_cuts=10)
    space = problem.search_space(problem.resources, Clock())
    dials = space.dials
    clock = WatchedClock()
    search = Search(clock, 1e-3)
    clock.watch(search, optimum)
    space.solve(problem.terms.limits_on(problem.resources), search)
    assert search.closed
    assert search.value <= optimum * (1 + 1.1e-3)


@pytest.mark.parametrize(
    ("name", "value"),
    [("nested", 5.8654646e-12), ("target", 62.46154), ("failing", 1 - 4.539881e-8)],
)
def test_idle_parts_flat_curves_and_a_failing_system_are_proven_to_the_end(name, value):
    best = solve(get_problem(DATA / "boxes" / f"{name}.toml"), time_limit=None)
    assert (best.status, best.value) == ("optimal", pytest.approx(value, rel=1e-6))
    if name == "failing":
        assert 1 - best.bound == pytest.approx(1 - value, rel=1e-4)
