"""Random operators on rows of X that know its subsystems: new designs, mutation and crossover."""

import numpy as np

from rapmoo.algorithms.core.layout import Layout
from rapmoo.arrays import BoolArray, FloatArray

_SPARSENESS = 1.5  # the power of a uniform draw that scales a design down; above 1 favours sparse
# A kick is an exponential draw times a share of the count, rounded up: mostly a step of one.
_KICK_SHARE = 0.25
_MEAN_KICK = 0.6
_SAME_TYPE_SHARE = 0.7  # of the units that are added to a mixture: good ones have few types

# In log life:
_MOST_SHIFT_PER_UNIT = 0.35  # a subsystem that gains units makes do with less reliable ones
_LOG10_SLIDES = (-1.7, -0.3)  # short slides fill gaps in a front, and long ones extend it
_NUDGE = 0.2  # of a single real
# The shares of mutations that slide all reals, and that nudge one. The rest change counts.
_SLID_SHARE = 0.25
_NUDGED_SHARE = 0.25


def sample(layout: Layout, random: np.random.Generator, count: int) -> FloatArray:
    """`count` random designs from sparse to full, since most of the box breaks the limits."""
    box = layout.box
    uniform = random.random((count, len(layout.owner)))  # [design, variable], as shares of ranges
    sparse = uniform * random.random((count, 1)) ** _SPARSENESS
    share = np.where(layout.has_role("type", "spares"), uniform, sparse)
    # A list with no known order may still run from few to many, so it is sampled both ways.
    share[::2, layout.unordered] = uniform[::2, layout.unordered]
    X = np.floor(box.low + share * (box.span + 1))
    if layout.mixed.any():
        # The types share their subsystem's units. Rounding at random gives a lean one any type.
        types = np.bincount(layout.owner, layout.mixed)[layout.owner].clip(1)
        units = box.low + (1 + sparse * 2 * box.span) / types
        X = np.where(layout.mixed, np.floor(units + random.random(X.shape)), X)
    lives = layout.shortest + share[:, layout.reals] * (layout.longest - layout.shortest)
    return box.settle(layout.with_log_lives(X, lives))


def kicked(
    layout: Layout, random: np.random.Generator, X: FloatArray, changes: float
) -> FloatArray:
    """Each row of `X` with steps in about `changes` of its counts, and in at least one."""
    return layout.box.settle(_stepped(layout, random, X, changes))


def _stepped(
    layout: Layout, random: np.random.Generator, X: FloatArray, changes: float
) -> FloatArray:
    columns = np.flatnonzero(layout.movable)
    if len(columns) == 0:
        return X
    counts = X[:, columns]
    moved = random.random(counts.shape) < (changes - 1) / len(columns)
    moved[np.arange(len(X)), random.integers(len(columns), size=len(X))] = True
    scale = np.maximum(counts * _KICK_SHARE, 1)
    reach = np.ceil(scale * random.exponential(_MEAN_KICK, counts.shape))
    counts += moved * reach * random.choice([-1, 1], counts.shape)
    if layout.unordered.any():
        # For the same reason as in `sample`, half of their moves go to any value.
        redrawn = moved & layout.unordered[columns] & (random.random(counts.shape) < 0.5)
        counts = np.where(redrawn, layout.box.sample(random, len(X))[:, columns], counts)
    after = X.copy()
    after[:, columns] = counts
    return _remixed(layout, random, X, after) if layout.mixed.any() else after


def _remixed(
    layout: Layout, random: np.random.Generator, before: FloatArray, after: FloatArray
) -> FloatArray:
    """`after`, with each step in a mixed subsystem as units added, taken away or exchanged.

    Most of its counts are 0, so a plain step would seldom take a unit away, and never exchange one.
    """
    rows, columns = np.nonzero((after != before) & layout.mixed)
    X = np.where(layout.mixed, before, after)
    present = layout.mixed & (layout.owner == layout.owner[columns, None]) & (before[rows] > 0)
    leaving = (present * random.random(present.shape)).argmax(axis=1)
    adds, swaps, retypes, removes = np.eye(4, dtype=bool)[:, random.integers(4, size=len(rows))]
    filled = present.any(axis=1)
    more_of_the_same = adds & filled & (random.random(len(rows)) < _SAME_TYPE_SHARE)
    units = np.where(retypes & filled, before[rows, leaving], 1)
    np.add.at(X, (rows, np.where(more_of_the_same, leaving, columns)), units * ~removes)
    np.subtract.at(X, (rows, leaving), units * (filled & (swaps | retypes | removes)))
    return X


def rebalanced(
    layout: Layout, random: np.random.Generator, X: FloatArray, before: FloatArray
) -> FloatArray:
    """`X` with each real moved against the units that its subsystem has gained since `before`."""
    same_subsystem = layout.owner[:, None] == layout.owner[layout.reals]  # [variable, real]
    gained = ((X - before) * ~layout.unordered) @ same_subsystem
    shifts = _MOST_SHIFT_PER_UNIT * gained * random.random((len(X), 1))
    return layout.with_log_lives(X, layout.log_lives(X) - shifts)


def slid(layout: Layout, random: np.random.Generator, X: FloatArray) -> FloatArray:
    """One shift of every log life keeps the money well shared, and so slides along the front."""
    shifts = random.normal(size=(len(X), 1)) * 10 ** random.uniform(*_LOG10_SLIDES, (len(X), 1))
    return layout.with_log_lives(X, layout.log_lives(X) + shifts)


def mutated(layout: Layout, random: np.random.Generator, X: FloatArray) -> FloatArray:
    """Each row of `X` with other counts, or all its reals slid, or one nudged. None is repaired."""
    recounted = layout.box.clip(_stepped(layout, random, X, changes=1))
    reals = len(layout.reals)
    if reals == 0:
        return recounted
    one = np.arange(reals) == random.integers(reals, size=(len(X), 1))
    nudges = one * random.normal(0, _NUDGE, (len(X), 1))
    kind = random.random((len(X), 1))
    return np.select(
        [kind < _SLID_SHARE, kind < _SLID_SHARE + _NUDGED_SHARE],
        [slid(layout, random, X), layout.with_log_lives(X, layout.log_lives(X) + nudges)],
        rebalanced(layout, random, recounted, X),
    )


def crossed(
    layout: Layout, random: np.random.Generator, mothers: FloatArray, fathers: FloatArray
) -> FloatArray:
    """Children that take each subsystem whole from one parent or the other."""
    return np.where(from_first_parent(layout, random, len(mothers)), mothers, fathers)


def from_first_parent(layout: Layout, random: np.random.Generator, count: int) -> BoolArray:
    """[child, variable]: the variables of about half of the subsystems."""
    return (random.random((count, layout.subsystems)) < 0.5)[:, layout.owner]
