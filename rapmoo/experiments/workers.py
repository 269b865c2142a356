"""Carry out runs on local processes or on a Dask cluster, yielding each as it finishes."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from itertools import islice

from rapmoo.errors import InputError
from rapmoo.experiments.run import Outcome, RunKey, execute

Jobs = Iterator[tuple[RunKey, bytes]]
Finished = Generator[tuple[RunKey, Outcome], None, None]
_RESUME = "Finished runs are kept: run the same command again."


def locally(jobs: Jobs, workers: int | None) -> Finished:
    """On this many processes, by default one for each core."""
    from joblib import Parallel, delayed

    pool = Parallel(
        n_jobs=workers or -1,
        return_as="generator_unordered",
        batch_size=1,
        initializer=_follow_parent,
        initargs=(os.getpid(),),
    )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*tasks .*(cancelled|not used)")
            yield from pool(delayed(execute)(*job) for job in jobs)
    except BrokenExecutor:
        raise InputError(f"a worker process died, perhaps for lack of memory. {_RESUME}") from None


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(jobs: Jobs, address: str) -> Finished:
    """The scheduler runs a lost worker's tasks again elsewhere."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. Install the extra: pip install ".[cluster]".'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        running = as_completed(loop=client.loop)
        try:
            while True:
                room = 2 * sum(client.nthreads().values()) + 2 - running.count()
                running.update(
                    [client.submit(execute, *job, pure=False) for job in islice(jobs, max(room, 0))]
                )
                if running.is_empty():
                    return
                yield next(running).result()
        except (KilledWorker, CancelledError, OSError, ImportError) as error:
            raise InputError(
                f"the cluster could not finish a run ({type(error).__name__}). Check that it is up "
                f"and that its workers have rapmoo. {_RESUME}"
            ) from None
