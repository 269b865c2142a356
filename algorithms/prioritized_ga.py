"""Reliability leads; cost, weight and volume follow."""

from pymoo.optimize import minimize

from rapmoo import get_problem
from rapmoo.algorithms import PrioritizedGA

problem = get_problem("bridge", objectives=["reliability", "cost", "weight", "volume"])
algorithm = PrioritizedGA(leader="reliability", weights={"cost": 2, "weight": 1, "volume": 1})
res = minimize(problem, algorithm, ("n_gen", 100), seed=1)

print(problem.assess(problem.decode(res.X[0])))
