"""NSGA-III on four objectives, measured against the true front."""

from pymoo.optimize import minimize

from rapmoo import Front, front, get_problem, indicators
from rapmoo.algorithms import nsga3

problem = get_problem("series", objectives=["reliability", "cost", "weight", "volume"])
res = minimize(problem, nsga3(problem), ("n_eval", 10_000), seed=1)

print(Front.of(problem, res.X).knee())
print(indicators(res.F, front(problem)))
