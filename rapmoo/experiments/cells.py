"""The stored runs of one algorithm on one problem, measured against the problem's reference."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.experiments.run import Outcome
from rapmoo.experiments.run_lengths import TARGET_COUNT, RunLengths, first_hits, run_lengths
from rapmoo.experiments.statistics import quantiles, spread
from rapmoo.system.results import Evaluation

# Smaller gaps are rounding, and count as 0 so that they cannot decide a rank test.
GAP_FLOOR = 1e-9
#: The figures of a front besides its hypervolume, with their names in print. Lower is better.
INDICATORS = {"igd_plus": "IGD+", "epsilon": "epsilon"}
_QUARTILES = [0.25, 0.5, 0.75]
# The easiest and the hardest target. A relative gap has no use for the targets above 1.
_ABSOLUTE_TARGETS = (1e2, 1e-8)
_RELATIVE_TARGETS = (1.0, 1e-8)
_HYPERVOLUME_TARGETS = (1.0, 1e-5)


@dataclass(frozen=True)
class GapScale:
    """How one problem's values become gaps.

    Attributes
    ----------
    measure
        What the values are.
    standing
        What `best` is, such as a proven optimum.
    best
        The value whose gap is 0. NaN if no feasible design is known.
    relative
        Whether a gap is a share of the value.
    maximised
        Whether higher values are better.
    """

    measure: str
    standing: str
    best: float
    relative: bool = False
    maximised: bool = False

    @property
    def has_reference(self) -> bool:
        return not np.isnan(self.best)

    @property
    def targets(self) -> FloatArray:
        """The gaps that run lengths are taken to, from the easiest to the hardest."""
        if self.maximised:
            return np.geomspace(*_HYPERVOLUME_TARGETS, TARGET_COUNT)
        ends = _RELATIVE_TARGETS if self.relative else _ABSOLUTE_TARGETS
        return np.geomspace(*ends, TARGET_COUNT)

    def filled(self, values: FloatArray) -> FloatArray:
        """With the worst in place of NaN: no hypervolume, or else an infinite value."""
        return np.where(np.isnan(values), 0.0 if self.maximised else np.inf, values)

    def gaps(self, values: FloatArray) -> FloatArray:
        """NaN stands for no value, whose gap is infinite."""
        gaps = self.best - values if self.maximised else values - self.best
        if self.relative:
            gaps = np.divide(gaps, np.abs(values), out=gaps, where=values != 0)
        return np.where(np.isnan(gaps), np.inf, np.where(np.abs(gaps) < GAP_FLOOR, 0.0, gaps))


class Trace(NamedTuple):
    """A run's gap so far at some counts of evaluations, from its first feasible design on."""

    counts: FloatArray
    gaps: FloatArray


@dataclass(frozen=True, slots=True)
class RunFigures:
    """One run's figures. `to_target` is the evaluation that reached the target gap."""

    seed: int
    evaluations: int
    value: float | None
    gap: float
    seconds: float
    to_target: float
    igd_plus: float | None
    epsilon: float | None
    status: str
    processor_seconds: float | None
    hypervolume_error: float | None


