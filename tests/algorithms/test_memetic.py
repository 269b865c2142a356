"""Memetic reaches proven optima, and copes with whatever a subclass evaluates."""

from itertools import product

import numpy as np
import pytest
from pymoo.optimize import minimize
from scipy.optimize import minimize as minimize_smooth

from rapmoo import get_problem, solve
from rapmoo.algorithms import Memetic
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic import quadratic
from rapmoo.algorithms.memetic.episode import Episode
from rapmoo.algorithms.memetic.neighbourhood import neighbours
from rapmoo.algorithms.memetic.polish import polish
from rapmoo.algorithms.operators.variation import kicked, sample
from rapmoo.problems import RRAP, CustomRAP, Settings, bridges, random_rap, random_rrap
from tests import CLASSICS, OPTIMA
from tests.seeds import mostly

SERIES = get_problem("series")


def mostly_reaches(problem, optimum, evaluations):
    """`optimum` is an unreliability, or with a target the resource that is minimised."""

    def reaches(seed):
        best = minimize(problem, Memetic(), ("n_eval", evaluations), seed=seed).F[0]
        return (best if problem.target else 10**best) == pytest.approx(optimum, rel=1e-6)

    return mostly(reaches)


def edited(edit, problem=SERIES, **changes):
    """The problem, with `edit(X, out)` applied to each evaluation."""

    class Edited(RRAP):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            edit(X, out)

    return Edited.like(problem, **changes)


@pytest.mark.parametrize(
    "name", [*CLASSICS, "fuzzy-series-parallel", "drone", "series-standby", "series20"]
)
def test_memetic_finds_the_optimum(name):
    assert mostly_reaches(get_problem(name), OPTIMA[name], 6000)


@pytest.mark.parametrize(
    "problem",
    [
        get_problem("fyffe"),
        random_rrap(bridges(1), seed=77),
        random_rap(8, seed=77, settings=Settings(max_units=5)),
    ],
)
def test_memetic_solves_catalogues_and_generated_problems(problem):
    assert mostly_reaches(problem, solve(problem).value, 10_000)


@pytest.mark.parametrize(("name", "target"), [("bridge", 0.999), ("series-parallel", 0.9999)])
def test_memetic_reaches_a_target_cheaply(name, target):
    problem = get_problem(name, target=target)
    assert mostly_reaches(problem, solve(problem).value, 8000)


def test_a_constraint_with_slack_has_no_price_at_all():
    """Rounding noise in such a price would have a polish spend the slack, at any cost."""
    random = np.random.default_rng(0)
    gradient = random.uniform(1, 2, (200, 5))
    # As with a target: the cost has a slack limit, and the target pulls the other way.
    jacobian = np.stack([gradient / 3, -random.uniform(0.5, 1, (200, 5))], axis=2)
    slopes = quadratic.Slopes(np.zeros((200, 5)), gradient, jacobian)
    g = np.tile([-0.45, 0.0], (200, 1))
    H = 4 * gradient[:, :, None] * np.eye(5)
    _, prices = quadratic.quadratic_step(H, slopes, g, -np.ones((200, 5)), np.ones((200, 5)))
    assert (prices[:, 0] == 0).all()
    assert (prices[:, 1] > 0).all()


def test_a_polish_ends_no_worse_than_any_feasible_point_on_its_way():
    problem = get_problem("series-parallel", target=0.9999)
    layout = Layout(problem, Box(problem))

    def evaluated(X):
        out = problem.evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
        return Batch.of(out.pop("X"), out)

    reals = np.random.default_rng(0).uniform(0.7, 0.95, (200, 5))
    start = evaluated(np.hstack([np.tile([2, 2, 2, 2, 4], (200, 1)), reals]))
    episode = Episode(lambda random: polish(layout, start, 3), seed=0)
    cheapest = np.full(200, np.inf)
    while episode.request is not None:
        batch = evaluated(episode.request.X)
        if not episode.request.probe:
            cheapest = np.minimum(cheapest, np.where(batch.violation == 0, batch.F[:, 0], np.inf))
        episode.answer(batch)
    met = np.isfinite(cheapest)
    assert met.sum() > 100
    assert (episode.outcome.excess[met] == 0).all()
    assert (episode.outcome.value[met] <= cheapest[met]).all()


def test_memetic_follows_a_constraint_that_a_subclass_adds():
    class Capped(RRAP):
        """No unit may be more reliable than 0.85."""

        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.n_ieq_constr += 5

        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["G"] = np.hstack([out["G"], X[:, 5:] - 0.85])

    expected = solve(get_problem("series", settings={"max_reliability": 0.85})).value
    assert mostly_reaches(Capped.like(SERIES), expected, 8000)


def own_cost(units, r):
    return (units * 0.5 / (1 - r) ** 0.6).sum(axis=-1)


