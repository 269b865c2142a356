import numpy as np
import pytest

from rapmoo.problems import ClassicFunction

MINIMISERS = {
    **dict.fromkeys([1, 2, 3, 4, 7, 9, 10, 11], 0.0),
    5: 1.0,
    6: -0.5,
    8: 420.968746,
    12: -1.0,
    13: 1.0,
    14: -31.97833,
    15: [0.192833, 0.190836, 0.123117, 0.135766],
    16: [0.0898420, -0.7126564],
    17: [np.pi, 2.275],
    18: [0, -1],
    19: [0.114614, 0.555649, 0.852547],
    20: [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
    21: [4.00004, 4.00013, 4.00004, 4.00013],
    22: [4.00057, 4.00069, 3.99949, 3.99961],
    23: [4.00075, 4.00059, 3.99966, 3.99951],
}


@pytest.mark.parametrize("number", range(1, 24))
def test_each_function_has_its_known_minimum(number):
    problem = ClassicFunction(f"F{number}")
    x = np.ones(problem.n_var) * MINIMISERS[number]
    assert problem.evaluate(x)[0] == pytest.approx(problem.minimum, rel=1e-6, abs=1e-12)
    nearby = x + np.random.default_rng(number).normal(0, 0.01, (200, len(x)))
    assert (problem.evaluate(nearby) > problem.minimum - 1e-8).all()
