"""Nath and Muhuri (2024), Tables 9 to 12: the best of 20 runs of the prioritized GA."""

from dataclasses import replace

from joblib import Parallel, delayed
from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import PrioritizedGA

PUBLISHED = {
    "series": 0.93117,
    "series-parallel": 0.9999797,
    "bridge": 0.999885,
    "overspeed": 0.99993,
}


def as_in_the_paper(name):
    problem = get_problem(name, objectives=["reliability", "cost", "weight", "volume"])
    subsystems = list(problem.subsystems)
    if name == "series-parallel":  # the paper has a weight of 3 where the benchmark has 3.5
        lighter = replace(subsystems[3].components[0], weight=3)
        subsystems[3] = replace(subsystems[3], components=[lighter])
    return problem.replace(subsystems=subsystems)


def reliability(problem, seed):
    return minimize(problem, PrioritizedGA(), seed=seed).opt.get("reliability")[0]


if __name__ == "__main__":
    print("| Problem | Paper | Here | Proven |")
    for name, published in PUBLISHED.items():
        problem = as_in_the_paper(name)
        best = max(Parallel(n_jobs=-1)(delayed(reliability)(problem, seed) for seed in range(20)))
        print(f"| {name} | {published} | {best:.10f} | {solve(problem).reliability:.10f} |")
