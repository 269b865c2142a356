"""Do the runs that a study's store lacks."""

from collections.abc import Callable, Iterator
from contextlib import closing

from rapmoo.errors import check_count, located
from rapmoo.experiments.reference import find_reference
from rapmoo.experiments.run import RunKey, pack
from rapmoo.experiments.store import Store
from rapmoo.experiments.study import Contender, Study, Subject
from rapmoo.experiments.workers import Jobs, locally, on_cluster

Progress = Callable[[int, int], None]


def run_keys(study: Study, subject: Subject, contender: Contender) -> Iterator[RunKey]:
    algorithm = contender.key
    return (
        RunKey(subject.key, algorithm, study.evaluations, study.seed_of(run))
        for run in range(study.runs)
    )


def run_missing(
    study: Study,
    store: Store,
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    progress: Progress | None,
) -> None:
    """`progress` is called with the runs done and the runs that were missing."""
    workers = None if workers is None else check_count("workers", workers, high=1024)
    wanted = (None, "failed") if retry_failed else (None,)
    cells: dict[tuple[str, str], tuple[list[int], bytes]] = {}
    for contender in study.algorithms:
        store.add_algorithm(
            contender.key, contender.label, contender.record(study.problems[0].problem)
        )
    for subject in study.problems:
        # The first reference stays, so that runs made later are measured like the earlier ones.
        reference = store.reference(subject.key)
        if reference is None:
            with located(f'problem "{subject.label}"'):
                reference = find_reference(
                    subject.problem, study.reference_time_limit, study.evaluations
                )
            store.add_problem(subject.key, subject.label, reference)
        for contender in study.algorithms:
            seeds = [
                key.seed
                for key in run_keys(study, subject, contender)
                if store.status(key) in wanted
            ]
            if seeds:
                with located(f'algorithm "{contender.label}" on "{subject.label}"'):
                    packed = pack(subject.problem, contender.make(subject.problem), reference)
                cells[subject.key, contender.key] = seeds, packed
    total = sum(len(seeds) for seeds, _ in cells.values())
    if total == 0:
        return
    # Taking turns among the cells makes the time estimate good from early on.
    jobs: Jobs = (
        (RunKey(*cell, study.evaluations, seeds[turn]), packed)
        for turn in range(study.runs)
        for cell, (seeds, packed) in cells.items()
        if turn < len(seeds)
    )
    report = progress or (lambda done, total: None)
    report(0, total)
    with closing(on_cluster(jobs, scheduler) if scheduler else locally(jobs, workers)) as finished:
        for done, (key, outcome) in enumerate(finished, start=1):
            store.add(key, outcome)
            report(done, total)
