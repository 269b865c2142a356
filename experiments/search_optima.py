"""How often, and how soon, Memetic reaches the proven optimum of large problems."""

import numpy as np

from rapmoo import get_problem, solve
from rapmoo.algorithms import Memetic
from rapmoo.problems import bridges, grid, random_rap, random_rrap

BUDGET = ("n_eval", 50_000)
GAP = 1e-6
NETWORKS = {
    "two bridges": (bridges(2), (1, 2, 2007)),
    "three bridges": (bridges(3), (1, 2, 3)),
    "four bridges": (bridges(4), (2008,)),
    "a 3 x 3 grid": (grid(3, 3), (1, 2, 2009)),
}
TARGETS = {"lev4": (0.9, 0.96, 0.99), "lev5": (0.975, 0.98, 0.99)}


def cases():
    """Each problem with its label, and its number of runs."""
    for seed, resources in [(3, 2), (1007, 2), (2003, 2), (2004, 3), (2005, 3), (2006, 3)]:
        problem = random_rap(20, seed=seed, resources=resources)
        yield f"RAP of 20, seed {seed}, {resources} resources", problem, 5
    for label, (structure, seeds) in NETWORKS.items():
        for seed in seeds:
            yield f"RAP of {label}, seed {seed}", random_rap(structure, seed=seed), 5
        yield f"RRAP of {label}, seed 1", random_rrap(structure, seed=1), 5
    for name, targets in TARGETS.items():
        for target in targets:
            for mixing in (False, True):
                problem = get_problem(name, target=target, settings={"mixing": mixing})
                yield f"{name}, target {target}, mixing {mixing}", problem, 20


def run(problem, optimum, seed):
    """The evaluations up to the batch that holds the optimum, if any, and the best value."""
    algorithm = Memetic().setup(problem, termination=BUDGET, seed=seed)
    while algorithm.has_next():
        algorithm.next()
        best = algorithm.opt[0]
        value = best.f if problem.target else 10**best.f
        if best.feas and value <= optimum * (1 + GAP):
            return algorithm.evaluator.n_eval, value
    return None, value if best.feas else np.inf


if __name__ == "__main__":
    print("problem | runs that reach the optimum | their median evaluations | median / optimum")
    for label, problem, runs in cases():
        best = solve(problem, time_limit=None)
        assert best.status == "optimal"
        counts, values = zip(
            *(run(problem, best.value, seed) for seed in range(1, runs + 1)), strict=True
        )
        reached = [count for count in counts if count is not None]
        median = f"{np.median(reached):.0f}" if reached else "none"
        ratio = np.median(values) / best.value
        print(f"{label} | {len(reached)} of {runs} | {median} | {ratio:.3f}", flush=True)
