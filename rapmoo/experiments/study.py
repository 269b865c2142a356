"""A study: which algorithms run on which problems, how often and for how long."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from rapmoo.errors import InputError, check_choice, check_count, check_name, check_number, located
from rapmoo.experiments.entries import as_tables, make_contender, make_subjects
from rapmoo.experiments.randomness import keeping_random_state
from rapmoo.files.documents import Schema, check_format, read_document, validated
from rapmoo.problems.registry import is_source_file

STUDY_FORMAT = 1


class _StudyFile(Schema):
    format: Any = STUDY_FORMAT
    title: str = Field("", description="text")
    problems: list[str | dict[str, Any]] = Field(description="a list of names, paths or tables")
    algorithms: list[str | dict[str, Any]] = Field(description="a list of names or tables")
    runs: int = Field(20, description="a whole number")
    evaluations: int | float = Field(50_000, description="a whole number")
    seed: int = Field(1, description="a whole number")
    objectives: list[str] | None = Field(None, description="a list of names")
    target_gap: float = Field(1e-2, description="a number")
    reference_time_limit: float = Field(120.0, description="a number of seconds")
    baseline: str | None = Field(None, description="an algorithm's label")
    score: str = Field("archive", description='"archive" or "final"')


class Study:
    """Every algorithm runs `runs` times on every problem, with the same number of evaluations.

    An algorithm of the wrong kind for one of the problems is refused here, before anything runs.

    Parameters
    ----------
    problems
        Built-in names, `"F1"` to `"F23"`, `"suite:NAME"`, paths, or pymoo Problems. An entry may
        be a dict with that as its `name`, a `label`, and keywords of `get_problem`.
    algorithms
        Command-line names, pymoo Algorithms, functions `f(problem, evaluations, seed)`, or
        `"module:name"` of a class or such a function. An entry may be a dict with that as its
        `name`, a `label`, and the algorithm's parameters.
    runs
        Of each algorithm on each problem.
    evaluations
        The budget of one run.
    seed
        With a run's number, it gives that run's seed.
    objectives
        For the problems that name none of their own.
    target_gap
        A run succeeds when its gap is at most this.
    reference_time_limit
        The seconds allowed for each problem's optimum or true front.
    title
        Of the report.
    baseline
        The label of the algorithm that the others are marked against. By default, the first.
    score
        `"archive"` scores a run on all that it evaluated, and `"final"` on its last population.
    """

    def __init__(
        self,
        problems: Sequence[Any],
        algorithms: Sequence[Any],
        *,
        runs: int = 20,
        evaluations: int = 50_000,
        seed: int = 1,
        objectives: Sequence[str] | None = None,
        target_gap: float = 1e-2,
        reference_time_limit: float = 120.0,
        title: str = "",
        baseline: str | None = None,
        score: str = "archive",
    ) -> None:
        self.runs = check_count("runs", runs)
        self.evaluations = check_count("evaluations", evaluations)
        self.seed = check_count("seed", seed, 0, 2**53)
        self.target_gap = check_number("target_gap", target_gap)
        self.reference_time_limit = check_number("reference_time_limit", reference_time_limit)
        self.title = title or "Algorithm comparison"
        check_choice("score", score, ("archive", "final"))
        self.score = score
        with keeping_random_state():
            self.problems = [
                subject
                for entry in as_tables("problems", problems)
                for subject in make_subjects(entry, objectives)
            ]
            self.algorithms = [
                make_contender(entry) for entry in as_tables("algorithms", algorithms)
            ]
            if self.is_final:
                self.algorithms = [each.scored_on_its_population() for each in self.algorithms]
            _check_labels("problems", [subject.label for subject in self.problems])
            _check_labels("algorithms", [contender.label for contender in self.algorithms])
            self._check_pairs()
        labels = [contender.label for contender in self.algorithms]
        self.baseline = labels[0] if baseline is None else baseline
        check_choice("baseline", self.baseline, labels)

    @property
    def is_final(self) -> bool:
        """Whether a run is scored on the population that it ends with."""
        return self.score == "final"

    def _check_pairs(self) -> None:
        for subject in self.problems:
            for contender in self.algorithms:
                with located(f'algorithm "{contender.label}" on "{subject.label}"'):
                    contender.check(subject.problem)

    @classmethod
    def read(cls, source: str | os.PathLike[str]) -> "Study":
        """From a study file.

        Parameters
        ----------
        source
            The file's path. Problem files and modules are looked for beside it, and modules are
            run.
        """
        path = Path(source)
        document, _ = read_document(path)
        with located(str(path)):
            check_format(document.pop("format", STUDY_FORMAT), STUDY_FORMAT)
            arguments = validated(_StudyFile, document).model_dump(exclude={"format"})
            problems = as_tables("problems", arguments["problems"])
            arguments["problems"] = [_beside(path.parent, entry) for entry in problems]
            algorithms = as_tables("algorithms", arguments["algorithms"])
            if any(":" in str(entry["name"]) for entry in algorithms):
                folders = (str(folder.resolve()) for folder in (path.parent, Path()))
                sys.path[:0] = [folder for folder in folders if folder not in sys.path]
            return cls(**arguments)

    def seed_of(self, run: int) -> int:
        """The seed of the run with this number, the same for every problem and algorithm."""
        return int(np.random.SeedSequence([self.seed, run]).generate_state(1)[0])


class ResumedStudy(Study):
    """One with a store, which may hold the failed runs of an algorithm that suits no problem.

    Such a pair is refused only if it has runs to do.
    """

    def _check_pairs(self) -> None:
        return


def _check_labels(kind: str, labels: Sequence[str]) -> None:
    for label, count in Counter(check_name("a label", label) for label in labels).items():
        if count > 1:
            raise InputError(f'two {kind} are called "{label}". Give one a label.')


def _beside(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    """The entry, with the names of its files made relative to the folder."""
    if is_source_file(entry.get("model")):
        entry = entry | {"model": str(folder / entry["model"])}
    name = str(entry["name"])
    return entry | {"name": folder / name} if Path(name).suffix else entry
