"""How much of a run's budget is spent, and what `verbose` prints of it."""

import math

from pymoo.constraints.adaptive import AttachConfigEvaluator
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.display.column import Column
from pymoo.util.display.output import Output

DEFAULT_TERMINATION = ("n_eval", 50_000)
_BUDGETS = (MaximumFunctionCallTermination, MaximumGenerationTermination, TimeBasedTermination)


def evaluations_left(algorithm: Algorithm) -> float:
    """Before the termination must end the run. It is infinity if that sets no such limit."""
    return _most_evaluations(algorithm.termination) - algorithm.evaluator.n_eval


def _most_evaluations(termination: Termination) -> float:
    if type(termination) is MaximumFunctionCallTermination and termination.n_max_evals is not None:
        return termination.n_max_evals
    if isinstance(termination, TerminationCollection | TerminateIfAny | DefaultTermination):
        return min(map(_most_evaluations, _parts(termination)), default=math.inf)
    if isinstance(termination, TerminateIfAll):
        return max(map(_most_evaluations, _parts(termination)), default=math.inf)
    return math.inf


def _parts(termination: Termination) -> list[Termination]:
    return [*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())]


def mend_count(algorithm: Algorithm) -> None:
    """pymoo's adaptive wrappers count on an inner evaluator, where no termination looks."""
    evaluator = algorithm.evaluator
    if isinstance(evaluator, AttachConfigEvaluator):
        evaluator.n_eval = evaluator.wrapped.n_eval


def share_spent(termination: Termination) -> float:
    """A compound termination's progress also jumps with its tolerances, so ask only its budgets."""
    shares = [part.perc for part in _parts(termination) if isinstance(part, _BUDGETS)]
    return max(shares, default=termination.perc)


class ProgressOutput(Output):
    """What `verbose` prints. pymoo's own would first ask the problem for its true front."""

    def initialize(self, algorithm: Algorithm) -> None:
        self._single = algorithm.problem.n_obj == 1
        self._violation = Column("cv_min")
        self._best = Column("f_min" if self._single else "n_nds")
        self.columns += [self._violation, self._best]

    def update(self, algorithm: Algorithm) -> None:
        super().update(algorithm)
        best = algorithm.opt[0]
        self._violation.set(best.cv)
        if not best.feas:
            self._best.set(None)
        elif self._single:
            self._best.set(best.f)
        else:
            self._best.set(len(algorithm.opt))
