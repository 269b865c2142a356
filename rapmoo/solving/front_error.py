"""The proven error of an approximate front."""

import math

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.rough.epsilon import ScaledFront, proven_epsilon
from rapmoo.exact.rough.front import FEW_RESOURCES
from rapmoo.exact.rough.hull import OuterMenus
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import log_loss
from rapmoo.solving.attempt import ceiling_of
from rapmoo.solving.front import Front
from rapmoo.system.model import Model

# The least time that the proof gets, and the most with few resources or with no time limit.
_LEAST_SECONDS = 0.2
_MOST_SECONDS = 4.0
# Of the time that is left. The rest is for the last step, and for showing the front.
_SHARE_OF_TIME = 0.92


def epsilon_of(front: Front, problem: Model, enclosure: OuterMenus, clock: Clock) -> float | None:
    """The front's `epsilon`, or None if an objective is neither the loss nor a resource."""
    counted = problem.terms.counted(problem.objectives)
    enclosed = [counted[index] if index >= 0 else None for index in enclosure.resources]
    measure = problem.measure
    resources = [name for name in front.objectives if name != measure.name]
    if len(front) == 0 or not {*resources} <= {*enclosed}:
        return None

    F = dict(zip(front.objectives, front.F.T, strict=True))
    spans = {name: np.ptp(column) or 1.0 for name, column in F.items()}

    def score_of(loss: FloatArray) -> FloatArray:
        if measure.name not in F:
            return loss
        figure = loss if measure.additive else -np.expm1(-loss)
        return measure.to_objective(figure) / spans[measure.name]

    def loss_at(scores: FloatArray) -> FloatArray:
        if measure.name not in F:
            return scores
        with np.errstate(over="ignore"):
            loss = measure.from_objective(scores * spans[measure.name])
        return loss if measure.additive else log_loss(np.minimum(loss, 1.0))

    points = ScaledFront(
        resources=np.array([enclosed.index(name) for name in resources]),
        uses=np.array([F[name] for name in resources]),
        spans=np.array([spans[name] for name in resources]),
        scores=F[measure.name] / spans[measure.name]
        if measure.name in F
        else np.full(len(front), -np.inf),
        loss_at=loss_at,
        score_of=score_of,
    )
    seconds = max(_SHARE_OF_TIME * clock.left, _LEAST_SECONDS)
    if len(resources) <= FEW_RESOURCES or seconds == math.inf:
        seconds = min(seconds, _MOST_SECONDS)
    own_clock = Clock(seconds)
    own_clock.report = clock.report
    epsilon = proven_epsilon(enclosure, points, ceiling_of(problem), own_clock)
    return None if epsilon is None else rounded_up(epsilon)


def rounded_up(value: float) -> float:
    """To two significant digits."""
    unit = 10 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")
