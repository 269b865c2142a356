"""The bounds for dials with any rising cost, against the designs that they cover."""

import itertools
import math

import numpy as np
import pytest

from rapmoo.exact.dials.rising.bound import RisingBound
from rapmoo.exact.dials.rising.boxes import CellBoxes
from rapmoo.exact.dials.rising.cells import EMPTY, Cells, filled
from rapmoo.exact.dials.rising.knapsack import picked, relax_knapsacks
from rapmoo.exact.dials.rising.options import RisingDials, between
from rapmoo.exact.dials.solver import DialSolver
from rapmoo.exact.dials.vectors import Vectors
from rapmoo.exact.search import Clock, Search, Stopped
from rapmoo.reliability.units.curves import GroupCurves
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.system.formulas import as_formula
from tests.oracles import random_paths, structure_of
from tests.thresholds import set_thresholds

COSTS = [
    "a * (-0.2 / ln(r))^1.5",
    "a * r",
    "a * sqrt(-ln(1 - r))",
    "a * ceil(8 * r) / 6",
    "a * (0.3 * tan(pi * r / 2) + (1 if r >= 0.7 else 0))",
    "a * max(1, 0.2 / (1 - r))",
    "a * (r + sin(30 * r) / 30)",
    "a * exp(0.02 / (1 - r))",
]


class Costs:
    def __init__(self, text, prices, with_slopes):
        self.formula = as_formula(text)
        self.prices = prices
        self.with_slopes = with_slopes

    def at(self, options, r):
        return self.formula({"a": self.prices[options], "r": r})

    def slopes(self, options, low, high):
        if not self.with_slopes:
            return None
        slope = self.formula.enclosure({"a": self.prices[options]}, "r", low, high).slope
        return slope.low, slope.high

    def check_rising(self, options, r, cost):
        assert (np.diff(cost) > -1e-12 * cost[:, 1:]).all()


class Case:
    """Each subsystem has three options, some with spares or with two units required."""

    def __init__(self, seed, size):
        self.random = random = np.random.default_rng(seed)
        self.structure = structure = structure_of(random_paths(random, size))
        self.root, self.rows = structure.root, structure.order
        owner = np.repeat(np.arange(size), 3)
        required = np.repeat(1 + (random.random(size) < 0.2), 3)
        extra = np.tile([0, 1, 2], size)
        spares = extra * np.repeat(random.random(size) < 0.3, 3)
        schemes = [Scheme(int(k), 0.95, False, 0.2, False) for k in required]
        prices = (required + extra) * np.repeat(random.uniform(0.5, 2, size), 3)
        self.dials = RisingDials(
            curves=GroupCurves(schemes, required + extra - spares, spares, -math.log(0.1)),
            costs=Costs(COSTS[seed % len(COSTS)], prices, with_slopes=seed % 3 > 0),
            subsystem=owner,
            lowest=np.repeat(random.choice([0.1, 0.5], size), 3),
            highest=np.repeat(random.choice([0.9, 0.999], size), 3),
            copies=1.0 * (structure.copies * structure.matters)[owner],
            uses=np.array([1.0 + extra, 0 * extra]),
            money=1,
            kind=np.arange(len(owner)),
        )
        self.in_series = np.isin(owner, self.rows[: self.root.singles])
        typical = self.dials.costs.at(3 * np.arange(size) + 1, np.array(0.8)).sum()
        self.limits = np.array([2.0 * size, typical * random.uniform(0.8, 1.3)])
        if seed % 5 < 2:  # money is the only limit
            self.limits[0] = math.inf

    def cells(self, clock=None):
        return Cells(self.dials, self.in_series, 1e-6, clock or Clock())

    def solve(self, search):
        bound = RisingBound(self.dials, self.structure, 2e-5, search.clock)
        DialSolver(
            bound, Vectors.within(self.dials, self.structure, self.limits, 1.0), search
        ).solve()

    def best_on_grid(self, levels=30):
        best = math.inf
        shares = np.indices([levels] * len(self.rows)).reshape(len(self.rows), -1) / (levels - 1)
        for vector in itertools.product(range(3), repeat=len(self.rows)):
            options = (3 * self.rows + vector)[:, None]
            if self.dials.uses[0, options].sum() <= self.limits[0]:
                r = between(self.dials.lowest[options], self.dials.highest[options], shares)
                fits = self.dials.costs.at(options, r).sum(axis=0) <= self.limits[1]
                loss = self.dials.loss(self.root, options, r[:, fits])
                best = min(best, loss.min(initial=math.inf))
        return best


