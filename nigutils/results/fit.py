"""`Fit`: an estimate with its labels, as a user gets it.

Whatever takes work is computed when it is first asked for.
"""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from nigutils.checks import Array, Seed, as_count, as_probability, check_choice, check_size
from nigutils.doubts import Doubt, Note, Reason, warn
from nigutils.estimate.likelihood import Estimate
from nigutils.estimate.review import doubts_about, notes_on
from nigutils.estimate.uncertainty import bootstrap, covariance
from nigutils.forecast import Forecast
from nigutils.forecast.future import Future, Paths
from nigutils.parts.process import ARProcess
from nigutils.parts.spec import Params
from nigutils.results import diagnostics, saving
from nigutils.results.reuse import Sample, check_horizon, check_series
from nigutils.results.summary import Summary, summarise
from nigutils.series.data import Data, prepare_for


class Fit:
    """The results of `AR.fit`, `AR.fix`, `Fit.apply` or `restore`.

    Forecasts and simulated paths are in the series' own units. All else concerns the
    transformed series.

    Attributes
    ----------
    model : AR
        The model, with its series and options. Its `volatility` and `skew` say what was chosen.
    method : str
        The estimator, or "fixed".
    cov_type : str or None
        The kind of standard error.
    nobs : int
        The number of rows in the likelihood.
    converged : bool
        Whether the search met its stopping rule.
    n_iter : int
        The number of iterations.
    innovations : NIG, StudentT or Normal
        The law of the shocks or, with volatility, of the standardised shocks z.
    """

    def __init__(
        self,
        model: Any,
        data: Data,
        estimate: Estimate,
        cov_type: str | None,
        sample: Sample | None = None,
    ) -> None:
        self._earlier_sample = sample  # if the parameters come from another series
        self.model, self.method, self.cov_type = model, estimate.method, cov_type
        self._data, self._estimate = data, estimate
        self._spec, self._rows, self._params = data.spec, data.rows, estimate.params
        self.nobs, self.innovations = data.rows.count, estimate.params.law
        self.converged, self.n_iter = bool(estimate.converged), estimate.iterations

    def __repr__(self) -> str:
        return f"<Fit of {self.model!r}, method={self.method!r}; see .summary()>"

    @property
    def params(self) -> pd.Series:
        """The free parameters: rho1 ... rhop, the regressors, and then the rest."""
        named = self._params.named
        return pd.Series(np.array([*named.values()]), _index(*named).view(), copy=False)

    @property
    def process(self) -> ARProcess:
        """The fitted process, without any regressors. It needs a constant variance."""
        if self._spec.volatility:
            raise ValueError(
                f"An ARProcess has constant variance, and this fit has {self._spec.volatility!r}. "
                "Fit with volatility=None or, for paths, use fit.simulate."
            )
        return ARProcess(self._params.rho, self.innovations)

    @property
    def resid(self) -> pd.Series:
        """The shocks e, on the series' index. At constant variance they keep mu."""
        return self._dated(self._rows.residuals(self._params))

    @property
    def volatility(self) -> pd.Series:
        """Each shock's standard deviation, given the past. It is indexed as `resid` is."""
        return self._dated(self._rows.sigmas(self._params) * self.innovations.std())

    @property
    def std_resid(self) -> pd.Series:
        """The residuals, centred and scaled so that the model gives them mean 0 and variance 1.

        A t without a variance centres them on mu, and scales by half its interquartile range.
        """
        centre, spread = self.innovations.centre_and_spread()
        return self._dated((self._rows.innovations(self._params) - centre) / spread)

    @property
    def fittedvalues(self) -> pd.Series:
        """Each value's mean, given the past; its median for a t without a mean."""
        centre = 0 if self._spec.volatility else self.innovations.centre_and_spread()[0]
        return self._dated(self._rows.target - self._rows.residuals(self._params) + centre)

    @cached_property
    def llf(self) -> float:
        """The log-likelihood, conditional on the first `lags` values."""
        return self._rows.log_likelihood(self._params)

    @property
    def loglikeobs(self) -> pd.Series:
        """Each row's term of `llf`."""
        return self._dated(self._rows.log_densities(self._params))

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return self._data.criteria(self.llf)["aic"]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; lower is better."""
        return self._data.criteria(self.llf)["bic"]

    @cached_property
    def history(self) -> pd.DataFrame:
        """The parameters and `llf` at each iteration. Row 0 is the start."""
        table = pd.DataFrame(self._estimate.path, columns=self._spec.names)
        steps = map(self._spec.params, table.to_dict("records"))
        table["llf"] = [self._rows.log_likelihood(params) for params in steps]
        return table.rename_axis("iteration")

    @property
    def bse(self) -> pd.Series:
        """The standard errors. At a boundary, the law's shape has none and gets NaN.

        So does arch, garch, proxy or (for arch + leverage) leverage when it is exactly 0. The
        other errors take those as fixed. The error of a regressor or a season that rests on
        under 25 rows is at least that of least squares with all the residuals pooled.
        """
        errors = np.sqrt(self._covariance.diagonal())
        if np.isnan(errors).all() and not self._estimate.boundaries:
            warn(Doubt(Reason.NO_STANDARD_ERRORS))
        return pd.Series(errors, index=self._spec.names)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided tests that each parameter is 0.

        They are NaN where 0 is not an interior value, which is for alpha, delta, scale,
        dof, zeta, omega, arch, garch and proxy, and wherever `bse` is NaN.
        """
        bounded = {*self._spec.positive_names, *self._spec.variance.names} - {"leverage"}
        sizes = (self.params / self.bse).abs()
        return pd.Series(2 * ndtr(-sizes), sizes.index).mask(sizes.index.isin(bounded))

    @property
    def notes(self) -> list[Note]:
        """Each warning that the fit gave, and a count of what was dropped, inserted or estimated.

        Each is a string with a `kind`, as a `FitWarning` has.
        """
        doubts = doubts_about(self._data, self._estimate)
        if self._earlier_sample:
            doubts += filter(None, [check_series(self._rows, self._params, self._earlier_sample)])
        return notes_on(self._data, self._estimate, doubts)

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance matrix of the estimates, with NaN wherever `bse` has it."""
        names = self.bse.index  # by way of bse, which warns if there are no errors
        return pd.DataFrame(self._covariance, names, names, copy=True)

    def conf_int(self, *, level: float = 0.95, log: bool = False) -> pd.DataFrame:
        """Return each estimate plus and minus a normal quantile times its standard error.

        Parameters
        ----------
        level : float, default 0.95
            Coverage.
        log : bool, default False
            Whether to work on the log scale for alpha, delta, scale, dof, zeta and
            omega. That keeps their intervals above 0, and covers better when the
            estimate is imprecise. The summary uses it.

        Returns
        -------
        pandas.DataFrame
            Columns lower and upper.
        """
        check_choice(log, "log", (False, True))
        centre, errors = self.params, self.bse
        reach = -ndtri((1 - as_probability(level, "level")) / 2) * errors
        table = pd.DataFrame({"lower": centre - reach, "upper": centre + reach})
        for name in self._spec.positive_names if log else []:
            with np.errstate(over="ignore"):
                factors = np.exp(np.array([-1, 1]) * reach[name] / centre[name])
                table.loc[name] = centre[name] * factors
        return table

    def summary(self) -> Summary:
        """Return a report that prints as text, and shows as a table in a notebook."""
        return summarise(self, self._spec, self._params)

    def apply(
        self, new_y: ArrayLike, *, exog: ArrayLike | None = None, proxy: ArrayLike | None = None
    ) -> "Fit":
        """Return the results of these parameters on another series, without estimating.

        Parameters
        ----------
        new_y : array_like or pandas.Series
            The series, in its own units. Its first `lags` values serve only as lags. It is
            placed on the fit's calendar; without dates, a trend or seasons need it to start
            where the fitted series did.
        exog : array_like or pandas.DataFrame, optional
            Its regressors, if the model has any.
        proxy : array_like or pandas.Series, optional
            Its proxy, if the model has one.

        Returns
        -------
        Fit

        Raises
        ------
        ValueError
            If the series is too short for the variance equation to forget its start, which
            takes a few months of days, or if it or its proxy is in other units.
        """
        data = prepare_for(self._spec, self._data.timeline, new_y, exog, proxy)
        return carried_over(type(self.model), data, self._params, self._sample)

    def forecast(
        self,
        steps: int = 1,
        *,
        cumulative: bool = False,
        exog: ArrayLike | None = None,
        uncertainty: bool = False,
        rng: Seed = None,
    ) -> Forecast:
        """Return the predictive distribution at each step, in the series' own units.

        Parameters
        ----------
        steps : int, default 1
            The horizon, up to 10,000.
        cumulative : bool, default False
            If True, row h describes the **sum** of the next h values. A ten-day
            value at risk of daily log returns is row 10 with ``cumulative=True``.
            It is neither row 10 without it (the tenth day alone) nor the sum of
            those rows (ten bad days running). It is for ``transform="levels"`` alone.
        exog : array_like or pandas.DataFrame, optional
            The regressors' future values, one row a step. If they and the series have
            dates, they are matched by those. For one step, a flat row or a number will do.
        uncertainty : bool, default False
            Whether to allow for the error in the estimates, which matters in a short
            series. It mixes the forecasts of 100 bootstrap refits, after 100 more have
            measured the bias of rho. The fit must have been estimated, not fixed.
            The refits keep the regressors and the proxy as they were observed.
        rng : int or numpy.random.Generator, optional
            Seed or generator for what is simulated. Without one, the same forecast
            always gives the same figures.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> model = nu.ARNIG([0.3, -0.2, 0.1], lags=1, trend="n")
        >>> fit = model.fix({"rho1": 0.0, "delta": 1.0, "alpha": 1.0})
        >>> ten_day_value_at_risk = fit.forecast(10, cumulative=True).quantile(0.01)[10]
        >>> print(f"{ten_day_value_at_risk:.2f}")
        -7.56
        >>> print(f"{fit.forecast(10).quantile(0.01)[10]:.2f}")  # the tenth day alone
        -2.70
        """
        check_choice(cumulative, "cumulative", (False, True))
        check_choice(uncertainty, "uncertainty", (False, True))
        data, regressors = self._data, self._data.regressors_ahead(steps, exog)
        if cumulative and self._spec.transform != "levels":
            raise ValueError(
                f"With transform={self._spec.transform!r} a forecast is of the series itself, and "
                "already holds every change up to each step. Leave cumulative out."
            )
        if uncertainty and self.method == "fixed":
            raise ValueError(
                "uncertainty=True needs a fit that was estimated on this series, and not a fixed, "
                "applied or restored one. Use model.fit()."
            )
        if self.method != "fixed" or self._earlier_sample:  # typed parameters mean what they say
            check_horizon(self._rows, self._params, len(regressors))
        seed = 0 if rng is None else int(np.random.default_rng(rng).integers(2**62))
        mixed = bootstrap(data, self._estimate, seed + 1) if uncertainty else [self._params]
        lost = sum(math.isinf(refit.law.var()) for refit in mixed)
        if lost and math.isfinite(self.innovations.var()):
            where = f" of {lost} of the bootstrap's refits"
            warn(Doubt(Reason.NO_VARIANCE, where=where, what="a variance"))
        futures = [Future.after(data, x, regressors, cumulative=bool(cumulative)) for x in mixed]
        return Forecast(data, futures, seed, None if self.method == "fixed" else self.nobs)

    def simulate(
        self, steps: int, *, paths: int = 1000, exog: ArrayLike | None = None, rng: Seed = None
    ) -> Array:
        """Draw independent paths of the series' future, in its own units.

        Parameters
        ----------
        steps : int
            The length of a path, up to 10,000.
        paths : int, default 1000
            Their number; ``paths * steps`` may be up to 200 million.
        exog : array_like or pandas.DataFrame, optional
            The regressors' future values, one row a step.
        rng : int or numpy.random.Generator, optional
            Seed or generator. Without one, each call draws afresh.

        Returns
        -------
        ndarray, shape (paths, steps)
        """
        regressors = self._data.regressors_ahead(steps, exog)
        paths, generator = as_count(paths, "paths", least=1), np.random.default_rng(rng)
        check_size(paths * len(regressors), "paths * steps")
        future = Future.after(self._data, self._params, regressors, cumulative=False)
        walk, result = Paths(future), np.empty((paths, future.steps))
        for step in range(future.steps):
            values = walk.advance(future.law.rvs(paths, rng=generator))
            result[:, step] = self._spec.transformation.undo(values)
        return result

    def to_dict(self) -> dict[str, Any]:
        """Return the options and parameters in plain JSON types, for `restore`."""
        return saving.write(self._spec, self._data.timeline, self._params, self._sample)

    def diagnostics(
        self, *, lags: int | None = None, replications: int = 199, rng: Seed = None
    ) -> pd.DataFrame:
        """Test the model's assumptions, and say in words what each result means.

        Parameters
        ----------
        lags : int, optional
            Lags in the Ljung-Box test: by default 20, or a fifth of the rows if
            that is fewer, and more than the order. ARCH-LM uses up to 5 of them.
        replications : int, default 199
            Size of the parametric bootstrap behind the goodness-of-fit test.
        rng : int or numpy.random.Generator, optional
            Seed or generator for the bootstrap.

        Returns
        -------
        pandas.DataFrame
            Columns statistic, pvalue and meaning, which reads the result at the
            5% level. The rows are ljung_box, arch_lm, symmetry (likelihood ratio
            for beta = 0, with mu free), gaussian (the Gaussian AR's BIC less this
            model's, with a likelihood-ratio p-value) and goodness_of_fit
            (Anderson-Darling). symmetry and gaussian refit by maximum likelihood.
            Only the NIG has the row symmetry, and the normal has no row gaussian.
            With volatility all concern `std_resid`, and arch_lm rejects a true model
            less often than its level says.
        """
        return diagnostics.run_all(self._data, self._estimate, lags, replications, rng)

    def plot_diagnostics(self, *, ax: Any = None) -> Any:
        """Draw the residuals, their density, their QQ plot and their autocorrelations.

        With volatility these are the standardised residuals.

        Parameters
        ----------
        ax : array of matplotlib.axes.Axes, optional
            Four axes to draw on.

        Returns
        -------
        ndarray of matplotlib.axes.Axes
        """
        from nigutils.plots import reports  # Matplotlib is optional

        z = self._rows.spaced(self._rows.innovations(self._params))
        resid = pd.Series(z, self._data.index, name=self._data.given.name)
        correlations = diagnostics.correlogram(z, min(20, self.nobs - 1))
        what = "standardised residual" if self._spec.volatility else "residual"
        name = self._spec.family.label
        return reports.residual_panels(resid, name, self.innovations, correlations, ax, what)

    @cached_property
    def _sample(self) -> Sample:
        return self._earlier_sample or Sample.of(self._rows, self._params)

    @cached_property
    def _covariance(self) -> Array:
        if self.cov_type is None:
            raise ValueError("Fixed parameters have no standard errors. Use model.fit().")
        return covariance(self._estimate, robust=self.cov_type == "robust")

    def _dated(self, values: Array) -> pd.Series:
        return pd.Series(values, self._data.index[self._rows.positions], name=self._data.given.name)


def carried_over(model_class: type, data: Data, params: Params, sample: Sample) -> Fit:
    """Return the results of earlier parameters on new data."""
    given = Estimate.fixed(params)
    warn(check_series(data.rows, params, sample), *doubts_about(data, given))
    return Fit(model_class(data), data, given, None, sample)


@lru_cache(maxsize=32)
def _index(*names: str) -> pd.Index:
    """Build an index once: that takes a tenth of the time of a whole fit."""
    return pd.Index(names)
