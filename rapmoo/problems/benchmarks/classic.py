"""The classic test functions F1 to F23 (Yao, Liu and Lin 1999), as in Bhandari's Table 3."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.arrays import FloatArray
from rapmoo.errors import check_choice


def _noise(x: FloatArray) -> FloatArray:
    """Uniform on [0, 1), hashed from the point so that a seeded run can be repeated."""
    bits = np.ascontiguousarray(x).view(np.uint64)
    mixed = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed * np.arange(1, 2 * x.shape[1], 2, dtype=np.uint64)).sum(axis=1)
    return (mixed >> np.uint64(11)) / 2**53


def _places(x: FloatArray) -> FloatArray:
    return np.arange(1.0, x.shape[1] + 1)


def _fourth(x: FloatArray) -> FloatArray:
    """NumPy squares many times faster than it raises to any other power."""
    return (x**2) ** 2


def _wall(x: FloatArray, edge: float) -> FloatArray:
    return (100 * _fourth(np.maximum(np.abs(x) - edge, 0))).sum(axis=1)


def _rosenbrock(x: FloatArray) -> FloatArray:
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1)


def _ackley(x: FloatArray) -> FloatArray:
    bowl = np.sqrt((x**2).mean(axis=1))
    ripple = np.cos(2 * np.pi * x).mean(axis=1)
    return 20 - 20 * np.exp(-0.2 * bowl) + np.e - np.exp(ripple)


def _griewank(x: FloatArray) -> FloatArray:
    return (x**2).sum(axis=1) / 4000 - np.cos(x / np.sqrt(_places(x))).prod(axis=1) + 1


def _penalised_1(x: FloatArray) -> FloatArray:
    y = 1 + (x + 1) / 4
    waves = 10 * np.sin(np.pi * y) ** 2
    middle = ((y[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(axis=1)
    return np.pi / x.shape[1] * (waves[:, 0] + middle + (y[:, -1] - 1) ** 2) + _wall(x, 10)


def _penalised_2(x: FloatArray) -> FloatArray:
    waves = np.sin(3 * np.pi * x) ** 2
    middle = ((x[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(axis=1)
    last = (x[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    return 0.1 * (waves[:, 0] + middle + last) + _wall(x, 5)


def _foxholes(x: FloatArray) -> FloatArray:
    j = np.arange(25)
    holes = 16 * np.column_stack([j % 5, j // 5]) - 32
    offsets = x.T[:, :, None] - holes.T[:, None]  # [variable, point, hole]
    sixths = _fourth(offsets) * offsets**2
    return 1 / (1 / 500 + (1 / (j + 1 + sixths.sum(axis=0))).sum(axis=1))


def _kowalik(x: FloatArray) -> FloatArray:
    a = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
    b = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
    x1, x2, x3, x4 = x.T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return ((a - x1 * (b**2 + b * x2) / (b**2 + b * x3 + x4)) ** 2).sum(axis=1)


def _camel(x: FloatArray) -> FloatArray:
    a, b = x.T
    return 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4


def _branin(x: FloatArray) -> FloatArray:
    a, b = x.T
    valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def _goldstein_price(x: FloatArray) -> FloatArray:
    a, b = x.T
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    return first * (
        30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    )


_HARTMANN_3 = (
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]],
)
_HARTMANN_6 = (
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)


def _hartmann(widths: Any, centres: Any, x: FloatArray) -> FloatArray:
    depth = (np.array(widths) * (x[:, None] - np.array(centres) / 1e4) ** 2).sum(axis=2)
    return -np.exp(-depth) @ np.array([1, 1.2, 3, 3.2])


def _shekel(count: int, x: FloatArray) -> FloatArray:
    centres = np.tile(
        [[4, 4], [1, 1], [8, 8], [6, 6], [3, 7], [2, 9], [5, 5], [8, 1], [6, 2], [7, 3.6]], 2
    )
    centres[6, 2:] = 3
    floors = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10
    return -(1 / (((x[:, None] - centres) ** 2).sum(axis=2) + floors))[:, :count].sum(axis=1)


# The function, its dimension, its bounds and its known minimum.
_FUNCTIONS: dict[str, tuple[Callable[[FloatArray], FloatArray], int, Any, Any, float]] = {
    "F1": (lambda x: (x**2).sum(axis=1), 30, -100, 100, 0),
    "F2": (lambda x: np.abs(x).sum(axis=1) + np.abs(x).prod(axis=1), 30, -10, 10, 0),
    "F3": (lambda x: (x.cumsum(axis=1) ** 2).sum(axis=1), 30, -100, 100, 0),
    "F4": (lambda x: np.abs(x).max(axis=1), 30, -100, 100, 0),
    "F5": (_rosenbrock, 30, -30, 30, 0),
    "F6": (lambda x: ((x + 0.5) ** 2).sum(axis=1), 30, -100, 100, 0),
    "F7": (lambda x: _fourth(x) @ _places(x) + _noise(x), 30, -1.28, 1.28, 0),
    "F8": (lambda x: -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1), 30, -500, 500, -12569.4866182),
    "F9": (lambda x: (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1), 30, -5.12, 5.12, 0),
    "F10": (_ackley, 30, -32, 32, 0),
    "F11": (_griewank, 30, -600, 600, 0),
    "F12": (_penalised_1, 30, -50, 50, 0),
    "F13": (_penalised_2, 30, -50, 50, 0),
    "F14": (_foxholes, 2, -65.536, 65.536, 0.998003838),
    "F15": (_kowalik, 4, -5, 5, 0.000307486),
    "F16": (_camel, 2, -5, 5, -1.031628453),
    "F17": (_branin, 2, [-5, 0], [10, 15], 0.397887358),
    "F18": (_goldstein_price, 2, -2, 2, 3),
    "F19": (partial(_hartmann, *_HARTMANN_3), 3, 0, 1, -3.862782148),
    "F20": (partial(_hartmann, *_HARTMANN_6), 6, 0, 1, -3.322368011),
    "F21": (partial(_shekel, 5), 4, 0, 10, -10.15319968),
    "F22": (partial(_shekel, 7), 4, 0, 10, -10.40294057),
    "F23": (partial(_shekel, 10), 4, 0, 10, -10.53640982),
}
CLASSIC_NAMES = tuple(_FUNCTIONS)


class ClassicFunction(Problem):
    """A classic test function. Its known `minimum` is also its `pareto_front()`.

    F6 is the smooth form, with no rounding, that the values of Bhandari's table imply.

    Parameters
    ----------
    name
        One of `"F1"` to `"F23"`.
    """

    def __init__(self, name: str) -> None:
        check_choice("function", name, _FUNCTIONS)
        _, size, low, high, minimum = _FUNCTIONS[name]
        self.title = name
        self.minimum = minimum
        super().__init__(n_var=size, n_obj=1, xl=np.ones(size) * low, xu=np.ones(size) * high)

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        function = _FUNCTIONS[self.title][0]
        out["F"] = function(np.asarray(X, dtype=float))

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray:
        return np.array([[self.minimum]], dtype=float)