def test_a_relaxed_knapsack_lies_between_its_bound_and_its_cheap_picks():
    random = np.random.default_rng(0)
    score, cost = random.integers(0, 9, (2, 3, 300, 4)).astype(float)
    budget = cost.min(axis=-1).sum(axis=0) + random.integers(0, 12, 300)
    mix = relax_knapsacks(score, cost, budget)
    picks = np.indices([4] * 3).reshape(3, -1)
    scores, costs = (sum(x[row][:, picks[row]] for row in range(3)) for x in (score, cost))
    assert (mix.bound <= np.where(costs <= budget[:, None], scores, np.inf).min(axis=1)).all()
    assert (picked(cost, mix.cheap).sum(axis=0) <= budget).all()
    cheap, dear = (picked(score, side).sum(axis=0) for side in (mix.cheap, mix.dear))
    assert mix.bound == pytest.approx(cheap + mix.share * (dear - cheap), abs=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_no_design_beats_the_line_between_its_cells_vertices(seed):
    case = Case(seed, 3)
    cells, options = case.cells(), np.arange(9)
    for slots in (2, 8, 128):
        some = filled(cells.cover(options, np.full(9, np.inf), slots))
        low, high = np.moveaxis(cells.ends(some).r.reshape(9, slots, 2), -1, 0)
        cost, level = (np.moveaxis(x.reshape(9, slots, 2), -1, 0) for x in cells.vertices(some))
        r = between(low, high, np.linspace(0, 1, 41)[:, None, None])
        log_q = case.dials.log_q(options[:, None], r)
        in_series = case.in_series[:, None]
        real = np.where(in_series, -np.log1p(-np.exp(log_q)), log_q)
        level = np.where(in_series, level, np.log(level))
        paid = case.dials.costs.at(options[:, None], r) * (1 + 1e-13) - cost[0]
        share = np.minimum(paid / np.maximum(cost[1] - cost[0], 1e-200), 1)
        assert (level[0] + share * (level[1] - level[0]) <= real + 1e-12 * np.abs(real)).all()


class FixedCutoffs:
    def __init__(self, cutoffs):
        self.cutoffs = cutoffs

    def offer(self, *found):
        """Designs do not matter here."""

    def cutoff(self, designs):
        return self.cutoffs[designs]


@pytest.mark.parametrize("seed", range(16))
def test_a_design_below_the_cutoff_stays_in_a_box_whose_bound_is_below_it(seed):
    case, count = Case(seed, 4), 40
    dials, cells, price = case.dials, case.cells(), 0.01 * (seed % 5 == 0)
    options = 3 * case.rows[:, None] + case.random.integers(0, 3, (4, count))
    r = between(dials.lowest[options], dials.highest[options], case.random.random((4, count)))
    cost = dials.costs.at(options, r).sum(axis=0)
    value = dials.loss(case.root, options, r) + price * cost
    boxes = CellBoxes(cells, case.root, cost * (1 + 5e-13), price)
    judge = FixedCutoffs(value * (1 + 1e-9))
    nodes = boxes.roots(options, np.arange(count))
    for _ in range(10):
        # Flat parts shrink to their best end, so a box may hold a better design in its place.
        ends = cells.ends(filled(nodes.cells))
        own = dials.points(options[:, nodes.vector], r[:, nodes.vector, None])
        holds = (ends.cost[..., ::2] <= own.cost * (1 + 1e-13)) & (nodes.cells != EMPTY)
        holds &= ends.log_q[..., 1::2] <= own.log_q * (1 - 1e-13)
        holding = np.flatnonzero(holds.any(axis=-1).all(axis=0))
        settled = (ends.r.max(axis=-1) == ends.r.min(axis=-1)).all(axis=0)[holding]
        nodes = nodes.take(holding)
        children, bounds = boxes.step(nodes, judge)
        assert (bounds <= value[nodes.vector] * (1 + 1e-11)).all()
        assert set(nodes.vector[~settled]) <= set(children.vector)
        nodes = children
        if len(nodes.vector) == 0:
            break


@pytest.mark.parametrize("seed", range(8))
def test_every_route_beats_a_dense_grid_and_bounds_it(seed, monkeypatch):
    case = Case(seed, 2 + seed % 3 % 2)
    on_grid = case.best_on_grid()
    values = []
    hardest = {"module_vectors": 0, "many_vectors_to_solve": 0, "large_dial_module": 0}
    for thresholds in ({}, {"few_rising_vectors": 0}, hardest):
        set_thresholds(monkeypatch, **thresholds)
        search = Search(Clock(), 1e-5)
        case.solve(search)
        assert search.closed
        assert search.bound <= on_grid
        best = search.choice
        assert case.dials.costs.at(best.options, best.positions).sum() <= case.limits[1]
        values.append(case.dials.loss(case.root, best.options[:, None], best.positions[:, None]))
    assert np.ravel(values) == pytest.approx(search.value, rel=1e-5)


@pytest.mark.parametrize("seed", [0, 1, 11, 20])
def test_boxes_across_options_agree_with_a_search_of_every_vector(seed, monkeypatch):
    case, every, across = Case(seed, 4), Search(Clock(), 1e-5), Search(Clock(), 1e-5)
    case.solve(every)
    set_thresholds(monkeypatch, few_rising_vectors=0)
    monkeypatch.setattr(DialSolver, "_search_many", lambda self: list(self._across_options()))
    monkeypatch.setattr(DialSolver, "_find_first_incumbent", lambda self: None)
    case.solve(across)
    assert across.bound <= every.value
    assert across.value == pytest.approx(every.value, rel=1e-5)


class WatchedClock(Clock):
    """Notes the search's bound wherever it could be stopped, and stops it at one such place."""

    def __init__(self, ticks=math.inf):
        super().__init__()
        self.ticks, self.bounds, self.search = ticks, [], None

    def tick(self):
        self.bounds.append(self.search.bound)
        if len(self.bounds) > self.ticks:
            raise Stopped("time limit")


@pytest.mark.parametrize("few", [0, 1000])
@pytest.mark.parametrize("seed", [1, 3])
def test_a_stop_leaves_a_true_bound(seed, few, monkeypatch):
    set_thresholds(monkeypatch, few_rising_vectors=few)
    case, clock = Case(seed, 4), WatchedClock()
    clock.search = whole = Search(clock, 1e-5)
    case.solve(whole)
    assert max(clock.bounds) <= whole.value
    for ticks in np.linspace(0, len(clock.bounds) - 1, 4):
        early = WatchedClock(ticks)
        early.search = Search(early, 1e-5)
        with pytest.raises(Stopped):
            case.solve(early.search)
        assert early.search.bound <= whole.value
