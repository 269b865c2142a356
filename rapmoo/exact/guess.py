"""Good designs and a first bound for menus on any structure, before the tree search."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.menu import Menu, Stack, options_of
from rapmoo.exact.prices import relax
from rapmoo.exact.search import Choice, Search
from rapmoo.exact.series import Stages
from rapmoo.exact.tangent import LEAST_Q, Tangent, system_loss
from rapmoo.reliability.blocks import Block


def guess(
    root: Block, menus: Sequence[Menu], limits: FloatArray, search: Search, rounds: int = 5
) -> FloatArray:
    """Offer good designs, and return resource prices that suit them.

    Each round solves the series problem in which every subsystem's unreliability counts by its
    importance at the recent designs.
    """
    stack = Stack(menus)
    log_q = np.log(np.maximum(stack.loss, LEAST_Q))
    even = (stack.uses <= limits[:, None] / len(menus)).all(axis=0)
    centre = log_q[stack.argmin(np.where(even, log_q, 1 + stack.uses.sum(axis=0)))]
    best, best_loss, prices = None, np.inf, np.zeros(len(limits))
    for done in range(rounds):
        tangent = Tangent.at(root, np.exp(np.maximum(centre, -30))[:, None])
        linear = Stack(menus)
        linear.loss = stack.loss * (tangent.loss * tangent.slope / tangent.q)[stack.owner, 0]
        prices = relax(linear, linear.loss, limits, search.clock).prices
        index, _ = Stages(linear, limits, prices, np.inf).beam(16, np.inf, search.clock)
        if index is None:
            break
        design = stack.starts + index
        loss = system_loss(root, stack.loss[design, None])[0]
        if loss < best_loss:
            best, best_loss = design, loss
            search.offer(loss, Choice(options_of(menus, index)))
        centre += (log_q[design] - centre) / (done + 2)
    while best is not None:
        search.clock.tick()
        trials = _exchanges(root, stack, limits, best)
        losses = system_loss(root, stack.loss[trials])
        if not losses.min(initial=np.inf) < best_loss * (1 - 1e-9):
            break
        best, best_loss = trials[:, losses.argmin()], losses.min()
        search.offer(best_loss, Choice(options_of(menus, best - stack.starts)))
    return prices


def _exchanges(root: Block, stack: Stack, limits: FloatArray, design: IntArray) -> IntArray:
    """The most promising feasible designs that differ from `design` in one menu or two."""
    tangent = Tangent.at(root, stack.loss[design, None])
    current = design[stack.owner]
    change = (stack.loss - stack.loss[current]) * (tangent.slope / tangent.q)[stack.owner, 0]
    extra = stack.uses - stack.uses[:, current]
    spare = limits - stack.uses[:, design].sum(axis=1)
    moves = np.argsort(np.abs(np.arange(len(current)) - current), kind="stable")[:700]
    fits = stack.owner[moves, None] < stack.owner[moves]
    for row, room in zip(extra[:, moves], spare, strict=True):
        fits &= row[:, None] + row <= room
    first, second = (moves[side] for side in np.nonzero(fits))
    if len(design) == 1:
        first = second = moves[(extra[:, moves] <= spare[:, None]).all(axis=0)]
    moved = (first != current[first]) | (second != current[second])
    first, second = first[moved], second[moved]
    count = max(32, min(1000, 1_000_000 // root.work))
    top = np.argsort(change[first] + change[second])[:count]
    trials = np.repeat(design[:, None], len(top), axis=1)
    for side in (first[top], second[top]):
        trials[stack.owner[side], np.arange(len(top))] = side
    return trials


def tangent_bound(root: Block, menus: Sequence[Menu], limits: FloatArray, search: Search) -> None:
    """Prove what the tangent bound can, moving its point of contact by Frank-Wolfe steps."""
    stack = Stack(menus)
    log_q = np.log(np.maximum(stack.loss, LEAST_Q))
    centre = np.maximum.reduceat(log_q, stack.starts)
    steps = 0.5 ** np.arange(10)
    for _ in range(120):
        tangent = Tangent.at(root, np.exp(centre)[:, None])
        terms = tangent.terms(stack.loss[:, None], stack.owner)[:, 0]
        relaxation = relax(stack, terms, limits, search.clock)
        search.prove(tangent.loss[0] * np.exp(min(relaxation.bound, 600.0) - 1e-12))
        if search.closed or relaxation.shares.sum() < 0.999:
            return
        trials = centre[:, None] + np.outer(
            relaxation.shares @ log_q[relaxation.designs] - centre, steps
        )
        centre = trials[:, system_loss(root, np.exp(trials)).argmin()]
