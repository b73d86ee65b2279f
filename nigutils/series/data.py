"""A model's input: the user's series, checked and placed in time."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import MAX_STEPS, Array, as_count, label
from nigutils.doubts import Note
from nigutils.parts.spec import Spec
from nigutils.series import placing, regressors
from nigutils.series.grid import DAY
from nigutils.series.index import as_floats, dates_of, offsets_in
from nigutils.series.rows import Rows
from nigutils.series.steps import CalendarError, Steps
from nigutils.series.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Data:
    """A user's series, regressors and proxy, with the steps and the rows that they make."""

    spec: Spec
    given: pd.Series  # as the user passed it
    given_dates: pd.DatetimeIndex | None
    exog: pd.DataFrame | None  # a row for each given one, as the proxy has
    proxy: pd.Series | None
    timeline: Timeline
    steps: Steps
    rows: Rows

    def __post_init__(self) -> None:
        if self.rows.count == 0:
            raise ValueError(
                f"y has too few values: none is observed together with its lags={self.spec.lags}. "
                "Use a longer series or fewer lags or, if nothing happens in the empty periods, "
                "calendar='market'."
            )
        if self.rows.lacks_its_proxy:
            raise ValueError("proxy has too few values in these rows. Start where it does.")

    @cached_property
    def dates(self) -> pd.DatetimeIndex | None:
        """The date of each step, if the series has dates."""
        rows, times, given = self.steps.rows, self.steps.times, self.given_dates
        if given is None:
            return None
        if not (absent := rows < 0).any():
            return given[rows]
        both = given.append(self._dates_at(times[absent]))
        dates = both[np.where(absent, len(given) + absent.cumsum() - 1, rows)]
        return dates.sort_values().rename(self.given.index.name)  # a sensor's may have crossed

    @cached_property
    def labels(self) -> pd.Index:
        """The label of each step, of the kind that the user's index has."""
        rows, index = self.steps.rows, self.given.index
        if not (absent := rows < 0).any():
            return index if rows.size == index.size else index[rows]
        if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            return self._like_the_index(self.dates)
        labels = index[rows].to_numpy(object, copy=True)
        labels[absent] = [label(date) for date in self.dates[absent]]  # type: ignore[index]
        return pd.Index(labels, name=index.name)

    @property
    def index(self) -> pd.Index:
        """The `labels` of the transformed series, which lacks the first if it is differences."""
        return self.labels[-self.rows.y.size :]

    @property
    def calendar_index(self) -> pd.Index:
        """The `labels`, as dates if they are text that can be read so."""
        return self.labels if self.dates is None else self._like_the_index(self.dates)

    def criteria(self, llf: float) -> dict[str, float]:
        """Return the aic and the bic of a log-likelihood."""
        count = len(self.spec.names)
        return {"aic": 2 * count - 2 * llf, "bic": math.log(self.rows.count) * count - 2 * llf}

    def between(self, start: int, stop: int) -> "Data":
        """Return a stretch of the transformed series."""
        steps = self.steps.between(start, stop + self.steps.rows.size - self.rows.y.size)
        return replace(self, steps=steps, rows=self.rows.between(start, stop))

    def settled(self, *, moving: bool) -> "Data":
        """Return the data under the threshold model or, if not `moving`, constant variance."""
        rows = self.rows.moving() if moving else self.rows
        return replace(self, spec=self.spec.settled(moving=moving), rows=rows)

    def with_lags(self, lags: int) -> "Data":
        """Return the same rows under a lower order."""
        spec = replace(self.spec, lags=lags)
        predictors = np.delete(self.rows.predictors, slice(lags, self.spec.order), axis=0)
        rows = replace(self.rows, predictors=predictors, lags=spec.each_lag)
        return replace(self, spec=spec, rows=rows)

    def regressors_ahead(self, steps: int, exog: Any) -> Array:
        """Return a row of the user's regressors, the trend and the seasons for each next step."""
        steps = as_count(steps, "steps", least=1, most=MAX_STEPS)
        frame = regressors.for_the_future(exog, self.spec, steps)
        times, own = self._times_ahead(steps), np.empty((steps, 0))
        if frame is not None:
            dates = dates_of(frame.index, "exog")
            if dates is not None and self.dates is not None:
                filled = frame.notna().any(axis=1).to_numpy()
                if self.timeline.week:  # an empty row may be a holiday
                    frame, dates = frame[filled], dates[filled]
                rows, times = placing.ahead(
                    self.timeline, self.steps, self.dates[-1:], dates, steps
                )
                frame = frame.iloc[rows]
            if len(frame) != steps:
                raise ValueError(
                    f"exog has {len(frame)} rows, but steps={steps}. Give one row a step."
                )
            if np.isnan(own := frame.to_numpy()).any():
                raise ValueError("exog holds NaN. A forecast needs every regressor at every step.")
        return np.hstack([own, _terms(self.spec, self.timeline, times)])

    def dates_ahead(self, steps: int) -> pd.Index | None:
        """Return the labels of the next steps, unless they are not known, as a market's are not."""
        timeline, dates = self.timeline, self.given_dates
        if dates is None or timeline.grid is None or timeline.week or offsets_in(self.given.index):
            return None
        may_be_a_market = timeline.period == "a day" and dates.day_of_week.max() < 5
        if may_be_a_market or (timeline.grid.size > DAY and timeline.grid.size % DAY):
            return None
        try:
            ahead = self._dates_at(self._times_ahead(steps))
        except (ValueError, OverflowError):  # beyond the last date that pandas can hold
            return None
        return self._like_the_index(ahead)

    def _dates_at(self, times: Array) -> pd.DatetimeIndex:
        seen = ~np.isnan(self.steps.values)
        dates = self.given_dates[self.steps.rows[seen]]  # type: ignore[index]
        return self.timeline.dates_at(times, dates, self.steps.times[seen])

    def _times_ahead(self, steps: int) -> Array:
        return self.steps.times[-1] // 1 + np.arange(1, steps + 1)

    def _like_the_index(self, dates: Any) -> pd.Index:
        index = self.given.index
        labels = dates.to_period(index.freq) if isinstance(index, pd.PeriodIndex) else dates
        return labels.rename(index.name)


