"""Pareto local search over menus: a good front, with no proof."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.menu import Menu, Stack, fits
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import Block

_GENERATIONS = 24
# A block that takes more multiplications than this for one design gets fewer trials in proportion.
_ORDINARY_WORK = 400
# More trials than this for each pair of a parent and an option would only repeat each other.
_TRIALS_PER_NEIGHBOUR = 4
# Menus that a trial changes, on average.
_MENUS_MOVED = 1.5


def pareto_local_search(
    block: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    weights: FloatArray,
    clock: Clock,
    effort: int,
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Non-dominated designs `index[menu, design]`, with their unreliabilities and uses.

    Parameters
    ----------
    block, menus
        The structure, and a menu for each of its rows, sorted best first.
    limits
        One for each resource.
    weights
        One for each resource. The search starts from the design with the least weighted use.
    clock
        Keeps the time limit.
    effort
        The most trials in a generation.
    """
    stack = Stack(menus)
    random = np.random.default_rng(0)
    first = stack.starts[:, None]
    sizes = stack.sizes[:, None]
    last = first + sizes - 1
    most_trials = min(effort, _ORDINARY_WORK * effort // block.work)

    # Designs are places[menu, design] in the stack.
    parents = stack.argmin(weights @ stack.uses)[:, None]
    front = parents[:, :0]
    q = np.zeros(0)
    for _ in range(_GENERATIONS):
        clock.tick()
        neighbours = parents.shape[1] * len(stack.loss)
        count = min(most_trials, _TRIALS_PER_NEIGHBOUR * neighbours) + 1
        trials = parents[:, random.integers(parents.shape[1], size=count)]
        # Steps of every order of magnitude, from one option up to the whole menu.
        steps = random.normal(size=trials.shape) * sizes ** random.random(trials.shape)
        moved = random.random(trials.shape) < _MENUS_MOVED / len(menus)
        trials = np.clip(trials + np.rint(steps * moved).astype(np.intp), first, last)
        trials = trials[:, fits(stack.total_uses(trials), limits)]

        front = np.hstack([front, trials])
        q = np.append(q, block.value(stack.loss[trials]))
        keep = nondominated(q, stack.total_uses(front))
        front = front[:, keep]
        q = q[keep]
        if len(keep) > 0:
            parents = front
    return front - first, q, stack.total_uses(front)
