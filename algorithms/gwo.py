"""The grey wolf optimiser on the overspeed system."""

from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import GWO

problem = get_problem("overspeed")
res = minimize(problem, GWO(pop_size=100), ("n_gen", 500), seed=1)

print(problem.assess(problem.decode(res.X)))
print("proven optimum:", solve(problem).headline())