@dataclass(frozen=True)
class Cell:
    """One algorithm's runs on one problem.

    Attributes
    ----------
    variables
        The number of the problem's.
    traces
        One for each run.
    bands, value_bands
        The gap and the value, as [quartile, checkpoint].
    error
        That of the first run that failed.
    versions
        The distinct sets of package versions among the runs, as JSON.
    front
        With several objectives, F of the `median_run`, unless that found nothing.
    title
        The algorithm's name in print.
    design
        The best that any run found, if the problem has designs.
    """

    problem: str
    algorithm: str
    scale: GapScale
    variables: int
    runs: Sequence[RunFigures]
    traces: Sequence[Trace]
    bands: FloatArray
    value_bands: FloatArray
    error: str | None
    versions: frozenset[str]
    front: FloatArray | None = None
    title: str = ""
    design: Evaluation | None = None

    @property
    def median_run(self) -> int:
        """The number of the run with the median gap. Of two in the middle, the worse."""
        return int(np.argsort(self.column("gap"), kind="stable")[len(self.runs) // 2])

    def column(self, name: str) -> FloatArray:
        """One figure of every run, with NaN where a run has none."""
        return np.array([getattr(run, name) for run in self.runs], dtype=float)

    def indicator(self, name: str) -> FloatArray:
        """One of `INDICATORS` for every run: infinite with no front, and 0 if only rounding."""
        values = self.column(name)
        return np.where(np.isnan(values), np.inf, np.where(np.abs(values) < GAP_FLOOR, 0.0, values))

    def run_lengths(self, budget: int, efforts: FloatArray) -> RunLengths:
        """Over all the scale's targets. A run that ended in an error is charged the budget."""
        targets = self.scale.targets
        hits = np.array([first_hits(*trace, targets) for trace in self.traces])  # [run, target]
        spent = [budget if run.status == "failed" else run.evaluations for run in self.runs]
        return run_lengths(hits, np.array(spent, dtype=float), self.variables, efforts)

    def records(self) -> Iterator[dict[str, Any]]:
        for run in self.runs:
            yield {
                "problem": self.problem,
                "algorithm": self.algorithm,
                "seed": run.seed,
                "evaluations": run.evaluations,
                "value": _finite(run.value),
                "gap": _finite(run.gap),
                "seconds": run.seconds,
                "to_target": int(run.to_target) if np.isfinite(run.to_target) else None,
                "igd_plus": _finite(run.igd_plus),
                "epsilon": _finite(run.epsilon),
                "status": run.status,
            }

    def summary(self) -> dict[str, Any]:
        to_target = self.column("to_target")
        reached = np.isfinite(to_target)
        spent = np.where(reached, to_target, self.column("evaluations")).sum()
        return {
            "problem": self.problem,
            "algorithm": self.algorithm,
            "runs": len(self.runs),
            "failures": sum(run.status != "ok" for run in self.runs),
            "measure": self.scale.measure,
            "reference": self.scale.best,
            "standing": self.scale.standing,
            **self._spread(),
            "median_gap": float(quantiles(self.column("gap"), [0.5])[0]),
            "success_rate": float(reached.mean()),
            "evaluations_to_target": float(spent / reached.sum()) if reached.any() else np.inf,
            "mean_seconds": float(self.column("seconds").mean()),
            **self._indicator_spreads(),
        }

    def _indicator_spreads(self) -> dict[str, float]:
        if not self.scale.maximised:
            return {}
        return {
            f"{name}_{figure}": value
            for name in INDICATORS
            for figure, value in spread(self.indicator(name)).items()
        }

    def _spread(self) -> dict[str, float]:
        values = self.scale.filled(self.column("value"))
        if not self.scale.maximised:
            return spread(values)
        negated = spread(-values)  # it takes lower as better
        figures = {name: 0.0 - figure for name, figure in negated.items()}
        return figures | {"deviation": negated["deviation"]}


def measure_cell(
    labels: tuple[str, str],
    outcomes: Iterable[tuple[int, Outcome]],
    scale: GapScale,
    variables: int,
    checkpoints: FloatArray,
    target_gap: float,
) -> Cell:
    """`labels` are the problem's and the algorithm's. Each outcome comes with its seed."""
    runs = []
    traces = []
    curves = []  # [run, gap or value, checkpoint]
    error = None
    versions = set()
    for seed, outcome in outcomes:
        counts, values = np.array([[0, np.nan], *json.loads(outcome.trace)]).T
        if outcome.value is None:  # a population may lose its last feasible member
            counts, values = counts[:1], values[:1]
        gaps = scale.gaps(values)
        traces.append(Trace(counts[1:], gaps[1:]))
        latest = np.searchsorted(counts, checkpoints, side="right") - 1
        curves.append(np.array([gaps[latest], scale.filled(values[latest])]))
        reached = counts[(gaps <= target_gap) & (gaps[-1] <= target_gap)]
        figures = RunFigures(
            seed=seed,
            evaluations=outcome.evaluations,
            value=outcome.value,
            gap=float(gaps[-1]),
            seconds=outcome.seconds,
            to_target=float(reached.min(initial=np.inf)),
            igd_plus=outcome.igd_plus,
            epsilon=outcome.epsilon,
            status=outcome.status,
            processor_seconds=outcome.processor_seconds,
            hypervolume_error=outcome.hypervolume_error,
        )
        runs.append(figures)
        error = error or outcome.error
        versions.add(outcome.versions)
    bands, value_bands = quantiles(np.array(curves), _QUARTILES).swapaxes(0, 1)
    return Cell(
        *labels, scale, variables, runs, traces, bands, value_bands, error, frozenset(versions)
    )


def _finite(figure: float | None) -> float | None:
    return figure if figure is not None and np.isfinite(figure) else None
