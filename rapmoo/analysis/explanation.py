"""Why a design fails when it does, and what more of each resource would buy."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rapmoo.analysis.importance import Importance, importances
from rapmoo.analysis.life import time_to_fail
from rapmoo.analysis.limits import LimitEffect, limit_effects
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count, check_number
from rapmoo.notices import as_notices
from rapmoo.reliability.lifetime import mean_time_to_failure, unreliability_over
from rapmoo.reliability.structures.cuts import Stop, likeliest_cuts
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.design import Design
from rapmoo.system.display import Tabular, cells, format_number, warning_lines
from rapmoo.system.measures import RELIABILITY, Measure
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import Evaluation
from rapmoo.system.terms import TOLERANCE
from rapmoo.system.units import Units

#: The share of systems that have failed by the B10 life.
B10_SHARE = 0.1
SECONDS_A_SOLVE = 10.0
_TIMES = 80
# Of the cut sets in one case. The work grows with its square.
_LONGEST_LIST = 256
_CUTS_STOPPED = "The search for cut sets ended early, so likelier ones may be missing."


@dataclass(frozen=True)
class Share:
    """One subsystem's loss, and what part that is of a system's loss that is their sum."""

    subsystem: str
    loss: float
    share: float


@dataclass(frozen=True)
class CutSet:
    """Subsystems whose joint failure fails the system, and the probability of that failure."""

    subsystems: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Explanation(Tabular):
    """`times`, `unreliabilities`, `mttf` and `b10` are None where no life law says when units fail.

    `b10` is the time by which one system in ten has failed, and `target` is the problem's.
    Where losses add up, it has `shares`, the largest first, instead of importances and cut sets.
    """

    limits: tuple[LimitEffect, ...]
    importance: tuple[Importance, ...] = ()
    cut_sets: tuple[CutSet, ...] = ()
    times: FloatArray | None = None
    unreliabilities: FloatArray | None = None
    mttf: float | None = None
    measure: Measure = field(default=RELIABILITY, repr=False)
    warnings: tuple[str, ...] = ()
    shares: tuple[Share, ...] = ()
    b10: float | None = None
    target: float | None = None
    units: Units = field(default_factory=Units, repr=False)

    def life_lines(self) -> list[str]:
        """The MTTF and the B10 life in words, each if it is known."""
        lives = {"mean time to failure": self.mttf, "B10 life": self.b10}
        return [
            f"{name} {self.units.duration(time, format_number(time, 6))}"
            for name, time in lives.items()
            if time is not None
        ]

    def _table(self) -> tuple[list[str], list[list[str]]]:
        lines = warning_lines(self.warnings)
        binding = [effect.resource for effect in self.limits if effect.binds]
        if self.limits or not self.warnings:
            lines.append(f"binding limits: {', '.join(binding) or 'none'}")
        if self.cut_sets:
            lines.append(f"likeliest cut set: {', '.join(self.cut_sets[0].subsystems)}")
        lines += self.life_lines()
        if self.measure.caveat:
            lines.append(self.measure.caveat)
        records = [
            {key: value for key, value in vars(row).items() if not isinstance(value, tuple)}
            for row in self.importance or self.shares
        ]
        header, *rows = cells(records)
        header = [self.measure.loss if key in ("unreliability", "loss") else key for key in header]
        return lines, [list(map(self.units.heading, header)), *rows]


def explain(
    problem: Any,
    design: Design,
    *,
    cut_sets: int = 8,
    increase: float = 0.05,
    time_limit: float | None = SECONDS_A_SOLVE,
) -> Explanation:
    """Importances, cut sets, reliability over time, lives, and the effect of each limit.

    Parameters
    ----------
    problem, design
        What to explain.
    cut_sets
        How many of the likeliest to find.
    increase
        Each limit in turn is raised by this share, and the problem is solved again.
    time_limit
        For each of those solves.
    """
    problem = model_of(problem)
    count = check_count("cut_sets", cut_sets, 0)
    increase = check_number("increase", increase, strict=True)
    figures = problem.assess(design)
    limits = limit_effects(problem, figures, increase, time_limit)
    explanation = Explanation(
        limits,
        measure=problem.measure,
        warnings=_warnings(problem, limits),
        target=problem.target,
        units=figures.units,
    )
    if problem.measure.additive:
        return replace(explanation, shares=_shares(figures))
    q = problem.losses_by_case(design)
    importance = importances(problem.structure, q, problem.cases.weights)
    stops: list[str] = []
    cuts = _cut_sets(
        problem.structure, q, problem.cases.weights, count, lambda: stops.append(_CUTS_STOPPED)
    )
    explanation = replace(explanation, warnings=(*explanation.warnings, *stops[:1]))
    return _over_time(
        problem, design, replace(explanation, importance=importance, cut_sets=tuple(cuts))
    )


def _cut_sets(
    structure: Structure, q: FloatArray, weights: FloatArray, count: int, on_stop: Stop
) -> list[CutSet]:
    """The likeliest over all cases of `q[case, subsystem]`.

    One that is on no case's list is no likelier there than the last on it. The lists are made
    longer until that rules out all others.
    """
    all_copies = q**structure.copies
    length = count
    while True:
        lists = [likeliest_cuts(structure, own, length, on_stop) for own in q]
        cuts = [
            CutSet(
                tuple(structure.names[index] for index in members),
                float(weights @ all_copies[:, list(members)].prod(axis=1)),
            )
            for members in dict.fromkeys(members for own in lists for _, members in own)
        ]
        if len(q) == 1 or count == 0:
            return cuts
        cuts = sorted(cuts, key=lambda cut: -cut.probability)[:count]
        unseen = weights @ [own[-1][0] if len(own) == length else 0.0 for own in lists]
        if unseen == 0 or unseen <= cuts[-1].probability * (1 + TOLERANCE):
            return cuts
        if length >= _LONGEST_LIST:
            on_stop()
            return cuts
        length *= 2


def _warnings(problem: Model, limits: tuple[LimitEffect, ...]) -> tuple[str, ...]:
    warnings = [
        f"Whether the {effect.resource} limit binds is not proven: a search ended early."
        for effect in limits
        if not effect.proven
    ]
    if problem.limits and not problem.is_provable:
        warnings.append("The solvers cannot see this problem, so its limits are not explained.")
    if problem.face.problem.is_extended:
        warnings.append("The importances are those of the standard model, not of this subclass.")
    return as_notices("warning", warnings)


def _shares(figures: Evaluation) -> tuple[Share, ...]:
    shares = figures.shares
    ranked = sorted(figures.subsystems, key=lambda subsystem: -subsystem.loss)
    return tuple(Share(own.name, own.loss, shares[own.name]) for own in ranked)


def _over_time(problem: Model, design: Design, explanation: Explanation) -> Explanation:
    groups = problem.life_groups(design)
    if groups is None or problem.mission_time is None:
        return explanation
    times = np.linspace(0, 2 * problem.mission_time, _TIMES + 1)[1:]
    curve = unreliability_over(problem.structure, groups, times)
    mttf = None
    b10 = None
    # A convolution may not settle so far into the tail.
    with suppress(InputError):
        mttf = mean_time_to_failure(problem.structure, groups)
    with suppress(InputError):
        b10 = time_to_fail(problem.structure, groups, B10_SHARE, guess=problem.mission_time)
    return replace(explanation, times=times, unreliabilities=curve, mttf=mttf, b10=b10)
