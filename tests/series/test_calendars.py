"""Calendars as they come: an absent row is an empty one, and real dates need no option."""

import json

import bokeh_sampledata.daylight
import bokeh_sampledata.glucose
import bokeh_sampledata.lincoln
import bokeh_sampledata.sea_surface_temperature
import bokeh_sampledata.stocks
import numpy as np
import pandas as pd
import pytest
from arch.data import core_cpi, crude, default, frenchdata, nasdaq, sp500, vix, wti
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx
from statsmodels.datasets import co2, danish_data, elec_equip
from statsmodels.tsa.ar_model import AutoReg

import nigutils as nu
from tests.series.test_timeline import P, noise, normal, saved

pytestmark = pytest.mark.filterwarnings("ignore:The estimate of rho:nigutils.FitWarning")


def market_hours(times, days=P.index[-300:], zone="America/New_York"):
    """Bars on trading days. The eves of holidays in November and December close early."""
    bars = pd.DatetimeIndex([day + pd.Timedelta(f"{time}:00") for day in days for time in times])
    early = bars.strftime("%F").isin(["2017-11-24", "2018-11-23", "2018-12-24"])
    return bars[~(early & (bars.hour > 12))].tz_localize(zone)


BARS = [f"{hour}:30" for hour in range(9, 16)]
CALENDARS = {
    "minutes": (pd.date_range("2024-03-01", periods=900, freq="5min"), 12),
    "hours": (pd.date_range("2024-03-01", periods=900, freq="h"), 24),
    "zoned hours": (pd.date_range("2024-10-10", periods=900, freq="h", tz="Europe/Oslo"), 24),
    "days": (pd.date_range("2020-01-01", periods=500), 7),
    "weekdays": (pd.bdate_range("2020-01-01", periods=500), 5),
    "a market's hours": (market_hours(BARS)[-900:], 7),
    "weeks": (pd.date_range("2000-01-01", periods=500, freq="W"), 4),
    "months": (pd.date_range("1980-01-01", periods=400, freq="ME"), 12),
    "business months": (pd.date_range("1980-01-01", periods=400, freq="BME"), 12),
    "quarters": (pd.period_range("1900-01", periods=400, freq="Q"), 4),
    "years": (pd.date_range("1700-01-01", periods=300, freq="YS"), 3),
}


@pytest.mark.parametrize("name", CALENDARS)
@pytest.mark.parametrize("seed", range(4))
def test_an_absent_row_is_an_empty_one(name, seed):
    index, seasonal = CALENDARS[name]
    rng, y = np.random.default_rng(seed), noise(index, seed, rho=0.6)
    lost = rng.random(y.size) < [0.01, 0.05, 0.2, 0.4][seed]
    lost[rng.integers(200) :][: 15 * seed] = True
    lost[[0, -2, -1]] = False
    options = {"lags": 2, "trend": "ct", "seasonal": seasonal}
    absent, empty = normal(y[~lost], **options), normal(y.mask(lost), **options)
    assert absent.params.equals(empty.params) and absent.resid.equals(empty.resid)
    assert_frame_equal(absent.forecast(9).to_frame(), empty.forecast(9).to_frame())
    again = nu.restore(saved(absent), y[~lost][50:])
    assert_allclose(again.forecast(9).mean, absent.forecast(9).mean)
    if name not in ("zoned hours", "weekdays", "a market's hours"):  # an array can show the truth
        counted = normal(y.mask(lost).to_numpy(), **options)
        assert_allclose(absent.forecast(9).mean, counted.forecast(9).mean)


@pytest.mark.filterwarnings("ignore:.*forecasts have a note:nigutils.FitWarning")
def test_studies_see_absent_rows_as_empty_ones():
    y = noise(CALENDARS["months"][0], rho=0.6)
    lost, options = y.index[[30, 200, 350]], {"law": "normal", "seasonal": 12}
    pair = y.drop(lost), y.mask(y.index.isin(lost))
    assert_frame_equal(*(nu.select_order(x, max_lags=3, **options).table for x in pair))
    one, other = (nu.backtest(x, window=300, start=lost[-1], **options) for x in pair)
    assert one.table.equals(other.table) and one.notes.equals(other.notes)
    assert one.notes.index[0] == lost[-1]


@pytest.mark.parametrize("seed", range(6))
def test_empty_rows_on_closed_days_move_nothing(seed):
    rng = np.random.default_rng(seed)
    prices = P[rng.integers(4000) :][:700]
    days = pd.date_range(
        prices.index[0] - pd.Timedelta("3D"), prices.index[-1] + pd.Timedelta("2D")
    )
    padded = prices.reindex(prices.index.union(days[rng.random(days.size) < (seed + 1) / 6]))
    options = {"transform": "log returns", "law": "normal", "trend": "ct", "seasonal": 5}
    one, other = (nu.AR(y, volatility=None, **options).fit() for y in (prices, padded))
    assert one.params.equals(other.params) and one.resid.equals(other.resid)
    assert one.forecast(7).risk(1e6).equals(other.forecast(7).risk(1e6))
    tests = (nu.backtest(y, window=600, volatility=None, **options) for y in (prices, padded))
    assert_frame_equal(*(test.table for test in tests), check_freq=False, check_names=False)


