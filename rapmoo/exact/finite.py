"""Guards against values that are not finite.

Every comparison with NaN is false, so a solver that keeps "what is below the cutoff" would drop a
NaN in silence, and call the rest a proof. Whatever can remove an option or a node is checked here
first, and a bad value stops the solve.
"""

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError


class NotFiniteError(InputError):
    """A value that a proof depends on came out as NaN, or as an infinity that was not meant."""

    @classmethod
    def of(cls, what: str, value: float) -> "NotFiniteError":
        """The error for `what`, such as "a bound", which came out as `value`."""
        return cls(
            f"{what} came out as {value}, so the solve stopped: nothing can be proven from it. "
            "Check any formula or life law of your own, and rescale figures that are so large or "
            "so small that they overflow."
        )


def check_finite(what: str, values: FloatArray) -> None:
    """Stop unless all of `values` are finite."""
    finite = np.isfinite(values)
    # On small arrays, counting is several times quicker than `all`.
    if np.count_nonzero(finite) < finite.size:
        raise NotFiniteError.of(what, values[~finite][0])


def check_comparable(what: str, values: FloatArray | float) -> None:
    """Stop if any of `values` is NaN. This is for where an infinity has a meaning."""
    if np.count_nonzero(np.isnan(values)):
        raise NotFiniteError.of(what, np.nan)
