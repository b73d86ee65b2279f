"""The model that a user builds from a series, or restores from a saved fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import as_count, as_number, check_choice
from nigutils.doubts import warn
from nigutils.estimate import estimate
from nigutils.estimate.clustering import settled
from nigutils.estimate.likelihood import Estimate
from nigutils.estimate.review import doubts_about
from nigutils.parts.spec import OPTIONS
from nigutils.results import saving
from nigutils.results.fit import Fit, carried_over
from nigutils.series.data import Data, prepare, prepare_for

_SERIES = {"y": "given", "exog": "exog", "proxy": "proxy"}  # each one's name in `Data`


class AR:
    """An autoregression for one series, with a law for its shocks and perhaps volatility.

    The model is ``y[t] = rho1 y[t-1] + ... + rhop y[t-p] + exog[t] @ b + e[t]``. At
    constant variance the shocks e are independent, and their law's mu is the
    intercept. With volatility the intercept is const, and ``e[t] = s[t] z[t]``,
    where z has mean 0 and variance 1. With d = 2 for "garch" and "gjr", and 1 for "tgarch",

    ``s[t]**d = omega + (arch + leverage * (e[t-1] < 0)) * abs(e[t-1])**d
    + garch * s[t-1]**d + proxy * x[t-1]**d``.

    Parameters
    ----------
    y : array_like or pandas.Series
        The values, oldest first. NaN means unobserved: the likelihood uses each value
        that was observed with its lags. Dates decide what is a gap; see `calendar`.
    lags : int or list of int, default 1
        The order p, up to 1,000. With 0, the mean does not depend on the past. A list
        such as ``[1, 24, 168]`` gives only those lags, as rho1, rho24 and rho168.
        The number of lags times ``len(y)`` may be up to 200 million. A fit needs about 20 bytes
        for each of those, so 4 GB at the limit, and twice that for EM, volatility or a
        second start.
    law : {"nig", "t", "normal"}, default "nig"
        The family of the shocks' law.
    skew : bool, optional
        Whether to estimate the NIG's asymmetry, or fix it at 0. By default it is estimated only
        where "auto" has picked "tgarch".
    volatility : {"auto", None, "garch", "gjr", "tgarch"}, default "auto"
        The variance equation, or None for constant variance. "garch" has no leverage term, and
        "tgarch" is Zakoïan's threshold model. "auto" picks "tgarch" if there is a proxy or, from
        100 rows on, for log returns or if the shocks' sizes clearly cluster. Otherwise it means
        constant variance, as it does for `fix`, `start` and the methods other than "ml".
        An equation needs 50 rows. It steps over gaps, and over spells of five or more rows in
        which the series stands still. Before the first row, s and ``abs(e)`` are the root mean
        square of e, with half the leverage, and ``x**d`` is its mean.
    proxy : array_like or pandas.Series, optional
        The x of the variance equation: a measure of each row's volatility on the scale of a
        standard deviation, in any unit, such as the day's range ``100 * log(high / low)``.
        Each value must be known at its own row's close; the model does the lagging. If it and
        `y` are both Series, it is matched by its index, and otherwise by position. Where it is
        NaN, or 0 though the series moved, it is that row's ``abs(e)`` times the ratio of
        their means.
    trend : {"c", "n", "ct"}, default "c"
        "c" estimates the intercept. "n" fixes it at 0, as the paper does. "ct" adds
        a slope on time, which is 1 in the first row of `y` and counts the calendar's periods.
    seasonal : int or float, optional
        The steps in a cycle of seasons, such as 12. The first row of `y` is in season 1. A
        cycle of about a day, a week or a year follows the dates on the local clock.
        Each later season gets a dummy, and with ``trend="n"`` so does the first.
    harmonics : int, optional
        Smooth seasons in place of dummies: for each k up to this, the cosine and the sine of
        ``2 pi k t / seasonal``, where t is 0 in the first row of `y`. Then `seasonal` need
        not be whole: a year has 365.25 days, or 52.18 weeks. At most half of `seasonal`; at
        exactly half the last sine is 0 in every row, and is left out.
    exog : array_like or pandas.DataFrame, optional
        Regressors, matched to `y` as `proxy` is. Unnamed ones become x1, x2, ...
        They are not transformed with `y`: for changes on changes, pass ``exog.diff()``.
    transform : {"levels", "logs", "differences", "log returns"}, default "levels"
        What is modelled; "log returns" are 100 times the differences of logarithms.
        Parameters, residuals, likelihoods and backtests concern the transformed
        series. Forecasts and simulated paths are in the units of `y`.
    calendar : {None, "regular", "market", "rows"}, default None
        By default the dates show whether an empty or absent period is a gap, or a market's
        closure, which is no step. "regular" makes every such period a gap, and "market" makes
        it a closure. "rows" counts each row as a step, and keeps the dates as labels.

    Examples
    --------
    >>> prices = nu.load_nasdaq(end="2018-12-31")
    >>> fit = nu.AR(prices, transform="log returns").fit()
    >>> fit.model.volatility, fit.model.skew
    ('tgarch', True)
    """

    _data: Data

    def __init__(
        self,
        y: ArrayLike,
        *,
        lags: int | Sequence[int] = 1,
        law: str = "nig",
        skew: bool | None = None,
        volatility: str | None = "auto",
        proxy: ArrayLike | None = None,
        trend: str = "c",
        seasonal: float | None = None,
        harmonics: int | None = None,
        exog: ArrayLike | None = None,
        transform: str = "levels",
        calendar: str | None = None,
    ) -> None:
        if isinstance(y, Data):  # checked already, by `Fit.apply` or `restore`
            self._data = y
            return
        self._data = prepare(
            y,
            exog,
            proxy,
            lags=lags,
            law=law,
            skew=skew,
            volatility=volatility,
            trend=trend,
            seasonal=seasonal,
            harmonics=harmonics,
            transform=transform,
            calendar=calendar,
        )

    def __getattr__(self, name: str) -> Any:
        """Let the series and the options be read, as model.y and model.lags."""
        if name in OPTIONS:
            return self._data.spec.options[name]
        if name in _SERIES:
            return getattr(self._data, _SERIES[name])
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in (*OPTIONS, *_SERIES):
            raise AttributeError(f"A model's {name} cannot be changed. Build another with AR.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._data.spec.options.items())
        return f"{type(self).__name__}(<{len(self.y)} values>, {options})"

    def fit(
        self,
        *,
        method: str = "ml",
        start: Mapping[str, float] | pd.Series | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        cov_type: str = "robust",
    ) -> Fit:
        """Estimate the parameters.

        Parameters
        ----------
        method : {"ml", "em", "yw", "cls"}, default "ml"
            "ml" finds the maximum of the likelihood by Newton's method. "em"
            approaches it by the paper's algorithm. "yw" (Yule-Walker) and "cls"
            (least squares) estimate rho classically, then the law by EM.
            Only "ml" serves every model. "em" needs the NIG or the t at constant
            variance, and "yw" and "cls" the NIG.
        start : dict or pandas.Series, optional
            A value for each free parameter, as `params` gives them. By default,
            least squares and its residuals' moments.
        tol : float, optional
            "ml" stops when a step promises less log-likelihood than this (1e-8,
            1e-5 with volatility, or 1e-4 with "tgarch"), and takes that step.
            EM stops when rho and the law's scale and tail parameters change by less
            than this fraction (1e-4), counting a rho as at least 0.01 in size; mu,
            beta and regressors are measured in units of the residuals' spread.
        max_iter : int, optional
            The most iterations: 200 for "ml" and 20,000 for EM.
        cov_type : {"robust", "classic"}, default "robust"
            Standard errors from the sandwich, or from the inverse Hessian.

        Returns
        -------
        Fit

        Raises
        ------
        ValueError
            If the series is too short, constant or collinear, or has so many
            ties that the likelihood is unbounded.

        Warns
        -----
        FitWarning
            For each reason to doubt the fit, such as a maximum at a boundary.
        """
        data = self._data if start is None and method == "ml" else self._as_named(start, "start")
        first = None if start is None else data.spec.read(start, "start")
        limits: dict[str, Any] = {}
        if tol is not None:
            limits["tol"] = as_number(tol, "tol")
            if tol < 0:
                raise ValueError(f"tol must not be negative, but is {tol}.")
        if max_iter is not None:
            limits["max_iter"] = as_count(max_iter, "max_iter", least=1)
        data.spec.check_method(method)
        check_choice(cov_type, "cov_type", ("robust", "classic"))
        data = settled(data)
        found = estimate(data, method, first, **limits)
        warn(*doubts_about(data, found))
        return Fit(self._holding(data), data, found, cov_type)

    def fix(self, params: Mapping[str, float] | pd.Series) -> Fit:
        """Return the results for given parameters, without estimating or checking that they suit.

        Parameters
        ----------
        params : dict or pandas.Series
            A value for each free parameter, as `params` gives them.

        Returns
        -------
        Fit
            It has no standard errors.
        """
        data = self._as_named(params, "params")
        given = data.rows.with_proxy_line(data.spec.read(params, "params"))
        return Fit(self._holding(data), data, Estimate.fixed(given), None)

    def _as_named(self, params: Any, argument: str) -> Data:
        """Return the data at constant variance, unless the user has named an equation."""
        spec = self._data.spec
        if not spec.is_open:
            return self._data
        names = set(params.keys()) if isinstance(params, Mapping | pd.Series) else set()
        if spec.has_proxy or "omega" in names - set(spec.regressors):
            raise ValueError(
                f"With a proxy, or with omega in {argument}, the model must name its variance "
                "equation, since 'gjr' and 'tgarch' have the same parameters. Pass "
                "volatility='tgarch' and skew, or use the model of a fit, fit.model."
            )
        return replace(self._data, spec=replace(spec, choice=None, skew_is_open=False))

    def _holding(self, data: Data) -> "AR":
        return self if data is self._data else type(self)(data)  # type: ignore[arg-type]


class ARNIG(AR):
    """The paper's model: `AR` with NIG innovations and, unless one is named, no variance equation.

    Examples
    --------
    >>> process = nu.ARProcess(rho=[0.5], innovations=nu.NIG(alpha=1, delta=1))
    >>> fit = nu.ARNIG(process.simulate(20_000, rng=1), lags=1).fit()
    >>> fit.params[["rho1", "delta", "alpha"]].round(1).tolist()
    [0.5, 1.0, 1.0]
    """

    def __init__(self, y: ArrayLike, **options: Any) -> None:
        if options.get("law", "nig") != "nig":
            raise ValueError(f"ARNIG has law='nig'. For law={options['law']!r}, use AR.")
        options.setdefault("volatility", None)
        super().__init__(y, **options)


def restore(
    saved: Mapping[str, Any],
    y: ArrayLike,
    *,
    exog: ArrayLike | None = None,
    proxy: ArrayLike | None = None,
) -> Fit:
    """Return the results of a saved fit on a series, without estimating.

    Parameters
    ----------
    saved : dict
        From `Fit.to_dict`, or a file of it read with ``json.load``.
    y : array_like or pandas.Series
        The series in its own units, so prices for a fit to log returns. It is placed on
        the fit's calendar. Without dates, a trend or seasons need it to start where the fit's did.
    exog : array_like or pandas.DataFrame, optional
        Its regressors, if the model has any.
    proxy : array_like or pandas.Series, optional
        Its proxy, if the model has one.

    Returns
    -------
    Fit
        As from `AR.fix`, so it has no standard errors.

    Examples
    --------
    >>> import json
    >>> prices = nu.load_nasdaq(end="2018-12-31")
    >>> fit = nu.AR(prices, transform="log returns").fit()
    >>> text = json.dumps(fit.to_dict())
    >>> nu.restore(json.loads(text), prices).llf == fit.llf
    True
    """
    spec, timeline, params, sample = saving.read(saved)
    return carried_over(AR, prepare_for(spec, timeline, y, exog, proxy), params, sample)
