"""What the three model families share as pymoo Problems."""

from __future__ import annotations

import functools
import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_number, located, unknown
from rapmoo.problems.design import Design, DesignRow
from rapmoo.problems.display import format_number, format_reliability
from rapmoo.problems.parts import Subsystem
from rapmoo.problems.results import Evaluation, SubsystemFigures
from rapmoo.problems.terms import TOLERANCE, Credibility, Resources, check_goal, check_objectives
from rapmoo.problems.variables import Variable
from rapmoo.reliability.lives import complement
from rapmoo.reliability.structure import Structure

if TYPE_CHECKING:
    from rapmoo.exact.search import Clock
    from rapmoo.problems.spaces import Space

_HAIR = 1e-9
VALUES = ["F", "G", "H"]


class DesignProblem(Problem, ABC):
    """Subsystems joined by a structure, each with options that have a loss and use resources.

    `F` is minimised, in the order of `objectives`, with reliability as log10(1 - R). Each limit is
    a column of `G`, use / limit - 1, and a target adds a last one. Any float matrix is accepted:
    it is clipped and rounded to a design, which is written back to `X`.

    Parameters
    ----------
    structure
        A `Structure`, or a string for `Structure.parse`. The default is all in series.
    limits
        The most of each resource.
    objectives
        `reliability` and resources. The default is `reliability`, or the resource to `minimize`.
    target, minimize
        Reach this reliability with the least of that resource.
    credibility
        The level at which fuzzy amounts must fit: one number, or one per resource.
    """

    #: The objective that is not a resource.
    loss_name: ClassVar[str] = "reliability"
    #: How the columns of its table were read, if it came from one.
    reading: tuple[str, ...] = ()
    _files: tuple[Path, ...] = ()
    _design_fields: ClassVar[tuple[str, ...]]  # beyond the subsystem and its counts
    # The key under which an evaluation also returns each subsystem's loss, if it does.
    _per_subsystem: ClassVar[str] = ""
    _least_use: FloatArray
    _keywords: Mapping[str, Any] = {}  # as given to a subclass, so that `replace` keeps its own

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        mission_time: float | None = None,
        structure: Structure | str | None = None,
        limits: Mapping[str, float] | None = None,
        objectives: Sequence[str] | None = None,
        target: float | None = None,
        minimize: str | None = None,
        credibility: Credibility = None,
        title: str = "",
    ) -> None:
        self.subsystems, self.title, self.credibility = tuple(subsystems), title, credibility
        names = [subsystem.name for subsystem in self.subsystems]
        if not names:
            raise InputError("the problem has no components. Give at least one.")
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f'subsystem "{name}" is defined twice. Merge or rename them.')
        if mission_time is not None:
            mission_time = check_number("mission_time", mission_time, strict=True)
        self.mission_time = mission_time
        with located("structure"):
            if isinstance(structure, str):
                structure = Structure.parse(structure)
            self.structure = (structure or Structure.in_series(names)).over(names)
        self._resources = Resources(self.subsystems, credibility)
        self.resources = self._resources.names
        self.limits = self._resources.limits(limits)
        self.target, self.minimize = target, check_goal(target, minimize, self.resources)
        self.objectives = check_objectives(
            [self.minimize or self.loss_name] if objectives is None else objectives,
            (self.loss_name, *self.resources),
        )
        self._given = {"objectives": objectives, "minimize": minimize}
        # Against a limit of 0, G is the use itself.
        most = np.array(list(self.limits.values())).reshape(-1, 1)
        columns = [self.resources.index(name) for name in self.limits]
        self._one = np.sign(most)
        self._per_limit = np.eye(len(self.resources))[columns] / np.where(most > 0, most, 1.0)
        self._most = np.array([self.limits.get(name, np.inf) for name in self.resources])

        #: What each column of X means.
        self.variables = tuple(self._prepare())
        edges = np.flatnonzero(np.diff([0, *(v.integer for v in self.variables), 0])).tolist()
        self._whole_runs = list(map(slice, edges[::2], edges[1::2]))
        self._low = np.array([variable.low for variable in self.variables], dtype=float)
        self._high = np.array([variable.high for variable in self.variables], dtype=float)
        super().__init__(
            vars=_pymoo_variables(self.variables),
            n_obj=len(self.objectives),
            n_ieq_constr=len(self.limits) + (target is not None),
            xl=self._low.copy(),
            # pymoo's PSO divides by each variable's range, so none may be 0.
            xu=self._high + _HAIR * (self._high == self._low),
        )

    # A model family defines the methods from here to `_default_caps`.

    @abstractmethod
    def _prepare(self) -> list[Variable]:
        """Check the subsystems, set `_least_use`, and return the variables."""

    def _settled(self, X: FloatArray) -> FloatArray:
        """The nearest allowed designs to rounded rows that are within bounds. May change X."""
        return X

    @abstractmethod
    def _subsystem_figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For settled rows: loss[design, subsystem], and the total use[design, resource]."""

    @abstractmethod
    def _rows(self, x: FloatArray) -> list[DesignRow]:
        """The design of one settled row."""

    @abstractmethod
    def _values(self, index: int, rows: list[DesignRow]) -> list[float]:
        """The values of one subsystem's variables, in their order, for its rows of a design."""

    @abstractmethod
    def _assess(self, index: int, rows: list[DesignRow]) -> tuple[float, FloatArray, list[str]]:
        """One subsystem's loss, uses and broken settings, straight from its rows."""

    @abstractmethod
    def _space(self, resources: Sequence[str], clock: Clock) -> Space:
        """The options for the proving solvers, where only these resources count."""

    def _default_caps(self) -> Sequence[int | None]:
        """For each subsystem, the most units that it has only because no one said otherwise."""
        return [None] * len(self.subsystems)

    @property
    def _allowed_unreliability(self) -> float:
        """1 - target, in decimals or in floats, whichever allows more."""
        assert self.target is not None
        return max(complement(self.target), 1 - self.target)

    def _doubts(self) -> list[str]:
        """What is allowed, but more often a slip than meant."""
        idle = [
            name
            for name, matters in zip(self.structure.names, self.structure.matters, strict=True)
            if not matters
        ]
        note = f"The system does not depend on {', '.join(idle[:8])}. Check the structure."
        return [note] if idle else []

    @classmethod
    def like(cls, problem: DesignProblem, **changes: Any) -> Self:
        """A problem of this class, which may be your subclass, with the data of another."""
        return cls(**(problem._arguments() | changes))

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some arguments of the constructor."""
        own = {name: v for name, v in self._keywords.items() if name not in self._arguments()}
        return self.like(self, **(own | changes))

    def _arguments(self) -> dict[str, Any]:
        kept = (
            "subsystems",
            "mission_time",
            "structure",
            "limits",
            "target",
            "credibility",
            "title",
        )
        return {name: getattr(self, name) for name in kept} | self._given

    #: Whether a subclass has changed the evaluation, which the proving solvers cannot see.
    is_extended: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = _remembering(cls.__init__)  # type: ignore[method-assign]
        hooks = ("_evaluate", "evaluate", "do")
        cls.is_extended = any(
            getattr(cls, name) is not getattr(DesignProblem, name) for name in hooks
        )

    @property
    def is_provable(self) -> bool:
        """Whether the proving solvers see the whole problem: its evaluation and its bounds."""
        same = np.allclose([self.xl, self.xu], [self._low, self._high], rtol=0, atol=2 * _HAIR)
        return same and not self.is_extended

    def repair(self, X: Any) -> FloatArray:
        """The matrix of allowed designs nearest to X, which may also be pymoo's dict rows."""
        if getattr(X, "dtype", None) != np.float64:
            X = [X] if isinstance(X, Mapping) else X
            X = [
                [row[name] for name in self.vars] if isinstance(row, Mapping) else row for row in X
            ]
        X = np.array(X, dtype=float, ndmin=2, order="F")  # each variable contiguous, for speed
        if X.shape[1] != self.n_var:
            raise InputError(f"a design of this problem has {self.n_var} values, not {X.shape[1]}.")
        # fmax and fmin also turn a NaN into a bound, so that it cannot win.
        np.fmin(np.fmax(X, self._low, out=X), self._high, out=X)
        for run in self._whole_runs:
            np.rint(X[:, run], out=X[:, run])
        return self._settled(X)

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        matrix = type(X) is np.ndarray and X.ndim == 2 and X.dtype == np.float64
        usual = kwargs.get("return_as_dictionary") and kwargs.get("return_values_of") == VALUES
        if not (matrix and usual) or self.is_extended or self.callback is not None:
            return super().evaluate(X, *args, **kwargs)
        # An algorithm's own call. pymoo's reshaping and copying would add a third to its time.
        out = {"X": self.repair(X), "H": np.empty((len(X), 0))}
        self._evaluate(out["X"], out)
        return out

    def do(self, X: Any, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        matrix = self.repair(X)
        out = super().do(matrix, return_values_of, *args, **kwargs)
        if isinstance(X, np.ndarray) and X.dtype != object:
            out["X"] = matrix
        return out

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        losses, uses = self._subsystem_figures(X)
        loss = self._system_loss(losses)
        if self._per_subsystem:
            out[self._per_subsystem] = losses
        out["F"], out["G"] = self._objectives(loss, uses), self._constraints(loss, uses)
        out[self.loss_name] = 1 - loss if self.loss_name == "reliability" else loss

    def _figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        losses, uses = self._subsystem_figures(X)
        return self._system_loss(losses), uses

    def _system_loss(self, losses: FloatArray) -> FloatArray:
        return self.structure.unreliability(losses)

    def _objectives(self, loss: FloatArray, uses: FloatArray) -> FloatArray:
        if self.objectives == ("reliability",):
            return np.log10(np.maximum(loss, 1e-300))[:, None]
        F = np.empty((len(loss), len(self.objectives)))
        for column, name in enumerate(self.objectives):
            if name == "reliability":
                F[:, column] = np.log10(np.maximum(loss, 1e-300))
            else:
                F[:, column] = (
                    loss if name == self.loss_name else uses[:, self.resources.index(name)]
                )
        return F

    def _constraints(self, loss: FloatArray, uses: FloatArray) -> FloatArray:
        G = (self._per_limit.dot(uses.T) - self._one).T
        if self.target is not None:
            G = np.column_stack([G, np.log(np.maximum(loss, 1e-300) / self._allowed_unreliability)])
        G[np.abs(G) <= TOLERANCE] = 0.0
        return G

    def decode(self, X: Any) -> Any:
        """The `Design` of one row of X, or a list of them for a matrix."""
        if X is None:
            raise InputError("there is no design to decode: the run found nothing feasible.")
        designs = [Design(self._rows(x)) for x in self.repair(X)]
        single = isinstance(X, Mapping) or (np.ndim(X) == 1 and not isinstance(X[0], Mapping))
        return designs[0] if single else designs

    def encode(self, design: Design) -> FloatArray:
        """The row of X for a design."""
        x = np.empty(self.n_var)
        owners = np.array([variable.subsystem for variable in self.variables])
        for index, rows in enumerate(self._by_subsystem(design)):
            with located(f'subsystem "{self.subsystems[index].name}"'):
                for broken in self._assess(index, rows)[2]:
                    raise InputError(
                        f"{broken} `assess` takes such a design, but X cannot hold it."
                    )
                x[owners == index] = self._values(index, rows)
        for variable, value, settled in zip(self.variables, x, self.repair(x)[0], strict=True):
            if abs(value - settled) > 1e-12:
                raise InputError(
                    f"{variable.name} = {value:g} is more than the limits allow. "
                    "`assess` takes such a design, but X cannot hold it."
                )
        return x

    def assess(self, design: Design) -> Evaluation:
        """The figures of any design, also one that breaks limits or settings."""
        start, figures, violations = time.perf_counter(), [], []
        for index, rows in enumerate(self._by_subsystem(design)):
            name = self.subsystems[index].name
            with located(f'subsystem "{name}"'):
                own, used, broken = self._assess(index, rows)
            named = dict(zip(self.resources, used.tolist(), strict=True))
            figures.append(SubsystemFigures(name=name, loss=own, resources=named))
            violations += [f'Subsystem "{name}": {text}' for text in broken]
        loss = float(self._system_loss(np.array([[f.loss for f in figures]]))[0])
        uses = {name: math.fsum(f.resources[name] for f in figures) for name in self.resources}
        G = self._constraints(np.array([loss]), np.array([list(uses.values())]))[0]
        for (name, most), excess in zip(self.limits.items(), G, strict=False):
            if excess > 0:
                over = format_number(uses[name] - most, 4)
                violations.append(f"It uses {over} more {name} than the limit of {most:.12g}.")
        if self.target is not None and G[-1] > 0:
            violations.append(f"Its reliability {format_reliability(loss)} misses the target.")
        reliable = self.loss_name == "reliability"
        return Evaluation(
            objective=self.objective,
            design=Design([row.keeping(self._design_fields) for row in design if row.units]),
            value=uses.get(self.objective, loss),
            unreliability=loss if reliable else None,
            cost_rate=None if reliable else loss,
            resources=uses,
            subsystems=tuple(figures),
            violations=tuple(violations),
            seconds=time.perf_counter() - start,
        )

    @property
    def objective(self) -> str:
        """What `solve` minimises: `unreliability`, `cost_rate` or a resource."""
        name = self.objectives[0] if len(self.objectives) == 1 else self.minimize or self.loss_name
        return "unreliability" if name == "reliability" else name

    def _by_subsystem(self, design: Design) -> list[list[DesignRow]]:
        rows: dict[str, list[DesignRow]] = {subsystem.name: [] for subsystem in self.subsystems}
        for row in design:
            if row.subsystem not in rows:
                raise unknown("subsystem", row.subsystem, rows)
            if row.units:
                rows[row.subsystem].append(row)
        for name, mine in rows.items():
            if not mine:
                raise InputError(
                    f'the design has no units in subsystem "{name}". Add a row for it.'
                )
        return list(rows.values())

    def pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """F of the true front, or None where it cannot be established. See `rapmoo.front`."""
        found = self._true_front(**kwargs)
        return None if found is None else found.F

    def pareto_set(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """X of the true front, row for row with `pareto_front`."""
        found = self._true_front(**kwargs)
        return None if found is None else found.X.copy()

    def _true_front(self, use_cache: bool = True, set_cache: bool = True, **options: Any) -> Any:
        from rapmoo.problems.true_front import front

        # pymoo's own cache ignores the arguments.
        cache, key = self.__dict__.setdefault("_fronts", {}), tuple(sorted(options.items()))
        if self.is_provable and (key not in cache or not use_cache):
            cache[key] = front(self, **options)
        found = cache.get(key)
        return found if found is not None and found.is_reference and len(found) else None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_fronts"}


def _remembering(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def remembering(self: DesignProblem, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        self._keywords = kwargs

    return remembering


def _pymoo_variables(variables: Sequence[Variable]) -> dict[str, Any]:
    declared: dict[str, Any] = {}
    for variable in variables:
        name = variable.name
        while name in declared:
            name += "'"
        bounds = (variable.low, variable.high)
        declared[name] = (
            Integer(bounds=tuple(map(int, bounds))) if variable.integer else Real(bounds=bounds)
        )
    return declared
