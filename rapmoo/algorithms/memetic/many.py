"""Memetic with several objectives: Pareto local search that slides and polishes the reals."""

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.memetic.episode import Episode, Request, Steps
from rapmoo.algorithms.memetic.layout import Layout
from rapmoo.algorithms.memetic.polish import polish
from rapmoo.arrays import FloatArray, IntArray


def front_episode(random: np.random.Generator, layout: Layout, front: Batch, size: int) -> Episode:
    """One round of improvement on the non-dominated designs so far."""
    parents = front[_spread(front.F, 2 * size, random)]
    return Episode(_improve, int(random.integers(2**62)), layout, parents)


def _spread(F: FloatArray, count: int, random: np.random.Generator) -> IntArray:
    """Rows drawn evenly over the occupied cells of a grid, with the ends of the front favoured."""
    scaled = (F - F.min(axis=0)) / (np.ptp(F, axis=0) + 1e-300)
    side = max(8.0, 400 ** (1 / (F.shape[1] - 1)))
    cells = np.floor(side * scaled + random.random(F.shape[1])) @ random.random(F.shape[1])
    _, cell, crowd = np.unique(cells, return_inverse=True, return_counts=True)
    drawn = random.choice(len(F), count, p=1 / crowd[cell] / len(crowd))
    weights = random.dirichlet(np.full(F.shape[1], 0.3), count // 8)
    weights[: F.shape[1]] = np.eye(F.shape[1])[: len(weights)]
    drawn[: len(weights)] = (scaled @ weights.T).argmin(axis=0)
    return random.permutation(drawn)


def _improve(random: np.random.Generator, layout: Layout, parents: Batch) -> Steps[None]:
    half = len(parents) // 2
    A, B = parents.X[:half], parents.X[half:]
    crossed = np.where(random.random((half, 1)) < 0.25, layout.crossed(A, B, random), A)
    children = layout.kicked(crossed, random, 1.8)
    if (parents.violation > 0).all():
        children[::2] = layout.sample(random, len(children[::2]))
    if len(layout.reals) == 0:
        yield Request(np.vstack([children, layout.kicked(B, random, 1.3)]))
        return
    # A subsystem that gains units makes do with less reliable ones.
    gained = (children - crossed) @ (layout.owner[:, None] == layout.owner[layout.reals])
    children = layout.with_z(
        children, layout.z(children) - 0.35 * gained * random.random((half, 1))
    )
    # One shift of every log life keeps the money well shared, and so slides along the front.
    shifts = random.normal(size=(half, 1)) * 10 ** random.uniform(-1.7, -0.3, (half, 1))
    tried = yield Request(np.vstack([children, layout.with_z(B, layout.z(B) + shifts)]))
    count = max(2, half // (len(layout.reals) + 2))
    near = np.flatnonzero(tried.violation < 0.15)
    rough = Batch.join([parents[:count], tried[random.permutation(near)[:count]]])
    yield from polish(layout, rough, 2, hold=True)
