"""pymoo's own algorithms, set up for whole numbers, constraints and the number of objectives.

Each function takes the keywords of pymoo's class, and imports it only when called. The genetic
ones also take `operators`: `stock` for pymoo's defaults, or `rapmoo` for those of `nsga3`.
"""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection

from rapmoo.algorithms.core.keywords import check_pymoo_keywords
from rapmoo.algorithms.operators.mating import own_mating, own_sampling
from rapmoo.algorithms.operators.mixed import MixedSampling, Settling
from rapmoo.algorithms.stock.directions import layered_directions
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, check_count
from rapmoo.system.model import has_model

STOCK = "stock"
OURS = "rapmoo"
_DIRECTIONS = 120  # as in `nsga3`
# In more objectives than these, exact contributions take seconds a generation, and soon hours.
_EXACT_CONTRIBUTIONS = (2, 3)


def _made(family: type, parameters: dict[str, Any], **defaults: Any) -> Algorithm:
    check_pymoo_keywords(family, parameters, defaults)
    if "pop_size" in parameters:
        check_count("pop_size", parameters["pop_size"], 4)
    return family(**({"sampling": MixedSampling()} | defaults | parameters))


def _genetic(
    family: type, problem: Problem, parameters: dict[str, Any], **defaults: Any
) -> Algorithm:
    """With whole numbers rounded before duplicates are dropped."""
    check_pymoo_keywords(family, parameters, ["operators", *defaults])
    operators = parameters.pop("operators", STOCK)
    check_choice("operators", operators, (STOCK, OURS))
    if operators == OURS:
        by_subsystems = has_model(problem)
        mating = own_mating(by_subsystems, None)
        defaults["sampling"] = own_sampling(by_subsystems)
        defaults |= {"crossover": mating.crossover, "mutation": mating.mutation}
    return _made(family, parameters, repair=Settling(), **defaults)


def _directions(problem: Problem, parameters: dict[str, Any]) -> tuple[FloatArray, int]:
    """The reference directions and the size asked for. Both are taken out of the parameters."""
    size = check_count("pop_size", parameters.pop("pop_size", _DIRECTIONS), 4)
    given = parameters.pop("ref_dirs", None)
    directions = layered_directions(problem.n_obj, size) if given is None else given
    return np.array(directions, dtype=float, ndmin=2), size


def _decomposing(family: type, problem: Problem, parameters: dict[str, Any]) -> Algorithm:
    """An algorithm that has one member for each direction."""
    if {"ref_dirs", "pop_size"} <= set(parameters):
        raise InputError("it has a member for each direction. Give ref_dirs or pop_size, not both.")
    directions, _ = _directions(problem, parameters)
    return _genetic(family, problem, parameters, ref_dirs=directions)


def _niching(
    family: type, tournament: Any, problem: Problem, parameters: dict[str, Any]
) -> Algorithm:
    """NSGA-III or its like, which may have more members than directions."""
    from rapmoo.algorithms.stock.adapted import without_stray_draws

    directions, size = _directions(problem, parameters)
    parameters["pop_size"] = max(size, len(directions))
    selection = TournamentSelection(partial(without_stray_draws, tournament))
    return _genetic(family, problem, parameters, ref_dirs=directions, selection=selection)


def ga(problem: Problem, **parameters: Any) -> Algorithm:
    """The genetic algorithm."""
    from pymoo.algorithms.soo.nonconvex.ga import GA

    return _genetic(GA, problem, parameters)


def de(**parameters: Any) -> Algorithm:
    """Differential evolution, in its classic variant."""
    from pymoo.algorithms.soo.nonconvex.de import DE

    return _made(DE, parameters, variant="DE/rand/1/bin", CR=0.9, F=0.5)


def pso(**parameters: Any) -> Algorithm:
    """Particle swarm optimisation."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO

    return _made(PSO, parameters)


def nsga2(problem: Problem, **parameters: Any) -> Algorithm:
    """NSGA-II."""
    from pymoo.algorithms.moo.nsga2 import NSGA2

    return _genetic(NSGA2, problem, parameters)


def nsga3(problem: Problem, **parameters: Any) -> Algorithm:
    """NSGA-III, with pymoo's own tournament and no archive."""
    from pymoo.algorithms.moo.nsga3 import NSGA3, comp_by_cv_then_random

    return _niching(NSGA3, comp_by_cv_then_random, problem, parameters)


def unsga3(problem: Problem, **parameters: Any) -> Algorithm:
    """U-NSGA-III."""
    from pymoo.algorithms.moo.unsga3 import UNSGA3, comp_by_rank_and_ref_line_dist

    return _niching(UNSGA3, comp_by_rank_and_ref_line_dist, problem, parameters)


def moead(problem: Problem, **parameters: Any) -> Algorithm:
    """MOEA/D."""
    from rapmoo.algorithms.stock.adapted import ConstrainedMOEAD

    return _decomposing(ConstrainedMOEAD, problem, parameters)


def rvea(problem: Problem, **parameters: Any) -> Algorithm:
    """RVEA."""
    from rapmoo.algorithms.stock.adapted import MendedRVEA

    return _decomposing(MendedRVEA, problem, parameters)


def ctaea(problem: Problem, **parameters: Any) -> Algorithm:
    """C-TAEA."""
    from pymoo.algorithms.moo.ctaea import CTAEA

    return _decomposing(CTAEA, problem, parameters)


def sms_emoa(problem: Problem, **parameters: Any) -> Algorithm:
    """SMS-EMOA."""
    from pymoo.algorithms.moo.sms import SMSEMOA

    from rapmoo.algorithms.stock.adapted import EstimatedContributionSurvival

    if problem.n_obj in _EXACT_CONTRIBUTIONS:
        return _genetic(SMSEMOA, problem, parameters)
    return _genetic(SMSEMOA, problem, parameters, survival=EstimatedContributionSurvival())


def spea2(problem: Problem, **parameters: Any) -> Algorithm:
    """SPEA2, with a survival of its own: pymoo's default remembers the runs of other objects."""
    from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival

    survival = SPEA2Survival(normalize=problem.n_obj > 1)
    return _genetic(SPEA2, problem, parameters, survival=survival)
