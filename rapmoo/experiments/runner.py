"""Do the runs that a study's store lacks."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rapmoo.errors import check_count, located
from rapmoo.experiments.cluster import on_cluster
from rapmoo.experiments.entries import Contender, Subject
from rapmoo.experiments.filing import Index
from rapmoo.experiments.packing import Task
from rapmoo.experiments.reference import Reference, find_reference, proven_design
from rapmoo.experiments.store import Store
from rapmoo.experiments.study import Study
from rapmoo.experiments.versions import packages_of
from rapmoo.experiments.workers import Job, locally

_MAX_WORKERS = 1024


def run_missing(
    study: Study,
    store: Store,
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    progress: Callable[[int, int], None] | None,
) -> None:
    """The parameters are those of `compare`."""
    if workers is not None:
        workers = check_count("workers", workers, high=_MAX_WORKERS)
    study.problems = [subject.as_it_is_now() for subject in study.problems]
    study.algorithms = [contender.as_it_is_now() for contender in study.algorithms]
    jobs = _missing_jobs(study, store, retry_failed)
    if not jobs:
        return
    report = progress or (lambda done, total: None)
    report(0, len(jobs))
    with closing(on_cluster(jobs, scheduler) if scheduler else locally(jobs, workers)) as finished:
        for done, (key, outcome) in enumerate(finished, start=1):
            store.add(key, outcome)
            report(done, len(jobs))


def _missing_jobs(study: Study, store: Store, retry_failed: bool) -> list[Job]:
    index = Index(study, store)
    wanted = (None, "failed") if retry_failed else (None,)
    for contender in study.algorithms:
        parameters = contender.record(study.problems[0].problem)
        store.add_algorithm(index.key(contender), contender.label, parameters)
    # By content, so that an entry listed under two labels is run once.
    cells: dict[tuple[str, str], list[Job]] = {}
    for subject in study.problems:
        reference = _reference(study, subject, index.key(subject), store)
        for contender in study.algorithms:
            keys = [key for key in index.runs(subject, contender) if store.status(key) in wanted]
            if keys:
                packed = _packed(subject, contender, reference, study.is_final)
                cells[subject.key, contender.key] = [Job(key, packed) for key in keys]
    # Taking turns among the cells makes the time estimate good from early on.
    return [job for turn in zip_longest(*cells.values()) for job in turn if job is not None]


def _reference(study: Study, subject: Subject, key: str, store: Store) -> Reference:
    """The first reference stays, so that runs made later are measured like the earlier ones."""
    reference = store.reference(key)
    seconds = study.reference_time_limit
    with located(f'problem "{subject.label}"'):
        if reference is None:
            reference = find_reference(subject.judged, seconds, study.evaluations)
            store.add_problem(key, subject.label, reference)
        if reference.design is None:
            reference = replace(reference, design=proven_design(subject.judged, seconds))
            store.add_problem(key, subject.label, reference)
    return reference


def _packed(subject: Subject, contender: Contender, reference: Reference, is_final: bool) -> bytes:
    with located(f'algorithm "{contender.label}" on "{subject.label}"'):
        contender.check(subject.problem)
        algorithm = contender.make(subject.problem)
        packages = packages_of(contender, algorithm)
        task = Task(subject.problem, algorithm, np.array(reference.points), packages, is_final)
        return task.pack(subject.identity.modules | contender.identity.modules)
