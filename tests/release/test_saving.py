"""Saved fits of every format open, and give the answers that were recorded for them.

The files named format-* are what releases wrote, and are never written again.
saved-answers.json holds the answers for each, on the series that it has here. Up to format 3
they are release 1.2's.
"""

import itertools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch.data import nasdaq, sp500
from pandas.tseries.holiday import USFederalHolidayCalendar

import nigutils as nu
from tests.release.answers import answers, assert_answers
from tests.release.made_up import clustered, prices, seasonal, series
from tests.threshold_by_hand import prices_and_range

HERE = Path(__file__).parent


class Case(NamedTuple):
    """What a saved fit is restored on."""

    y: Any
    exog: Any = None
    ahead: Any = None  # the regressors' future
    proxy: Any = None
    later: int | None = None  # the row at which a later stretch starts

    def restore(self, saved):
        return nu.restore(saved, self.y, exog=self.exog, proxy=self.proxy)

    def later_stretch(self):
        exog = None if self.exog is None else self.exog.iloc[self.later :]
        return self._replace(y=self.y.iloc[self.later :], exog=exog)


Y, V = series([0.5, -0.2], 500, seed=1), clustered(1500, seed=8)
SP500, SP500_RANGE = prices_and_range(sp500)

# A monthly series with all that the mean can hold, and its regressors three months further.
MONTHS = pd.date_range("1900-01-01", periods=1503, freq="MS", name="month")
X = pd.DataFrame({"rate": series([], 1503, seed=3), "oil": series([0.5], 1503, seed=4)})
MX, AHEAD = X[:1500].set_axis(MONTHS[:1500]), X[1500:].set_axis(MONTHS[1500:])
M = V.set_axis(MX.index) + MX @ [2.0, -1.0] + np.tile([3, 4, 2], 500) + np.arange(1500) / 200

# A shorter one, at constant variance.
RECENT_MONTHS = pd.date_range("1990-01-01", periods=303, freq="MS")
QUIET = pd.Series(200 + series([0.6], 300, seed=1).to_numpy(), RECENT_MONTHS[:300])
RATE = pd.DataFrame({"rate": series([], 303, seed=2).to_numpy()}, RECENT_MONTHS)

# Calendars on which a count of rows and the dates part ways.
HOLIDAYS = USFederalHolidayCalendar().holidays("2021", "2024")
TRADING_DAYS = pd.bdate_range("2021-01-04", "2023-06-30").difference(HOLIDAYS)
ZONED_HOURS = pd.date_range("2023-03-12", periods=700, freq="h", tz="Europe/Oslo")
WEEKS = pd.date_range("2005-01-02", "2019-12-29", freq="W")
DAYS = pd.date_range("2015-01-01", "2019-06-30")
WAITS = np.ceil(np.random.RandomState(15).exponential(40_000, 300))
EVENTS = pd.Timestamp("2022-01-01") + pd.to_timedelta(WAITS.cumsum(), unit="s")

CASES = {
    "format-1-levels": Case(series([0.5, 0.3], 800, seed=5)),
    "format-1-differences": Case(series([0.4], 800, seed=6).cumsum()),
    "format-1-log-returns": Case(nasdaq.load()["Adj Close"]["2010-03-04":]),
    "format-2": Case(QUIET, RATE[:300], RATE[300:], later=7),
    "format-2/nig": Case(Y),
    "format-2/skewed": Case(Y),
    "format-2/t": Case(Y),
    "format-2/normal": Case(Y),
    "format-2/nig-garch": Case(prices(V)),
    "format-2/nig-gjr": Case(prices(V)),
    "format-2/skewed-gjr": Case(prices(V)),
    "format-2/t-gjr": Case(prices(V)),
    "format-2/normal-gjr": Case(prices(V)),
    "format-2/dated": Case(M, MX, AHEAD, later=100),
    "format-2/dated-gjr": Case(M, MX, AHEAD, later=100),
    "format-2/periods": Case(M.to_period(), later=100),
    "format-2/trading-days": Case(200 + Y.cumsum()),
    "format-2/undated": Case(M.to_numpy(), MX.to_numpy(), AHEAD.to_numpy()),
    "format-2/polars": Case(
        pl.Series(M.to_numpy()),
        pl.DataFrame(MX[["oil", "rate"]].to_dict("list")),  # fitted in the other order
        pl.DataFrame(AHEAD.to_dict("list")),
    ),
    "format-2/polars-beta": Case(
        pl.Series((Y + 2 * X["rate"][:500]).to_numpy()),
        pl.DataFrame({"beta": X["rate"][:500].to_numpy()}),
        pl.DataFrame({"beta": X["rate"][500:503].to_numpy()}),
    ),
    "format-2/holidays": Case(seasonal(TRADING_DAYS, 5, seed=10)),
    "format-2/absent-months": Case(
        seasonal(RECENT_MONTHS, 12, seed=11).drop(RECENT_MONTHS[[100, 101, 102, 250]])
    ),
    "format-2/zoned-hours": Case(seasonal(ZONED_HOURS, 24, seed=12), later=405),
    "format-2/weeks": Case(seasonal(WEEKS, 52, seed=13), later=500),
    "format-2/events": Case(Y[:300].set_axis(EVENTS), later=100),
    "format-3": Case(SP500[-500:], proxy=SP500_RANGE),
    "format-3/harmonics": Case(seasonal(DAYS, 365.25, seed=14), later=1000),
    "format-4/holidays": Case(seasonal(TRADING_DAYS, 5, seed=10), later=200),
    "format-4/zoned-hours": Case(seasonal(ZONED_HOURS, 24, seed=12), later=405),
    "format-4/proxy": Case(SP500[-500:], proxy=SP500_RANGE, later=200),
    "format-4/rows": Case(Y[:300].set_axis(EVENTS), later=100),
}
# Release 1.2 warned of these: the first forgets its start too slowly, and the rows of the
# others are out of step with their dates.
DOUBTED = {
    "format-2",
    "format-2/holidays",
    "format-2/absent-months",
    "format-2/zoned-hours",
    "format-2/weeks",
}
LAWS = [{"law": "nig", "skew": True}] + [{"law": x, "skew": False} for x in ("nig", "t", "normal")]


