"""The primal heuristic: good unit reliabilities for designs whose options are fixed."""

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.tangent import Tangent
from rapmoo.exact.dials.rising.knapsack import Mix, picked, relax_knapsacks
from rapmoo.exact.dials.rising.options import Points, RisingDials, between, log_life
from rapmoo.exact.menu import finite_loss
from rapmoo.reliability.structures.blocks import Block

# Subsystems of a module fail together, so a model that is linear in each q would overshoot.
_STIFFNESS = 1.5
# A budget includes the tolerance for rounding, which a dial that turns freely should not use.
_AIM = 1 - 1e-12
# Secant steps toward the budget. The picks lie close together, so few are needed.
_FILLING_ROUNDS = 3
# The grid of a descent, in shares of its reach.
_OFFSETS = np.linspace(-1, 1, 13)
# The reach falls to a third in most steps, so this many end any descent that makes progress.
_MAX_STEPS = 60


@dataclass(frozen=True)
class Step:
    """Reliabilities `r[row, design]`, their total cost, and ln q of the mix that they round."""

    r: FloatArray
    cost: FloatArray
    log_q: FloatArray


@np.errstate(over="ignore")
def local_scores(root: Block, points: Points, centre: FloatArray) -> tuple[FloatArray, FloatArray]:
    """About what each point adds to the loss near ln q = `centre`, in shares of the loss there."""
    tangent = Tangent.at(root, np.exp(centre))
    singles = slice(root.singles)
    rest = slice(root.singles, None)
    scores = np.empty(points.log_q.shape)
    scores[singles] = finite_loss(np.exp(points.log_q[singles])) / tangent.loss[:, None]
    change = np.minimum(_STIFFNESS * (points.log_q[rest] - centre[rest, :, None]), 100.0)
    scores[rest] = tangent.slope[rest, :, None] * np.exp(change) / _STIFFNESS
    return scores, tangent.loss


def relax_locally(
    root: Block, points: Points, centre: FloatArray, budget: FloatArray, price: float = 0.0
) -> Mix:
    """The best mix of `points[row, design, point]`, as judged near ln q = `centre`."""
    scores, loss = local_scores(root, points, centre)
    if price:
        scores += (price / loss)[:, None] * points.cost
    return relax_knapsacks(scores, points.cost, budget)


def mixed(values: FloatArray, mix: Mix) -> FloatArray:
    cheap = picked(values, mix.cheap)
    return cheap + mix.share * (picked(values, mix.dear) - cheap)