def prepare(y: Any, exog: Any = None, proxy: Any = None, **options: Any) -> Data:
    """Check the series, regressors, proxy and options of a new model."""
    spec = Spec.of(options)
    if exog is not None or proxy is not None:
        names = () if exog is None else tuple(regressors.as_frame(exog).columns)
        spec = replace(spec, regressors=names, has_proxy=proxy is not None)
    return _assemble(spec, None, y, exog if spec.regressors else None, proxy)


def prepare_for(spec: Spec, timeline: Timeline | None, y: Any, exog: Any, proxy: Any) -> Data:
    """Check a series for a model that was fitted before. Early saved fits have no timeline."""
    if proxy is None and spec.has_proxy:
        raise ValueError("The model has a proxy. Give its values for this series as proxy.")
    if proxy is not None and not spec.has_proxy:
        raise ValueError("proxy was given, but the model has none. Leave it out.")
    if timeline is not None:
        return _assemble(spec, timeline, y, exog, proxy)
    try:
        return _assemble(spec, None, y, exog, proxy)
    except CalendarError:
        data = _assemble(replace(spec, calendar="rows"), None, y, exog, proxy)
        note = "The dates lie on no one calendar, so each row is a step, as it was in the fit."
        return replace(data, steps=data.steps._replace(notes=(Note(note, "rows_counted"),)))


def _assemble(spec: Spec, fitted: Timeline | None, y: Any, exog: Any, proxy: Any) -> Data:
    """Place a series on an earlier fit's timeline or, without one, on its own."""
    given, frame = as_floats(y), regressors.matching(exog, spec)
    dates = dates_of(given.index, "y")
    if np.isnan(given.to_numpy()).all():
        raise ValueError("y has too few values: none is observed. Use a longer series.")
    spec.transformation.check(given)
    if fitted is None:
        timeline, steps = placing.afresh(given.to_numpy(), dates, spec)
    else:
        timeline, steps = placing.on(fitted.on_periods(given.index), given.to_numpy(), dates, spec)
    timeline = timeline.on_periods(given.index)
    if spec.seasonal and timeline.kind != "rows":
        placing.check_sessions(timeline, steps)
    if timeline.follows_a_zone and len(offsets_in(given.index)) > 1:
        raise ValueError(
            "The seasons follow the local clock, but y's labels have changing offsets and no time "
            "zone. Give it one: y.index = pd.to_datetime(y.index, utc=True).tz_convert(zone)."
        )

    def beside_y(other: Any, original: Any, name: str) -> Any:
        by_index = regressors.is_pandas(y) and regressors.is_pandas(original)
        return regressors.aligned(other, name, given, dates, steps.observed if by_index else None)

    series = spec.transformation.apply(steps.values)
    first, columns, x = steps.values.size - series.size, _terms(spec, timeline, steps.times), None
    if frame is not None:
        frame = beside_y(frame, exog, "exog")
        columns = np.hstack([steps.take(frame), columns])
    if proxy is not None:
        proxy = beside_y(regressors.as_proxy(proxy), proxy, "proxy")
        x = _measured(steps.take(proxy)[first:], series, spec)
    rows = Rows.of(series, spec.each_lag, columns[first:], x)
    if spec.volatility:
        rows = rows.moving()
    return Data(spec, given, dates, frame, proxy, timeline, steps, rows)


def _measured(x: Array, series: Array, spec: Spec) -> Array:
    """Return a proxy with NaN for each 0 on a day when the series moved."""
    if (flat := x == 0).any():
        moved = series != 0
        if not spec.transformation.differenced:
            moved[1:] &= series[1:] != series[:-1]
        x[flat & moved] = np.nan
    seen = x[~np.isnan(x)]
    if seen.size > 1 and seen.min() == seen.max():
        raise ValueError(f"proxy is constant at {seen[0]:g}, so it tells nothing. Leave it out.")
    return x


def _terms(spec: Spec, timeline: Timeline, times: Array) -> Array:
    return spec.terms(times, timeline.seasons(times, spec.seasonal) if spec.seasonal else times)
