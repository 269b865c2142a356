"""A compiled structure: a tree of gates over independent inputs.

Arrays hold one row per subsystem and one column per design. A block reads its rows in order:
first its own single subsystems, then those of each child.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Protocol

import numpy as np

from rapmoo.arrays import FloatArray


class Gate(Protocol):
    def value(self, q: FloatArray) -> FloatArray:
        """Unreliability for each column of `q[input, column]`."""

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each input."""


def log_loss(q: FloatArray) -> FloatArray:
    """-ln R, which adds up over a series."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


Combine = Callable[[FloatArray, FloatArray], FloatArray]


def either(a: FloatArray, b: FloatArray) -> FloatArray:
    """The probability that one or both of two independent things fail."""
    failure = b * (1.0 - a)
    failure += a
    return failure


def _product_of_others(factors: FloatArray) -> FloatArray:
    if len(factors) == 2:
        return factors[::-1].copy()
    product = np.ones_like(factors)
    product[1:] = np.cumprod(factors[:-1], axis=0)
    product[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
    return product


@dataclass(frozen=True)
class Series:
    def value(self, q: FloatArray) -> FloatArray:
        if len(q) <= 3:
            return reduce(either, q)
        with np.errstate(divide="ignore"):
            return 0.0 - np.expm1(np.add.reduce(np.log1p(-q)))

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.value(q), _product_of_others(1 - q)


@dataclass(frozen=True)
class Parallel:
    def value(self, q: FloatArray) -> FloatArray:
        return q.prod(axis=0)

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.value(q), _product_of_others(q)


@dataclass(frozen=True)
class Block:
    """A gate over `singles` subsystems and some child blocks, no subsystem twice."""

    gate: Gate
    singles: int
    children: tuple[Block, ...] = ()

    @cached_property
    def size(self) -> int:
        return self.singles + sum(child.size for child in self.children)

    @cached_property
    def work(self) -> int:
        """Roughly the multiplications that one design takes."""
        return getattr(self.gate, "size", self.size) + sum(child.work for child in self.children)

    @cached_property
    def spans(self) -> list[tuple[Block, slice]]:
        """Each child with the rows that it reads."""
        spans, start = [], self.singles
        for child in self.children:
            spans.append((child, slice(start, start + child.size)))
            start += child.size
        return spans

    @cached_property
    def combine(self) -> Combine | None:
        """For a series or parallel gate, how two of its inputs make one."""
        rules: dict[type, Combine] = {Series: either, Parallel: np.multiply}
        return rules.get(type(self.gate))

    def value(self, q: FloatArray) -> FloatArray:
        """Unreliability for each column of `q[subsystem, column]`."""
        if self.combine is not None and self.singles <= 3:
            inputs = [q[row] for row in range(self.singles)]
            return reduce(
                self.combine, inputs + [child.value(q[rows]) for child, rows in self.spans]
            )
        if not self.children:
            return self.gate.value(q)
        inner = [child.value(q[rows]) for child, rows in self.spans]
        return self.gate.value(np.vstack([q[: self.singles], *inner]))

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each subsystem's: the Birnbaum importances."""
        if not self.children:
            return self.gate.slopes(q)
        if self.size == self.children[0].size:
            return self.children[0].slopes(q)
        values, inner = zip(*(child.slopes(q[rows]) for child, rows in self.spans), strict=True)
        value, outer = self.gate.slopes(np.vstack([q[: self.singles], *values]))
        chained = [a * b for a, b in zip(outer[self.singles :], inner, strict=True)]
        return value, np.vstack([outer[: self.singles], *chained])


def alone(block: Block) -> Block:
    """A system of this one module."""
    return Block(Series(), 0, (block,))
