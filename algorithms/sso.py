"""Simplified swarm optimisation on the bridge, beside the proven optimum."""

from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import SSO

problem = get_problem("bridge")
res = minimize(problem, SSO(pop_size=50), ("n_gen", 1000), seed=1)

print(problem.assess(problem.decode(res.X)))
print("proven optimum:", solve(problem).headline())
