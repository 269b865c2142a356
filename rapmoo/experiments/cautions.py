"""Reasons why a study may not be the comparison that was asked for."""

import json
from collections.abc import Sequence

from rapmoo.experiments.cells import Cell
from rapmoo.experiments.entries import Contender, Subject
from rapmoo.experiments.reference import Reference
from rapmoo.experiments.study import Study
from rapmoo.experiments.wrappers import judged_problem
from rapmoo.notices import Notice
from rapmoo.problems.base import DesignProblem
from rapmoo.remedies import Remedy
from rapmoo.system.model import model_of

# A run may beat a sound reference by this much: an optimum is proven to a gap of 1e-6, and a
# continuous front is only a sample.
_SLACK_OF_AN_OPTIMUM = 1e-5
_SLACK_OF_A_FRONT = 0.01


def reference_warnings(study: Study, reference: Reference, row: Sequence[Cell]) -> list[str]:
    """Of one problem, whose `row` has a cell for each algorithm."""
    scale = row[0].scale
    named = f'The reference of "{row[0].problem}" ({reference.standing})'
    warnings = []
    if reference.is_hastier_than(study.reference_time_limit, study.evaluations):
        warnings.append(
            f"{named} was found with a lower budget or reference_time_limit than the study has "
            "now. It stays, so that all runs are measured alike. For a new one, take a new folder."
        )
    slack = _SLACK_OF_A_FRONT if scale.maximised else _SLACK_OF_AN_OPTIMUM
    if not scale.relative:
        slack *= max(1.0, abs(scale.best))
    least = min(cell.column("gap").min() for cell in row)
    if least < -slack:
        warnings.append(
            f"{named} is beaten by a run, with a gap of {least:.3g}. So it is not the best that "
            "there is: the gaps and success rates flatter every algorithm."
        )
    return warnings


def problem_warnings(subject: Subject) -> list[str]:
    problem = judged_problem(subject.problem)
    own = model_of(problem).warnings() if isinstance(problem, DesignProblem) else []
    return [Notice(warning, place=f'Problem "{subject.label}"') for warning in own]


def version_warnings(
    contender: Contender, packages: Sequence[str], column: Sequence[Cell]
) -> list[str]:
    recorded = [json.loads(text) for cell in column for text in cell.versions]
    warnings = []
    for package in packages:
        numbers = sorted({versions[package] for versions in recorded if package in versions})
        if len(numbers) > 1:
            warnings.append(
                f'The runs of "{contender.label}" come from {package} {" and ".join(numbers)}, '
                "which may not search alike. To have one version, run the study in a new folder."
            )
    return warnings


def failure_warnings(contender: Contender, column: Sequence[Cell]) -> list[str]:
    runs = [run for cell in column for run in cell.runs]
    failed = sum(run.status == "failed" for run in runs)
    if not failed:
        return []
    first = next((cell.error for cell in column if cell.error), "not recorded")
    error = first.strip().rpartition("\n")[2]
    warning = Notice(
        f'{failed:,} of the {len(runs):,} runs of "{contender.label}" ended in an error, and rank '
        "last. Mend the cause, and run again with",
        Remedy("retry_failed"),
        f". The first error: {error}",
    )
    return [warning]
