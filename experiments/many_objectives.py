"""Fronts and algorithms in 5 to 15 objectives. Arguments: the numbers of objectives, if not all.

A share is of the hypervolume of the union of `front` at a limit of 10 s and of one run each of
Memetic and nsga3 at 50,000 evaluations. Each cell is the worst of three problems.
"""

import resource
import sys
import time

import numpy as np
from pymoo.optimize import minimize

from rapmoo import front, indicators
from rapmoo.algorithms import Memetic, nsga3
from rapmoo.exact.dominance import nondominated
from rapmoo.problems import random_rap

#: The subsystems and the seed of each problem.
PROBLEMS = ((8, 1), (10, 2), (12, 3))
#: Each column's heading, whether more is worse, and its format.
COLUMNS = (
    ("Share of `front`", False, ".3f"),
    ("Its lead over Memetic", False, "+.3f"),
    ("Proven points", False, ",.0f"),
    ("Proven epsilon", True, ".2g"),
    ("Share of Memetic", False, ".3f"),
    ("Share of nsga3", False, ".3f"),
    ("Epsilon of nsga3", True, ".2f"),
    ("Memetic's time over nsga3's", True, ".1f"),
    ("`indicators` (s)", True, ".1f"),
    ("Its error", True, ".4f"),
)


def timed(function, *arguments, **keywords):
    start = time.process_time()
    result = function(*arguments, **keywords)
    return result, time.process_time() - start


def measured(objectives, subsystems, seed):
    problem = random_rap(subsystems, seed=seed, resources=objectives - 1)
    problem = problem.replace(objectives=["reliability", *problem.resources])
    rough = front(problem, time_limit=10)
    memetic, slow = timed(minimize, problem, Memetic(), ("n_eval", 50_000), seed=1)
    nsga, quick = timed(minimize, problem, nsga3(problem), ("n_eval", 50_000), seed=1)
    union = np.vstack([rough.F, memetic.F, nsga.F])
    union = union[nondominated(union[:, 0], union[:, 1:].T)]
    of_front, of_memetic, of_nsga = (indicators(found, union) for found in (rough, memetic, nsga))
    against_front = [timed(indicators, found, rough) for found in (memetic, nsga)]
    return (
        of_front.hypervolume_ratio,
        of_front.hypervolume_ratio - of_memetic.hypervolume_ratio,
        rough.proven.sum(),
        rough.epsilon,
        of_memetic.hypervolume_ratio,
        of_nsga.hypervolume_ratio,
        of_nsga.epsilon,
        slow / quick,
        max(seconds for _, seconds in against_front),
        max(scores.hypervolume_error for scores, _ in against_front),
    )


def main(counts):
    table = {
        count: np.array([measured(count, *problem) for problem in PROBLEMS]) for count in counts
    }
    print("| Objectives |", " | ".join(map(str, counts)), "|")
    print("| --- " * (1 + len(counts)) + "|")
    for column, (name, more_is_worse, style) in enumerate(COLUMNS):
        worst = max if more_is_worse else min
        cells = (format(worst(table[count][:, column]), style) for count in counts)
        print(f"| {name} |", " | ".join(cells), "|")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nThe whole script took at most {peak:,.0f} MB.")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [5, 6, 8, 10, 15])
