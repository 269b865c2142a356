"""Zio and Gholinezhad (2023), Tables 3 to 5: what a design loses by assuming constant rates.

The problem is `bathtub14`, an example in their model. It is not their data.
"""

from dataclasses import replace

from reproduction import print_table

from rapmoo import get_problem, solve
from rapmoo.reliability import Erlang


def with_constant_rates(problem):
    """Every part keeps the rate of its useful life throughout, as in the paper."""
    subsystems = []
    for subsystem in problem.subsystems:
        parts = [
            replace(part, life=Erlang(part.life.rate, part.life.shape))
            for part in subsystem.components
        ]
        subsystems.append(replace(subsystem, components=parts))
    return problem.replace(subsystems=subsystems)


def described(row):
    return f"{row.type}, {row.active} + {row.standby}"


def main():
    real = get_problem("bathtub14")
    assumed = with_constant_rates(real)
    optima = {"Bathtub rates": solve(real), "Constant rates": solve(assumed)}
    assert all(optimum.status == "optimal" for optimum in optima.values())

    rows = []
    for label, optimum in optima.items():
        figures = [problem.assess(optimum.design).unreliability for problem in (assumed, real)]
        uses = [f"{optimum.resources[name]:g}" for name in ("cost", "weight")]
        rows.append([label, *(f"{figure:.4e}" for figure in figures), *uses])
    headers = ["Optimal for", "Under constant rates", "Under bathtub rates", "Cost", "Weight"]
    print_table("Unreliability of the two proven optima", headers, rows)

    pairs = zip(*(optimum.design for optimum in optima.values()), strict=True)
    rows = [[a.subsystem, described(a), described(b)] for a, b in pairs if a != b]
    print_table("Where they differ: type, active + spare units", ["Subsystem", *optima], rows)


if __name__ == "__main__":
    main()
