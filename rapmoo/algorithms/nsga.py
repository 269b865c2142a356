"""pymoo's NSGA-III, set up for mixed variables."""

import math
import warnings
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.ref_dirs import get_reference_directions

from rapmoo.algorithms.batch import Batch, outputs_of
from rapmoo.algorithms.operators import MixedMutation, MixedSampling, Settling, by_violation
from rapmoo.algorithms.protocol import ProgressOutput, check_keywords, evaluations_left
from rapmoo.errors import InputError, check_count


def nsga3(
    problem: Problem, *, pop_size: int | None = None, ref_dirs: Any = None, **kwargs: Any
) -> NSGA3:
    """NSGA-III with mixed-variable operators and an archive, reproducible from its seed.

    `res.F` is every non-dominated design that the run has evaluated. The default reference
    directions are the finest Das-Dennis set of at most `pop_size`, which defaults to 120.
    """
    check_keywords(kwargs, ["pop_size", "ref_dirs"])
    if not isinstance(problem.xl, np.ndarray):
        raise InputError("nsga3 needs a problem with array bounds xl and xu.")
    size, count = check_count("pop_size", pop_size or 120, max(4, problem.n_obj)), problem.n_obj
    if ref_dirs is None and count == 1:
        ref_dirs = np.ones((1, 1))
    elif ref_dirs is None:
        parts = max(p for p in range(1, size) if math.comb(p + count - 1, p) <= size)
        ref_dirs = get_reference_directions("das-dennis", count, n_partitions=parts)
    return ArchivingNSGA3(
        np.asarray(ref_dirs, dtype=float),
        pop_size=max(size, len(ref_dirs)),
        sampling=MixedSampling(),
        selection=TournamentSelection(func_comp=by_violation),
        crossover=SBX(eta=10, prob=0.9, vtype=float),
        mutation=MixedMutation(eta=5),
        repair=Settling(),
        **({"output": ProgressOutput()} | kwargs),
    )


class ArchivingNSGA3(NSGA3):
    """The stock algorithm reports only the points nearest to its reference directions."""

    def setup(self, problem: Problem, **kwargs: Any) -> "ArchivingNSGA3":
        check_keywords(kwargs, ["progress"])
        kwargs.setdefault("verbose", self.verbose)
        if kwargs.get("termination") is None:
            kwargs["termination"] = self.termination or ("n_eval", 50_000)
        self._kept: Batch | None = None
        return super().setup(problem, **kwargs)

    def infill(self) -> Population | None:
        infills, left = super().infill(), max(evaluations_left(self), 1)
        return infills[: int(left)] if infills is not None and len(infills) > left else infills

    def advance(self, infills: Population | None = None, **kwargs: Any) -> Any:
        # The stock normalisation switches off every warning in the process.
        with warnings.catch_warnings():
            return super().advance(infills, **kwargs)

    def _set_optimum(self, **kwargs: Any) -> None:
        if self.off is not None:
            out = outputs_of(self.off, extras=False) | {"individual": np.asarray(self.off)}
            new = Batch.of(self.off.get("X"), out)
            self._kept = Batch.join(
                [new] if self._kept is None else [self._kept, new]
            ).nondominated()
            self.opt = self._kept.out["individual"].view(Population)
