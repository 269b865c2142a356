"""A model family with every documented hook, and subclasses that only describe a problem."""

from pathlib import Path

import numpy as np

from rapmoo import front, get_problem, simulate, solve, sweep, write_report
from rapmoo.problems import RAP, Column, Design, DesignRow, ListedRAP, Measure, register

LEAK = Column("leak", "probability", words=("leak chance",), essential=True)
MOST_SEALS = Column("most_seals", "count", low=1, default=3)
PRESSURE = Column("pressure")


@register
class Sealed(ListedRAP):
    model = "sealed"
    measure = Measure("leakage", goal="The tightest design")
    columns = (LEAK,)
    settings = (MOST_SEALS,)
    keys = (PRESSURE,)
    design_columns = (Column("seals", "count", words=("rings",)),)

    def __init__(self, subsystems, *, pressure=1.0, **terms):
        self.pressure = pressure
        super().__init__(subsystems, **terms)

    def arguments(self):
        return super().arguments() | {"pressure": self.pressure}

    @classmethod
    def recognises(cls, fields):
        return "leak" in fields

    def decisions(self, subsystem):
        return {"seals": range(1, subsystem.settings.value(MOST_SEALS) + 1)}

    def option(self, subsystem, seals):
        part = subsystem.components[0]
        return (self.pressure * part.value(LEAK)) ** seals, {"cost": seals * part.uses["cost"]}

    def row(self, subsystem, seals):
        return DesignRow(subsystem.name, seals, decisions={"seals": seals}, label=f"{seals} rings")

    def warnings(self):
        return [*super().warnings(), "Seals age."]

    def option_warnings(self, subsystem, seals):
        return [f"{subsystem.name} is crowded."] if seals == 3 else []

    def assumptions(self):
        return ["Seals leak independently."]

    def target_in_words(self):
        return f"hardly a drop, at {self.target}"

    def trials(self, design):
        """Any simulator will do to show that this is the one that is run."""
        other = get_problem("fyffe")
        return other.trials(solve(other).design)


Path("seals.toml").write_text(
    """
pressure = 2
components = [
  { subsystem = "lid", leak = 0.05, cost = 1 },
  { subsystem = "shaft", leak = 0.1, cost = 2 },
]
limits = { cost = 8 }
"""
)
problem = get_problem("seals.toml")
best = solve(problem)
assert best.status == "optimal"
assert np.isclose(best.leakage, 1 - (1 - 0.1**2) * (1 - 0.2**3))
assert {"Seals age.", "shaft is crowded."} <= {*best.warnings}
assert len(front(problem.replace(objectives=["leakage", "cost"]))) >= 5
assert sweep(problem, "pressure", [1, 2]).solutions[1].value == best.value
simulated = simulate(problem, best.design, 20_000).value
assert abs(simulated - solve(get_problem("fyffe")).value) < 0.007
write_report(problem.replace(target=0.1), "seals.html")
page = Path("seals.html").read_text(encoding="utf-8")
assert "hardly a drop" in page
assert "Seals leak independently." in page


class Described(RAP):
    def warnings(self):
        return [*super().warnings(), f"Limits on {len(self.limits)} resources."]

    def as_it_stands(self):
        return Design(
            [DesignRow(own.name, 1, type=own.components[0].type) for own in self.subsystems]
        )


described = Described.like(get_problem("fyffe"))
assert solve(described).warnings == ("Limits on 2 resources.",)
assert described.assess(described.as_it_stands()).feasible
assert (described.units, described.reading[:0]) == ({}, ())
largest = get_problem("bridge").with_objective("largest", lambda p: p.units.max(axis=1))
assert largest.evaluate(largest.xl)[0][1] == 1
