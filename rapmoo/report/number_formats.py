"""One format for all the numbers of a column."""

import math
from collections.abc import Callable, Iterable

Format = Callable[[float], str]
# Outside these, zeros are harder to count than a power of ten is to read.
_LEAST_PLAIN = 1e-3
_MOST_PLAIN = 1e6
# A float holds no more decimals of a number near 1.
_MOST_DECIMALS = 15


def common_format(values: Iterable[float], digits: int) -> Format:
    """Decimals or a power of ten, whichever suits all the values, to at least so many digits."""
    sizes = _sizes(values)
    if min(sizes) < _LEAST_PLAIN or max(sizes) >= _MOST_PLAIN:
        return f"{{:.{digits - 1}e}}".format
    return f"{{:.{_decimals(min(sizes), digits)}f}}".format


def complement_format(losses: Iterable[float], digits: int) -> Format:
    """Writes 1 - loss, with the decimals that show so many digits of the least loss."""
    decimals = min(_decimals(min(_sizes(losses)), digits), _MOST_DECIMALS)
    return lambda loss: f"{1 - loss:.{decimals}f}"


def _sizes(values: Iterable[float]) -> list[float]:
    return [abs(value) for value in values if value and math.isfinite(value)] or [1.0]


def _decimals(size: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(size)), 0)
