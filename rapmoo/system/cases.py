"""The cases in which a system is judged, such as the levels of a demand, and their joining."""

from dataclasses import dataclass, field

import numpy as np

from rapmoo.arrays import FloatArray


@dataclass(frozen=True)
class Cases:
    """An option has a loss in each case. The system's losses are joined by their weighted mean.

    Parameters
    ----------
    weights
        Of each case, from the hardest down: no option loses more in a later one. The solvers rely
        on that. Any share that is missing from 1 loses nothing.
    refusal
        Ends the message about a figure that has a model only for a single case.
    """

    weights: FloatArray = field(default_factory=lambda: np.ones(1))
    refusal: str = ""

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def is_single(self) -> bool:
        """Whether there is just one, which always holds."""
        return len(self) == 1 and bool(self.weights[0] == 1)

    def joined(self, losses: FloatArray) -> FloatArray:
        """From `losses[case]`, or `losses[..., case, subsystem]`."""
        return self.weights @ losses

    @property
    def sure_failure(self) -> float:
        """The loss of a system that fails in every case."""
        return float(self.joined(np.ones(len(self))))
