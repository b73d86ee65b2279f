"""Estimating the NIG: its kernel, the paper's EM steps, its starts and its boundaries.

The shape is log zeta and, with skew, tau, where zeta = delta gamma and
sinh(tau) = beta / gamma. Lengths are in units of the least-squares spread.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from nigutils.checks import Array
from nigutils.doubts import Reason
from nigutils.estimate import em
from nigutils.estimate.constant_variance import ConstantVariance, Watched
from nigutils.estimate.kernels import Stretch, Terms, normal
from nigutils.estimate.likelihood import Estimate, Expansion
from nigutils.laws import bessel
from nigutils.laws.nig import standard_nig
from nigutils.parts.spec import Params

# A search keeps log zeta and tau in this box, so that a boundary fit has finite parameters.
_MAX_ZETA = 1e6
_BOX = [(math.log(1e-16), math.log(_MAX_ZETA)), (-7.0, 7.0)]
_START_ASYMMETRY = 0.9  # the most |beta| / alpha that a search starts from

_HEAVY_ZETA = 0.25  # below this, the likelihood may have several peaks
# Past these EM crawls, so it can stop far from a boundary that it is heading for.
_LIGHT_ZETA, _SKEWED_TAU = 10.0, 1.0

_GAUSSIAN_ZETA = 100.0  # an excess kurtosis of 0.03
_ONE_SIDED_TAU = 4.5  # |beta| / alpha = 0.9998
_CAUCHY_ALPHA_DELTA, _CAUCHY_GAIN = 0.1, 5.0
_WILD_ALPHA_DELTA = 0.05  # an excess kurtosis of 60


class Weights(NamedTuple):
    """Posterior moments of each shock's hidden variance G."""

    s: Array
    """The mean of G."""
    w: Array
    """The mean of 1/G: the row's weight in the regression."""


def mixing_moments(resid: Array, *, alpha: float, delta: float) -> Weights:
    """Take the E-step: return s and w for residuals from which mu has been subtracted."""
    r2 = resid * resid
    r2 += delta * delta
    z = alpha * np.sqrt(r2)
    (z_ratio,) = bessel.lookup(np.log(z), bessel.RATIO)
    z_ratio *= z
    return Weights(z_ratio * alpha**-2, (z_ratio + 2.0) / r2)


def kernel(x: Array, log_zeta: float, tau: float | None = None) -> Terms:
    """Return the NIG's terms; without a tau, those of the symmetric law.

    With x = sinh(t), f is

        (log zeta + log cosh tau - log 2 pi) / 2 - 1.5 log cosh t
            + B(log(zeta cosh tau cosh t)) - zeta (cosh(t - tau) - 1),

    where B comes from `bessel`. No large terms cancel in this form, even for a
    nearly Gaussian or nearly one-sided law.
    """
    skew, tau = tau is not None, tau or 0.0
    n, zeta = x.size, math.exp(log_zeta)
    alpha_delta, tanh_tau = zeta * math.cosh(tau), math.tanh(tau)
    cosh_t = np.sqrt(1 + x * x)
    log_cosh_t, sech_t = np.log(cosh_t), 1 / cosh_t
    tanh_t, sech2_t = x * sech_t, sech_t * sech_t
    sinh_gap, cosh_gap = x, cosh_t  # of t - tau
    if tau:
        if abs(tau) < 2:  # the addition formula is quick, but cancels for a large tau
            sinh_gap = x * math.cosh(tau) - cosh_t * math.sinh(tau)
        else:
            sinh_gap = np.sinh(np.arcsinh(x) - tau)
        cosh_gap = np.sqrt(1 + sinh_gap * sinh_gap)
    pull = zeta * sinh_gap  # the derivative of the decay in t
    decay = pull * sinh_gap / (1 + cosh_gap)  # zeta (cosh(t - tau) - 1)
    b0, b1 = bessel.lookup(log_cosh_t + math.log(alpha_delta), bessel.EXCESS, bessel.SLOPE)
    b2 = bessel.curvature(alpha_delta * cosh_t, b1)
    total_b2, total_decay = b2.sum(), decay.sum()
    total = n * math.log(alpha_delta / (2 * math.pi)) / 2 + (b0 - 1.5 * log_cosh_t).sum()

    # Derivatives in t, then the chain rule through t = asinh(x).
    power, bent, stiffness, slope = b1 - 1.5, b2 * tanh_t, decay + zeta, b1 + 0.5
    d_t = power * tanh_t - pull
    d_xx = ((bent - d_t) * tanh_t + power * sech2_t - stiffness) * sech2_t
    s, ts, ss = [slope - decay], [bent - pull], [[total_b2 - total_decay]]
    if skew:
        s.append(slope * tanh_tau + pull)
        ts.append(bent * tanh_tau + stiffness)
        mixed = total_b2 * tanh_tau + pull.sum()
        own = total_b2 * tanh_tau**2 + slope.sum() / math.cosh(tau) ** 2 - total_decay - n * zeta
        ss = [[ss[0][0], mixed], [mixed, own]]
    return Terms(total - total_decay, d_t * sech_t, d_xx, np.array(s), ts * sech_t, np.array(ss))


