"""A lower bound on the loss that is a sum of one score for each subsystem.

A subsystem in series scores its own loss, which is exact. Those of modules score the terms of the
tangent bound, which touches the loss at one design and is concave in each ln q.
"""

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.bounds.tangent import Tangent
from rapmoo.exact.menu import finite_loss
from rapmoo.reliability.structures.blocks import Block

_ROUNDING = 1e-12


class SeparableBound:
    """The bound on loss + `price` x cost that touches at each column of ln q = `contact`."""

    def __init__(self, root: Block, contact: FloatArray, price: float = 0.0) -> None:
        self.tangent = Tangent.at(root, np.exp(contact))
        self._singles = root.singles
        self._price = price
        # Terms alone bound the logarithm of the loss, which says more than its tangent does.
        self._logarithmic = root.singles == 0 and price == 0
        in_series = finite_loss(self.tangent.q[: root.singles]).sum(axis=0)
        self._base = 1 - in_series / self.tangent.loss - _ROUNDING

    def scores(self, level: FloatArray, cost: FloatArray) -> FloatArray:
        """The scores of vertices `[row, design, point]`."""
        scores = np.empty(level.shape)
        singles = slice(self._singles)
        rest = slice(self._singles, None)
        loss = self.tangent.loss[:, None]
        scores[singles] = level[singles] / loss
        terms = self.tangent.terms(np.moveaxis(level[rest], -1, 0), rest)
        scores[rest] = np.moveaxis(terms, 0, -1)
        if self._price:
            scores += self._price / loss * cost
        return scores

    def value_at(self, total: FloatArray | float) -> FloatArray:
        """The least value of a design whose scores add up to `total`."""
        if self._logarithmic:
            return self.tangent.loss * np.exp(np.minimum(total - _ROUNDING, 100.0))
        return self.tangent.loss * (self._base + total)

    def total_for(self, value: FloatArray | float) -> FloatArray:
        """The total of scores that a design must stay below to beat `value`."""
        if self._logarithmic:
            return np.log(np.maximum(value, 1e-305)) - np.log(self.tangent.loss) + _ROUNDING
        return value / self.tangent.loss - self._base
