"""Floors under ln L that are linear in the options, from the tangent bound and prices.

Every design within the limits lies above every floor. So to beat a cutoff, a design must keep a
sum over its options below a given amount, which a tree search can treat as one more resource.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.bounds.tangent import LEAST_Q, Tangent, loss_bound, system_loss
from rapmoo.exact.menu import Menu, Stack
from rapmoo.exact.search import Search
from rapmoo.reliability.structures.blocks import Block

_MOST_ROUNDS = 120
# Each floor slows every node of the tree, and the highest few do nearly all the pruning.
_FLOORS_KEPT = 3
# Of the time that is left. The tree needs the rest.
_SHARE_OF_TIME = 1 / 3
# The line search tries these shares of the full step.
_STEPS = 0.5 ** np.arange(10)
# In ln L: a floor this near to its point of contact cannot be raised by moving that point.
_SETTLED = 1e-4
# In ln L: covers the rounding of the tangent's terms.
_MARGIN = 1e-11
# A mix with less than this in real designs does not fit the limits, and shows no way to go.
_WHOLE_MIX = 0.999


@dataclass(frozen=True)
class Floors:
    """Within the limits, ln L >= `base[floor]` + the sum of the options' `excess[floor, place]`.

    The highest comes first. Each base falls by `prices[floor, resource]` as the limits rise.
    """

    base: FloatArray
    excess: FloatArray
    prices: FloatArray

    @classmethod
    def none(cls, places: int) -> "Floors":
        """No floors, for a stack of so many options."""
        return cls(np.zeros(0), np.zeros((0, places)), np.zeros((0, 0)))


def tangent_floors(
    root: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    search: Search,
    rounds: int = _MOST_ROUNDS,
) -> Floors:
    """Prove to `search` what the tangent bound can, and return the highest floors found.

    The tangent's point of contact moves by Frank-Wolfe steps: toward the mix of designs that is
    best under the latest tangent, as far as the true loss falls.
    """
    stack = Stack(menus)
    log_q = np.log(np.maximum(stack.loss, LEAST_Q))
    contact = stack.most(log_q)  # ln q of each menu
    highest: list[tuple[float, FloatArray, FloatArray]] = []
    deadline = search.clock.deadline(_SHARE_OF_TIME)
    for _ in range(rounds):
        tangent = Tangent.at(root, np.exp(contact)[:, None])
        terms = tangent.terms(stack.loss[:, None], stack.owner)[:, 0]
        relaxation = relax(stack, terms, limits, search.clock)
        base = np.log(tangent.loss[0]) + relaxation.bound - _MARGIN
        search.prove(loss_bound(base))
        priced = terms + relaxation.prices @ stack.uses
        highest.append((base, priced - stack.least(priced)[stack.owner], relaxation.prices))
        highest = sorted(highest, key=lambda floor: -floor[0])[:_FLOORS_KEPT]

        # The first point of contact is no design's, so being near it settles nothing.
        settled = len(highest) > 1 and relaxation.bound > -_SETTLED
        if settled or search.closed or search.clock.elapsed > deadline:
            break
        if relaxation.shares.sum() < _WHOLE_MIX:
            break
        direction = relaxation.shares @ log_q[relaxation.designs] - contact
        trials = contact[:, None] + np.outer(direction, _STEPS)  # [menu, step]
        contact = trials[:, system_loss(root, np.exp(trials)).argmin()]
    return Floors(*map(np.array, zip(*highest, strict=True)))
