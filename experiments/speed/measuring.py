"""Timing and memory, and the printing of results as rows of a Markdown table."""

import multiprocessing
import resource
import time
from pathlib import Path


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(ours, theirs, rounds=1, repeats=5):
    """Each side's least time and its result. The sides take turns, so a busy spell hits both."""
    mine, other = [], []
    for _ in range(rounds):
        mine += [timed(ours) for _ in range(repeats)]
        other.append(timed(theirs))
    mine += [timed(ours) for _ in range(repeats)]
    return (min(times, key=lambda pair: pair[0]) for times in (mine, other))


def _measure(pipe, prepare, arguments):
    seconds, result = timed(prepare(*arguments))
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts from the parent's
        kilobytes = int(status.read_text().split("VmHWM:")[1].split()[0])
    else:
        kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    pipe.send((seconds, result, kilobytes / 1024))


def isolated(prepare, *arguments, patience=900):
    """Seconds, result and peak megabytes of `prepare(*arguments)()` in a new process.

    The result is None if it was stopped after `patience` seconds.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_measure, args=(theirs, prepare, arguments))
    process.start()
    theirs.close()
    measured = ours.recv() if ours.poll(patience) else (patience, None, None)
    process.kill()
    process.join()
    return measured


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    def text(cell):
        return (
            format(cell, ".3g" if cell < 100 else ",.0f") if isinstance(cell, float) else str(cell)
        )

    print("|", " | ".join(map(text, cells)), "|", flush=True)
