"""Rolling tests of value at risk, in which no forecast sees the day that it scores."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from nigutils.backtesting import coverage
from nigutils.backtesting.record import Record
from nigutils.backtesting.rolling import roll
from nigutils.checks import MAX_STEPS, as_count, as_tail_probability, check_choice, label, tail_sign
from nigutils.doubts import Note, digest, warn
from nigutils.results.verdicts import tabulate
from nigutils.series.data import prepare
from nigutils.series.index import rows_at


class Backtest:
    """The record of a backtest.

    Attributes
    ----------
    table : pandas.DataFrame
        Columns value_at_risk, expected_shortfall, realised and breach, dated by
        the outcome's last day. The first two are values of the transformed series,
        as the outcome is, so negative for a loss. In the upper tail a breach is an
        outcome above the value at risk.
    notes : pandas.Series
        By date, each refit that failed or is in doubt, and each day not scored. A note has the
        `kind` of its first doubt.
    q : float
        The tail probability.
    tail : {"lower", "upper"}
        The tail.
    """

    def __init__(self, record: Record, notes: pd.Series, q: float, sign: int) -> None:
        self._record, self._sign = record, sign
        self.notes, self.q, self.tail = notes, q, "lower" if sign > 0 else "upper"
        self.table = record.table(q, sign)

    def __repr__(self) -> str:
        found = f"{self.table['breach'].sum()} breaches in {len(self.table)}"
        return f"<Backtest: {found} at q={self.q} in the {self.tail} tail; see .report()>"

    @property
    def scores(self) -> pd.DataFrame:
        """Each forecast's cdf at its outcome, pit, and for one step its log density, log_score."""
        return self._record.scores.copy()

    def at(self, q: float, *, tail: str | None = None) -> "Backtest":
        """Score the same forecasts at another `q`, by default in the same tail, with no refit."""
        q = as_tail_probability(q, tail)
        sign = self._sign if tail is None else tail_sign(tail)
        return Backtest(self._record, self.notes, q, sign)

    def summary(self) -> pd.Series:
        """Return `coverage_tests` of the table, with the signs turned in the upper tail."""
        outcome, limit = self._sign * self.table[["realised", "value_at_risk"]].to_numpy().T
        return coverage.coverage(outcome, limit, self.q)

    def report(self) -> pd.DataFrame:
        """Test the forecasts, and say in words what each test found at the 5% level.

        Returns
        -------
        pandas.DataFrame
            Columns statistic, pvalue and meaning. A test that cannot be run has NaN,
            and says why. The rows are:

            kupiec
                Is the rate of breaches `q`?
            independence
                Does a breach change the chance of the next? The p-value is exact,
                given the count of breaches.
            dynamic_quantile
                Do a constant, the value at risk and four earlier breaches predict a
                breach (Engle and Manganelli)? The p-value is simulated, unless at least
                two pairs of consecutive breaches are expected.
            shortfall
                Do outcomes reach as far into the tail as forecast (Du and Escanciano's
                unconditional test, two-sided)?
            traffic_light
                Basel's zone for the latest 250 outcomes. The statistic is the count of
                breaches, and the p-value the chance of as many. It turns yellow at a
                binomial cdf of 0.95, and red at 0.9999. The meaning also names the worst
                250 in a row, if they were worse, and says if Basel's rule does not apply.
        """
        breach, q = self.table["breach"].to_numpy(), self.q
        limit, pit = self.table["value_at_risk"].to_numpy(), self.scores["pit"].to_numpy()
        verdicts = {
            "kupiec": coverage.kupiec(breach, q),
            "independence": coverage.independence(breach),
            "dynamic_quantile": coverage.dynamic_quantile(breach, limit, q),
            "shortfall": coverage.shortfall(pit if self._sign > 0 else 1 - pit, q),
            "traffic_light": coverage.traffic_light(
                breach, q, self.table.index, self._record.unlike_basel
            ),
        }
        return tabulate(verdicts)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the outcomes, the value at risk and the breaches on `ax`, and return the axes."""
        from nigutils.plots import reports  # Matplotlib is optional

        return reports.breaches(self.table, self.q, ax)


def backtest(
    y: ArrayLike,
    *,
    window: int | None = 1000,
    start: Any = None,
    q: float = 0.01,
    tail: str | None = None,
    steps: int = 1,
    cumulative: bool | None = None,
    refit_every: int = 1,
    **options: Any,
) -> Backtest:
    """Forecast each outcome's value at risk from the values before it.

    Each forecast is that of the last fit, applied to the `window` values before it.
    So between refits the parameters stay, and the lags and the variance move on. If
    a refit fails, the last good parameters serve. An outcome is not scored if it, its
    lags or its regressors are missing, or if no fit has yet succeeded.

    Parameters
    ----------
    y : array_like or pandas.Series
        The series: log returns, or prices with ``transform="log returns"``. The
        window, the outcomes and the risks all concern the transformed series.
    window : int or None, default 1000
        Steps in each fit, lags and gaps included. With None each fit uses all the values
        before it, as a fit of the whole history does: at least 1,000, unless `start` is given.
    start : date or index label, optional
        Forecasts begin with the first row on or after it; earlier ones only fill the window.
        For an array it is a position in `y`. By default it is the day after the first
        `window` values of the transformed series.
    q : float, default 0.01
        Tail probability.
    tail : {"lower", "upper"}, optional
        By default, the lower.
    steps : int, default 1
        The horizon. Forecasts are this far apart, so that they do not overlap.
    cumulative : bool, optional
        Whether an outcome is the sum of the next `steps` values, or the last alone. By default
        it is the sum, except with ``transform="logs"``, whose sum means nothing.
    refit_every : int, default 1
        Forecasts made with each fit.
    **options
        Any option of `AR`. Regressors are taken as known in advance, and a proxy only up to
        the day before each forecast. "auto" is asked at each refit until it picks "tgarch",
        which is then kept.

    Returns
    -------
    Backtest

    Warns
    -----
    FitWarning
        Once, if the result has any `notes`.

    Examples
    --------
    >>> y = nu.NIG(alpha=1, delta=1).rvs(600, rng=1)
    >>> test = nu.backtest(y, window=500, q=0.05, refit_every=20)
    >>> test.summary()[["nobs", "expected"]].tolist()
    [100.0, 5.0]
    """
    q, sign = as_tail_probability(q, tail), tail_sign(tail)
    data = prepare(y, **{"volatility": "auto", **options})
    index, spec = data.index, data.spec
    check_choice(cumulative, "cumulative", (None, False, True))
    steps = as_count(steps, "steps", least=1, most=MAX_STEPS)
    refit_every = as_count(refit_every, "refit_every", least=1)
    summed = spec.transform != "logs" if cumulative is None else bool(cumulative)
    if summed and steps > 1 and spec.transform == "logs":
        raise ValueError("A sum of logarithms is no outcome. Leave cumulative out.")
    least = spec.order + 2 * len(spec.each_lag) + 5
    if window is not None:
        least = window = as_count(window, "window", least=least)
    elif start is None:
        least = max(least, 1000)
    if least + steps > len(index):
        raise ValueError(
            f"A first window of {least} and steps={steps} leave nothing to score in {len(index)} "
            "values. Use a shorter window or, with window=None, give a start."
        )
    first = least
    if start is not None:
        first = _position(start, data.calendar_index[-len(index) :], least, steps)
    spells, doubts = roll(data, first, window or len(index), steps, refit_every, summed=summed)
    texts = [Note(" ".join(x.note for x in day), day[0].note.kind) for day in doubts.values()]
    notes = pd.Series(texts, index[list(doubts)], object, "note")
    if not spells:
        raise ValueError(f"No day could be scored. {notes.iloc[0]}")
    if doubts:
        total = (len(index) - first) // steps
        share = f"{len(doubts)} of {total} forecasts have a note"
        warn(Note(f"{share} of their own. {digest(doubts.values())}", "many_fits"))
    return Backtest(Record(data, spells, steps, summed), notes, q, sign)


def _position(start: Any, labels: pd.Index, window: int, steps: int) -> int:
    """Return the position of the first label from `start` on, if a forecast can start there."""
    earliest, latest = label(labels[window]), label(labels[-steps])
    first = int(rows_at(labels, start, "start").start)
    if not window <= first <= len(labels) - steps:
        raise ValueError(
            f"start={start!r} must lie from {earliest}, the day after the first window of "
            f"{window}, to {latest}. Move it, or change the window."
        )
    return first