def once(y):
    return y[~y.index.duplicated()]


def by_date(table, date, column):
    return table.set_index(date)[column]


STOCKS = bokeh_sampledata.stocks.data
UNBROKEN = {
    **{x.__name__: x.load().iloc[:, 0] for x in (core_cpi, crude, default, frenchdata)},
    **{x.__name__: x.load().iloc[:, 0] for x in (nasdaq, sp500, vix, wti)},
    **{x.__name__: x.load_pandas().data.iloc[:, 0] for x in (danish_data, elec_equip)},
    **{name: by_date(rows, "date", "adj_close") for name, rows in STOCKS.groupby("ticker")},
    "daylight": noise(pd.Index(bokeh_sampledata.daylight.daylight_warsaw_2013["Date"])),
    "weekly closes": P.groupby(P.index.to_period("W")).tail(1),  # one is a Monday's
    "monthly closes": P.groupby(P.index.to_period("M")).tail(1),
    "monthly opens": P.groupby(P.index.to_period("M")).head(1),
    "twice a month": noise(pd.date_range("2000-01-01", periods=500, freq="SMS")),
    "two days of bars": noise(
        market_hours([f"10:{x}" for x in range(10, 60)], P.index[-9:-7])[:70]
    ),
    "thrice a week": noise(P.index[P.index.day_of_week % 2 == 0]),
    "Sunday to Thursday": noise(P.index - pd.Timedelta("1D")),
    "London's days in UTC": noise(P.index.tz_localize("Europe/London").tz_convert("UTC")),
    "a market's hours": noise(market_hours(BARS)),
    "the same in UTC": noise(market_hours(BARS).tz_convert("UTC")),
    "a lunch break": noise(market_hours(["9:30", "10:30", "11:30", "13:00", "14:00", "15:00"])),
    "a short first bar": noise(market_hours(["9:30", *(f"{x}:00" for x in range(10, 17))])),
    "two fixings": noise(market_hours(["10:30", "15:00"])),
    "a week of minutes": noise(market_hours([f"10:{x}" for x in range(10, 60)], P.index[-30:-25])),
}


@pytest.mark.parametrize("name", UNBROKEN)
def test_each_value_follows_the_last(name):
    y = UNBROKEN[name]
    assert normal(y).llf == normal(y.dropna().to_numpy()).llf


def test_real_gaps_stay_gaps():
    weekly = co2.load().data["co2"]
    assert normal(weekly).llf == normal(weekly.dropna()).llf == normal(weekly.to_numpy()).llf
    heat = by_date(bokeh_sampledata.lincoln.data, "DATE", "TMAX")
    assert normal(heat).llf == normal(heat.dropna()).llf == normal(heat.to_numpy()).llf
    sea = once(bokeh_sampledata.sea_surface_temperature.sea_surface_temperature["temperature"])
    assert normal(sea).llf == normal(sea.asfreq("30min").to_numpy()).llf


def test_a_real_sensor_snaps_to_its_step():
    y = once(bokeh_sampledata.glucose.data["glucose"])
    fit = normal(y)
    apart = y.index.to_series().diff()[fit.resid.index] / pd.Timedelta("1min")
    assert apart.max() < 7.5 and fit.nobs > 0.99 * y.size
    assert "second ones within their step" in fit.notes[-3]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["jitter", "late", "drift"])
def test_uneven_times_snap_to_their_usual_step(kind, seed):
    rng, count = np.random.default_rng(seed), np.arange(2000)
    steps = {
        "jitter": count + rng.uniform(-0.3, 0.3, 2000),
        "late": count + rng.exponential(0.02, 2000),
        "drift": rng.uniform(0.85, 1.2, 2000).cumsum(),
    }[kind]
    y = noise(pd.Timestamp("2024-01-01") + pd.to_timedelta((600 * steps).round(), "s"), rho=0.8)
    lost = (count % 50 == 20) & (count > 100)
    assert normal(y).llf == normal(y.to_numpy()).llf
    assert normal(y[~lost]).llf == normal(y.mask(lost).to_numpy()).llf


WAITS = np.random.default_rng(1).normal(61, 2, 3000).round()