class AtConstantVariance(ConstantVariance):
    """A point is (b..., log delta, log zeta), followed by tau if beta is free.

    Towards the Gaussian and one-sided boundaries a skewed likelihood has long, curved
    ridges. Steps are therefore taken in a *chart* that straightens them: log delta
    gives way to a = log(delta cosh tau), and the location moves from mu towards the
    mean, by exp(a) tanh(tau) zeta / (1 + zeta).
    """

    kernel = staticmethod(kernel)
    box = _BOX

    def shock_values(self, *coordinates: Array) -> dict[str, Array]:
        delta = self.ols.spread * np.exp(coordinates[0])
        gamma = np.exp(coordinates[1]) / delta
        if not self.spec.skew:
            return {"delta": delta, "alpha": gamma}
        tau = coordinates[2]
        return {"beta": gamma * np.sinh(tau), "delta": delta, "alpha": gamma * np.cosh(tau)}

    def point(self, params: Params) -> Array:
        law: Any = params.law
        b, spread = self.ols.b(params, law.mu), self.ols.spread
        return self._point(b, law.beta * spread, law.delta / spread, law.gamma * spread)

    def first_start(self) -> Array:
        """Return least squares, with the law that matches its residuals' moments."""
        resid, n = self.ols.target, self.rows.count
        squares = resid * resid  # their mean is 1
        # With mu fixed, beta sets the mean too, and matching the skewness could ruin that.
        skewness = float(squares @ resid) / n if self.spec.skew and self.spec.intercept else 0.0
        kurtosis = float(squares @ squares) / n - 3
        most_zeta = _MAX_ZETA
        if abs(skewness) * math.sqrt(most_zeta) > 3 * _START_ASYMMETRY:
            most_zeta = (3 * _START_ASYMMETRY / skewness) ** 2
        law = standard_nig(*_match_moments(skewness, kurtosis, most_zeta))
        return self._point(law.mu * self.ols.unit_shift, law.beta, law.delta, law.gamma)

    def other_starts(self, found: Estimate) -> list[Array]:
        """Return a start that ignores wild rows if the peak is in doubt, and others as needed."""
        law: Any = found.params.law
        others = []
        if law.delta * law.gamma < _HEAVY_ZETA or self.in_doubt(found):
            b, scale, largest = self.resistant_start()
            others.append(self._point(b, 0.0, scale, min(1 / scale, 5 / largest)))
        if self.spec.skew and not self.spec.intercept:
            others.append(self._start_through_origin())
        return others

    def boundaries(self, point: Array, here: Expansion) -> tuple[Reason, ...]:
        _, delta, alpha = self._law(point)
        if alpha * delta < _CAUCHY_ALPHA_DELTA:
            # Even on Cauchy data the best alpha is positive, of order 1 / (n delta). So
            # ask whether the fit does noticeably better than the Cauchy law itself.
            x = self.ols.residuals(point) / delta
            cauchy = -np.log1p(x * x).sum() - x.size * math.log(math.pi * delta)
            if here.value - cauchy < _CAUCHY_GAIN:
                return (Reason.CAUCHY_BOUNDARY,)
        return _light_boundary(*point[self.k + 1 :])

    def freedom(self, point: Array, boundaries: tuple[Reason, ...]) -> tuple[Array, list[str]]:
        if not boundaries:
            return super().freedom(point, boundaries)
        # Under skew mu is held too, since it trades off against beta.
        held = self.spec.law_names if self.spec.skew else ["delta", "alpha"]
        return np.eye(point.size, self.k + 1), held

    def direction(self, point: Array, here: Expansion) -> tuple[Array, float]:
        """Return Newton's step in the chart, and the gain that it promises."""
        return super().direction(point, self.in_chart(point, here) if self.spec.skew else here)

    def move(self, point: Array, step: Array) -> Array:
        """Return the point that a step in the chart reaches."""
        moved = super().move(point, step)
        if self.spec.skew:
            a = point[-3] + math.log(math.cosh(point[-1]))
            moved[-3] = a + step[-3] - math.log(math.cosh(moved[-1]))
            change = _offset(a + step[-3], *moved[-2:]) - _offset(a, *point[-2:])
            moved[:-3] -= change * self.ols.unit_shift
        return moved

    def in_chart(self, point: Array, here: Expansion) -> Expansion:
        """Carry the score and Hessian over to the chart by the chain rule."""
        log_delta, log_zeta, tau = point[-3:].tolist()
        size, share = math.exp(log_delta) * math.cosh(tau), 1 / (1 + math.exp(-log_zeta))
        tanh, sech2, rest = math.tanh(tau), math.cosh(tau) ** -2, 1 / (1 + math.exp(log_zeta))
        first = size * share * np.array([tanh, tanh * rest, sech2])  # derivatives of the offset
        by_tau = [first[2], first[2] * rest, -2 * tanh * first[2]]
        second = np.array([first, [first[1], first[1] * (rest - share), by_tau[1]], by_tau])
        jacobian = np.eye(point.size)
        jacobian[:-3, -3:] = -self.ols.unit_shift[:, None] * first
        jacobian[-3, -1] = -tanh
        hessian = jacobian.T @ here.hessian @ jacobian
        hessian[-3:, -3:] -= (here.score[:-3] @ self.ols.unit_shift) * second
        hessian[-1, -1] -= here.score[-3] * sech2
        return Expansion(here.value, here.score @ jacobian, hessian)

    def em_step(self, point: Array) -> Array:
        _, delta, alpha = self._law(point)
        resid = self.ols.residuals(point) if self.k else self.ols.target
        return self.m_step(mixing_moments(resid, alpha=alpha, delta=delta))

    def m_step(self, weights: Weights) -> Array:
        """Return the point of highest expected complete-data log-likelihood."""
        ols = self.ols
        mean_s, mean_w = self.mean_of(weights.s), self.mean_of(weights.w)
        if not mean_s * mean_w > 1:
            raise ValueError(
                "mean(s) * mean(w) must exceed 1. Take the weights from e_step, with a law that "
                "is not Gaussian to within rounding."
            )
        if self.spec.skew:
            # beta joins the same system: updating it in turn can lower the likelihood.
            # Here it is eliminated through beta = mean(residual) / mean(s).
            matrix, right = self.normal_equations(weights.w)
            shift, level = ols.unit_shift, self.mean_of(ols.target)
            pull = shift * (self.rows.count / mean_s)
            b = em.solve(ols, matrix - np.outer(pull, shift), right - pull * level)
            beta = (level - shift @ b) / mean_s
        elif self.k:
            b, beta = em.solve(ols, *self.normal_equations(weights.w)), 0.0
        else:
            b, beta = np.empty(0), 0.0
        delta = math.sqrt(mean_s / (mean_s * mean_w - 1))
        return self._point(b, beta, delta, delta / mean_s)

    def watched(self, point: Array) -> Watched:
        beta, _, alpha = self._law(point)
        return [(alpha, alpha), (beta, 1.0)]

    def is_ordinary(self, point: Array) -> bool:
        zeta, tau = math.exp(point[self.k + 1]), point[-1] if self.spec.skew else 0.0
        return _HEAVY_ZETA < zeta < _LIGHT_ZETA and abs(tau) < _SKEWED_TAU

    def _start_through_origin(self) -> Array:
        """Return a start for a free beta with mu fixed, where beta must supply the mean."""
        target, columns = self.ols.target, np.vstack([self.ols.basis, np.ones(self.rows.count)])
        coefficients = np.linalg.lstsq(columns.T, target, rcond=None)[0]
        mean, std = coefficients[-1], max((target - coefficients @ columns).std(), 1e-8)
        zeta = max(1.0, (mean / std / _START_ASYMMETRY) ** 2)
        law = std * standard_nig(zeta, asymmetry=mean / std / math.sqrt(zeta))
        return self._point(coefficients[:-1], law.beta, law.delta, law.gamma)

    def _point(self, b: Array, beta: float, delta: float, gamma: float) -> Array:
        point = [*b.tolist(), math.log(delta), math.log(delta * gamma)]
        if self.spec.skew:
            point.append(math.asinh(beta / gamma))
        return np.array(point)

    def _law(self, point: Array) -> tuple[float, float, float]:
        """Return beta, delta and alpha."""
        log_delta, log_zeta = point.item(self.k), point.item(self.k + 1)
        gamma, tau = math.exp(log_zeta - log_delta), point[-1] if self.spec.skew else 0.0
        return gamma * math.sinh(tau), math.exp(log_delta), gamma * math.cosh(tau)


