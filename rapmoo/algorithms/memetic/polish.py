"""Tune the reals of many designs at once, by sequential quadratic programming on probed slopes."""

from dataclasses import dataclass

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout, constraints, objectives
from rapmoo.algorithms.memetic.episode import Proposal, Steps
from rapmoo.algorithms.memetic.quadratic import Slopes, correction, hessian, quadratic_step
from rapmoo.arrays import FloatArray

# In log life:
_PROBE = 1e-6  # of a forward difference, between rounding noise and curvature
_AT_BOUND = 1e-9
_SHORTEST_RADIUS = 1e-4  # of the trust region
_LONGEST_RADIUS = 1.0  # of the trust region, and of a correction

_MEMORY = 13  # points of the path that the Hessian learns from
_MOST_ROUGH_STEPS = 6  # a polish with more is meant to be final, and corrects each step twice
_MENDABLE = 0.02  # slack or excess within which a constraint's price still predicts well
# A constraint's logarithm goes on as its tangent below this value, since it has none at -1.
_LOG_FLOOR = -0.9
_SLOPE_AT_FLOOR = 10


@dataclass(frozen=True)
class Polished:
    """Designs with their reals tuned.

    Attributes
    ----------
    batch
        The designs, which may be a little short of a limit or over it.
    value
        An estimate of each one's objective once that slack is spent or that excess is cut.
    excess
        The violation that the reals cannot mend.
    """

    batch: Batch
    value: FloatArray
    excess: FloatArray


