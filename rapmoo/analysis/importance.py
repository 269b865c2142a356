"""How much each subsystem matters to the system's failure."""

import math
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.structures.cut_unions import cut_unions
from rapmoo.reliability.structures.structure import Structure

# A difference that is a smaller share of Q than this has lost digits, and is computed directly.
_LEAST_DIFFERENCE = 1e-4
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Importance:
    """What one subsystem, of loss q, means to a system of loss Q.

    Parameters
    ----------
    subsystem, unreliability
        Its name, and q.
    birnbaum
        dQ/dq: the probability that it decides whether the system works, summed over any `copies`.
    criticality
        The probability, given that the system has failed, that mending it alone would restore it.
    fussell_vesely
        The probability, given that the system has failed, that some minimal cut set which holds it
        has failed. None in a module too large for that; see `fussell_vesely_range`.
    risk_achievement_worth
        Q with it failed, over Q.
    risk_reduction_worth
        Q, over Q with it perfect. It is infinite if the system could then not fail.
    fussell_vesely_range
        The least and the most that the Fussell-Vesely importance can be. Both are that importance
        where it is known.
    """

    subsystem: str
    unreliability: float
    birnbaum: float
    criticality: float
    fussell_vesely: float | None
    risk_achievement_worth: float
    risk_reduction_worth: float
    fussell_vesely_range: tuple[float, float]


def importances(structure: Structure, q: FloatArray, weights: FloatArray) -> tuple[Importance, ...]:
    """Each subsystem's, where `q[case, subsystem]` has `weights[case]`."""
    # The copies of a subsystem are one row, which has failed when all of them have.
    rows = (q**structure.copies * structure.matters).T[structure.order]  # [row, case]
    by_case, slopes = structure.root.slopes(rows)
    slopes = slopes * structure.matters[structure.order, None]
    failure = float(by_case @ weights)
    critical = (rows * slopes) @ weights
    if_failed = by_case + (1 - rows) * slopes
    if_perfect = failure - critical
    cancelled = np.flatnonzero(if_perfect < _LEAST_DIFFERENCE * failure)
    if_perfect[cancelled] = _with_perfect(structure, rows, cancelled.tolist()) @ weights

    # A critical subsystem is in a failed cut set, and one in a failed cut set has failed.
    probabilities = (
        critical,
        cut_unions(structure.root, rows) @ weights,
        rows * if_failed @ weights,
    )
    shares = np.minimum(np.column_stack(probabilities) / (failure or np.inf), 1.0)  # [row, 3]
    losses = weights @ q
    birnbaum = weights @ structure.birnbaum(q)
    found = []
    for subsystem, row in enumerate(np.argsort(structure.order).tolist()):
        criticality, in_cuts, most = shares[row].tolist()
        is_known = not math.isnan(in_cuts)
        importance = Importance(
            subsystem=structure.names[subsystem],
            unreliability=float(losses[subsystem]),
            birnbaum=float(birnbaum[subsystem]),
            criticality=criticality,
            fussell_vesely=in_cuts if is_known else None,
            risk_achievement_worth=_ratio(float(if_failed[row] @ weights), failure),
            risk_reduction_worth=_ratio(failure, float(if_perfect[row])),
            fussell_vesely_range=(in_cuts, in_cuts) if is_known else (criticality, most),
        )
        found.append(importance)
    return tuple(found)


def _with_perfect(structure: Structure, rows: FloatArray, perfect: list[int]) -> FloatArray:
    """The system's loss[trial, case], where in each trial one of these rows cannot fail."""
    losses = np.empty((len(perfect), rows.shape[1]))
    step = max(1, _CELLS_AT_ONCE // rows.size)
    for start in range(0, len(perfect), step):
        some = perfect[start : start + step]
        trials = np.repeat(rows[:, None], len(some), axis=1)  # [row, trial, case]
        trials[some, np.arange(len(some))] = 0.0
        values = structure.root.value(trials.reshape(len(rows), -1))
        losses[start : start + step] = values.reshape(len(some), -1)
    return losses


def _ratio(larger: float, smaller: float) -> float:
    """Equal losses have the ratio 1, also where both are 0."""
    if larger <= smaller:
        return 1.0
    return larger / smaller if smaller else math.inf
