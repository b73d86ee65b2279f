"""What a search needs of a likelihood, and the `Estimate` that it ends with.

A *point* is a bare vector of the free parameters, in coordinates that suit the search.
It begins with the b of `least_squares`, and only its likelihood knows what follows.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nigutils.checks import Array
from nigutils.doubts import Reason
from nigutils.estimate.least_squares import LeastSquares
from nigutils.parts.spec import Params, Spec
from nigutils.series.rows import Rows


class Expansion(NamedTuple):
    """The log-likelihood at a point, with its first two derivatives there."""

    value: float  # in units of the least-squares spread
    score: Array
    hessian: Array
    variation: float = 0.0  # the sum of squares of the log variances about their mean


class Estimate(NamedTuple):
    """What a search found."""

    params: Params
    path: dict[str, Any]  # each parameter's value at each iteration
    method: str = "fixed"
    converged: bool = True
    likelihood: Any = None  # the `Likelihood` that was climbed
    top: Any = None  # the last `Expansion` of Newton's method
    boundaries: tuple[Reason, ...] = ()  # that the maximum lies at or near
    stopped_short: float = 0.0  # how far EM ended below the maximum, if notably

    @classmethod
    def fixed(cls, params: Params) -> "Estimate":
        """Return the record of parameters that were given."""
        return cls(params, {name: [value] for name, value in params.named.items()})

    @property
    def iterations(self) -> int:
        """The number of steps from the start."""
        return len(next(iter(self.path.values()))) - 1


class Likelihood(ABC):
    """The log-likelihood of some rows under a model."""

    bounds: Any  # the `Bounds` of a point
    tol = 1e-8  # a step that promises less than this is the last
    least_rise = 0.0  # a step that gains no more than this has stalled

    def __init__(self, spec: Spec, rows: Rows) -> None:
        self.spec, self.rows = spec, rows
        if spec.seasonal:
            _check_seasons(spec, rows)
        self.ols = LeastSquares(rows, constant=spec.intercept is not None)
        self.k = len(self.ols.basis)  # the length of b

    @abstractmethod
    def point(self, params: Params) -> Array:
        """Return the point of given parameters."""

    @abstractmethod
    def shock_values(self, *coordinates: Array) -> dict[str, Array]:
        """Return the named parameters of the coordinates that follow b.

        It must stay analytic, because `covariance` differentiates it by a complex step.
        """

    @abstractmethod
    def expand(self, point: Array) -> Expansion:
        """Return the log-likelihood at a point, with its derivatives."""

    @abstractmethod
    def score_products(self, point: Array) -> Array:
        """Return the sum over rows of each score's outer product: a sandwich's filling."""

    @abstractmethod
    def trials(self, point: Array, here: Expansion, step: Array) -> Iterator[Array]:
        """Yield the points to try for a step, in order, until one is higher."""

    @abstractmethod
    def first_start(self) -> Array:
        """Return where to begin when the user gives no start."""

    def direction(self, point: Array, here: Expansion) -> tuple[Array, float]:
        """Return Newton's step within the bounds, and the gain that it promises."""
        return self.bounds.newton_step(point, here)

    def move(self, point: Array, step: Array) -> Array:
        """Return the point that a step reaches, kept within the bounds."""
        return self.bounds.clip(point + step)

    def expand_trial(self, point: Array, here: Expansion, tol: float) -> Expansion:
        """Return what a search that is `here` needs to know of a point that it tries."""
        return self.expand(point)

    def gain_left(self, point: Array, here: Expansion) -> float:
        """Return what a search that has stalled could still have gained."""
        return self.direction(point, here)[1]

    def other_starts(self, found: Estimate) -> list[Array]:
        """Return more starts, if the likelihood may have a higher peak than the one found."""
        return []

    def boundaries(self, point: Array, here: Expansion) -> tuple[Reason, ...]:
        """Name the boundaries that a maximum lies at or near."""
        return ()

    def freedom(self, point: Array, boundaries: tuple[Reason, ...]) -> tuple[Array, list[str]]:
        """Return as columns the directions in which a maximum may vary, and the names held."""
        return np.eye(point.size), []

    def values(self, points: Array) -> dict[str, Array]:
        """Return the named parameters of each row of points."""
        *slopes, level = self.ols.coefficients(points[:, : self.k])
        named = self.shock_values(*points.T[self.k :])
        if self.spec.intercept:
            named[self.spec.intercept] = level
        # These come last, since a regressor may bear the name of a parameter that is not in use.
        return named | dict(zip(self.spec.coefficient_names, slopes, strict=True))

    def estimate(self, points: Array, method: str, converged: bool, **ending: Any) -> Estimate:
        """Return the record of a search that visited these points."""
        path = self.values(points)
        params = self.spec.params({name: values[-1] for name, values in path.items()})
        return Estimate(params, path, method, converged, self, **ending)

    def params(self, point: Array) -> Params:
        """Return the parameters of a point."""
        return self.estimate(point[None], "fixed", True).params

    def check_ties(self) -> None:
        """Refuse the commonest ties at once: a search could settle on a lesser peak."""
        if not self.spec.family.has_heavy_tails:  # only such a law gains by a narrow peak
            return
        for x in self.rows.tie_suspects:
            values, counts = np.unique(x, return_counts=True)
            # Without an intercept the law's peak cannot move from 0.
            ties = counts.max() if self.spec.intercept else counts[values == 0].sum()
            if 2 * ties > x.size:
                raise unbounded(self.ols)
            # Rounding ties the neighbouring values too, and does no harm.
            if 4 * ties > x.size >= 32 and ties > 3 * np.sort(counts)[-2]:
                raise ValueError(
                    f"y has too many ties: {ties} of its {x.size} values or changes are equal. A "
                    "heavy-tailed law would peak on them, and misjudge the tails. Leave the days "
                    "without trading empty, or use longer time steps, or law='normal'."
                )


