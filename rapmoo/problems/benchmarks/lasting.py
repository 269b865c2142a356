"""Random numbers for problems that must never change."""

import random

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

_Shape = int | tuple[int, ...]


class LastingDraws:
    """Three methods of NumPy's `Generator`, whose own numbers may change with its version.

    These follow from Python's `random()`, which is promised to give the same for a seed always.
    """

    def __init__(self, seed: int) -> None:
        self._draw = random.Random(seed).random

    def random(self, size: _Shape) -> FloatArray:
        return np.reshape([self._draw() for _ in range(np.prod(size))], size)

    def uniform(self, low: float, high: float, size: _Shape) -> FloatArray:
        return low + (high - low) * self.random(size)

    def integers(self, low: int, high: int, size: _Shape) -> IntArray:
        return self.uniform(low, high, size).astype(int)