def test_memetic_solves_an_own_cost_within_bounds_that_no_limit_has_tightened():
    def figures(X, out):
        units = X[:, :5]
        out["G"][:, 0] = own_cost(units, X[:, 5:]) / 175 - 1
        out["G"][:, 1] = units.sum(axis=1) / 14 - 1

    problem = edited(figures, limits={"cost": 1e15, "weight": 1e6, "volume": 1e6})
    assert problem.xu.tolist() == pytest.approx([10] * 5 + [1 - 1e-6] * 5, abs=1e-9)

    def least_unreliability(units):
        def log_unreliability(log_q):
            return np.log(-np.expm1(np.log1p(-np.exp(units * log_q)).sum()))

        def slack(log_q):
            return 1 - own_cost(units, 1 - np.exp(log_q)) / 175

        limit = {"type": "ineq", "fun": slack}
        found = minimize_smooth(
            log_unreliability, [-5] * 5, bounds=[(-13, -0.7)] * 5, constraints=limit, tol=1e-13
        )
        return np.exp(found.fun)

    # The subsystems are alike, and another unit always pays here, so few vectors can be best.
    vectors = {tuple(sorted(units)) for units in product(range(1, 7), repeat=5) if sum(units) == 14}
    optimum = min(least_unreliability(np.array(units)) for units in vectors)
    assert mostly_reaches(problem, optimum, 6000)


@pytest.mark.parametrize("bounds", [(0.5, 1 - 1e-6), (1e-9, 1 - 1e-12), (0.7, 0.7)])
def test_memetic_keeps_to_edited_bounds_on_the_reals(bounds):
    def figures(X, out):
        out["G"][:, 0] = own_cost(X[:, :5], X[:, 5:]) / 175 - 1

    problem = edited(figures)
    problem.xl[5:], problem.xu[5:] = bounds
    for seed in range(2):
        reals = minimize(problem, Memetic(), ("n_eval", 2000), seed=seed).X[5:]
        assert (bounds[0] - 1e-12 <= reals).all()
        assert (reals <= bounds[1] + 1e-12).all()


def test_constraints_that_repeat_each_other_still_give_a_correction():
    slopes = quadratic.Slopes(np.zeros((1, 1)), np.ones((1, 1)), np.full((1, 1, 2), 1e9))
    excess = np.full((1, 2), 1e8)
    step = quadratic.correction(slopes, excess, np.ones((1, 2)), np.ones((1, 1), dtype=bool))
    assert step.item() == pytest.approx(-0.1, rel=1e-3)


AWKWARD_FIGURES = {
    "flat": ("F", lambda X, values: 0 * values),
    "noisy": ("F", lambda X, values: np.sin(1e9 * X.sum(axis=1))),
    "undefined": ("F", lambda X, values: np.where(X[:, 5] > 0.77, np.nan, values)),
    "unbounded": ("F", lambda X, values: np.where(X[:, 5] > 0.77, -np.inf, values)),
    "a wall": ("G", lambda X, values: np.where(X[:, 5] > 0.77, np.inf, values)),
    "stepped": ("G", lambda X, values: np.ceil(20 * values)),
    "huge": ("G", lambda X, values: 1e200 * values),
}


@pytest.mark.parametrize("objectives", [["reliability"], ["reliability", "cost"]])
@pytest.mark.parametrize("name", AWKWARD_FIGURES)
def test_awkward_figures_give_neither_an_error_nor_a_warning(name, objectives):
    key, change = AWKWARD_FIGURES[name]

    def figures(X, out):
        out[key][:, 0] = change(X, out[key][:, 0])

    res = minimize(edited(figures, objectives=objectives), Memetic(), ("n_eval", 1500), seed=1)
    assert res.algorithm.evaluator.n_eval == 1500


def layout_of_one_choice(values):
    problem = CustomRAP(
        {"a": {}},
        lambda data, kind: (0.1, {"cost": 1}),
        decisions={"kind": [f"kind {index}" for index in range(values)]},
    )
    return Layout(problem, Box(problem))


def test_every_value_of_a_choice_is_one_move_away():
    layout = layout_of_one_choice(20)
    random = np.random.default_rng(0)
    start = np.array([3.0])
    assert set(neighbours(layout, random, start, 600)[0].ravel()) == set(range(20)) - {3}
    assert set(kicked(layout, random, np.tile(start, (2000, 1)), 1).ravel()) == set(range(20))
    assert (sample(layout, random, 2000) == 19).mean() > 0.5 / 20 / 2


def test_a_long_list_of_choices_is_sampled_with_the_adjacent_values():
    X, _ = neighbours(layout_of_one_choice(1000), np.random.default_rng(0), np.array([500.0]), 600)
    assert {499, 501} < set(X.ravel())
    assert len(X) < 30


def test_memetic_solves_a_model_whose_choices_are_in_no_order():
    losses, costs = np.random.default_rng(0).random((2, 5, 10))  # [subsystem, kind]
    losses /= 10
    problem = CustomRAP(
        {f"s{row}": {"row": row} for row in range(5)},
        lambda data, kind: (losses[data["row"], kind], {"cost": costs[data["row"], kind]}),
        decisions={"kind": range(10)},
        limits={"cost": 1.2},
    )
    subsystems = np.arange(5)
    every = np.indices([10] * 5).reshape(5, -1).T
    fitting = every[costs[subsystems, every].sum(axis=1) <= 1.2]
    optimum = 1 - (1 - losses[subsystems, fitting]).prod(axis=1).max()
    assert mostly_reaches(problem, optimum, 2000)