class Standardised(normal.Standardised):
    """The coordinates are log zeta and, with skew, tau = atanh(asymmetry)."""

    kernel = staticmethod(kernel)
    box = _BOX

    def stretch(self, *shape: float) -> Stretch:
        """Use delta = sqrt(zeta) / cosh(tau) and mu = -delta sinh(tau)."""
        if not self.skew:
            return Stretch(u=-shape[0] / 2, du=[-0.5], d2u=[0.0], c=0.0, dc=[0.0], d2c=[0.0])
        sinh, cosh = math.sinh(shape[1]), math.cosh(shape[1])
        u = math.log(cosh) - shape[0] / 2
        return Stretch(u, [-0.5, sinh / cosh], [0.0, cosh**-2], sinh, [0.0, cosh], [0.0, sinh])

    def values(self, *shape: Array) -> dict[str, Array]:
        named = {"zeta": np.exp(shape[0])}
        if self.skew:
            named["asymmetry"] = np.tanh(shape[1])
        return named

    def coordinates(self, named: Mapping[str, float]) -> list[float]:
        shape = [math.log(named["zeta"])]
        if self.skew:
            shape.append(math.atanh(named["asymmetry"]))
        return shape

    def matching(self, skewness: float, kurtosis: float) -> list[float]:
        """Match the moments, but keep away from the boundaries."""
        zeta, asymmetry = _match_moments(skewness if self.skew else 0.0, kurtosis, most_zeta=18.0)
        return self.coordinates({"zeta": zeta, "asymmetry": min(max(asymmetry, -0.6), 0.6)})

    def leap(self, shape: Array, step: Array) -> list[float] | None:
        """Near the normal law, return the lightest tails that keep the skewness.

        There the likelihood is quadratic in 1 / zeta, so a step of over a half in log zeta
        says that the data want less kurtosis than any NIG has.
        """
        if shape[0] < math.log(_GAUSSIAN_ZETA) or step[0] < 0.5:
            return None
        (_, most_log_zeta), (_, most_tau) = _BOX
        if not self.skew:
            return [most_log_zeta]
        asymmetry = max(abs(math.tanh(shape[1])), 1e-8)
        return [shape[0] - 2 * math.log(asymmetry), math.copysign(most_tau, shape[1])]

    def boundaries(self, *shape: float) -> tuple[Reason, ...]:
        tau = shape[1] if self.skew else 0.0
        if math.exp(shape[0]) * math.cosh(tau) < _WILD_ALPHA_DELTA:
            return (Reason.CAUCHY_BOUNDARY,)
        return _light_boundary(*shape)


def _match_moments(skewness: float, kurtosis: float, most_zeta: float) -> tuple[float, float]:
    """Return the zeta and the asymmetry of the law with this skewness and excess kurtosis.

    They obey 9 / zeta = 3 kurtosis - 4 skewness^2. Tails too light for that get `most_zeta`.
    """
    zeta = 9 / max(3 * kurtosis - 4 * skewness**2, 9 / most_zeta)
    return zeta, skewness * math.sqrt(zeta) / 3


def _light_boundary(log_zeta: float, tau: float = 0.0) -> tuple[Reason, ...]:
    """Name the boundary, if any, at which both tails or one are as light as a NIG's can be."""
    if math.exp(log_zeta) > _GAUSSIAN_ZETA:
        return (Reason.GAUSSIAN_BOUNDARY,)
    return (Reason.ONE_SIDED_BOUNDARY,) if abs(tau) > _ONE_SIDED_TAU else ()


def _offset(a: float, log_zeta: float, tau: float) -> float:
    return math.exp(a) * math.tanh(tau) / (1 + math.exp(-log_zeta))