@dataclass(frozen=True)
class _Subproblem:
    """The objective and constraints of a polish, on scales where they are nearly straight.

    `held` are the columns of F that may not get worse than `ceilings[design, held]`.
    """

    lead: int
    held: list[int]
    ceilings: FloatArray

    def at_trials(self, trials: Batch) -> tuple[FloatArray, FloatArray]:
        """The objective [design, trial] and the constraints [design, trial, constraint]."""
        F = objectives(trials).reshape(len(self.ceilings), -1, trials.F.shape[1])
        G = constraints(trials).reshape(*F.shape[:2], -1)
        if self.held:
            ceilings = self.ceilings[:, None]
            worsening = (F[:, :, self.held] - ceilings) / (np.abs(ceilings) + 1e-100)
            G = np.concatenate([G, worsening], axis=2)
        # A limit is use / limit - 1, so this is the logarithm of their ratio.
        logarithm = np.log1p(np.maximum(G, _LOG_FLOOR))
        return F[:, :, self.lead], logarithm + _SLOPE_AT_FLOOR * np.minimum(G - _LOG_FLOOR, 0.0)

    def at(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        """The same, of one row for each design, with no axis for the trial."""
        f, g = self.at_trials(batch)
        return f[:, 0], g[:, 0]


def polish(layout: Layout, batch: Batch, steps: int, hold: bool = False) -> Steps[Polished]:
    """Improve the leading objective of each design by its reals alone.

    Parameters
    ----------
    layout
        The episode's own.
    batch
        The designs to start from, which need not be feasible.
    steps
        The most steps. Each costs a design one evaluation for every real, and two or three more.
    hold
        Whether the other objectives must not get worse.
    """
    if len(layout.reals) == 0:
        return Polished(batch, batch.F[:, layout.lead], batch.violation)
    held = []
    if hold:
        held = [column for column in range(batch.F.shape[1]) if column != layout.lead]
    subproblem = _Subproblem(layout.lead, held, objectives(batch)[:, held])
    corrections = 1 if steps <= _MOST_ROUGH_STEPS else 2

    f, g = subproblem.at(batch)
    prices = np.zeros_like(g)
    radius = np.full((len(batch), 1), _LONGEST_RADIUS)
    path: list[Slopes] = []
    visited = [batch]
    for _ in range(steps):
        slopes = yield from _probed(layout, subproblem, batch, f, g)
        path = [*path, slopes][-_MEMORY:]
        low = np.maximum(layout.shortest - slopes.at, -radius)
        high = np.minimum(layout.longest - slopes.at, radius)
        step, prices = quadratic_step(hessian(path, prices), slopes, g, low, high)

        f_before, g_before = f, g
        batch = yield Proposal(layout.with_log_lives(batch.X, slopes.at + step))
        visited.append(batch)
        f, g = subproblem.at(batch)
        for _ in range(corrections):
            batch = yield Proposal(_corrected(layout, batch, slopes, g, prices))
            visited.append(batch)
            f, g = subproblem.at(batch)

        length = np.abs(step).max(axis=1, keepdims=True)
        if length.max() < _PROBE:
            break
        worse = f - f_before + (prices * (g - g_before)).sum(axis=1) > 0  # in the Lagrangian
        radius = np.where(worse[:, None], length / 2, 2 * radius)
        radius = radius.clip(_SHORTEST_RADIUS, _LONGEST_RADIUS)
    return _or_best_visited(_estimated(layout, batch, path[-1], f, g, prices), visited, layout.lead)


def _probed(
    layout: Layout, subproblem: _Subproblem, batch: Batch, f: FloatArray, g: FloatArray
) -> Steps[Slopes]:
    """Slopes by differences, at designs where the subproblem has the values `f` and `g`."""
    lives = layout.log_lives(batch.X)
    reals = len(layout.reals)
    offsets = np.where(lives + _PROBE <= layout.longest, _PROBE, -_PROBE)
    shifted = lives[:, None] + offsets[:, None] * np.eye(reals)  # [design, probe, real]
    X = layout.with_log_lives(np.repeat(batch.X, reals, axis=0), shifted.reshape(-1, reals))
    probes = yield Proposal(X, probe=True)
    f_probed, g_probed = subproblem.at_trials(probes)
    return Slopes(
        at=lives,
        gradient=(f_probed - f[:, None]) / offsets,
        jacobian=(g_probed - g[:, None]) / offsets[:, :, None],
    )


def _corrected(
    layout: Layout, batch: Batch, slopes: Slopes, g: FloatArray, prices: FloatArray
) -> FloatArray:
    """The designs brought back to their binding limits, which a straight step leaves."""
    lives = layout.log_lives(batch.X)
    free = (lives > layout.shortest + _AT_BOUND) & (lives < layout.longest - _AT_BOUND)
    step = np.clip(correction(slopes, g, prices, free), -_LONGEST_RADIUS, _LONGEST_RADIUS)
    return layout.with_log_lives(batch.X, lives + step)


def _estimated(
    layout: Layout, batch: Batch, slopes: Slopes, f: FloatArray, g: FloatArray, prices: FloatArray
) -> Polished:
    """Credit the slack that is left at its price, and charge the excess likewise."""
    above_bounds = layout.log_lives(batch.X) - layout.shortest
    reach = np.einsum("kvc,kv->kc", np.abs(slopes.jacobian), above_bounds)  # [design, constraint]
    mendable = (prices > 0) & (np.abs(g) < _MENDABLE) & (np.abs(g) <= reach + _AT_BOUND)
    value = f + (prices * g * mendable).sum(axis=1)
    excess = (np.maximum(g, 0.0) * ~mendable).sum(axis=1)
    return Polished(batch, value, excess)


def _or_best_visited(last: Polished, visited: list[Batch], lead: int) -> Polished:
    """A step can overshoot, so a design goes back to a feasible point that beats its last one."""
    # [visit, design]
    values = np.array([np.where(seen.violation <= 0, seen.F[:, lead], np.inf) for seen in visited])
    best = values.min(axis=0)
    goes_back = (best < np.inf) & ((last.excess > 0) | (best < last.value))
    if not goes_back.any():
        return last
    designs = len(last.batch)
    visit = np.where(goes_back, values.argmin(axis=0), len(visited) - 1)
    return Polished(
        batch=Batch.join(visited)[visit * designs + np.arange(designs)],
        value=np.where(goes_back, best, last.value),
        excess=np.where(goes_back, 0.0, last.excess),
    )
