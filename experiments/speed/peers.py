"""The same problems, given to other tools. Each function returns a call that solves one."""

import itertools
import math

import numpy as np

from rapmoo.reliability.structures.expression import leaves

BRIDGE = [("in", "s1"), ("in", "s3"), ("s1", "s2"), ("s3", "s4"), ("s2", "out"), ("s4", "out")]
BRIDGE += [("s1", "s5"), ("s3", "s5"), ("s5", "s2"), ("s5", "s4")]


def _diagram(problem):
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    names = [leaf.name for leaf in leaves(problem.structure.written)]
    edges = (
        BRIDGE if problem.structure.root.children else [*itertools.pairwise(["in", *names, "out"])]
    )
    return NonRepairableRBD(edges, dict.fromkeys(names, FixedEventProbability.from_params(0.1)))


def repyability_rrap(problem):
    def uses(unit):
        return lambda r, n: {
            "cost": unit.alpha
            * (-problem.mission_time / math.log(r)) ** unit.beta
            * (n + math.exp(n / 4)),
            "weight": unit.weight * n * math.exp(n / 4),
            "volume": unit.volume * n * n,
        }

    diagram, costs = _diagram(problem), {s.name: uses(s.components[0]) for s in problem.subsystems}
    options = {"budget": problem.limits, "bounds": (0.5, 1 - 1e-6), "max_units": 10}
    return lambda: 1 - diagram.allocate_reliability_redundancy(costs, **options).reliability


def repyability_rap(problem, front=False):
    from repyability import ComponentOption

    diagram = _diagram(problem)
    costs = {
        s.name: [ComponentOption(c.type, c.life.reliability, dict(c.uses)) for c in s.components]
        for s in problem.subsystems
    }
    options = {"budget": problem.limits, "max_units": problem.subsystems[0].settings.max_units}
    if front:
        return lambda: len(diagram.redundancy_front(costs, **options))
    return lambda: 1 - diagram.allocate_redundancy(costs, **options).reliability


def repyability_life_cycle(problem):
    """Its subsystems are in series, or else in bridges of five that are."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    names = [subsystem.name for subsystem in problem.subsystems]
    edges = [*itertools.pairwise(["in", *names, "out"])]
    if problem.structure.root.children:
        edges = []
        before = ["in"]
        for first in range(0, len(names), 5):
            own = {f"s{place}": name for place, name in enumerate(names[first:], start=1)}
            edges += [(own[a], own[b]) for a, b in BRIDGE if a != "in" and b != "out"]
            edges += itertools.product(before, (own["s1"], own["s3"]))
            before = [own["s2"], own["s4"]]
        edges += itertools.product(before, ["out"])
    components = {
        s.name: {
            "reliability": Exponential.from_params([s.components[0].life.rate]),
            "repairability": Exponential.from_params([1 / s.components[0].parameters["mttr"]]),
            "repair_cost": s.settings.repair_cost,
            "acquisition_cost": s.components[0].uses["cost"],
        }
        for s in problem.subsystems
    }
    terms = problem.life_cycle
    options = {"max_units": problem.subsystems[0].settings.max_units}
    options["min_availability"] = problem.target

    def run():
        diagram = RepairableRBD(edges, components, downtime_cost_rate=terms.downtime_cost)
        return diagram.allocate_redundancy(terms.horizon, **options).total_cost

    return run


def scip_rrap(problem, scale, seconds):
    """Binaries choose the counts, so weight and volume are linear. The dial is ln(-ln r).

    It gets rapmoo's tightened bounds, and an objective divided by `scale` to be near 1.
    Returns the best unreliability and the gap.
    """
    from pyscipopt import Model, exp, log, quicksum

    model, size, q = Model(), len(problem.subsystems), []
    cost = weight = volume = 0
    for i, subsystem in enumerate(problem.subsystems):
        unit = subsystem.components[0]
        takes = {n: model.addVar(vtype="B") for n in range(1, int(problem.xu[i]) + 1)}
        model.addCons(quicksum(takes.values()) == 1)
        low, high = (math.log(-math.log(r[size + i])) for r in (problem.xu, problem.xl))
        dial, log_q = model.addVar(lb=low, ub=high), model.addVar(lb=-200, ub=0)
        model.addCons(log_q >= quicksum(n * x for n, x in takes.items()) * log(1 - exp(-exp(dial))))
        q.append(exp(log_q))
        log_units = quicksum(math.log(n + math.exp(n / 4)) * x for n, x in takes.items())
        cost += unit.alpha * problem.mission_time**unit.beta * exp(log_units - unit.beta * dial)
        weight += quicksum(unit.weight * n * math.exp(n / 4) * x for n, x in takes.items())
        volume += quicksum(unit.volume * n * n * x for n, x in takes.items())
    for name, use in (("cost", cost), ("weight", weight), ("volume", volume)):
        model.addCons(use <= problem.limits[name])

    def either(a, b):
        return a + b - a * b

    if problem.structure.root.children:  # the bridge, by the state of its middle link
        Q = q[4] * either(q[0], q[1]) * either(q[2], q[3]) + (1 - q[4]) * either(
            q[0] * q[2], q[1] * q[3]
        )
    else:
        Q = 1 - exp(quicksum(log(1 - x) for x in q))
    objective = model.addVar()
    model.addCons(objective >= Q / scale)
    model.setObjective(objective)
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6})

    def run():
        model.optimize()
        best = model.getPrimalbound()
        return best * scale, 1 - model.getDualbound() / best

    return run


def milp_rap(problem, gap, seconds):
    """One binary for every option of a series RAP, none reduced. Returns unreliability and gap."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    settings, types = (
        problem.subsystems[0].settings,
        max(len(s.components) for s in problem.subsystems),
    )
    every = np.array(list(itertools.product(range(settings.max_units + 1), repeat=types)))
    every = every[(every.sum(axis=1) >= 1) & (every.sum(axis=1) <= settings.max_units)]
    every = every if settings.mixing else every[(every > 0).sum(axis=1) == 1]
    losses, uses = [], []
    for subsystem in problem.subsystems:
        parts = subsystem.components
        counts = every[~every[:, len(parts) :].any(axis=1), : len(parts)]
        losses.append(
            -np.log1p(-np.prod([1 - c.life.reliability for c in parts] ** counts, axis=1))
        )
        uses.append(counts @ [[c.uses[name] for name in problem.limits] for c in parts])
    rules = [
        LinearConstraint(sparse.block_diag([np.ones((1, len(loss))) for loss in losses]), 1, 1),
        LinearConstraint(np.vstack(uses).T, ub=list(problem.limits.values())),
    ]
    options = {"mip_rel_gap": gap, "time_limit": seconds}

    def run():
        # Scaled, because HiGHS has absolute tolerances larger than many of these losses.
        found = milp(
            1e4 * np.concatenate(losses),
            constraints=rules,
            integrality=1,
            bounds=(0, 1),
            options=options,
        )
        return (None, None) if found.x is None else (-math.expm1(-found.fun / 1e4), found.mip_gap)

    return run
