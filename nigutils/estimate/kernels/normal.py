"""Estimating the normal law, which has no shape."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from nigutils.checks import Array
from nigutils.doubts import Reason
from nigutils.estimate.constant_variance import ConstantVariance
from nigutils.estimate.kernels import Stretch, Terms
from nigutils.parts.spec import Spec


def kernel(x: Array) -> Terms:
    """Return the terms of the standard normal law."""
    total, none = -(x @ x + x.size * math.log(2 * math.pi)) / 2, np.empty((0, x.size))
    return Terms(float(total), -x, np.full(x.size, -1.0), none, none, np.empty((0, 0)))


class AtConstantVariance(ConstantVariance):
    """A point is (b..., log scale), and the maximum is least squares."""

    kernel = staticmethod(kernel)
    box = []

    def first_start(self) -> Array:
        return np.zeros(self.k + 1)

    def em_step(self, point: Array) -> Array:
        """Return least squares, since every row has the same weight."""
        return self.first_start()


class Standardised:
    """The law of a z of mean 0 and variance 1."""

    kernel: Callable[..., Terms] = staticmethod(kernel)
    box: list[tuple[float, float]] = []  # as in `ConstantVariance`

    def __init__(self, spec: Spec) -> None:
        self.skew = spec.skew

    def stretch(self, *shape: float) -> Stretch:
        """Return the way from z to the kernel's x."""
        return Stretch(u=0.0, du=[], d2u=[], c=0.0, dc=[], d2c=[])

    def values(self, *shape: Array) -> dict[str, Array]:
        """Return the named parameters of coordinates."""
        return {}

    def coordinates(self, named: Mapping[str, float]) -> list[float]:
        """Return the coordinates of named parameters."""
        return []

    def matching(self, skewness: float, kurtosis: float) -> list[float]:
        """Return the coordinates of a law with about this skewness and excess kurtosis."""
        return []

    def leap(self, shape: Array, step: Array) -> list[float] | None:
        """Return the shape at the end of a ridge that Newton's steps would only creep along."""
        return None

    def boundaries(self, *shape: float) -> tuple[Reason, ...]:
        """Name the boundary that a shape lies at or near."""
        return ()
