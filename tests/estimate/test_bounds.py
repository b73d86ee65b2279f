"""Newton's step within bounds."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from nigutils.estimate.bounds import FREE, Bounds
from nigutils.estimate.likelihood import Expansion


def test_a_step_from_some_floors_is_that_of_bounded_least_squares():
    rng = np.random.default_rng(0)
    bounds = Bounds([FREE, (0, np.inf), (0, np.inf), (0, 1)])
    for _ in range(200):
        matrix, target = rng.normal(size=(9, 4)), rng.normal(size=9)
        point = rng.choice([0, 0.5], 4)
        limits = bounds.lower - point, bounds.upper - point
        best = lsq_linear(matrix, target, limits, method="bvls")
        step, gain = bounds.newton_step(point, Expansion(0, target @ matrix, -matrix.T @ matrix))
        assert_allclose(step, best.x, atol=1e-9)
        assert_allclose(gain, target @ target / 2 - best.cost, atol=1e-9)
