"""What a study's stored runs add up to."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.experiments import cautions, marks
from rapmoo.experiments.cells import INDICATORS, Cell, GapScale, measure_cell
from rapmoo.experiments.designs import assessed, best_design
from rapmoo.experiments.entries import Subject
from rapmoo.experiments.filing import Index
from rapmoo.experiments.parameters import Setup, unlike_operators
from rapmoo.experiments.reference import KNOWN_MINIMUM, Reference
from rapmoo.experiments.run import UNNAMED, measure_of, values_of
from rapmoo.experiments.run_lengths import effort_steps
from rapmoo.experiments.statistics import ALPHA, Ranking, friedman, holm, rank_test
from rapmoo.experiments.store import Store
from rapmoo.experiments.study import Study
from rapmoo.experiments.versions import packages_of
from rapmoo.system.display import Tabular, cells, some_of
from rapmoo.system.measures import in_words
from rapmoo.system.model import has_model, model_of

# The convergence curves have this many points on a logarithmic scale, which draws them smooth.
_CHECKPOINTS = 48
_FIRST_CHECKPOINT = 10
_PRINTED = ("problem", "algorithm", "best", "median", "worst", "median_gap", "success_rate")


class Comparison(Tabular):
    """The results of a study, as `compare` returns them.

    Parameters
    ----------
    study
        What was compared.
    store
        Holds every run of the study.

    Attributes
    ----------
    summary, tests
        The rows of `summary.csv` and `tests.csv`. Those of `runs.csv` come from `runs()`.
    ranking
        Friedman ranks of the median gaps. None with fewer than two problems or algorithms.
    warnings
        Sentences: reasons why this may not be the comparison that was asked for.
    notes
        Sentences: what a reader of the results should know, such as that the operators differ.
    cells
        The measured runs, as `[problem][algorithm]`.
    checkpoints
        The evaluations at which a cell's `bands` are taken.
    references
        What each problem's runs are measured against.
    run_lengths
        The distributions over many targets, as `[problem][algorithm]`.
    scores
        The means and their marks against the baseline, as `{measure: [problem][algorithm]}`.
    setups
        Each algorithm's operators and parameters.
    proven_designs
        For each problem, the figures of the design that `solve` proves, or None.
    """

    def __init__(self, study: Study, store: Store) -> None:
        self.study = study
        first = min(_FIRST_CHECKPOINT, study.evaluations)
        self.checkpoints = np.unique(np.geomspace(first, study.evaluations, _CHECKPOINTS).round())
        index = Index(study, store)
        self.references: list[Reference] = []
        self.cells: list[list[Cell]] = []
        self.warnings = index.warnings()
        self.proven_designs = []
        for subject in study.problems:
            reference = store.reference(index.key(subject))
            assert reference is not None
            row = self._cells_of(subject, reference, index, store)
            self.references.append(reference)
            self.cells.append(row)
            self.proven_designs.append(assessed(subject.judged, reference.design))
            self.warnings += cautions.problem_warnings(subject)
            self.warnings += cautions.reference_warnings(study, reference, row)
        efforts = effort_steps(study.evaluations, [row[0].variables for row in self.cells])
        self.run_lengths = [
            [cell.run_lengths(study.evaluations, efforts) for cell in row] for row in self.cells
        ]
        self.summary = [cell.summary() for cell in chain(*self.cells)]
        self.tests: list[dict[str, Any]] = []
        self.scores: dict[str, list[list[marks.Score]]] = {}
        for row in self.cells:
            tests = _tests(row)
            self.tests += tests
            for scores in marks.scores(row, tests, study.baseline):
                self.scores.setdefault(scores[0].measure, []).append(scores)
        problems = [subject.problem for subject in study.problems]
        self.setups = [Setup.of(contender, problems) for contender in study.algorithms]

        self.ranking: Ranking | None = None
        if len(study.problems) > 1 and len(study.algorithms) > 1:
            medians = np.array([row["median_gap"] for row in self.summary])
            self.ranking = friedman(medians.reshape(len(study.problems), -1))

        self.notes = _caveats(study) + _runner_notes(study) + _approximate_references(self.cells)
        self.notes += _estimates(self.cells)
        self.notes += unlike_operators([each.label for each in study.algorithms], self.setups)
        self.notes += marks.too_few_runs(study.runs, len(study.algorithms))
        for contender, column in zip(study.algorithms, zip(*self.cells, strict=True), strict=True):
            packages = packages_of(contender, contender.make(study.problems[0].problem))
            self.warnings += cautions.version_warnings(contender, packages, column)
            self.warnings += cautions.failure_warnings(contender, column)

    def runs(self) -> Iterator[dict[str, Any]]:
        """One record for each run. Figures that a run does not have are None."""
        for cell in chain(*self.cells):
            yield from cell.records()

    @property
    def failures(self) -> list[tuple[str, str, str]]:
        """The problem, the algorithm and the first error, wherever a run failed with one."""
        return [(c.problem, c.algorithm, c.error) for c in chain(*self.cells) if c.error]

    @property
    def versions(self) -> list[dict[str, str]]:
        """The distinct sets of package versions that the runs were made with."""
        texts = {text for cell in chain(*self.cells) for text in cell.versions}
        return [versions for versions in map(json.loads, sorted(texts)) if versions]

    def _cells_of(
        self, subject: Subject, reference: Reference, index: Index, store: Store
    ) -> list[Cell]:
        scale = self._scale(subject, reference, index, store)
        variables = max(subject.judged.n_var, 1)  # pymoo has -1 where a problem does not say
        row = []
        for contender in self.study.algorithms:
            labels = (subject.label, contender.label)
            keys = index.runs(subject, contender)
            outcomes = ((key.seed, store.outcome(key)) for key in keys)
            cell = measure_cell(
                labels, outcomes, scale, variables, self.checkpoints, self.study.target_gap
            )
            front = store.front(keys[cell.median_run])
            design = best_design(subject.judged, keys, store)
            F = None if front is None else front["F"]
            row.append(replace(cell, front=F, title=contender.title, design=design))
        return row

    def _scale(
        self, subject: Subject, reference: Reference, index: Index, store: Store
    ) -> GapScale:
        if subject.judged.n_obj > 1:
            return GapScale("hypervolume ratio", reference.standing, 1.0, maximised=True)
        known = [point[0] for point in reference.points]
        if reference.standing == KNOWN_MINIMUM:
            known = values_of(subject.judged, np.array(known))
        if not reference.proven:
            for contender in self.study.algorithms:
                found = (store.outcome(key).value for key in index.runs(subject, contender))
                known += [value for value in found if value is not None]
        measure = measure_of(subject.judged)
        best = min(known, default=np.nan)
        return GapScale(measure, reference.standing, best, relative=measure != UNNAMED)

    def _table(self) -> tuple[list[str], list[list[str]]]:
        lines = [self.study.title, *(f"Warning: {warning}" for warning in self.warnings)]
        lines += self.notes + captions(self.cells)
        medians = [f"{name}_median" for name in INDICATORS]
        keys = [*_PRINTED, *(key for key in medians if any(key in row for row in self.summary))]
        return lines, cells([{key: row.get(key, "") for key in keys} for row in self.summary])


def captions(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """What the values of a printed summary are, and why some runs have none."""
    by_meaning: dict[str, list[str]] = {}
    for cell, *_ in rows:
        better = "higher" if cell.scale.maximised else "lower"
        meaning = f"{in_words(cell.scale.measure)}; {better} is better"
        by_meaning.setdefault(meaning, []).append(cell.problem)
    lines = []
    for meaning, names in by_meaning.items():
        whose = "" if len(by_meaning) == 1 else f" of {some_of(names)}"
        lines.append(f"Values{whose}: {meaning}.")
    for cell in chain(*rows):
        if count := sum(run.status == "infeasible" for run in cell.runs):
            lines.append(
                f"{cell.algorithm} found no feasible design of {cell.problem} in {count:,} of "
                f"{len(cell.runs):,} runs."
            )
    return lines


def _caveats(study: Study) -> list[str]:
    problems = (subject.judged for subject in study.problems)
    caveats = (model_of(problem).measure.caveat for problem in problems if has_model(problem))
    return list(dict.fromkeys(filter(None, caveats)))


def _runner_notes(study: Study) -> list[str]:
    return [
        f'The runner of "{subject.label}" cannot be sent to a worker, so each run evaluates in a '
        "plain loop, and the runs go in parallel instead."
        for subject in study.problems
        if subject.problem is not subject.given
    ]


def _approximate_references(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """Say where ratios are to a front that is not the true one, with any error proven of it."""
    return [
        f"{cell.problem}: ratios are to the {cell.scale.standing}."
        for cell, *_ in rows
        if cell.scale.standing.startswith("approximate")
    ]


def hypervolume_error(row: Sequence[Cell]) -> float:
    """The largest among these runs. It is 0 if all their ratios are exact."""
    return max(run.hypervolume_error or 0.0 for cell in row for run in cell.runs)


def _estimates(rows: Sequence[Sequence[Cell]]) -> list[str]:
    errors = {row[0].problem: error for row in rows if (error := hypervolume_error(row))}
    if not errors:
        return []
    return [
        f"On {some_of(errors)}, the hypervolume ratio is an estimate. Its error, as three standard "
        f"errors, is at most {max(errors.values()):.2g} in any run."
    ]


def _tests(row: Sequence[Cell]) -> list[dict[str, Any]]:
    """Every pair of algorithms on one problem, by their gaps, and on a front by each indicator."""
    tests = [
        {"problem": a.problem, "a": a.algorithm, "b": b.algorithm} for a, b in combinations(row, 2)
    ]
    samples = {"": {cell.algorithm: cell.column("gap") for cell in row}}
    if row[0].scale.maximised:
        for name in INDICATORS:
            samples[f"{name}_"] = {cell.algorithm: cell.indicator(name) for cell in row}
    for prefix, by_algorithm in samples.items():
        for test, verdict in zip(tests, _verdicts(by_algorithm), strict=True):
            test.update({prefix + key: value for key, value in verdict.items()})
    return tests


def _verdicts(samples: Mapping[str, FloatArray]) -> Iterator[dict[str, Any]]:
    """Of each pair of these algorithms' samples, with Holm's correction over the pairs."""
    pairs = list(combinations(samples, 2))
    results = [rank_test(samples[a], samples[b]) for a, b in pairs]
    adjusted = holm(np.array([p for p, _ in results])).tolist()
    for (a, b), (p, effect), p_holm in zip(pairs, results, adjusted, strict=True):
        ahead = a if effect > 0.5 else b
        better = ahead if p_holm < ALPHA else ""
        yield {"p": p, "p_holm": p_holm, "effect_size": effect, "better": better}
