"""Improve many designs at once, each within a budget of its own."""

from collections.abc import Callable

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.menu import Stack

#: The loss of the designs `places[menu, design]`.
Loss = Callable[[IntArray], FloatArray]

# An option is borrowed from a design about this share of all away, in the order of their losses.
_KINSHIP = 0.1
# The shares of trials that step to a neighbour in the menu instead, and that change a second menu.
_STEPPING = 0.3
_PAIRED = 0.6
# Of the largest budget. A higher use is as hopeless, and might overflow.
_MOST_SHARE = 1e6


class Climbers:
    """Each takes any change that brings it nearer its budget, or within that lowers its loss.

    Parameters
    ----------
    stack
        Its menus are sorted by loss.
    designs, budgets
        `designs[menu, climber]` as places, and `budgets[resource, climber]`.
    """

    def __init__(
        self,
        stack: Stack,
        loss_of: Loss,
        designs: IntArray,
        budgets: FloatArray,
        random: np.random.Generator,
    ) -> None:
        self._stack = stack
        self._loss_of = loss_of
        self._random = random
        losses = loss_of(designs)
        self._order = np.argsort(losses)
        self._designs = designs[:, self._order]
        self._losses = losses[self._order]
        # Single precision halves the time, and what is found is checked afterwards.
        scale = np.maximum(budgets.max(axis=1, initial=0), 1e-100)[:, None]
        shares = np.minimum(stack.uses / scale, _MOST_SHARE)
        self._uses = np.ascontiguousarray(shares.T, dtype=np.float32)  # [place, resource]
        over = stack.total_uses(self._designs) - budgets[:, self._order]
        self._over = np.ascontiguousarray(
            np.minimum(over / scale, _MOST_SHARE).T, dtype=np.float32
        )  # [climber, resource]
        self._excess = self._excess_of(self._over)

    def result(self) -> tuple[IntArray, IntArray]:
        """The designs[menu, climber] that are within their budgets, and the numbers of those."""
        fitting = self._excess == 0
        return self._designs[:, fitting], self._order[fitting]

    def step(self) -> None:
        """Try other options in one or two menus, which are the same for all."""
        menus = len(self._designs)
        changed = self._random.permutation(menus)[: 1 + (self._random.random() < _PAIRED)]
        places = np.array([self._other_options(menu) for menu in changed])
        over = self._over.copy()
        for before, after in zip(self._designs[changed], places, strict=True):
            over += self._uses.take(after, axis=0)
            over -= self._uses.take(before, axis=0)
        excess = self._excess_of(over)
        is_new = (places != self._designs[changed]).any(axis=0)
        rows = np.flatnonzero((excess <= self._excess) & is_new)
        trials = self._designs[:, rows]
        trials[changed] = places[:, rows]
        losses = self._loss_of(trials)
        is_better = (excess[rows] < self._excess[rows]) | (losses < self._losses[rows])
        rows = rows[is_better]
        self._designs[:, rows] = trials[:, is_better]
        self._losses[rows] = losses[is_better]
        self._excess[rows] = excess[rows]
        self._over[rows] = over[rows]

    def _excess_of(self, over: np.ndarray) -> np.ndarray:
        return np.maximum(over, 0) @ np.ones(over.shape[1], dtype=over.dtype)

    def _other_options(self, menu: int) -> IntArray:
        """For each climber, a place in the menu: that of a design of like loss, or a nearby one."""
        own = self._designs[menu]
        shifts = self._random.uniform(-1, 1, len(own))
        if self._random.random() < _STEPPING:
            start = self._stack.starts[menu]
            size = self._stack.sizes[menu]
            steps = np.ceil(np.abs(shifts) * size ** self._random.random()) * np.sign(shifts)
            return np.clip(own + steps.astype(np.intp), start, start + size - 1)
        kin = np.arange(len(own)) + (shifts * (2 * _KINSHIP * len(own))).astype(np.intp)
        return own.take(kin, mode="clip")
