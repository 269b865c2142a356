"""PSO with short grey wolf runs, on the drone."""

from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import HPSGWO

problem = get_problem("drone")
res = minimize(
    problem, HPSGWO(probability=0.01, pack_size=10, pack_iterations=10), ("n_gen", 500), seed=1
)

print(problem.assess(problem.decode(res.X)))
print("proven optimum:", solve(problem).headline())