def most_ties(rows: Rows) -> int:
    """Return how often the commonest value or change occurs, or 0 if `Rows` rules out many."""
    return max((np.unique(x, return_counts=True)[1].max() for x in rows.tie_suspects), default=0)


def _check_seasons(spec: Spec, rows: Rows) -> None:
    """Refuse seasons that the rows cannot determine, which least squares would call collinear."""
    period: Any = spec.seasonal
    if not spec.has_dummies:
        if rows.positions[-1] + 1 - rows.positions[0] + spec.order < period:
            raise ValueError(
                f"y spans less than one cycle of seasonal={period}, so its harmonics cannot be "
                "told from a trend. Use a longer series."
            )
        return
    if rows.count < 2 * period + 1:
        raise ValueError(
            f"seasonal={period} needs over two whole cycles, but y has {rows.count} complete "
            "rows. Use a longer series, a shorter cycle, or harmonics=2."
        )
    dummies = rows.predictors[(1 if spec.intercept else 0) - period :]
    if not dummies.any(axis=1).all() or (spec.intercept and dummies.any(axis=0).all()):
        raise ValueError(
            f"One season is never seen: in each cycle of {period}, its value or a lag is missing. "
            "Fill those rows in, or use smooth seasons, as with harmonics=2."
        )


def unbounded(ols: LeastSquares) -> ValueError:
    """Return the error for a likelihood that grows without limit as the scale shrinks.

    It does so when enough rows can be fitted exactly: by their ties, or one by each coefficient.
    """
    rows, coefficients, ties = ols.rows.count, len(ols.basis), most_ties(ols.rows)
    if ties <= coefficients:
        return ValueError(
            f"The likelihood is unbounded: {coefficients} coefficients can fit as many of the "
            f"{rows} rows exactly, and a heavy tail then explains away the rest. Use fewer lags, "
            "seasons or regressors, a longer series, or law='normal'."
        )
    return ValueError(
        f"The likelihood is unbounded: too many residuals are tied, since {ties} of the {rows} "
        "values or changes are equal, and no continuous law fits that. Drop the days without "
        "trading, or use longer time steps. If the values are coarsely rounded, use law='normal'."
    )
