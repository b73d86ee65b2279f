"""Estimating Student's t."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from nigutils.checks import Array
from nigutils.doubts import Reason
from nigutils.estimate import em
from nigutils.estimate.constant_variance import ConstantVariance, Watched
from nigutils.estimate.kernels import Stretch, Terms, normal
from nigutils.estimate.likelihood import Estimate, Expansion
from nigutils.estimate.maximise import HALVINGS
from nigutils.laws.symmetric import log_student_constant

_HEAVY_DOF = 3.0  # below this, the likelihood may have several peaks
_LIGHT_DOF = 20.0  # above this, EM crawls
_NORMAL_DOF = 100.0
_MAX_DOF = 1e6


def kernel(x: Array, shape: float, least: float = 0.0) -> Terms:
    """Return the terms of Student's t with dof = least + exp(shape)."""
    n, rate = x.size, math.exp(shape)  # the derivative of dof in the shape
    dof, squares = least + rate, x * x
    constant, slope, bend = log_student_constant(dof)
    logs, inverse = np.log1p(squares / dof), 1 / (dof + squares)
    share, weight = squares * inverse, (dof + 1) * inverse
    by_dof = slope + (1 + 1 / dof) / 2 * share - logs / 2
    twice = n * bend + ((dof + 1) * (share @ share) - 2 * share.sum()) / (2 * dof**2)
    mixed, own = rate * x * (1 - squares) * inverse**2, rate * by_dof.sum() + rate**2 * twice
    total = n * constant - (dof + 1) / 2 * logs.sum()
    d_x, d_xx = -weight * x, weight * (2 * share - 1)
    return Terms(total, d_x, d_xx, rate * by_dof[None], mixed[None], np.array([[own]]))


class AtConstantVariance(ConstantVariance):
    """A point is (b..., log scale, log dof)."""

    kernel = staticmethod(kernel)
    box = [(math.log(0.1), math.log(_MAX_DOF))]

    def first_start(self) -> Array:
        """Return least squares, with the law that matches its residuals' moments."""
        squares = self.ols.target**2  # their mean is 1
        dof = 4 + 6 / max(float(squares @ squares) / squares.size - 3, 0.1)
        return np.array([*np.zeros(self.k), math.log(1 - 2 / dof) / 2, math.log(dof)])

    def other_starts(self, found: Estimate) -> list[Array]:
        """Return starts that ignore the wild rows, or all but one, if the peak is in doubt."""
        if found.params.named["dof"] > _HEAVY_DOF and not self.in_doubt(found):
            return []
        # A row that decides its own fitted value makes a narrow peak, which may be the highest.
        leverages = (self.ols.basis**2).sum(axis=0) / self.rows.count
        heeded = [None, *np.flatnonzero(leverages > 0.5)[:5]]
        starts = map(self.resistant_start, heeded)
        return [np.r_[b, math.log(scale), math.log(2)] for b, scale, _ in starts]

    def boundaries(self, point: Array, here: Expansion) -> tuple[Reason, ...]:
        return (Reason.GAUSSIAN_BOUNDARY,) if math.exp(point[-1]) > _NORMAL_DOF else ()

    def freedom(self, point: Array, boundaries: tuple[Reason, ...]) -> tuple[Array, list[str]]:
        if not boundaries:
            return super().freedom(point, boundaries)
        return np.eye(point.size, point.size - 1), ["dof"]

    def em_step(self, point: Array) -> Array:
        """Reweight and solve least squares, then raise the observed likelihood in dof (ECME)."""
        dof, x = math.exp(point[-1]), self.ols.residuals(point) / math.exp(point[-2])
        w = (dof + 1) / (dof + x * x)
        b = em.solve(self.ols, *self.normal_equations(w))
        resid = self.ols.residuals(b)
        # Dividing by the weights' sum, and not by n, reaches the same maximum sooner.
        scale = max(math.sqrt(w @ resid**2 / w.sum()), 1e-100)
        return np.array([*b, math.log(scale), self._better_dof(resid / scale, point[-1])])

    def watched(self, point: Array) -> Watched:
        scale, dof = np.exp(point[-2:]).tolist()
        # One wild value can inflate the spread, so measure b against the scale as well.
        return [(dof, dof), *((b, scale) for b in point[:-2].tolist())]

    def is_ordinary(self, point: Array) -> bool:
        return math.log(_HEAVY_DOF) < point[-1] < math.log(_LIGHT_DOF)

    def _better_dof(self, x: Array, log_dof: float) -> float:
        here, (low, high) = kernel(x, log_dof), self.box[0]
        step = min(max(here.s.sum() / (abs(here.ss.item()) + 1e-300), -1), 1)
        for halving in range(HALVINGS):
            trial = min(max(log_dof + step / 2**halving, low), high)
            if kernel(x, trial).total >= here.total:
                return trial
        return log_dof


class Standardised(normal.Standardised):
    """The coordinate is log(dof - 2)."""

    kernel = staticmethod(partial(kernel, least=2.0))
    box = [(math.log(1e-8), math.log(_MAX_DOF))]

    def stretch(self, *shape: float) -> Stretch:
        """Use scale^2 = (dof - 2) / dof."""
        dof = 2 + math.exp(shape[0])
        u = (math.log(dof) - shape[0]) / 2
        return Stretch(u, du=[-1 / dof], d2u=[(dof - 2) / dof**2], c=0.0, dc=[0.0], d2c=[0.0])

    def values(self, *shape: Array) -> dict[str, Array]:
        return {"dof": 2 + np.exp(shape[0])}

    def coordinates(self, named: Mapping[str, float]) -> list[float]:
        return [math.log(named["dof"] - 2)]

    def matching(self, skewness: float, kurtosis: float) -> list[float]:
        """Use kurtosis = 6 / (dof - 4), but keep away from the normal limit."""
        return [math.log(2 + 6 / max(kurtosis, 0.2))]

    def boundaries(self, *shape: float) -> tuple[Reason, ...]:
        dof = 2 + math.exp(shape[0])
        if dof < 2.1:
            return (Reason.CAUCHY_BOUNDARY,)
        return (Reason.GAUSSIAN_BOUNDARY,) if dof > _NORMAL_DOF else ()
