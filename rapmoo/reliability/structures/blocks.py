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

#: How two inputs of a series or parallel gate make one.
Combine = Callable[[FloatArray, FloatArray], FloatArray]
#: The largest probability below 1.
ALMOST_ONE = 1 - 2**-53

# Up to this many inputs are combined quicker two at a time than by a reduction over all.
_FEW_INPUTS = 3


class Gate(Protocol):
    """A coherent function of independent inputs."""

    def value(self, q: FloatArray) -> FloatArray:
        """Unreliability for each column of `q[input, column]`."""

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each input."""


def log_loss(q: FloatArray) -> FloatArray:
    """-ln R, which adds up over a series. It is infinite for a sure failure."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


def either(a: FloatArray, b: FloatArray) -> FloatArray:
    """The probability that one or both of two independent things fail."""
    failure = b * (1.0 - a)
    failure += a
    return failure


def _product_of_others(factors: FloatArray) -> FloatArray:
    """For each row, the product of all the other rows. It divides by none, since one may be 0."""
    if len(factors) == 2:
        return factors[::-1].copy()
    product = np.ones_like(factors)
    product[1:] = np.cumprod(factors[:-1], axis=0)  # of the rows before
    product[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]  # and of those after
    return product


@dataclass(frozen=True)
class Series:
    """The `Gate` that fails when any input fails."""

    def value(self, q: FloatArray) -> FloatArray:
        if len(q) <= _FEW_INPUTS:
            return reduce(either, q)
        with np.errstate(divide="ignore"):  # a sure failure has ln R = -inf
            log_reliability = np.add.reduce(np.log1p(-q))
        # Subtracting from 0 gives 0.0 where negating would give -0.0.
        return 0.0 - np.expm1(log_reliability)

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.value(q), _product_of_others(1 - q)


@dataclass(frozen=True)
class Parallel:
    """The `Gate` that fails when all inputs fail."""

    def value(self, q: FloatArray) -> FloatArray:
        return q.prod(axis=0)

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.value(q), _product_of_others(q)


@dataclass(frozen=True)
class Block:
    """A module of a structure: a gate whose inputs have no subsystem in common.

    Parameters
    ----------
    gate
        How the inputs' failures make the block's.
    singles
        The number of inputs that are single subsystems. They come first.
    children
        The inputs that are blocks.
    """

    gate: Gate
    singles: int
    children: tuple[Block, ...] = ()

    @cached_property
    def size(self) -> int:
        """The number of its subsystems, which are its rows."""
        return self.singles + sum(child.size for child in self.children)

    @cached_property
    def work(self) -> int:
        """Roughly the multiplications that one design takes."""
        own = getattr(self.gate, "size", self.size)  # a diagram takes one for each node
        return own + sum(child.work for child in self.children)

    @cached_property
    def spans(self) -> list[tuple[Block, slice]]:
        """Each child with the rows that it reads."""
        spans = []
        start = self.singles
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
        of_children = [child.value(q[rows]) for child, rows in self.spans]
        if self.combine is not None and self.singles <= _FEW_INPUTS:
            of_singles = [q[row] for row in range(self.singles)]
            return reduce(self.combine, of_singles + of_children)
        if not self.children:
            return self.gate.value(q)
        return self.gate.value(np.vstack([q[: self.singles], *of_children]))

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each subsystem's: the Birnbaum importances."""
        if not self.children:
            return self.gate.slopes(q)
        if self.size == self.children[0].size:  # the child is the only input
            return self.children[0].slopes(q)
        of_children = [child.slopes(q[rows]) for child, rows in self.spans]
        inputs = np.vstack([q[: self.singles], *(value for value, _ in of_children)])
        value, by_input = self.gate.slopes(inputs)
        by_chain_rule = [
            by_child * within_child
            for by_child, (_, within_child) in zip(
                by_input[self.singles :], of_children, strict=True
            )
        ]
        return value, np.vstack([by_input[: self.singles], *by_chain_rule])


def alone(block: Block) -> Block:
    """A system of this one module."""
    return Block(Series(), 0, (block,))