@np.errstate(all="ignore")
def rounded(
    dials: RisingDials, options: IntArray, points: Points, mix: Mix, budget: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Reliabilities between the mix's picks that about fill the budget, and their total cost."""
    start = picked(points.r, mix.cheap)
    end = picked(points.r, mix.dear)
    moves = start != end
    costs = picked(points.cost, mix.cheap)
    best = start
    spent = costs.sum(axis=0)
    aim = budget * _AIM
    # Secants through the last two trials, kept within the bracket of shares.
    short = np.zeros(len(budget))
    over = np.ones(len(budget))
    last = over
    last_total = picked(points.cost, mix.dear).sum(axis=0)
    share = short
    total = spent
    for _ in range(_FILLING_ROUNDS):
        step = (aim - total) * (share - last) / (total - last_total)
        step[total > budget] *= 2  # so that it ends within the budget
        last = share
        last_total = total
        share = np.clip(share + np.where(np.isfinite(step), step, 0.0), short, over)
        r = between(start, end, share)
        costs[moves] = dials.costs.at(options[moves], r[moves])
        total = costs.sum(axis=0)
        fits = total <= budget
        best = np.where(fits, r, best)
        spent = np.where(fits, total, spent)
        short = np.where(fits, share, short)
        over = np.where(fits, over, share)
    return best, spent


def descend(
    dials: RisingDials,
    root: Block,
    options: IntArray,
    budget: FloatArray,
    start: FloatArray | None = None,
    reach: float = 1.0,
    until: float = 1e-5,
) -> tuple[FloatArray, FloatArray]:
    """Reliabilities near a local optimum within each budget, and their losses.

    Each step picks from a grid around the last. The grid's `reach`, on the scale `log_life`,
    shrinks when a step is short or fails, `until` it is that small.
    """
    lowest = dials.lowest[options]
    highest = dials.highest[options]
    if start is None:
        least = dials.least[options]
        start = dials.affordable(options, least + (budget - least.sum(axis=0)) / len(options))
    r = start
    fits = dials.costs.at(options, r).sum(axis=0) <= budget
    loss = np.where(fits, dials.loss(root, options, r), np.inf)
    reaches = np.full(len(budget), reach)
    for _ in range(_MAX_STEPS):
        grid = around(r, reaches[:, None] * _OFFSETS, lowest, highest)
        points = dials.points(options, grid)
        mix = relax_locally(root, points, dials.log_q(options, r), budget)
        trial, spent = rounded(dials, options, points, mix, budget)
        trial_loss = np.where(spent <= budget, dials.loss(root, options, trial), np.inf)
        better = trial_loss < loss
        moved = np.abs(log_life(trial) - log_life(r)).max(axis=0)
        reaches = np.where(better, np.clip(2 * moved, reaches / 3, 2 * reaches), reaches / 3)
        r = np.where(better, trial, r)
        loss = np.where(better, trial_loss, loss)
        if reaches.max() < until:
            break
    return r, loss


def around(
    r: FloatArray, offsets: FloatArray, lowest: FloatArray, highest: FloatArray
) -> FloatArray:
    """A grid `[row, design, point]`: `r` moved by each offset, `r` itself, and the lowest r."""
    grid = np.exp(np.log(r)[..., None] * np.exp(-offsets))
    grid = np.clip(grid, lowest[..., None], highest[..., None])
    return np.concatenate([grid, r[..., None], lowest[..., None]], axis=-1)


# Budgets are tried evenly over the bracket, and ever closer around the secant's estimate.
_EVEN_SHARES = np.linspace(0, 1, 7)[1:-1]
_NEAR_SHARES = np.outer([-1, 1], 10.0 ** -np.arange(1, 6)).ravel()
_MAX_TRIMS = 14


def trim(
    dials: RisingDials,
    root: Block,
    options: IntArray,
    r: FloatArray,
    ceiling: float,
    gap: float,
) -> FloatArray:
    """One design's cheapest reliabilities near `r` with a loss below the ceiling, as `r` has."""
    column = options[:, None]
    lowest = dials.lowest[options]
    short_loss, enough_loss = dials.loss(root, column, np.column_stack([lowest, r]))
    if short_loss < ceiling:
        return lowest
    enough = dials.costs.at(options, r).sum()
    short = dials.least[options].sum()
    for _ in range(_MAX_TRIMS):
        if enough - short <= gap * enough:
            break
        estimate = np.log(short_loss / ceiling) / np.log(short_loss / enough_loss)
        shares = np.clip(np.append(_EVEN_SHARES, estimate + _NEAR_SHARES), 0, 1)
        ratio = max(short / enough, 1e-30)
        budgets = enough * ratio ** (1 - shares)
        many = np.repeat(column, len(budgets), axis=1)
        if ratio < 0.5:  # the bracket is too wide for `r` to be a good start
            trials, losses = descend(dials, root, many, budgets, until=1e-2)
        else:
            start = np.repeat(r[:, None], len(budgets), axis=1)
            trials, losses = descend(dials, root, many, budgets, start, (1 - ratio) ** 0.5)
        costs = np.where(losses < ceiling, dials.costs.at(many, trials).sum(axis=0), np.inf)
        if costs.min() < enough:
            best = costs.argmin()
            r = trials[:, best]
            enough = costs[best]
            enough_loss = losses[best]
        failed = np.flatnonzero((losses >= ceiling) & (losses < np.inf) & (budgets < enough))
        if len(failed):
            nearest = failed[budgets[failed].argmax()]
            short = budgets[nearest]
            short_loss = losses[nearest]
    return r