@pytest.mark.parametrize(
    ("index", "seasonal"),
    [
        (pd.date_range("2015", periods=120, freq="SMS"), 24),
        (pd.Timestamp("2024") + pd.to_timedelta(WAITS.cumsum(), "s"), 4),
        (pd.date_range("2015", periods=1200), 364),
    ],
)
@pytest.mark.parametrize("calendar", [None, "rows"])
def test_a_complete_series_has_one_step_a_row(index, seasonal, calendar):
    y, options = noise(index), {"seasonal": seasonal, "trend": "ct"}
    fit = normal(y, calendar=calendar, **options)
    assert fit.llf == approx(normal(y.to_numpy(), **options).llf)
    first = fit.forecast().to_frame().index[0]
    assert first == 1 or (first - index[-1]) / index.diff().median() == approx(1, rel=0.05)


def test_seasons_that_would_be_scrambled_are_refused():
    bars = noise(market_hours(BARS))
    winter = normal(bars["2017-11-06":"2018-03-01"].tz_convert("UTC"), seasonal=7)
    for zone in ("UTC", "Europe/Oslo"):
        with pytest.raises(ValueError, match="exchange's zone"):
            nu.AR(bars.tz_convert(zone), seasonal=7)
    with pytest.raises(ValueError, match="exchange's zone"):
        winter.apply(bars["2018-06"])
    terms = noise(CALENDARS["months"][0]).loc[lambda y: ~y.index.month.isin([7, 8])]
    with pytest.raises(ValueError, match="Only 10 months.*calendar='rows'"):
        nu.AR(terms, seasonal=10)


def test_a_market_keeps_its_daily_seasons_and_its_gaps():
    bars = market_hours(BARS)
    y = noise(bars) / 100 + 2 * (bars.hour == 9)
    fit = normal(y.drop(bars[1000]), lags=0, seasonal=7)
    assert_allclose(fit.fittedvalues, 2 * (fit.fittedvalues.index.hour == 9), atol=0.01)
    assert normal(y.drop(y["2018-06-05 11:00":].index[0])).nobs == y.size - 3


def test_files_as_people_saved_them(exports):
    for case in json.loads((exports / "expected.json").read_text("utf-8")):
        y = nu.read_series(exports / case["file"], column=case["column"])
        assert normal(y).nobs == y.count() - 1, case["file"]


@pytest.mark.parametrize("lags", [[1, 24, 168], [3], (2, 1, 7)])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_list_of_lags_is_autoregs(lags, trend):
    rho = np.bincount([1, 24, 168], [0.4, 0.2, 0.1])[1:]
    y = pd.Series(nu.ARProcess(rho, nu.NIG(alpha=1, delta=1, mu=1)).simulate(3000, rng=1))
    ours, theirs = normal(y, lags=lags, trend=trend), AutoReg(y, sorted(lags), trend).fit()
    names = [f"rho{lag}" for lag in sorted(lags)]
    assert_allclose(ours.params[names], theirs.params[-len(lags) :], rtol=1e-8)
    assert ours.llf == approx(theirs.llf) and ours.nobs == theirs.nobs
    predicted, forecast = theirs.get_prediction(3000, 3199), ours.forecast(200)
    assert_allclose(forecast.mean, predicted.predicted_mean, rtol=1e-8)
    assert_allclose(forecast.std, predicted.se_mean, rtol=1e-8)
    assert nu.restore(saved(ours), y).forecast(200).mean.equals(forecast.mean)


def test_a_gap_costs_only_the_rows_whose_lags_fall_on_it():
    y = noise(pd.date_range("2024-01-01", periods=1500, freq="h"), rho=0.5)
    fit = nu.ARNIG(y.drop(y.index[[500, -12]]), lags=[1, 24]).fit()
    assert fit.nobs == 1500 - 24 - 3 - 2 and fit.model.lags == [1, 24]
    assert fit.forecast(12).mean.equals(fit.apply(y).forecast(12).mean)
    assert fit.forecast(12, uncertainty=True).std[1] == approx(fit.forecast().std[1], rel=0.05)
    with pytest.raises(ValueError, match="gap at"):
        fit.forecast(13)
    for method in ("em", "yw", "cls"):
        assert_allclose(fit.model.fit(method=method).params[:2], fit.params[:2], atol=0.04)
    assert "AR([1, 24])" in str(fit.summary()) and len(fit.diagnostics(replications=19)) == 5
    test = nu.backtest(y, lags=[1, 24], window=1499, volatility=None)
    assert_allclose(
        test.table.iloc[0, 0], nu.ARNIG(y[:-1], lags=[1, 24]).fit().forecast().quantile(0.01)
    )


@pytest.mark.parametrize("lags", [[0, 1], [1, 1], [1.5], "1", [1, 5000]])
def test_bad_lags_are_named(lags):
    with pytest.raises((TypeError, ValueError), match="lags"):
        nu.AR(P, lags=lags)
