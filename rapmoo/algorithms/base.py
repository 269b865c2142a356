"""The base class of rapmoo's algorithms: a pymoo Algorithm that works on arrays."""

from abc import ABC
from typing import Any, ClassVar

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from rapmoo.algorithms.core.batch import Batch, outputs_of
from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.hooks import HOOKS, hook, problem_check, uses_other_names
from rapmoo.algorithms.core.keywords import OPERATORS, check_keywords, parameters_of
from rapmoo.algorithms.core.progress import (
    DEFAULT_TERMINATION,
    ProgressOutput,
    evaluations_left,
    mend_count,
    share_spent,
)
from rapmoo.algorithms.core.steering import KINDS, check_repair, check_sampling, repaired, sampled
from rapmoo.algorithms.core.suitability import check_one_objective
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError

_VALUES = ["F", "G", "H"]
# Filtering a front is quicker for many rows at once, so this many may wait beyond its own size.
_MOST_UNFILTERED = 5000
_REQUIRED_HOOKS = ("propose_first", "propose", "accept")
# The methods of pymoo's own path, which a run on arrays does not go through.
_PYMOO_HOOKS = frozenset(
    ["infill", "advance", "_infill", "_advance", "_initialize_infill", "_initialize_advance"]
)


class ArrayAlgorithm(Algorithm, ABC):
    """A subclass proposes a matrix and accepts it evaluated; this class does pymoo's part.

    Write `propose_first`, `propose` and `accept`, and if need be `accept_first` and
    `check_problem`. They can use `problem`, `box`, `random_state` and `progress_made`.

    pymoo's `Population` objects cost thirty times what evaluating a design does, so `pop`, `off`
    and `opt` are built only when something asks for them. With an `archive`, a custom
    evaluator or one of pymoo's hooks such as `_infill` overridden, and through ask and tell, a run
    takes pymoo's own path to the same result.

    `opt` is the best feasible design ever evaluated, or with several objectives all the
    non-dominated ones. A limit on evaluations is met exactly.

    Parameters
    ----------
    sampling
        Designs to start from: rows of X, a `Population`, or a pymoo `Sampling`. They take the
        place of as many of the first rows, and are evaluated and counted like any others.
    repair
        A pymoo `Repair`, through which every row passes before it is evaluated.
    **kwargs
        Those of pymoo's `Algorithm`, such as `seed` and `callback`. Any other is an error.
    """

    #: Used when a run is given no termination.
    default_termination: ClassVar[tuple[str, int]] = DEFAULT_TERMINATION
    #: Whether it takes a problem with several objectives.
    many_objectives: ClassVar[bool] = False
    #: Whether `sampling` may give more rows than `propose_first` does.
    takes_any_start: ClassVar[bool] = False
    is_initialized: bool
    sampling: Any = None
    repair: Repair | None = None
    _given_operators: tuple[str, ...] = ()
    _has_pymoo_hooks = False
    _mid_generation = False
    _unfiltered_rows = 0

    # A study's keys are hashed from the attributes that a constructor sets, here and in every
    # subclass. To rename, add or drop one would orphan stored runs, so add state in `setup`.
    def __init__(
        self, *, sampling: Any = None, repair: Repair | None = None, **kwargs: Any
    ) -> None:
        _check_hooks(type(self))
        check_keywords(kwargs, [*parameters_of(type(self).__init__), *OPERATORS])
        if sampling is not None:
            self.sampling = check_sampling(sampling)
            self._given_operators += ("sampling",)
        if repair is not None:
            self.repair = check_repair(repair)
            self._given_operators += ("repair",)
        self._clear_run_state()
        super().__init__(**({"output": ProgressOutput()} | kwargs))

    def _clear_run_state(self) -> None:
        """Set the state of a run that has not begun."""
        self._views: dict[str, Any] = {}
        self._best: Batch | None = None
        self._unfiltered: list[Batch] = []
        self._latest: Batch | None = None
        self._asked = np.zeros((0, 0))
        self._cut_short = False
        self._begun = False

    # The hooks.

    def check_problem(self, problem: Problem) -> None:
        """Raise an `InputError` for a problem of the wrong kind. It must change nothing."""
        if not self.many_objectives:
            check_one_objective(self, problem)

    def propose_first(self) -> FloatArray:
        """The first rows to evaluate, as [design, variable]."""
        raise NotImplementedError

    def accept_first(self, batch: Batch) -> bool:
        """Take the first rows, evaluated. By default they go to `accept`, like any others."""
        return hook(self, "accept")(batch)

    def propose(self) -> FloatArray:
        """The next rows to evaluate, as [design, variable]. They need not be rounded."""
        raise NotImplementedError

    def accept(self, batch: Batch) -> bool:
        """Take the proposed rows, evaluated, and return whether a generation is complete."""
        raise NotImplementedError

    # A subclass may also override the hooks under these names, so a run calls them through these.

    def _check(self, problem: Problem) -> None:
        hook(self, "check_problem")(problem)

    def _first(self) -> FloatArray:
        return hook(self, "propose_first")()

    def _begin(self, batch: Batch) -> bool:
        return hook(self, "accept_first")(batch)

    def _propose(self) -> FloatArray:
        return hook(self, "propose")()

    def _accept(self, batch: Batch) -> bool:
        return hook(self, "accept")(batch)

    # A run on arrays.

    def setup(self, problem: Problem, **kwargs: Any) -> "ArrayAlgorithm":
        """Prepare a run on the problem. The keywords are those of pymoo's `minimize`."""
        check_keywords(kwargs, ["progress"])
        problem_check(self)(problem)
        self._has_pymoo_hooks = any(
            getattr(type(self), name) is not getattr(ArrayAlgorithm, name) for name in _PYMOO_HOOKS
        )
        self.box = Box(problem)
        kwargs.setdefault("verbose", self.verbose)
        if kwargs.get("termination") is None:
            kwargs["termination"] = self.termination or self.default_termination
        return super().setup(problem, **kwargs)

    @property
    def progress_made(self) -> float:
        """The share of the run's budget that is spent. Schedules such as GWO's follow it."""
        return min(share_spent(self.termination), 1.0)

    def next(self) -> None:
        """Propose, evaluate and accept one batch."""
        if self._needs_populations():
            super().next()
            return
        if not self.is_initialized:
            self._initialize()
        self._tell(self.__evaluated(self._ask()))
        self.is_initialized = True
        if not self._mid_generation:
            self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _needs_populations(self) -> bool:
        """Whether something of the user's must see each batch as a `Population`."""
        evaluator = self.evaluator
        return (
            self.problem is None
            or self._has_pymoo_hooks
            or not vars(self).keys().isdisjoint(_PYMOO_HOOKS)
            or self.archive is not None
            or type(evaluator) is not Evaluator
            or bool(evaluator.callback)
            or evaluator.evaluate_values_of != _VALUES
        )

    def _ask(self) -> FloatArray:
        """The next rows, as many of them as the budget allows."""
        X = self._propose() if self._begun else self._with_warm_start(self._first())
        X = self._through_repair(X)
        left = max(evaluations_left(self), 1)
        self._cut_short = len(X) > left
        return X[: int(left)] if self._cut_short else X

    def _with_warm_start(self, X: FloatArray) -> FloatArray:
        """The first rows, with those of `sampling` in place of as many."""
        sampling = self._given_operator("sampling")
        if sampling is None:
            return X
        given = sampled(sampling, len(X), self, self.box)
        if len(given) > len(X) and not self.takes_any_start:
            raise InputError(
                f"sampling has {len(given)} designs, and {type(self).__name__} starts from "
                f"{len(X)}. Give fewer, or raise pop_size."
            )
        return np.vstack([given, X[len(given) :]])

    def _through_repair(self, X: FloatArray) -> FloatArray:
        repair = self._given_operator("repair")
        return X if repair is None else repaired(repair, X, self, self.box)

    def _given_operator(self, name: str) -> Any:
        """The `sampling` or the `repair`, or None if a subclass has its own use for that name."""
        operator = getattr(self, name)
        if not isinstance(operator, KINDS[name]):
            return None
        return operator if name in self._given_operators or not uses_other_names(self) else None

    def __evaluated(self, X: FloatArray) -> Batch:
        if not self.box.settles_itself:
            X = self.box.settle(X)
        rows = self.box.for_problem(X)
        out = self.problem.evaluate(
            rows, return_values_of=_VALUES, return_as_dictionary=True, algorithm=self
        )
        self.evaluator.n_eval += len(X)
        if rows is X:
            X = out.pop("X", X)  # a problem that settles its rows hands them back
        else:
            out["X"] = rows  # the result shows them in the problem's own form
        return Batch.of(X, out)

    def _tell(self, batch: Batch) -> None:
        self._latest = batch
        self._views.clear()
        self._record(batch.strict())
        if self._cut_short:  # the run is over, and a hook expects all that it proposed
            self._mid_generation = False
            return
        complete = self._accept(batch) if self._begun else self._begin(batch)
        # To pymoo the first batch is always a generation, and so is the last.
        self._mid_generation = self._begun and not complete and evaluations_left(self) > 0
        self._begun = True

    def _record(self, batch: Batch) -> None:
        """Keep what `opt` needs of an evaluated batch."""
        best = self._best
        if batch.F.shape[1] > 1:
            self._unfiltered.append(batch)
            self._unfiltered_rows += len(batch)
            if self._unfiltered_rows > _MOST_UNFILTERED + len(best or ()):
                self._optimum()
            return
        row = batch.order().item(0)
        if best is None or batch.rank(row) < best.rank(0):
            self._best = batch[[row]]

    def _optimum(self) -> Batch | None:
        """What `opt` shows."""
        if self._unfiltered:
            known = [] if self._best is None else [self._best]
            self._best = Batch.join(known + self._unfiltered).nondominated()
            self._unfiltered = []
            self._unfiltered_rows = 0
        return self._best

    def _members(self) -> Batch | None:
        """What `pop` shows."""
        return self._latest

    # pymoo's own path, on populations.

    def _infill(self) -> Population:
        self._asked = self.box.settle(self._ask())
        return Population.new(X=self.box.for_problem(self._asked))

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        if infills is None or len(infills) != len(self._asked):
            raise InputError("tell needs the evaluated population that ask returned.")
        mend_count(self)
        X = infills.get("X")
        out = outputs_of(infills)
        if X.dtype != float:
            out["X"] = X
            X = self._asked
        self._tell(Batch.of(X, out, tolerance=infills[0].config.get("cv_eps", 0.0)))
        return not self._mid_generation

    _initialize_infill = _infill
    _initialize_advance = _advance

    def _post_advance(self) -> None:
        # pymoo's adaptive wrappers drop the answer of `_advance`, and end a generation regardless.
        if not self._mid_generation:
            super()._post_advance()

    def _set_optimum(self) -> None:
        """`opt` is built when it is read."""

    def _view(self, name: str, batch: Batch | None) -> Population | None:
        if name not in self._views and batch is not None:
            self._views[name] = batch.population()
        return self._views.get(name)

    def _get_pop(self) -> Population | None:
        return self._view("pop", self._members() if self._begun else self._latest)

    def _get_off(self) -> Population | None:
        return self._view("off", self._latest)

    def _get_opt(self) -> Population | None:
        return self._view("opt", self._optimum())

    def _ignore(self, value: object) -> None:
        """pymoo assigns these as it goes, but here they always follow from the arrays."""

    pop = property(_get_pop, _ignore, doc="The current population.")
    off = property(_get_off, _ignore, doc="The designs that were evaluated last.")
    opt = property(_get_opt, _ignore, doc="The best designs so far.")

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_views": {}}


def _check_hooks(family: type) -> None:
    """As `abstractmethod` would, if it could take either of two names."""
    for required in _REQUIRED_HOOKS:
        names = (required, HOOKS[required][0])
        if all(getattr(family, name) is getattr(ArrayAlgorithm, name) for name in names):
            raise TypeError(f"{family.__name__} must define the method {required}.")
