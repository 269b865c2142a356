"""pymoo's NSGA-III, set up for mixed variables, and run on arrays."""

import copy
import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch, beyond, outputs_of
from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.keywords import OPERATORS, check_keywords
from rapmoo.algorithms.core.layout import Layout, layout_for, objectives
from rapmoo.algorithms.core.progress import ProgressOutput
from rapmoo.algorithms.core.steering import check_repair, check_sampling, repaired, sampled
from rapmoo.algorithms.core.suitability import check_directions
from rapmoo.algorithms.nsga.champions import LEAST_OBJECTIVES, MUTATION_FACTOR, Champions
from rapmoo.algorithms.nsga.survival import survivors
from rapmoo.algorithms.operators.breeding import SubsystemCrossover
from rapmoo.algorithms.operators.mating import (
    bred,
    is_plain,
    own_mating,
    own_sampling,
    works_on_arrays,
)
from rapmoo.algorithms.operators.mixed import Settling
from rapmoo.algorithms.stock import makers as stock
from rapmoo.algorithms.stock.directions import finest_directions
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_choice, check_count
from rapmoo.system.model import has_model

_POP_SIZE = 120  # exactly a Das-Dennis set for three objectives, and for four
_SURPLUS = 1.5  # children bred for each one needed, since duplicates are dropped
_CHAMPIONS_SHARE = 0.85  # of the pairs of parents, where there are champions
# Rounds of breeding that take only designs never evaluated. A small problem runs out of them.
_CHOOSY_ROUNDS = 4


def nsga3(
    problem: Problem,
    *,
    pop_size: int | None = None,
    ref_dirs: Any = None,
    sampling: Any = None,
    repair: Repair | None = None,
    operators: str = stock.OURS,
    **kwargs: Any,
) -> NSGA3:
    """NSGA-III with mixed-variable operators and an archive, reproducible from its seed.

    On rapmoo's models it samples, crosses and mutates by subsystems, and on any other problem
    variable by variable. `res.F` is every non-dominated design that the run has evaluated. On
    rapmoo's models in five objectives or more, the best of those are parents too.

    Parameters
    ----------
    problem
        The problem that it is to run on, with finite bounds in `xl` and `xu` or in `vars`.
    pop_size
        The default is 120. It is raised to the number of reference directions.
    ref_dirs
        [direction, objective]. The default is the finest Das-Dennis set of at most `pop_size`.
    sampling, repair
        As in `ArrayAlgorithm`. `sampling` may give any number of designs.
    operators
        `"rapmoo"`, or `"stock"` for pymoo's own class with its default operators and no archive.
    **kwargs
        Those of pymoo's `Algorithm`.
    """
    check_choice("operators", operators, (stock.STOCK, stock.OURS))
    Box(problem)  # refuses variables with no bounds
    if operators == stock.STOCK:
        given = {"pop_size": pop_size, "ref_dirs": ref_dirs, "sampling": sampling, "repair": repair}
        return stock.nsga3(problem, **{k: v for k, v in given.items() if v is not None}, **kwargs)
    check_keywords(kwargs, ["pop_size", "ref_dirs", "operators", *OPERATORS])
    pop_size = check_count("pop_size", pop_size or _POP_SIZE, max(4, problem.n_obj))
    if ref_dirs is None:
        ref_dirs = finest_directions(problem.n_obj, pop_size)
    by_subsystems = has_model(problem)
    repair = Settling() if repair is None else check_repair(repair)
    return ArchivingNSGA3(
        np.asarray(ref_dirs, dtype=float),
        pop_size=max(pop_size, len(ref_dirs)),
        sampling=own_sampling(by_subsystems) if sampling is None else check_sampling(sampling),
        repair=repair,
        mating=own_mating(by_subsystems, repair),
        **({"output": ProgressOutput()} | kwargs),
    )


