"""SSO for the unit counts and PSO for their reliabilities, on the series system."""

from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import PSSO

problem = get_problem("series")
res = minimize(problem, PSSO(pop_size=50), ("n_gen", 1000), seed=1)

print(problem.assess(problem.decode(res.X)))
print("proven optimum:", solve(problem).headline())
