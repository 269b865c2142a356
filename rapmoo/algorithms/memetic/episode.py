"""A local search written as a generator, which can still be pickled half way."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.arrays import FloatArray


@dataclass(frozen=True)
class Proposal:
    """Rows to evaluate. A `probe` only measures slopes, and is no candidate for a front."""

    X: FloatArray
    probe: bool = False


Outcome = TypeVar("Outcome")
Steps = Generator[Proposal, Batch, Outcome]


def draw_seed(random: np.random.Generator) -> int:
    """The seed of one episode."""
    return int(random.integers(2**62))


class Episode:
    """Runs `search(random, *arguments)`, which must change none of its arguments.

    A generator cannot be pickled, so a copy replays the answers that the original was given.

    Parameters
    ----------
    search
        A generator function. It yields requests, and is sent each one back as an evaluated batch.
    seed
        Of the `random` that it is given.
    *arguments
        Its other arguments.

    Attributes
    ----------
    request
        What it waits to have evaluated, or None once it has ended.
    outcome
        What it returned.
    """

    def __init__(self, search: Callable[..., Steps[Any]], seed: int, *arguments: Any) -> None:
        self._search = search
        self._seed = seed
        self._arguments = arguments
        self._answers: list[Batch] = []
        self._steps: Steps[Any] | None = None
        self.request: Proposal | None = None
        self.outcome: Any = None
        self._resume()

    def answer(self, batch: Batch) -> None:
        """Hand back the `request`, evaluated, and go on to the next."""
        if self._steps is None:
            self._resume()
        self._answers.append(batch)
        self._send(batch)

    def _resume(self) -> None:
        self._steps = self._search(np.random.default_rng(self._seed), *self._arguments)
        for batch in (None, *self._answers):
            self._send(batch)

    def _send(self, batch: Any) -> None:
        assert self._steps is not None
        try:
            self.request = self._steps.send(batch)
        except StopIteration as done:
            self.request = None
            self.outcome = done.value

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_steps": None}