class ArchivingNSGA3(ArrayAlgorithm, NSGA3):
    """pymoo's algorithm, with its population in arrays and every non-dominated design in `opt`.

    An operator or a survival that a user puts in place of ours is called as pymoo calls it.

    Parameters
    ----------
    ref_dirs, **kwargs
        Those of pymoo's `NSGA3`.
    """

    many_objectives = True
    #: The last parents and children, until pymoo's survival has been run on them to mark them.
    _unmarked: Batch | None = None
    _champions: Champions | None = None

    def __init__(self, ref_dirs: FloatArray, **kwargs: Any) -> None:
        self._clear_run_state()
        NSGA3.__init__(self, ref_dirs, **kwargs)

    def check_problem(self, problem: Problem) -> None:
        check_directions(self, problem)
        self._space_of(problem)

    def _space_of(self, problem: Problem) -> Any:
        """What the operators need to know of the problem."""
        crossover = getattr(self.mating, "crossover", None)
        if isinstance(crossover, SubsystemCrossover):
            return layout_for(crossover, problem)
        return Box(problem)

    def propose_first(self) -> FloatArray:
        self._space = self._space_of(self.problem)
        if isinstance(self._space, Layout) and self.problem.n_obj >= LEAST_OBJECTIVES:
            self._champions = Champions(self._space, self.random_state)
        if not is_plain(self.initialization, Initialization):
            first = self.initialization.do(
                self.problem, self.pop_size, algorithm=self, random_state=self.random_state
            )
            return self.box.from_problem(first.get("X"))
        X = sampled(self.initialization.sampling, self.pop_size, self, self.box)
        if len(X) < self.pop_size:
            own = own_sampling(has_model(self.problem))
            rest = sampled(own, self.pop_size - len(X), self, self.box)
            X = np.vstack([X, rest])
        return _unseen(self._mended(X, self.initialization.repair), set())

    def accept_first(self, batch: Batch) -> bool:
        self._population = self._surviving(batch)
        if self._champions is not None:
            self._champions.see(batch)
        return True

    def propose(self) -> FloatArray:
        X = self._children() if works_on_arrays(self.mating) else self._children_by_pymoo()
        if len(X) == 0:  # as in pymoo, a run that can breed nothing new is over
            self.termination.terminate()
            return self._population.X[:1]
        return X

    def accept(self, batch: Batch) -> bool:
        self._population = self._surviving(Batch.join([self._population, batch]))
        if self._champions is not None:
            self._champions.see(batch)
        return True

    def _children(self) -> FloatArray:
        seen = {row.tobytes() for row in self._population.X}
        children = []
        needed = self.n_offsprings
        factor = MUTATION_FACTOR if self._champions else 1.0
        for attempt in range(self.mating.n_max_iterations):
            X = bred(self.mating, self._space, self._parents(), self.random_state, factor)
            X = self._mended(X, self.mating.repair)
            if self._champions and attempt < _CHOOSY_ROUNDS:
                X = X[self._champions.are_new(X)]
            children.append(_unseen(X, seen)[:needed])
            needed -= len(children[-1])
            if needed == 0:
                break
        return np.vstack(children)

    def _parents(self) -> FloatArray:
        """[parent, pair, variable], for one round of breeding."""
        random = self.random_state
        members = self._population
        pairs = math.ceil(_SURPLUS * self.n_offsprings / 2)
        if not self._champions:
            return members.X[self.mating.selection.pairs(members, pairs, random)]
        honoured = int(_CHAMPIONS_SHARE * pairs)
        ordinary = members.X[self.mating.selection.pairs(members, pairs - honoured, random)]
        return np.hstack([ordinary, self._champions.parents(honoured, random)])

    def _children_by_pymoo(self) -> FloatArray:
        children = self.mating.do(
            self.problem,
            self.pop,
            self.n_offsprings,
            algorithm=self,
            random_state=self.random_state,
        )
        if len(children) == 0:
            return self._population.X[:0]
        return self.box.from_problem(children.get("X"))

    def _mended(self, X: FloatArray, repair: Repair) -> FloatArray:
        if not is_plain(repair, Settling):
            X = repaired(repair, X, self, self.box)
        return self.box.settle(X)

    def _through_repair(self, X: FloatArray) -> FloatArray:
        """The rows were repaired as they were bred, before duplicates were dropped."""
        return X

    def _surviving(self, batch: Batch) -> Batch:
        survival = self.__dict__["survival"]
        # The stock normalisation switches off every warning in the process.
        with warnings.catch_warnings():
            if is_plain(survival, ReferenceDirectionSurvival) and survival.filter_infeasible:
                self._kept_rows = survivors(survival, batch, self.pop_size, self.random_state)
                self._unmarked = batch
            else:
                self._kept_rows = self._run_survival(survival, batch, self.random_state)
                self._unmarked = None
        return batch[self._kept_rows]

    def _run_survival(self, survival: Any, batch: Batch, random: np.random.Generator) -> Any:
        """The rows that it keeps when pymoo calls it. The individuals stay, with its marks."""
        self._marked = batch.population()
        self._marked.set("CV", beyond(batch.tolerance, batch.violation)[:, None])
        rows = survival.do(
            self.problem,
            self._marked,
            n_survive=self.pop_size,
            return_indices=True,
            algorithm=self,
            random_state=random,
        )
        self._marked.set("CV", batch.violation[:, None])
        return rows

    def _mark(self) -> None:
        """Set each `rank` and `niche`, and the survival's `opt`, without disturbing the run."""
        batch = self._unmarked
        if batch is not None:
            self._unmarked = None
            survival = self.__dict__["survival"]
            twin = copy.copy(survival)
            twin.norm = copy.deepcopy(survival.norm)
            finite = replace(batch, out={**batch.out, "F": objectives(batch)})
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                self._run_survival(twin, finite, np.random.default_rng(0))
            self._marked.set("F", batch.out["F"].copy())
            survival.opt = twin.opt

    def _get_survival(self) -> Any:
        self._mark()
        return self.__dict__["survival"]

    def _set_survival(self, survival: Any) -> None:
        self._mark()
        self.__dict__["survival"] = survival

    def _get_pop(self) -> Population | None:
        if not self._begun:
            return super()._get_pop()
        self._mark()
        return self._marked[self._kept_rows]

    def _set_pop(self, population: Population | None) -> None:
        """As in pymoo, a callback may put other evaluated individuals in its place."""
        if self._begun and population is not None:
            self._mark()
            X = population.get("X")
            out = outputs_of(population) | ({"X": X} if "X" in self._population.out else {})
            self._population = Batch.of(self.box.from_problem(X), out, self._population.tolerance)
            self._marked = population
            self._kept_rows = np.arange(len(population))

    survival = property(_get_survival, _set_survival, doc="pymoo's, with its `opt` up to date.")
    pop = property(_get_pop, _set_pop, doc="The current population, with ranks and niches.")


def _unseen(X: FloatArray, seen: set[bytes]) -> FloatArray:
    """The distinct rows that are not in `seen`, to which they are then added."""
    rows = {row.tobytes(): index for index, row in enumerate(np.ascontiguousarray(X))}
    new = [index for key, index in rows.items() if key not in seen]
    seen.update(rows)
    return X[new]
