"""A local search written as a generator, which can still be pickled half way."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.arrays import FloatArray


@dataclass(frozen=True)
class Request:
    """Rows to evaluate. A `probe` only measures slopes, and is no candidate for a front."""

    X: FloatArray
    probe: bool = False


Outcome = TypeVar("Outcome")
Steps = Generator[Request, Batch, Outcome]


class Episode:
    """Runs `search(random, *arguments)`, which must change none of its arguments.

    A generator cannot be pickled, so a copy replays the answers that the original was given.
    """

    def __init__(self, search: Callable[..., Steps[Any]], seed: int, *arguments: Any) -> None:
        self._call, self._seed = (search, arguments), seed
        self._answers: list[Batch] = []
        self._steps: Steps[Any] | None = None
        self.request: Request | None = None
        self.outcome: Any = None
        self._resume()

    def answer(self, batch: Batch) -> None:
        """Go on to the next `request`. When that is None, `outcome` is the result."""
        if self._steps is None:
            self._resume()
        self._answers.append(batch)
        self._send(batch)

    def _resume(self) -> None:
        search, arguments = self._call
        self._steps = search(np.random.default_rng(self._seed), *arguments)
        for batch in (None, *self._answers):
            self._send(batch)

    def _send(self, batch: Any) -> None:
        assert self._steps is not None
        try:
            self.request = self._steps.send(batch)
        except StopIteration as done:
            self.request, self.outcome = None, done.value

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_steps": None}
