"""Move units between subsystems by marginal gain.

Each move within one subsystem is evaluated once. Their effects nearly add up, so many combinations
can be ranked without evaluating them, and only the most promising are tried.
"""

from collections.abc import Container

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.memetic.episode import Request, Steps
from rapmoo.algorithms.memetic.layout import Layout, constraints
from rapmoo.algorithms.memetic.polish import Polished, polish
from rapmoo.arrays import FloatArray, IntArray

_MOST_MOVES = 600
_BEAM = 120


def exchange(
    random: np.random.Generator, layout: Layout, centre: Batch, seen: Container[bytes], tries: int
) -> Steps[Polished | None]:
    """Polished designs, none seen before, that combine the best moves from the centre."""
    X, owners = layout.neighbours(centre.X[0], random, _MOST_MOVES)
    if len(X) == 0:
        return None
    if len(layout.reals):
        X, gains, extra, room = yield from _retuned(layout, centre, X, owners)
    else:
        moves = yield Request(X)
        gains = layout.additive(moves.F) - layout.additive(centre.F)
        extra, room = constraints(moves) - constraints(centre), -constraints(centre)[0]
    depth = int(random.integers(2, 4) if random.random() < 0.4 else 7)
    found = {}
    for combination in _combinations(gains, extra, room, owners, depth, random):
        x = centre.X[0].copy()
        for move in combination[combination >= 0]:
            x[layout.owner == owners[move]] = X[move, layout.owner == owners[move]]
        if layout.key(x) not in seen:
            found[layout.key(x)] = x
            if len(found) == tries:
                break
    if not found:
        return None
    batch = yield Request(np.array(list(found.values())))
    return (yield from polish(layout, batch, 3))


def _retuned(
    layout: Layout, centre: Batch, X: FloatArray, owners: IntArray
) -> Steps[tuple[FloatArray, FloatArray, FloatArray, FloatArray]]:
    """Moves with their own subsystem's real tuned again, where what the reals use has a price.

    Returns the rows, their priced gains, and their extra use and the room of the other limits.
    """
    z, base = layout.z(centre.X), constraints(centre)[0]
    h = np.where(z + 1e-5 <= layout.z_high, 1e-5, -1e-5)[0]
    probes = yield Request(layout.with_z(np.repeat(centre.X, len(h), axis=0), z + np.diag(h)))
    pull = (layout.additive(probes.F) - layout.additive(centre.F)) / h
    J = (constraints(probes) - base) / h[:, None]
    priced = (np.abs(J).sum(axis=0) > 1e-7) & (base > -0.05)
    inside = (z[0] > layout.z_low + 1e-6) & (z[0] < layout.z_high - 1e-6)
    rows = inside if inside.any() else ~inside
    prices = np.zeros(len(base))
    if priced.any():
        prices[priced] = np.maximum(np.linalg.lstsq(J[rows][:, priced], -pull[rows])[0], 0.0)

    def worth(batch: Batch) -> FloatArray:
        return layout.additive(batch.F) + constraints(batch) @ prices

    own = layout.owner[layout.reals] == owners[:, None]
    # More units call for less reliable ones, and fewer for better ones.
    guess = -0.45 * np.sign((X - centre.X).sum(axis=1, keepdims=True))
    offsets = guess + np.array([-0.35, 0.0, 0.35])
    trials = yield Request(
        layout.with_z(
            np.repeat(X, 3, axis=0), (z + own[:, None] * offsets[:, :, None]).reshape(-1, len(h))
        )
    )
    left, middle, right = worth(trials).reshape(-1, 3).T
    bend = np.maximum(left - 2 * middle + right, 1e-200)
    vertex = (
        guess + 0.35 * np.clip((left - right) / 2, -2.5 * bend, 2.5 * bend)[:, None] / bend[:, None]
    )
    tuned = yield Request(layout.with_z(X, z + own * vertex))
    free = np.abs(J).sum(axis=0) <= 1e-7
    return tuned.X, worth(tuned) - worth(centre), (constraints(tuned) - base)[:, free], -base[free]


def _combinations(
    gains: FloatArray,
    extra: FloatArray,
    room: FloatArray,
    owners: IntArray,
    depth: int,
    random: np.random.Generator,
) -> IntArray:
    """Sets of up to `depth` moves in different subsystems, padded with -1, the best first."""
    gains = gains / (np.median(np.abs(gains)) + 1e-200)
    prices, codes = _prices(gains, extra, room, owners), random.integers(2**62, size=len(gains))
    sets, gain, use = np.full((1, depth), -1), np.zeros(1), np.zeros((1, len(room)))
    found = []
    for level in range(depth):
        clash = ((owners[sets] == owners[:, None, None]) & (sets >= 0)).any(axis=2).T
        parent, move = np.nonzero(~clash)
        if len(move) == 0:
            break
        gain, use = gain[parent] + gains[move], use[parent] + extra[move]
        over = np.maximum(use - room - 1e-12, 0.0) @ np.ones(len(room))
        code = np.where(sets >= 0, codes[sets], 0).sum(axis=1)[parent] + codes[move]
        score = np.where(over > 0, 1e9 * (1 + over), np.minimum(gain, 1e8))
        best = _least(score, code, _BEAM)
        found.append((_grown(sets, level, parent[best], move[best]), score[best]))
        # Moves that are fair at these prices, and leave the limits nearly met, are worth extending.
        kept = _least(gain + use @ prices + 0.15 * np.abs(use - room) @ prices, code, _BEAM)
        sets, gain, use = _grown(sets, level, parent[kept], move[kept]), gain[kept], use[kept]
    all_sets, scores = (np.concatenate(part) for part in zip(*found, strict=True))
    return all_sets[np.argsort(scores, kind="stable")]


def _grown(sets: IntArray, level: int, parents: IntArray, moves: IntArray) -> IntArray:
    longer = sets[parents]
    longer[:, level] = moves
    return longer


def _least(score: FloatArray, code: IntArray, count: int) -> IntArray:
    """The rows of the lowest scores, one for each code."""
    rows = np.argpartition(score, min(4 * count, len(score) - 1))[: 4 * count]
    rows = rows[np.unique(code[rows], return_index=True)[1]]
    return rows[np.argsort(score[rows], kind="stable")[:count]]


def _prices(gains: FloatArray, extra: FloatArray, room: FloatArray, owners: IntArray) -> FloatArray:
    """What a unit of each limit is worth, if fractions of moves were allowed."""
    from scipy.optimize import linprog

    once = owners == np.unique(owners)[:, None]
    limits = np.append(room, np.ones(len(once)))
    relaxed = linprog(np.clip(gains, -1e6, 1e6), A_ub=np.vstack([extra.T, once]), b_ub=limits)
    return (
        -relaxed.ineqlin.marginals[: len(room)] if relaxed.success else np.where(room < 0, 1e6, 0.0)
    )
