"""The risk of several holdings together, from one fit to the gains that they would have made."""

import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nigutils.backtesting.backtest import Backtest, backtest
from nigutils.checks import MAX_STEPS, Array, as_count, as_tail_probability, label
from nigutils.doubts import FitWarning, warn
from nigutils.model import AR
from nigutils.portfolio import review
from nigutils.portfolio.filling import filled
from nigutils.portfolio.history import History, shares_of_the_gross
from nigutils.portfolio.prices import as_positions, held_prices
from nigutils.portfolio.report import Report, stormiest, worth
from nigutils.series.data import prepare
from nigutils.series.index import rows_at
from nigutils.studies.selection import score_orders

_MOST_LAGS = 5
_DECAY = 0.97  # a day, of the weights in a covariance: a half-life of 23 days


class Portfolio:
    """Positions in several names, and their risk in money.

    Today's positions are applied to each past day's returns, and those gains are fitted
    as one series. That needs no net value, so a hedged book works too.

    Parameters
    ----------
    prices : table or dict of pandas.Series
        Prices by name, in one currency and adjusted for splits, as `read_prices` gives them.
        They may start and end on different days, and have holes; the API reference has the
        rules. Daily Series are matched by their own exchange's date. Other names are ignored.
    positions : dict or pandas.Series
        What each holding is worth today, in money; negative for a short one. A name with
        a position of 0 needs no prices.
    **options
        Any option of `AR` but `exog` and `transform`. The defaults here are
        ``volatility="tgarch"``, skew for the NIG, the order up to 5 with the lowest BIC, and as
        the proxy the day's gross move: the sum of each holding's gain, whatever its sign.
        ``proxy=None`` does without one. Your own is matched to `gains`.

    Attributes
    ----------
    positions : pandas.Series
        The positions, by name.
    gains : pandas.Series
        What they would have gained on each day: the sum of position times simple return.
    result : Fit
        The fit of those gains.
    notes : list of str
        Each warning about the prices or the fit, and what was estimated or carried.
        Each has a `kind`.

    Raises
    ------
    ValueError
        If a name has no prices or is repeated, a price is not above zero, the positions
        cancel, a large holding has too few prices, or most of the gross has no recent one.

    Warns
    -----
    FitWarning
        If a price moves far beyond its habit, as a slip of the keyboard or a split makes it.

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
        _check_options(options)
        self.positions = as_positions(positions)
        self._held = self.positions[self.positions != 0]
        table = held_prices(prices, self._held.index)
        shares = shares_of_the_gross(self._held, table)
        self._last_prices = table.iloc[-20:].ffill().iloc[-1]
        self._history = History.of(table, shares.to_numpy(), options.get("calendar"))
        review.check_enough(self._history, shares)
        self._odd_moves = review.odd_moves(self._history)
        odd = review.doubt_about(self._odd_moves, self._history, shares.index)
        warn(odd)  # before the fit, whose failure it may explain

        self._by_name = self._gains_by_name()
        self.gains, gross_move = self._summed(self._by_name)
        if self.gains.abs().max() <= 1e-12 * self._held.abs().sum():
            raise ValueError("The positions never gain or lose, so there is no risk to model.")
        # If the names never move against each other, the gross move only repeats the gain's size.
        self._has_its_own_news = self.gains.abs().sum() < 0.99 * gross_move.sum()
        self._options = options
        if "lags" not in options:
            self._options = options | {"lags": self._best_order(self._model(options, gross_move))}
        with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
            self.result = AR(self.gains, **self._model(self._options, gross_move)).fit()
        # A wild gain or gross move is better told as the price that made it.
        told = {"wild_value"} if odd else set()
        told |= set() if "proxy" in options else {"wild_proxy"}
        on_the_fit = [note for note in self.result.notes if note.kind not in told]
        warned = {str(warning.message) for warning in caught}
        warn(*(note for note in on_the_fit if note in warned))
        on_prices = review.notes_on(self._history, shares)
        self.notes = [*([odd.note] if odd else []), *on_the_fit, *on_prices]

    def __repr__(self) -> str:
        risk, shortfall = self.risk().loc[1]
        lines = [
            f"Portfolio on {label(self.gains.index[-1])}, from {len(self.gains):,} gains",
            self.positions.to_string(float_format=worth, max_rows=20),
            f"Next step, at 1%: value at risk {worth(risk)}, shortfall {worth(shortfall)}",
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
            prices. A month or a year, such as "2008", means its stormiest evening.
            The parameters have seen later days, so it is not what could have been
            known then; `backtest` gives that.

        Returns
        -------
        pandas.DataFrame
            By step, the columns value_at_risk and expected_shortfall. A loss is negative.
        """
        q, fit, days = as_tail_probability(q), self.result, self._days_until(as_of)
        if days < len(self.gains):
            with warnings.catch_warnings(action="ignore", category=FitWarning):  # `notes` has them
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

        The parts forecast how an average bad day's loss divides among the holdings. They are not
        what a trade would do to the risk; for that, build the portfolio with the new positions.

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
        means, total = self._by_name.mean(axis=1), self.gains.to_numpy()[:days]
        weighted = _DECAY ** np.arange(days)[::-1] * (total - means.sum())
        covariances = self._by_name[:, :days] @ weighted - weighted.sum() * means
        shares = covariances / covariances.sum()
        parts = {name: means + shares * (figure - means.sum()) for name, figure in risk.items()}
        table = pd.DataFrame(parts, self._held.index).reindex(self.positions.index, fill_value=0.0)
        return self.positions.to_frame().assign(**table)

    def backtest(self, **options: Any) -> Backtest:
        """Replay the past with today's positions, forecasting each gain from earlier ones alone.

        Returns that a name lacks are estimated from earlier days alone too. Before its listing,
        it is taken to move as the other names do on average.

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
        _check_options(options)
        gains, gross_move = self._summed(self._gains_by_name(earlier_only=True))
        return backtest(gains, **self._model(self._options | options, gross_move))

    def report(
        self, *, title: str = "Portfolio", currency: str = "", steps: int = 10, q: float = 0.01
    ) -> Report:
        """Return a page for a manager, with a verdict in plain words and the figures behind it.

        It has the risk, each holding's part, past storms, the change since the day before, and
        a backtest of this model in which each fit uses all earlier days. It needs the ``report``
        extra.

        Parameters
        ----------
        title : str, default "Portfolio"
            The page's heading.
        currency : str, optional
            A label for the amounts. Nothing is converted.
        steps : int, default 10
            The longer horizon.
        q : float, default 0.01
            As in `risk`.

        Returns
        -------
        Report
        """
        steps, q = as_count(steps, "steps", least=1, most=MAX_STEPS), as_tail_probability(q)
        return Report(
            self, self._last_day(), self._history.period, str(title), str(currency), steps, q
        )

    def _last_day(self) -> pd.DataFrame:
        """Return what the page says of each held name's prices."""
        history, last = self._history, len(self.gains) - 1
        sizes, fresh = np.abs(history.returns), history.fresh
        known, habits = ~np.isnan(sizes), np.array([review.habit(own, last) for own in sizes])
        is_unusual = (sizes[:, -1] > 6 * habits) & (sizes[:, -1] > 0.02)
        is_unusual[[name for day, name in self._odd_moves if day == last]] = False  # said already
        return self._last_prices.to_frame("last_price").assign(
            last_move=history.returns[:, -1],
            is_unusual=is_unusual,
            is_carried=known[:, -1] & ~fresh[:, -1],
            catches_up=known[:, -1] & fresh[:, -1] & ~fresh[:, -2],
            estimated=1 - known.mean(axis=1),
        )

    def _gains_by_name(self, *, earlier_only: bool = False) -> Array:
        positions = self._held.to_numpy()
        gains = filled(self._history.returns, positions, earlier_only=earlier_only)
        gains *= positions[:, None]  # in place, since it may be large
        return gains

    def _summed(self, by_name: Array) -> tuple[pd.Series, pd.Series]:
        """Return each day's gain and its gross move."""
        dates = self._history.dates
        gross_move = pd.Series(sum(map(np.abs, by_name)), dates, name="gross move")
        return pd.Series(by_name.sum(axis=0), dates, name="gain"), gross_move

    def _model(self, options: dict[str, Any], gross_move: pd.Series) -> dict[str, Any]:
        """Return a user's options, with a portfolio's defaults for those that are not given."""
        model = {"skew": options.get("law", "nig") == "nig", "volatility": "tgarch"} | options
        if model["volatility"] and self._has_its_own_news:
            model.setdefault("proxy", gross_move)
        return model

    def _best_order(self, model: dict[str, Any]) -> int:
        """Choose by BIC. Markets that close at different times make the gains autocorrelated."""
        # A forecast needs its lags, so there are no more than the steps since the last gap.
        values = prepare(self.gains, lags=0, **model).steps.values
        unbroken = values.size - np.flatnonzero(np.r_[True, np.isnan(values)])[-1]
        most = min(_MOST_LAGS, unbroken, self.gains.size // 100)
        return int(score_orders(self.gains, most, model)[0]["bic"].idxmin())

    def _days_until(self, as_of: Any) -> int:
        dates = self.gains.index
        if as_of is None:
            return len(dates)
        dated = isinstance(dates, pd.DatetimeIndex)
        is_a_period = dated and isinstance(as_of, int | np.integer | pd.Period)
        rows = rows_at(dates, str(as_of) if is_a_period else as_of, "as_of")
        if rows.stop == 0 or rows.start == len(dates):
            raise ValueError(
                f"as_of must lie from {label(dates[0])} to {label(dates[-1])}, not at {as_of!r}."
            )
        if dated and dates[rows].normalize().nunique() > 1:
            return dates.get_loc(stormiest(self.result, dates[rows])) + 1
        return rows.stop


def _check_options(options: dict[str, Any]) -> None:
    for name in ("exog", "transform"):
        if name in options:
            raise TypeError(f"A Portfolio fits its gains as they are, and takes no {name}.")
