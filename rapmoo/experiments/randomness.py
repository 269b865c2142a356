"""The random generators that some algorithms draw from instead of their own."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pymoo.util


@contextmanager
def keeping_random_state() -> Iterator[None]:
    """Put the global generators back afterwards, so that the caller's draws are not disturbed."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


@contextmanager
def seeding_stray_generators(seed: int) -> Iterator[None]:
    """Make the generators that pymoo would take from the system's entropy follow from the seed.

    pymoo's `default_random_state` makes one for every call that was not given the algorithm's
    own, as in SRES's ranking and NSGA3's tournaments. It finds NumPy under this one name.
    """
    strays = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])

    def default_rng(given: int | None = None) -> np.random.Generator:
        return strays if given is None else np.random.default_rng(given)

    vars(pymoo.util)["np"] = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
    try:
        yield
    finally:
        vars(pymoo.util)["np"] = np
