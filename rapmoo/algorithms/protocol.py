"""Places where pymoo is lax or slow, mended once for all of rapmoo's algorithms."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.display.column import Column
from pymoo.util.display.output import Output

from rapmoo.errors import InputError, unknown


def parameters_of(init: Callable[..., None]) -> list[str]:
    return [name for name in inspect.signature(init).parameters if name not in ("self", "kwargs")]


_COMMON = parameters_of(Algorithm.__init__)


class KeywordError(InputError, TypeError):
    """A misspelt keyword, which pymoo would swallow."""


def check_keywords(given: Mapping[str, Any], own: Iterable[str]) -> None:
    known = [*own, *_COMMON]
    for name in given:
        if name not in known:
            raise KeywordError(str(unknown("parameter", name, known)))


def evaluations_left(algorithm: Algorithm) -> float:
    termination = algorithm.termination
    if type(termination) is MaximumFunctionCallTermination and termination.n_max_evals is not None:
        return termination.n_max_evals - algorithm.evaluator.n_eval
    return math.inf


def share_spent(termination: Termination) -> float:
    """A compound termination's progress also jumps with its tolerances, so ask only its budgets."""
    budgets = (MaximumFunctionCallTermination, MaximumGenerationTermination, TimeBasedTermination)
    parts = [*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())]
    return max((part.perc for part in parts if isinstance(part, budgets)), default=termination.perc)


def check_pymoo_keywords(family: type, given: Mapping[str, Any], extra: Iterable[str] = ()) -> None:
    """Against the parameters of one of pymoo's own classes and of its bases."""
    lineage = (vars(c)["__init__"] for c in family.__mro__[:-1] if "__init__" in vars(c))
    names = dict.fromkeys(name for init in lineage for name in parameters_of(init))
    check_keywords(given, [*names, *extra])


class ProgressOutput(Output):
    """What `verbose` prints. pymoo's own would first ask the problem for its true front."""

    def initialize(self, algorithm: Algorithm) -> None:
        self._single = algorithm.problem.n_obj == 1
        self._violation, self._best = Column("cv_min"), Column("f_min" if self._single else "n_nds")
        self.columns += [self._violation, self._best]

    def update(self, algorithm: Algorithm) -> None:
        super().update(algorithm)
        best = algorithm.opt[0]
        self._violation.set(best.cv)
        self._best.set((best.f if self._single else len(algorithm.opt)) if best.feas else None)
