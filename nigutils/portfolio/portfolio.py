"""The risk of several holdings together, from one fit to the gains that they would have made."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nigutils.backtesting.backtest import Backtest, backtest
from nigutils.checks import as_tail_probability, label
from nigutils.doubts import warn
from nigutils.model import AR
from nigutils.portfolio.prices import as_positions, doubts_about_prices, held_prices, shared_prices
from nigutils.series.index import rows_at

_DECAY = 0.97  # a day, of the weights in a covariance: a half-life of 23 days


class Portfolio:
    """Positions in several names, and their risk in money.

    Today's positions are applied to each past day's returns, and those gains are fitted
    as one series. That needs no net value, so a hedged book works too.

    Parameters
    ----------
    prices : pandas.DataFrame or dict of pandas.Series
        Prices by name, oldest first, in one currency and adjusted for splits. Only the
        dates on which every held name has a price count, and returns run between them.
        Daily Series are matched by their own exchange's date. Other names are ignored.
    positions : dict or pandas.Series
        What each holding is worth today, in money; negative for a short one.
    **options
        Any option of `AR` but `exog` and `transform`. The defaults here are ``lags=0``,
        ``volatility="tgarch"`` and, for the NIG, ``skew=True``. A proxy is matched to
        `gains`, which start on the second date.

    Attributes
    ----------
    positions : pandas.Series
        The positions, by name.
    gains : pandas.Series
        What they would have gained on each day: the sum of position times simple return.
    result : Fit
        The fit of those gains.
    notes : list of str
        Each warning about the prices or the fit, and the count of any dates left out.

    Raises
    ------
    ValueError
        If a name has no prices or is repeated, a price is not above zero, the names share
        under two dates, or the positions cancel.

    Warns
    -----
    FitWarning
        If a name's prices start late, end early, stand still, or jump as a split of
        three for two or more would make them.

    Examples
    --------
    >>> from arch.data import nasdaq, sp500
    >>> prices = {"NASDAQ": nasdaq.load()["Adj Close"], "S&P 500": sp500.load()["Adj Close"]}
    >>> holding = nu.Portfolio(prices, {"NASDAQ": 1_000_000, "S&P 500": -500_000})
    >>> holding.contributions()["value_at_risk"].round(-3).tolist()
    [-54000.0, 20000.0]
    """

    def __init__(
        self,
        prices: pd.DataFrame | Mapping[Any, pd.Series],
        positions: Mapping[Any, float] | pd.Series,
        **options: Any,
    ) -> None:
        self._options, model = options, _with_defaults(options)
        self.positions = as_positions(positions)
        table = held_prices(prices, self.positions.index)
        shared = shared_prices(table)
        doubts = doubts_about_prices(table, shared)
        warn(*doubts)  # before the fit, whose failure they may explain

        values = shared.to_numpy()
        self._by_name = np.diff(values, axis=0)  # changed in place, since it may be large
        self._by_name /= values[:-1]
        self._by_name *= self.positions.to_numpy()
        self.gains = pd.Series(self._by_name.sum(axis=1), shared.index[1:], name="gain")
        if self.gains.abs().max() <= 1e-12 * self.positions.abs().sum():
            raise ValueError("The positions never gain or lose, so there is no risk to model.")
        self.result = AR(self.gains, **model).fit()

        self.notes: list[str] = [*(doubt.note for doubt in doubts), *self.result.notes]
        if lost := len(table) - len(shared):
            self.notes.append(f"{lost:,} dates were left out, since some name has no price there.")

    def __repr__(self) -> str:
        risk, shortfall = self.risk().loc[1]
        lines = [
            f"Portfolio on {label(self.gains.index[-1])}, from {len(self.gains):,} gains",
            self.positions.to_string(float_format=_money, max_rows=20),
            f"Next step, at 1%: value at risk {_money(risk)}, shortfall {_money(shortfall)}",
        ]
        return "\n".join(lines + [textwrap.fill(f"Note: {note}", 78) for note in self.notes])

    def risk(self, steps: int = 1, *, q: float = 0.01, as_of: Any = None) -> pd.DataFrame:
        """Return the risk of the gains summed up to each step.

        A sum of daily gains takes each position to be traded back to its size every
        day. `Forecast.risk` instead leaves a holding alone, so a long one shrinks as it
        loses and a short one grows. Over several steps this figure is therefore the more
        severe for a long holding, and the milder for a short one.

        Parameters
        ----------
        steps : int, default 1
            The horizon.
        q : float, default 0.01
            The probability of the tail in which the portfolio loses.
        as_of : date or index label, optional
            A stress test: keep today's positions and parameters, but start from the
            volatility and any lags of that evening, or of the last one before it that has
            prices. The parameters have seen later days, so it is not what could have been
            known then; `backtest` gives that.

        Returns
        -------
        pandas.DataFrame
            By step, the columns value_at_risk and expected_shortfall. A loss is negative.
        """
        q, fit, days = as_tail_probability(q), self.result, self._days_until(as_of)
        if days < len(self.gains):
            fit = fit.apply(self.gains.iloc[:days], proxy=fit.model.proxy)
        forecast = fit.forecast(steps, cumulative=True)
        limit, shortfall = forecast.quantile(q), forecast.expected_shortfall(q)
        return pd.DataFrame({"value_at_risk": limit, "expected_shortfall": shortfall})

    def contributions(self, *, q: float = 0.01, as_of: Any = None) -> pd.DataFrame:
        """Share the next step's `risk` among the holdings, by Euler's rule.

        Each holding gets its own mean gain. It shares the rest by its covariance with the
        total, over past days whose weights fade by 0.97 a day. That is exact for elliptical
        returns, such as the normal's or a symmetric NIG's. A hedge's part is positive, unless
        the hedge is so large that it adds to the risk.

        Parameters
        ----------
        q, as_of : optional
            As in `risk`.

        Returns
        -------
        pandas.DataFrame
            By name, the columns position, value_at_risk and expected_shortfall. The last
            two add up to the first row of `risk`.
        """
        risk, days = self.risk(q=q, as_of=as_of).loc[1], self._days_until(as_of)
        means, total = self._by_name.mean(axis=0), self.gains.to_numpy()[:days]
        weighted = _DECAY ** np.arange(days)[::-1] * (total - means.sum())
        covariances = weighted @ self._by_name[:days] - weighted.sum() * means
        shares = covariances / covariances.sum()
        parts = {name: means + shares * (figure - means.sum()) for name, figure in risk.items()}
        return self.positions.to_frame().assign(**parts)

    def backtest(self, **options: Any) -> Backtest:
        """Replay the past with today's positions, forecasting each gain from earlier ones alone.

        Parameters
        ----------
        **options
            Those of `nigutils.backtest`, such as window, q, start and refit_every. The model
            is the portfolio's, but for any of its options that is given here.

        Returns
        -------
        Backtest
            In money.
        """
        return backtest(self.gains, **_with_defaults(self._options | options))

    def _days_until(self, as_of: Any) -> int:
        dates = self.gains.index
        if as_of is None:
            return len(dates)
        rows = rows_at(dates, as_of, "as_of")
        if rows.stop == 0 or rows.start == len(dates):
            raise ValueError(
                f"as_of must lie from {label(dates[0])} to {label(dates[-1])}, not at {as_of!r}."
            )
        return rows.stop


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """Return a user's options, with a portfolio's defaults for those that are not given."""
    for name in ("exog", "transform"):
        if name in options:
            raise TypeError(f"A Portfolio fits its gains as they are, and takes no {name}.")
    skew = options.get("law", "nig") == "nig"
    return {"lags": 0, "skew": skew, "volatility": "tgarch", "calendar": "rows"} | options


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"
