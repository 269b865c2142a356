"""The exported operators, on their own and in pymoo's algorithms."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableGA, MixedVariableMating
from pymoo.core.population import Population
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import BudgetSampling, LimitRepair, SubsystemCrossover, SubsystemMutation
from rapmoo.algorithms.operators.mixed import MixedSampling
from rapmoo.problems import ClassicFunction, random_rap
from tests import OPTIMA
from tests.seeds import mostly

FYFFE = get_problem("fyffe")
PROBLEMS = [FYFFE, *map(get_problem, ("erlang14", "series20", "inspection7"))]


def drawn(problem, count, sampling=BudgetSampling, seed=0):
    return sampling()(problem, count, random_state=np.random.default_rng(seed))


def feasible(problem, X):
    return (problem.evaluate(X)[1] <= 0).all(axis=1)


def by_subsystem(problem, mask):
    """[design, subsystem]: whether the mask holds for all of its variables."""
    owners = np.array([variable.subsystem for variable in problem.variables])
    return np.column_stack([mask[:, owners == owner].all(axis=1) for owner in np.unique(owners)])


@pytest.mark.parametrize("problem", [FYFFE, random_rap(20, seed=5)])
def test_samples_fill_every_part_of_the_budget_where_uniform_ones_are_all_over_it(problem):
    assert not feasible(problem, drawn(problem, 1000, MixedSampling).get("X")).any()
    share = 1 + problem.evaluate(drawn(problem, 1000).get("X"))[1].max(axis=1)
    assert np.histogram(share, [0.5, 0.7, 0.85, 1, 1.5, 9])[0].min() > 10


@pytest.mark.parametrize("problem", PROBLEMS)
def test_children_share_out_whole_subsystems(problem):
    parents = drawn(problem, 200)
    pairs = np.arange(200).reshape(2, -1).T
    crossover = SubsystemCrossover(prob=1)
    X = crossover(problem, parents[pairs], random_state=np.random.default_rng(0)).get("X")
    mothers, fathers = parents.get("X").reshape(2, 100, -1)
    from_mother = by_subsystem(problem, X[:100] == mothers)
    from_father = by_subsystem(problem, X[:100] == fathers)
    assert (from_mother | from_father).all()
    assert from_mother[from_mother != from_father].mean() == pytest.approx(0.5, abs=0.1)
    np.testing.assert_allclose(X[:100] + X[100:], mothers + fathers)


@pytest.mark.parametrize("problem", [FYFFE, get_problem("erlang14"), get_problem("inspection7")])
def test_a_mutation_changes_one_subsystem_to_an_allowed_option(problem):
    before = drawn(problem, 300).get("X")
    mutation = SubsystemMutation()
    after = mutation(problem, Population.new(X=before), random_state=np.random.default_rng(0))
    changed = (~by_subsystem(problem, after.get("X") == before)).sum(axis=1)
    assert changed.max() == 1
    assert changed.mean() > 0.5
    np.testing.assert_array_equal(problem.repair(after.get("X")), after.get("X"))


@pytest.mark.parametrize(
    "problem",
    [FYFFE, get_problem("erlang14"), get_problem("series")],
)
def test_repair_brings_designs_to_the_limits_and_evaluates_nothing(problem):
    algorithm = GA()
    algorithm.pop = Evaluator().eval(problem, drawn(problem, 200))
    X = drawn(problem, 400, seed=1).get("X")
    excess = problem.evaluate(X)[1].max(axis=1)
    watched = problem.replace()
    watched.callback = lambda X, out: pytest.fail("the repair evaluated")
    random = np.random.default_rng(0)
    mended = LimitRepair()(watched, Population.new(X=X), algorithm=algorithm, random_state=random)
    over = (excess > 0) & (excess < 0.5)
    after = problem.evaluate(mended.get("X"))[1].max(axis=1)
    assert feasible(problem, mended.get("X"))[over].mean() > 0.6
    assert np.median(after[over]) > -0.2


def all_operators():
    return {
        "sampling": BudgetSampling(),
        "crossover": SubsystemCrossover(),
        "mutation": SubsystemMutation(),
        "repair": LimitRepair(),
    }


def test_pymoos_ga_does_well_on_fyffe_with_them_and_finds_nothing_without():
    def is_helped(seed):
        plain = minimize(FYFFE, GA(40), ("n_eval", 600), seed=seed)
        helped = minimize(FYFFE, GA(40, **all_operators()), ("n_eval", 600), seed=seed)
        return plain.F is None and 10 ** helped.F[0] < 8 * OPTIMA["fyffe"]

    assert mostly(is_helped)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_seed_fixes_a_run_with_them(problem):
    problem = problem.replace(objectives=[problem.loss_name, *problem.resources])
    algorithm = NSGA2(10, **all_operators())
    first, again = (minimize(problem, algorithm, ("n_gen", 3), seed=1) for _ in range(2))
    np.testing.assert_array_equal(first.pop.get("X"), again.pop.get("X"))


@pytest.mark.parametrize("role", all_operators())
def test_a_problem_with_no_subsystems_is_refused_by_name(role):
    operator = all_operators()[role]
    with pytest.raises(InputError, match=f"{type(operator).__name__} needs one of rapmoo's"):
        minimize(ClassicFunction("F1"), GA(10, **{role: operator}), ("n_gen", 2))


def test_the_mixed_variable_ga_takes_the_sampling_and_the_repair():
    duplicates = MixedVariableDuplicateElimination()
    mating = MixedVariableMating(repair=LimitRepair(), eliminate_duplicates=duplicates)
    algorithm = MixedVariableGA(20, sampling=BudgetSampling(), repair=LimitRepair(), mating=mating)
    res = minimize(FYFFE, algorithm, ("n_gen", 3), seed=1)
    assert list(res.X) == list(FYFFE.vars)
    assert FYFFE.assess(FYFFE.decode(res.X)).feasible
