"""Move units between subsystems by marginal gain.

Each move within one subsystem is evaluated once. Their effects nearly add up, so many combinations
can be ranked without evaluating them, and only the most promising are tried.
"""

from collections.abc import Container

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout, constraints
from rapmoo.algorithms.memetic.combining import Moves, best_combinations
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.neighbourhood import neighbours
from rapmoo.algorithms.memetic.polish import Polished, polish
from rapmoo.algorithms.memetic.quadratic import LEAST_SLOPE, NEARLY_BINDING
from rapmoo.arrays import BoolArray, FloatArray, IntArray

_MOST_MOVES = 600  # so that one exchange on a large system leaves budget for others
# Deep combinations go far, but effects add up better in shallow ones, of two or three moves.
_DEEP = 7
_SHALLOW_SHARE = 0.4
_POLISH_STEPS = 3  # enough to rank count vectors; the best are polished again

# In log life:
_PROBE = 1e-5
_AT_BOUND = 1e-6
_SHIFT_GUESS = 0.45  # more units call for less reliable ones, and fewer for better ones
_TRIAL_SPACING = 0.35  # of three trials around that guess, through which a parabola is laid
_FURTHEST_VERTEX = 2.5  # in spacings, beyond which the parabola is not trusted


def exchange(
    random: np.random.Generator, layout: Layout, centre: Batch, seen: Container[bytes], tries: int
) -> Steps[Polished | None]:
    """Polished designs that combine the best moves from a design, or None if none is new.

    Parameters
    ----------
    random, layout
        The episode's own.
    centre
        The one design to move from.
    seen
        The keys of the count vectors not to try again.
    tries
        The most designs to polish.
    """
    X, owners = neighbours(layout, random, centre.X[0], _MOST_MOVES)
    if len(X) == 0:
        return None
    if len(layout.reals):
        moves = yield from _retuned_moves(layout, centre, X, owners)
    else:
        moves = yield from _plain_moves(layout, centre, X, owners)

    depth = int(random.integers(2, 4)) if random.random() < _SHALLOW_SHARE else _DEEP
    found = {}
    for combination in best_combinations(moves, depth, random):
        x = centre.X[0].copy()
        for move in combination[combination >= 0]:
            columns = layout.owner == owners[move]
            x[columns] = moves.X[move, columns]
        key = layout.key(x)
        if key not in seen:
            found[key] = x
        if len(found) == tries:
            break
    if not found:
        return None
    batch = yield Proposal(np.array(list(found.values())))
    return (yield from polish(layout, batch, _POLISH_STEPS))


def _plain_moves(layout: Layout, centre: Batch, X: FloatArray, owners: IntArray) -> Steps[Moves]:
    moved = yield Proposal(X)
    at_centre = layout.sums(centre)[0]
    effects = layout.sums(moved) - at_centre
    return Moves(X, owners, changes=effects[:, 0], uses=effects[:, 1:], slack=-at_centre[1:])


def _retuned_moves(layout: Layout, centre: Batch, X: FloatArray, owners: IntArray) -> Steps[Moves]:
    """Moves with their own subsystem's real tuned again.

    The limits that the reals draw on enter the objective at a price, and only the others remain.
    """
    prices, untouched = yield from _prices_of_reals(layout, centre)

    def priced(batch: Batch) -> FloatArray:
        return layout.additive(batch) + constraints(batch) @ prices

    lives = layout.log_lives(centre.X)
    own = layout.owner[layout.reals] == owners[:, None]  # [move, real]
    growth = ((X - centre.X) * ~layout.unordered).sum(axis=1, keepdims=True)
    guess = -_SHIFT_GUESS * np.sign(growth)
    shifts = guess + np.array([-_TRIAL_SPACING, 0.0, _TRIAL_SPACING])  # [move, trial]
    trial_lives = (lives + own[:, None] * shifts[:, :, None]).reshape(-1, len(layout.reals))
    trials = yield Proposal(layout.with_log_lives(np.repeat(X, 3, axis=0), trial_lives))

    best_shift = guess + _vertex(*priced(trials).reshape(-1, 3).T)[:, None]
    tuned = yield Proposal(layout.with_log_lives(X, lives + own * best_shift))
    at_centre = constraints(centre)[0]
    return Moves(
        X=tuned.X,
        owners=owners,
        changes=priced(tuned) - priced(centre),
        uses=(constraints(tuned) - at_centre)[:, untouched],
        slack=-at_centre[untouched],
    )


def _prices_of_reals(layout: Layout, centre: Batch) -> Steps[tuple[FloatArray, BoolArray]]:
    """Each constraint's Lagrange multiplier at a tuned design, and whether no real affects it."""
    lives = layout.log_lives(centre.X)[0]
    offsets = np.where(lives + _PROBE <= layout.longest, _PROBE, -_PROBE)
    copies = np.repeat(centre.X, len(lives), axis=0)
    probes = yield Proposal(layout.with_log_lives(copies, lives + np.diag(offsets)))

    at_centre = constraints(centre)[0]
    gradient = (layout.additive(probes) - layout.additive(centre)) / offsets
    jacobian = (constraints(probes) - at_centre) / offsets[:, None]  # [real, constraint]
    untouched = np.abs(jacobian).sum(axis=0) <= LEAST_SLOPE
    binding = ~untouched & (at_centre > -NEARLY_BINDING)
    # A real at its bound need not balance its gradient against the prices.
    telling = (lives > layout.shortest + _AT_BOUND) & (lives < layout.longest - _AT_BOUND)
    if not telling.any():
        telling = ~telling
    prices = np.zeros(len(at_centre))
    if binding.any():
        fitted = np.linalg.lstsq(jacobian[telling][:, binding], -gradient[telling])[0]
        prices[binding] = np.maximum(fitted, 0.0)
    return prices, untouched


def _vertex(left: FloatArray, middle: FloatArray, right: FloatArray) -> FloatArray:
    """How far from the middle trial the parabola through three of them is lowest."""
    bend = np.maximum(left - 2 * middle + right, 1e-200)
    fall = np.clip((left - right) / 2, -_FURTHEST_VERTEX * bend, _FURTHEST_VERTEX * bend)
    return _TRIAL_SPACING * fall / bend
