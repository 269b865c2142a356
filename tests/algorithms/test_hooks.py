"""Every hook that a subclass overrides is called, and its other attributes are its own."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import associate_to_niches
from pymoo.algorithms.soo.nonconvex.g3pcx import G3PCX
from pymoo.core.initialization import Initialization
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import SSO, LimitRepair, nsga3
from rapmoo.algorithms.registry import check_suits

SERIES = get_problem("series")
TWO = get_problem("series", objectives=["reliability", "cost"])
MAKERS = {"sso": (SERIES, lambda: SSO(20)), "nsga3": (TWO, lambda: nsga3(TWO, pop_size=20))}
OURS = "propose_first accept_first propose accept check_problem _first _begin _propose _accept"
PYMOOS = "infill advance _infill _advance _initialize_infill _initialize_advance _setup _finalize"


def last_rows(problem, algorithm, **keywords):
    return minimize(problem, algorithm, ("n_gen", 4), seed=1, **keywords).algorithm.off.get("X")


@pytest.mark.parametrize("hook", [*OURS.split(), "_check", *PYMOOS.split()])
@pytest.mark.parametrize("name", MAKERS)
def test_an_overridden_hook_is_called_and_the_run_is_the_same(name, hook):
    problem, make = MAKERS[name]
    calls = []

    def method(self, *arguments, **keywords):
        calls.append(hook)
        return getattr(super(subclass, self), hook)(*arguments, **keywords)

    extended = make()
    subclass = type("Extended", (type(extended),), {hook: method})
    extended.__class__ = subclass
    np.testing.assert_array_equal(last_rows(problem, extended), last_rows(problem, make()))
    assert calls


@pytest.mark.parametrize("hook", ["check_problem", "_check"])
def test_a_study_asks_the_check_under_either_name(hook):
    def refuse(self, problem):
        raise InputError("not this one")

    with pytest.raises(InputError, match="not this one"):
        check_suits(type("Picky", (SSO,), {hook: refuse})(), SERIES)


@pytest.mark.parametrize("own", [0.5, "text", lambda self, a, b, c: None, property(lambda self: 1)])
@pytest.mark.parametrize("name", [*OURS.split()[:5], "sampling", "repair", "_started", "_clear"])
def test_an_attribute_that_cannot_be_the_hook_is_the_subclasss_own(name, own):
    subclass = type("Own", (SSO,), {name: own})
    np.testing.assert_array_equal(last_rows(SERIES, subclass(20)), last_rows(SERIES, SSO(20)))


class OnePump(Repair):
    def _do(self, problem, X, **kwargs):
        X[:, 0] = 1
        return X


def test_nsga3_calls_an_operators_repair_and_another_initialization():
    class Repaired(Initialization):
        def do(self, problem, n_samples, **kwargs):
            return OnePump()(problem, super().do(problem, n_samples, **kwargs))

    algorithm = nsga3(TWO, pop_size=20)
    algorithm.initialization = Repaired(algorithm.initialization.sampling)
    algorithm.mating.mutation.repair = OnePump()
    assert (minimize(TWO, algorithm, ("n_gen", 4), seed=1).pop.get("X")[:, 0] == 1).all()


def test_nsga3_marks_its_population_as_pymoo_does_and_reading_it_changes_nothing():
    def check(algorithm):
        members = algorithm.pop[algorithm.pop.get("feas")]
        F = members.get("F")
        norm = algorithm.survival.norm
        niches, distances, _ = associate_to_niches(
            F, algorithm.ref_dirs, norm.ideal_point, norm.nadir_point
        )
        np.testing.assert_array_equal(members.get("niche"), niches)
        np.testing.assert_allclose(members.get("dist_to_niche"), distances)
        dominated = ((F[:, None] >= F).all(axis=2) & (F[:, None] > F).any(axis=2)).any(axis=1)
        assert (members.get("rank")[dominated] > 0).all()
        assert set(algorithm.survival.opt.get("rank")) == {0}

    watched = last_rows(TWO, nsga3(TWO, pop_size=20), callback=check)
    np.testing.assert_array_equal(watched, last_rows(TWO, nsga3(TWO, pop_size=20)))


def test_a_callback_can_replace_the_population_of_nsga3():
    def cull(algorithm):
        algorithm.pop = algorithm.pop[:5]
        sizes.append(len(algorithm.pop))

    sizes = []
    culled = last_rows(TWO, nsga3(TWO, pop_size=20), callback=cull)
    assert sizes == [5] * 4
    assert not np.array_equal(culled, last_rows(TWO, nsga3(TWO, pop_size=20)))


def test_a_repair_that_is_given_no_generator_takes_the_algorithms():
    def population():
        algorithm = G3PCX(pop_size=16, repair=LimitRepair())
        return minimize(get_problem("fyffe"), algorithm, ("n_gen", 2), seed=1).pop.get("X")

    np.testing.assert_array_equal(population(), population())
