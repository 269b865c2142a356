"""A model as a pymoo Problem."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, check_choice
from rapmoo.problems import bounds, edits, remaking, subclassing
from rapmoo.problems.family import Family
from rapmoo.problems.reference_front import split_arguments, wanted_rows
from rapmoo.solving.front import Front
from rapmoo.solving.true_front import front_within_bounds
from rapmoo.system.design import Design
from rapmoo.system.population import Figure, Population
from rapmoo.system.results import Evaluation
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.variables import Variable

VALUES = ["F", "G", "H"]
# These designs are evaluated beside any others, to see which figures a subclass has changed.
_PROBES = 16


class DesignProblem(Family, Problem):
    """Subsystems joined by a structure, each with options that have a loss and use resources.

    `F` is minimised, in the order of `objectives`, with reliability as log10(1 - R). Each limit is
    a column of `G`, use / limit - 1. A target adds one, and then each bound on a figure. Any float
    matrix is accepted: it is clipped and rounded to a design, which is written back to `X`.

    Parameters
    ----------
    subsystems
        The places in the system, with their components and settings.
    mission_time
        In the unit of the rates. It is not needed when every life is a fixed reliability.
    structure
        A `Structure`, or a string for `Structure.parse`. The default is all in series.
    limits
        The most of each resource.
    objectives
        `reliability`, resources and figures. The default is `reliability`, or the resource to
        `minimize`.
    target, minimize
        Reach this reliability with the least of that resource.
    credibility
        The level at which fuzzy amounts must fit: one number, or one per resource.
    title
        For tables, pages and studies.
    uses
        For some resources, what one row's units use together: a formula such as
        `"w * n * exp(n / 4)"`, or a function whose parameters name what it reads.
    figures
        Further objectives and constraints over the whole system, by name. See `with_objective`.
    """

    #: Whether a subclass has changed the evaluation, which the proving solvers cannot see.
    is_extended: ClassVar[bool] = False
    #: The hooks that a subclass may override and keep its proofs.
    seen_hooks: ClassVar[Collection[str]] = ()
    #: The key under which an evaluation also returns each subsystem's loss, if it does.
    losses_key: ClassVar[str] = ""
    _keywords: Mapping[str, Any] = {}  # as given to a subclass, so that `replace` keeps its own
    _is_tightened = True

    def _announce(self) -> None:
        if self.is_extended:
            self._loosen()
        self.declare_variables()

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = remaking.remembering(cls.__init__)  # type: ignore[method-assign]
        cls.is_extended = bool(subclassing.overridden(cls, cls.seen_hooks))
        subclassing.check_hooks(cls, cls.seen_hooks)

    def _loosen(self) -> None:
        """Take back the bounds that came from formulas which a subclass may have replaced."""
        no_limits = np.full(len(self.resources), np.inf)
        with suppress(InputError):  # too many units to list; `warnings` says so
            self.refit(self.encoding.models, no_limits, self.encoding.most_units())
            self._is_tightened = False

    def declare_variables(self) -> None:
        """Tell pymoo of the variables, as the model has bounded them."""
        self.declared_bounds = bounds.DeclaredBounds(self.encoding)
        Problem.__init__(
            self,
            vars=dict(zip(self.encoding.names, map(_declared, self.variables), strict=True)),
            n_obj=len(self.objectives),
            n_ieq_constr=self.terms.constraint_count,
            xl=self.declared_bounds.xl.copy(),
            xu=self.declared_bounds.xu.copy(),
        )
        self._range = (self.encoding.low, self.encoding.high)
        self._range_of = self._bounds_as_bytes()
        self._as_built = edits.snapshot(self)

    def with_caps(self, caps: Mapping[int, int]) -> Self:
        lifted = super().with_caps(caps)
        lifted.declare_variables()
        return lifted

    def _bounds_as_bytes(self) -> bytes:
        return np.asarray(self.xl).tobytes() + np.asarray(self.xu).tobytes()

    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        if self._bounds_as_bytes() != self._range_of:
            self._range = self._edited_range()
            self._range_of = self._bounds_as_bytes()
        return self._range

    def _edited_range(self) -> tuple[FloatArray, FloatArray]:
        low, high = self.declared_bounds.edited(self.xl, self.xu)
        if bounds.first_beyond(self.encoding, low, high) is not None:
            subsystems = bounds.widened(self.subsystems, self.encoding, low, high)
            no_limits = np.full(len(self.resources), np.inf)
            self.refit(self._model_subsystems(subsystems), no_limits, {})
        if (variable := bounds.first_beyond(self.encoding, low, high)) is not None:
            raise InputError(
                f"{variable.name} has values only from {variable.low:g} to {variable.high:g}. "
                "Keep xl and xu within those."
            )
        return low, high

    @property
    def edited_bounds(self) -> dict[str, Any]:
        """`xl` and `xu`, each if it is no longer what the problem declared."""
        return {
            name: getattr(self, name)
            for name in ("xl", "xu")
            if not np.array_equal(getattr(self, name), getattr(self.declared_bounds, name))
        }

    @property
    def _edits(self) -> list[str]:
        found = list(edits.edited(self, self._as_built))
        if self.edited_bounds:
            found.append(f"bounds ({', '.join(self.edited_bounds)})")
        return found

    def hidden_from_solvers(self) -> str | None:
        own = subclassing.overridden(type(self), self.seen_hooks) + subclassing.patched(self)
        if own:
            return f"its own {' and '.join(own)}"
        if self._edits:
            return f"edited {' and '.join(self._edits)}"
        if self.terms.opaque:
            return f"a figure of the whole system ({', '.join(self.terms.opaque)})"
        return None

    def warnings(self) -> list[str]:
        found = super().warnings()
        unseen = [name for name in edits.edited(self, self._as_built) if name not in edits.SIZES]
        if unseen and not self._has_own_evaluation:
            found.append(
                f"The evaluation may not follow the edit to {' and '.join(unseen)}, which was made "
                "after the problem. Use problem.replace(...)."
            )
        if self.is_extended and self._is_tightened:
            found.append(
                "The bounds of X follow from the standard formulas, which this subclass may have "
                "replaced. Lower max_units, or edit xu."
            )
        return found

    @classmethod
    def like(cls, problem: DesignProblem, **changes: Any) -> Self:
        """A problem of this class, which may be your subclass, with the data of another.

        Parameters
        ----------
        problem
            It gives the arguments of the constructor.
        changes
            Other values for some of them.
        """
        made = cls(**(problem.arguments() | changes))
        made.reading = problem.reading
        made.reading_warnings = problem.reading_warnings
        made.files = problem.files
        made.origin = problem.origin and problem.origin.after(changes)
        made.units = problem.units
        made.cells = problem.cells
        made.stated_units = problem.stated_units
        made.stated_rules = problem.stated_rules
        made.doubtful_types = problem.doubtful_types
        if made.mission_time == problem.mission_time:
            made.mission_time_text = problem.mission_time_text
        return made

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some arguments of the constructor."""
        arguments = self.arguments()
        own = {name: value for name, value in self._keywords.items() if name not in arguments}
        try:
            return self.like(self, **(own | changes))
        except TypeError:  # a subclass's constructor may take other arguments than its base's
            if type(self).__init__ is subclassing.shipped_base(type(self)).__init__:
                raise
        return remaking.asked_again(self, arguments, changes, edited=bool(self._edits))

    def with_objective(
        self,
        name: str,
        function: Callable[[Population], ArrayLike] | None = None,
        *,
        maximize: bool = False,
    ) -> Self:
        """A copy with one more objective, over the whole system. The solvers cannot prove it.

        Parameters
        ----------
        name
            What results, plots and files call it.
        function
            Takes a `Population`, and returns a number for each design. Leave it out for a figure
            that the problem has already, such as `mttf`.
        maximize
            Whether more is better.

        Examples
        --------
        >>> from rapmoo import get_problem
        >>> get_problem("bridge").with_objective("largest", lambda p: p.units.max(axis=1)).n_obj
        2
        """
        figure = self._figure(name, function)
        figure = replace(figure, maximize=maximize or figure.maximize)
        return self._with_figure(name, figure, objectives=[*self.objectives, name])

    def with_constraint(
        self,
        name: str,
        function: Callable[[Population], ArrayLike] | None = None,
        *,
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> Self:
        """A copy with one more constraint, over the whole system. The solvers cannot prove it.

        Parameters
        ----------
        name, function
            As in `with_objective`.
        at_most, at_least
            The range of its value in a feasible design. Give one or both.
        """
        if at_most is None and at_least is None:
            raise InputError(f'the constraint "{name}" needs a bound. Give at_most or at_least.')
        figure = self._figure(name, function)
        if at_most is not None:
            figure = replace(figure, at_most=at_most)
        if at_least is not None:
            figure = replace(figure, at_least=at_least)
        return self._with_figure(name, figure)

    def _figure(self, name: str, function: Callable[[Population], ArrayLike] | None) -> Figure:
        own = self.arguments().get("figures", {})
        if function is None:
            known = self.offered_figures() | own
            check_choice("figure", name, known)
            return known[name]
        if name in own:
            raise InputError(f'there is a figure "{name}" already. Leave out the function.')
        return Figure(function)

    def _with_figure(self, name: str, figure: Figure, **changes: Any) -> Self:
        if self.edited_bounds:
            raise InputError("a copy would lose the edits to xl and xu. Make them afterwards.")
        return self.replace(figures=self.arguments().get("figures", {}) | {name: figure}, **changes)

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
        losses, loss, amounts = self._figures(X)
        out["F"] = self._objectives(loss, amounts)
        out["G"] = self._constraints(loss, amounts)
        out[self.measure.name] = 1 - loss if self.measure.complement else loss
        if self.losses_key:
            out[self.losses_key] = losses

    @property
    def _has_own_evaluation(self) -> bool:
        return self.is_extended or bool(subclassing.patched(self))

    @property
    def _assesses_through_x(self) -> bool:
        edited = self._bounds_as_bytes() != self.declared_bounds.as_bytes
        return super()._assesses_through_x or self._has_own_evaluation or edited

    def assess(self, design: Design) -> Evaluation:
        """The `Evaluation` of any design, also one that breaks limits or settings."""
        self._bounds()  # an edit to them may have widened the settings
        return super().assess(design)

    def tabulate(self, X: FloatArray) -> Tabulation:
        if not self._has_own_evaluation:
            return super().tabulate(X)
        low, high = self._bounds()
        probes = self.repair(np.random.default_rng(0).uniform(low, high, (_PROBES, len(low))))
        rows = np.vstack([probes, X])
        out = self.evaluate(rows, return_values_of=VALUES, return_as_dictionary=True)
        return subclassing.as_evaluated(super().tabulate(rows), out, self.terms)[_PROBES:]

    def pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """F of the true front within the bounds, or None where it cannot be established.

        A subclass that has its own `_calc_pareto_front` is asked instead, with these arguments.

        Parameters
        ----------
        n_pareto_points, n_points
            Return at most so many points, well spread. It may be given by position.
        ref_dirs
            Or return the points nearest to these directions, with each objective scaled from 0
            to 1. It may be given by position.
        use_cache, set_cache
            Whether to read, and to keep, a front that has been found.
        **kwargs
            Those of `rapmoo.front`.
        """
        if self.states_its_front:
            return super().pareto_front(*args, **_cached_if_plain(args, kwargs))
        found, rows = self._true_front(*args, **kwargs)
        return None if found is None else found.F[rows]

    def pareto_set(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """X of the true front, row for row with `pareto_front`, or a subclass's own set."""
        if self.states_its_front or type(self)._calc_pareto_set is not Problem._calc_pareto_set:  # noqa: SLF001
            return super().pareto_set(*args, **_cached_if_plain(args, kwargs))
        found, rows = self._true_front(*args, **kwargs)
        return None if found is None else found.X[rows]

    @property
    def states_its_front(self) -> bool:
        """Whether a subclass gives its own front, in pymoo's hook `_calc_pareto_front`."""
        return type(self)._calc_pareto_front is not Problem._calc_pareto_front  # noqa: SLF001

    def _true_front(
        self, *args: Any, use_cache: bool = True, set_cache: bool = True, **kwargs: Any
    ) -> tuple[Front | None, IntArray | None]:
        """The front, and the rows of it that are asked for."""
        wanted, options = split_arguments(args, kwargs)
        if not self.is_provable:
            return None, None
        cache = self.__dict__.setdefault("_fronts", {})
        key = tuple(sorted(options.items()))
        found = cache.get(key) if use_cache else None
        if found is None:
            found = front_within_bounds(self, **options, or_rough=False)
        if set_cache:
            cache[key] = found
        if not found.is_reference or len(found) == 0:
            return None, None
        return found, wanted_rows(found.F, wanted)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_fronts"}


def _cached_if_plain(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """pymoo's cache of a front ignores the arguments, so a call that has some must pass it by."""
    if args or kwargs.keys() - {"use_cache", "set_cache"}:
        return kwargs | {"use_cache": False, "set_cache": False}
    return kwargs


def _declared(variable: Variable) -> Integer | Real:
    if variable.integer:
        return Integer(bounds=(int(variable.low), int(variable.high)))
    return Real(bounds=(variable.low, variable.high))
