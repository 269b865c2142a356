"""The GA for catalogues, choosing types, active units and spares."""

from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import RedundancyGA

problem = get_problem("bathtub14")
res = minimize(problem, RedundancyGA(pop_size=100), ("n_eval", 50_000), seed=1)

print(problem.assess(problem.decode(res.X)))
print("proven optimum:", solve(problem).headline())
