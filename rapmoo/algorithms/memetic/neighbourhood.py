"""The designs that differ from a given one by a *move*: a change to one subsystem's counts."""

from itertools import combinations, permutations, product

import numpy as np

from rapmoo.algorithms.core.layout import Layout
from rapmoo.arrays import FloatArray, IntArray

# Every move is evaluated, so a subsystem gets about this many. They are all the steps in one
# variable, and then compound moves, in several at once.
_MOVES_EACH = 48
_LEAST_COMPOUND_MOVES = 16
_MOST_VARIABLES_FOR_TRIPLES = 5  # beyond it, there are too many triples to list

# Where a demand gives units sizes, a mix also gets so many moves that replace a part of it, by up
# to so many times as many or as few units.
_REPLACEMENTS = 64
_MOST_SIZE_RATIO = 2.5

_TYPE_REACH = 6  # in ranks of reliability
# The cost rate is jagged in the inspection interval, so that takes long steps as well as short.
_INTERVAL_REACH = 3
_INTERVAL_SHARES = (-0.8, -0.5, -0.25, 0.3, 0.7, 2)
_LARGE_COUNT = 8  # from here on, a count also moves by half of itself
# Values with no known order are all tried, or of a long list the adjacent ones and a sample.
_MOST_UNORDERED_STEPS = 24
_MOST_STEPS_COMPOUNDED = 8  # of each such variable, since compounding multiplies their numbers


def neighbours(
    layout: Layout, random: np.random.Generator, x: FloatArray, most: int
) -> tuple[FloatArray, IntArray]:
    """About `most` distinct designs that are one move from `x`, and the subsystem of each move."""
    blocks = []
    owners: list[int] = []
    for subsystem in random.permutation(layout.subsystems):
        columns = np.flatnonzero((layout.owner == subsystem) & layout.movable)
        moves = _moves(layout, random, x, columns)
        changed = np.repeat(x[None], len(moves), axis=0)
        changed[:, columns] += moves
        blocks.append(changed)
        owners += [subsystem] * len(moves)
        if len(owners) > most:
            break
    X = np.vstack(blocks)
    if len(X):
        X = layout.box.settle(X)
    # Repair can turn different moves into the same design, or undo one.
    distinct = {layout.key(row): index for index, row in enumerate(X)}
    distinct.pop(layout.key(x), None)
    kept = np.array(list(distinct.values()), dtype=np.intp)
    return X[kept], np.array(owners, dtype=np.intp)[kept]


def _moves(
    layout: Layout, random: np.random.Generator, x: FloatArray, columns: IntArray
) -> FloatArray:
    """[move, place in `columns`]: what to add to one subsystem's counts."""
    steps = [_steps(layout, random, int(x[column]), column) for column in columns]
    simple = [{place: step} for place, own in enumerate(steps) for step in own]
    simple += _retypings(x[columns], np.flatnonzero(layout.mixed[columns]))
    for place in np.flatnonzero(layout.unordered[columns]):
        steps[place] = steps[place][:_MOST_STEPS_COMPOUNDED]
    room = max(_MOVES_EACH - len(simple), _LEAST_COMPOUND_MOVES)
    chosen = simple + _compound_moves(random, steps, room)
    moves = np.zeros((len(chosen), len(columns)))
    for row, move in zip(moves, chosen, strict=True):
        row[list(move)] = list(move.values())
    counted = np.flatnonzero(layout.mixed[columns])
    if len(counted) < 2 or not layout.has_sizes:
        return moves
    replacements = np.zeros((_REPLACEMENTS, len(columns)))
    replacements[:, counted] = _replacements(random, x[columns[counted]])
    return np.vstack([moves, replacements])


def _replacements(random: np.random.Generator, counts: FloatArray) -> FloatArray:
    """[move, type]: some or all of a mix give way to more or fewer units of one or two types.

    Where units differ in size, a group of few large ones is many small steps from one of many small
    ones, and the groups in between are poor.
    """
    share = random.random((_REPLACEMENTS, len(counts)))
    removed = np.where(
        random.random((_REPLACEMENTS, 1)) < 0.5, counts, np.floor(share * (counts + 1))
    )
    ratio = _MOST_SIZE_RATIO ** random.uniform(-1, 1, _REPLACEMENTS)
    added = np.maximum(np.rint(removed.sum(axis=1) * ratio), 1)
    of_second = random.integers(added // 2 + 1)
    moves = -removed
    for units in (added - of_second, of_second):
        moves[np.arange(_REPLACEMENTS), random.integers(len(counts), size=_REPLACEMENTS)] += units
    return moves


def _retypings(counts: FloatArray, mixed: IntArray) -> list[dict[int, int]]:
    """Moves that give all the units of one type another, where compound moves cannot reach."""
    return [
        {old: -int(counts[old]), new: int(counts[old])}
        for old, new in permutations(mixed.tolist(), 2)
        if counts[old] > 1
    ]


def _compound_moves(
    random: np.random.Generator, steps: list[list[int]], most: int
) -> list[dict[int, int]]:
    """Moves that take one of the `steps` in each of two or three places, as {place: step}."""
    widths = (2, 3) if len(steps) <= _MOST_VARIABLES_FOR_TRIPLES else (2,)
    moves = [
        dict(zip(places, chosen, strict=True))
        for width in widths
        for places in combinations(range(len(steps)), width)
        for chosen in product(*(steps[place] for place in places))
    ]
    # Small changes are the likelier ones, where there are too many to try. A step counts for one
    # or two, and the noise lets a move pass those that are up to two smaller.
    sizes = [sum(min(abs(step), 2) for step in move.values()) for move in moves]
    order = np.argsort(sizes + 2 * random.random(len(sizes)))
    return [moves[index] for index in order[:most]]


def _steps(layout: Layout, random: np.random.Generator, value: int, column: int) -> list[int]:
    """What may be added to one count, within its bounds."""
    down = int(layout.box.low[column]) - value
    up = int(layout.box.high[column]) - value
    if layout.unordered[column]:
        steps = _unordered_steps(random, down, up)
    else:
        steps = sorted(_ordered_steps(layout.roles[column], value, len(layout.reals) > 0))
    return [step for step in steps if step != 0 and down <= step <= up]


def _ordered_steps(role: str, value: int, has_reals: bool) -> set[int]:
    if role == "type":
        return set(range(-_TYPE_REACH, _TYPE_REACH + 1))
    if role == "interval":
        long_steps = (round(value * share) for share in _INTERVAL_SHARES)
        return {*range(-_INTERVAL_REACH, _INTERVAL_REACH + 1), *long_steps}
    # With reals, each move costs several evaluations to tune, so there are fewer.
    steps = {-1, 1} if has_reals else {-2, -1, 1, 2}
    if value >= _LARGE_COUNT:
        steps |= {-value // 2, value // 2}
    return steps


def _unordered_steps(random: np.random.Generator, down: int, up: int) -> list[int]:
    """The adjacent steps, in case the values do have an order, and then others at random."""
    values = up - down + 1
    drawn = down + random.choice(values, min(values, _MOST_UNORDERED_STEPS), replace=False)
    return list(dict.fromkeys([-1, 1, *drawn.tolist()]))
