"""What a search knows of a problem without evaluating it: which variable does what.

A design's whole numbers are its *counts*, and its unit reliabilities its *reals*. The reals are
tuned as *log lives*, -ln(-ln r), in which log cost and log unreliability are nearly straight.
"""

import numpy as np
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from rapmoo.algorithms.core.batch import EQUALITY_TOLERANCE, Batch
from rapmoo.algorithms.core.box import Box
from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.errors import InputError
from rapmoo.problems.base import DesignProblem
from rapmoo.system.model import has_model, model_of

# In these roles, neighbouring values are similar designs. Of any other role that is not known.
_ORDERED_ROLES = ("units", "count", "spares", "type", "interval")
# The reliabilities nearest to 0 and 1, whose log lives are finite.
_LEAST_REAL = 1e-300
_GREATEST_REAL = 1 - 1e-16
# F and G are held within this size, so that the products of their slopes stay finite.
_HUGE = 1e30
_FURTHEST_MISS = 20.0  # of a target, as a logarithm; it keeps the linear programs well scaled
_BROKEN = 1e9  # stands for a constraint that is not finite


def objectives(batch: Batch) -> FloatArray:
    """F, with every value finite."""
    return np.maximum(np.minimum(batch.F, _HUGE), -_HUGE)


def in_own_ranges(F: FloatArray) -> FloatArray:
    """Each objective from 0 at its least among these rows to 1 at its most, or 0 if all agree."""
    ranges = np.ptp(F, axis=0)
    return (F - F.min(axis=0)) / np.where(ranges > 0, ranges, 1.0)


def constraints(batch: Batch) -> FloatArray:
    """[design, constraint]: G, then each equality as two inequalities, with every value finite."""
    H = batch.out["H"]
    G = np.hstack([batch.out["G"], H - EQUALITY_TOLERANCE, -H - EQUALITY_TOLERANCE])
    if np.abs(G).max(initial=0.0) < _HUGE:
        return G
    return np.nan_to_num(G, nan=_BROKEN, posinf=_BROKEN, neginf=-_BROKEN).clip(-_HUGE, _HUGE)


class Layout:
    """The columns of a problem's X and F, as a search by subsystems needs them.

    Parameters
    ----------
    problem, box
        The algorithm's own.

    Attributes
    ----------
    subsystems
        Their number.
    owner, roles
        Each variable's subsystem, and its role there.
    movable
        Which variables are counts with more than one value.
    unordered
        Which variables are counts whose values have no known order, such as a `choice`.
    mixed
        Which variables are the units of one type, in a subsystem that mixes types.
    reals
        The columns of the reals.
    shortest, longest
        The bounds on their log lives.
    n_obj
        The columns of F.
    lead
        The column of F that local searches improve.
    loss_figure
        The column of `sums` that follows the probability of failure, if one does.
    allowed_loss
        The probability of failure that a target allows, if there is one.
    """

    def __init__(self, problem: DesignProblem, box: Box) -> None:
        self.box = box
        self.subsystems = len(problem.subsystems)
        self.owner = np.array([variable.subsystem for variable in problem.variables])
        self.roles = [variable.role for variable in problem.variables]
        self.movable = box.integer & (box.span > 0)
        self.unordered = box.integer & ~self.has_role(*_ORDERED_ROLES)
        model = model_of(problem)
        self.has_sizes = model.family.has_sizes
        self.mixed = self.has_role("count")
        self.reals = np.flatnonzero(~box.integer)
        self.shortest, self.longest = self.log_lives(np.array([box.low, box.high]))

        # A wrapper of pymoo's, such as `ConstraintsAsPenalty`, rewrites F and G.
        is_wrapped = isinstance(problem, Meta)
        log_loss = None if is_wrapped else model.terms.log_loss_column
        self._leads_with_log_loss = log_loss is not None
        self._target = None if is_wrapped else model.terms.target_column
        self.n_obj = problem.n_obj
        self.lead = 0 if log_loss is None else log_loss
        self.loss_figure = log_loss
        self.allowed_loss = None if self._target is None else self._target[1]
        if log_loss is None and self._target is not None and self.allowed_loss is not None:
            self.loss_figure = self.n_obj + self._target[0]

    def has_role(self, *roles: str) -> BoolArray:
        """Which variables have one of these roles."""
        return np.array([role in roles for role in self.roles])

    def log_lives(self, X: FloatArray) -> FloatArray:
        """[design, real]."""
        r = np.maximum(np.minimum(X[:, self.reals], _GREATEST_REAL), _LEAST_REAL)
        return -np.log(-np.log(r))

    def with_log_lives(self, X: FloatArray, lives: FloatArray) -> FloatArray:
        """A copy of `X` whose reals have these log lives, or the nearest within the bounds."""
        X = X.copy()
        X[:, self.reals] = np.exp(-np.exp(-np.clip(lives, self.shortest, self.longest)))
        return X

    def key(self, x: FloatArray) -> bytes:
        """Equal for designs that differ only in their reals."""
        return x[self.box.integer].astype(np.int32).tobytes()

    def additive(self, batch: Batch) -> FloatArray:
        """The leading objective on a scale where subsystems' effects nearly add up."""
        leading = objectives(batch)[:, self.lead]
        if not self._leads_with_log_loss:
            return leading
        return hazard(10.0 ** np.minimum(leading, 0.0))

    def sums(self, batch: Batch) -> FloatArray:
        """[design, figure]: the objectives and then the constraints, all on such scales."""
        F = objectives(batch)
        F[:, self.lead] = self.additive(batch)
        G = constraints(batch)
        if self._target is not None and self._target[0] < G.shape[1]:
            column, allowed = self._target
            ratio = np.exp(np.minimum(G[:, column], _FURTHEST_MISS))
            if allowed is not None:
                ratio = hazard(allowed * ratio) / hazard(np.array(allowed))
            G[:, column] = ratio - 1
        return np.hstack([F, G])

    def losses(self, sums: FloatArray) -> FloatArray:
        """The probability of failure that goes with each row of `sums`."""
        hazards = np.maximum(sums[..., self.loss_figure], -1.0)
        if not self._leads_with_log_loss:
            hazards = (hazards + 1) * hazard(np.array(self.allowed_loss))
        return -np.expm1(-hazards)

    def objectives_of(self, sums: FloatArray) -> FloatArray:
        """The F that goes with some rows of `sums`."""
        F = sums[:, : self.n_obj].copy()
        if self._leads_with_log_loss:
            F[:, self.lead] = np.log10(-np.expm1(-np.maximum(F[:, self.lead], _LEAST_REAL)))
        return F


def hazard(unreliability: FloatArray) -> FloatArray:
    """-ln R, which is a sum over a series."""
    return -np.log1p(-np.minimum(unreliability, _GREATEST_REAL))


def layout_for(operator: object, problem: Problem) -> Layout:
    """The layout of the problem that a pymoo operator has been called on."""
    if not has_model(problem):
        raise InputError(
            f"{type(operator).__name__} needs one of rapmoo's models, or a subclass of one. Use "
            "pymoo's own operators for other problems."
        )
    return Layout(problem, Box(problem))
