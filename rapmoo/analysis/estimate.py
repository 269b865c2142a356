"""Check a design's computed figure by Monte Carlo simulation."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count
from rapmoo.notices import as_notices
from rapmoo.reliability.simulators.mission import in_batches
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.model import model_of

CONFIDENCE = 0.95
# With fewer events of a kind, the runs' own spread says too little of what such events add.
_ENOUGH_EVENTS = 200


@dataclass(frozen=True)
class Estimate:
    """A simulated loss, such as an unreliability, with its 95% confidence interval.

    `figures` are the estimates of what else was simulated, such as a `life_cycle_cost`.
    """

    value: float
    low: float
    high: float
    runs: int
    warnings: tuple[str, ...] = ()
    figures: Mapping[str, "Estimate"] = field(default_factory=dict, hash=False)
    #: What its runs are called.
    unit: str = "missions"

    def to_dict(self) -> dict[str, Any]:
        """The estimate as JSON holds it."""
        own = {name: value for name, value in vars(self).items() if name not in ("figures", "unit")}
        figures = {name: estimate.to_dict() for name, estimate in self.figures.items()}
        return own | {"figures": figures} if figures else own


def simulate(problem: Any, design: Design, runs: int, *, seed: int = 0) -> Estimate:
    """Simulate missions of a design, using none of the formulas that evaluate it.

    The interval is Clopper and Pearson's for an unreliability, and else Student's. Where the runs
    saw few events of some kind, it is widened by the most that such events could add.

    Parameters
    ----------
    problem, design
        What to simulate.
    runs
        The number of missions. Of a repaired plant, each is a stretch of its steady state.
    seed
        Fixes the random numbers.
    """
    problem = model_of(problem)
    runs = check_count("the number of runs", runs, 2)
    random = np.random.default_rng(check_count("seed", seed, 0, 2**53))
    problem.assess(design)  # refuses a design that is not this problem's
    if problem.face.problem.is_extended:
        raise InputError(
            "the simulator knows only the standard model, which this subclass may have changed. "
            "Simulate the design on the standard problem."
        )
    trials = problem.trials(design)
    events: Counter[str] = Counter()
    figures: dict[str, list[FloatArray]] = {name: [] for name in trials.stakes}

    def losses(count: int) -> FloatArray:
        outcomes = trials.draw(count, random)
        events.update(outcomes.events)
        for name, values in outcomes.figures.items():
            figures[name].append(values)
        return outcomes.losses

    mean, variance = in_batches(losses, runs, trials.batch)
    if trials.binary:
        return _of_proportion(mean, runs)
    others = {}
    for name, batches in figures.items():
        values = np.concatenate(batches)
        rare = {kind: trials.stakes[name] * most for kind, most in trials.event_losses.items()}
        estimate = _of_mean(float(values.mean()), float(values.var(ddof=1)), runs, rare, events)
        others[name] = replace(estimate, warnings=(), unit=trials.unit)
    estimate = _of_mean(mean, variance, runs, trials.event_losses, events)
    return replace(estimate, figures=others, unit=trials.unit)


def _of_proportion(mean: float, runs: int) -> Estimate:
    from scipy import stats

    interval = stats.binomtest(round(mean * runs), runs).proportion_ci(CONFIDENCE)
    return Estimate(mean, float(interval.low), float(interval.high), runs)


def _of_mean(
    mean: float, variance: float, runs: int, event_losses: Mapping[str, float], seen: Counter[str]
) -> Estimate:
    from scipy import stats

    level = (1 + CONFIDENCE) / 2
    half = float(stats.t.ppf(level, runs - 1) * np.sqrt(variance / runs))
    unseen = {}
    for kind, most in event_losses.items():
        if seen[kind] < _ENOUGH_EVENTS and most > 0:
            # Garwood's limit on the mean of a Poisson count.
            missed = float(stats.gamma.ppf(level, seen[kind] + 1)) - seen[kind]
            unseen[kind] = missed * most / runs
    # Student's interval errs on its upper side when the rare events are the large ones.
    allowance = sum(unseen.values())
    warnings = []
    if allowance > half:
        kinds = sorted(unseen, key=lambda kind: -unseen[kind])
        counts = (f"{seen[kind]} {kind}" for kind in kinds if unseen[kind] >= allowance / 100)
        warnings.append(
            f"The simulation saw only {some_of(counts)}, so its value may be far too low and its "
            "interval is widened. Simulate more runs."
        )
    return Estimate(
        mean, max(mean - half, 0.0), mean + half + allowance, runs, as_notices("warning", warnings)
    )