def stored(name):
    return json.loads((HERE / f"{name}.json").read_text("utf-8"))


def through_json(fit):
    return json.loads(json.dumps(fit.to_dict(), allow_nan=False))


def marked(names):
    may_warn = pytest.mark.filterwarnings("ignore::nigutils.FitWarning")
    return [pytest.param(name, marks=may_warn if name in DOUBTED else ()) for name in names]


def test_every_saved_file_is_a_case():
    files = [*HERE.glob("format-*.json"), *HERE.glob("format-*/*.json")]
    assert {file.relative_to(HERE).with_suffix("").as_posix() for file in files} == set(CASES)


@pytest.mark.parametrize("name", marked(CASES))
def test_a_saved_fit_keeps_its_answers(name):
    case, recorded = CASES[name], stored("saved-answers")[name]
    opened = case.restore(stored(name))
    saved_again = case.restore(through_json(opened))
    for fit in (opened, saved_again):
        assert_answers(answers(fit, case.ahead), recorded, rtol=1e-7)


@pytest.mark.parametrize("name", marked(name for name in CASES if CASES[name].later))
def test_a_saved_fit_keeps_its_answers_on_a_later_stretch(name):
    whole, recorded = CASES[name], stored("saved-answers")[f"{name}, later"]
    case = whole.later_stretch()
    opened = case.restore(stored(name))
    saved_from_the_whole = case.restore(through_json(whole.restore(stored(name))))
    saved_from_the_stretch = case.restore(through_json(opened))
    for fit in (opened, saved_from_the_whole, saved_from_the_stretch):
        assert_answers(answers(fit, case.ahead), recorded, rtol=1e-7)


def assert_survives_json(fit, exog, ahead, proxy=None):
    saved = through_json(fit)
    again = nu.restore(saved, QUIET, exog=exog, proxy=proxy)
    assert again.to_dict() == saved and again.llf == fit.llf
    assert again.forecast(exog=ahead).median.equals(fit.forecast(exog=ahead).median)
    return again


@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")  # the search is cut short
@pytest.mark.parametrize("transform", ["levels", "logs", "differences", "log returns"])
@pytest.mark.parametrize("volatility", [None, "garch", "gjr"])
def test_every_combination_survives_json(transform, volatility):
    regressors = [(None, None), (RATE[:300], RATE[300:301])]
    combinations = itertools.product(LAWS, ["n", "c", "ct"], [None, 4], regressors)
    for law, trend, period, (exog, ahead) in combinations:
        options = {"trend": trend, "seasonal": period, "transform": transform, **law}
        fit = nu.AR(QUIET, volatility=volatility, exog=exog, **options).fit(max_iter=2)
        assert_survives_json(fit, exog, ahead)


@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")  # the search is cut short
@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize(
    ("volatility", "proxy"), [("tgarch", None), ("tgarch", QUIET), ("garch", QUIET)]
)
def test_the_threshold_model_and_a_proxy_survive_json(law, volatility, proxy):
    model = nu.AR(QUIET, volatility=volatility, proxy=proxy, exog=RATE[:300], seasonal=4, **law)
    fit = model.fit(max_iter=2)
    again = assert_survives_json(fit, RATE[:300], RATE[300:301], proxy)
    assert again.forecast(3, exog=RATE[300:]).std.equals(fit.forecast(3, exog=RATE[300:]).std)


def test_a_damaged_proxy_line_is_named():
    with pytest.raises(ValueError, match="three numbers"):
        CASES["format-3"].restore(stored("format-3") | {"proxy_line": [1.0]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 1000}, "later nigutils"),
        ({"format": 3, "proxy_line": None}, "damaged.*lacks 'harmonics'"),
        ({"format": 3, "harmonics": None, "proxy_line": [1, 2, 3]}, "damaged"),
        ({"format": "two"}, "damaged"),
        ({"format": ...}, "damaged.*not format 2"),
        ({"params": ...}, "damaged.*lacks 'params'"),
        ({"seasonal": ...}, "damaged.*lacks 'seasonal'"),
        ({"params": {"rho1": 0.1}}, "damaged.*must have the keys"),
        ({"law": "cauchy"}, "damaged.*law"),
        ({"regressors": 3}, "damaged"),
        ({"clock": None}, "damaged"),
        ({"clock": {"time": 1, "date": "soon", "step": None, "values": []}}, "damaged"),
    ],
)
def test_a_damaged_or_later_file_is_named(change, cause):
    saved = {key: value for key, value in (stored("format-2") | change).items() if value is not ...}
    with pytest.raises(ValueError, match=cause):
        nu.restore(saved, QUIET, exog=RATE[:300])


def test_a_path_is_not_a_saved_fit():
    with pytest.raises(TypeError, match="json.load"):
        nu.restore("fit.json", Y)
