"""Time follows the dates: each fault of counting rows gives the right answer, or a refusal."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch.data import sp500
from numpy.testing import assert_allclose
from pytest import approx
from statsmodels.datasets import elnino

import nigutils as nu
from nigutils.series import index as index_module

P = sp500.load()["Adj Close"]
MARKET = {"transform": "log returns", "volatility": "tgarch", "skew": True}
CASES = Path(__file__).parents[1] / "reading" / "cases"
MONTHS = pd.date_range("2000-01-01", periods=240, freq="MS")
OSLO = pd.date_range("2023-02-01", "2023-12-31", freq="h", tz="Europe/Oslo")


def noise(index, seed=1, rho=0.0):
    process = nu.ARProcess([rho], nu.NIG(alpha=1, delta=1))
    return pd.Series(process.simulate(len(index), rng=seed), index)


def normal(y, **options):
    return nu.AR(y, law="normal", volatility=None, **options).fit()


def risk(prices):
    return nu.AR(prices, **MARKET).fit().forecast().risk(1e6)["value_at_risk"][1]


def saved(fit):
    return json.loads(json.dumps(fit.to_dict(), allow_nan=False))


def test_absent_months_do_not_shift_the_seasons():
    values = elnino.load().data.iloc[:, 1:].to_numpy().ravel()
    y = pd.Series(values, pd.date_range("1950-01-01", periods=values.size, freq="MS"))
    fit = nu.ARNIG(y.drop(y.index[[100, 200, 300]]), lags=2, seasonal=12).fit()
    assert fit.forecast(6).mean[6] == approx(22.66, abs=0.005)
    assert "count as gaps: 3." in fit.notes[0]


@pytest.mark.parametrize(("freq", "share"), [("D", 0.55), ("h", 0.2)])
def test_many_absent_periods_are_gaps(freq, share):
    y = noise(pd.date_range("2000-01-01", periods=6000, freq=freq), rho=0.8)
    kept = y[np.random.default_rng(2).random(y.size) > share]
    assert normal(kept).params["rho1"] == approx(0.8, abs=0.03)


def test_a_trend_counts_absent_years():
    y = noise(MONTHS[:96]) / 100 + np.arange(96)
    assert normal(y.drop(y.index[36:60]), lags=0, trend="ct").params["trend"] == approx(1, abs=1e-3)


def test_holidays_do_not_scramble_the_weekdays():
    y = noise(P.index) + 3 * (P.index.day_of_week == 4)
    fit = normal(y[:"2018-12-27"], lags=0, seasonal=5)  # from a Monday to a Thursday
    assert fit.params["season5"] == approx(3, abs=0.1)
    assert_allclose(fit.forecast(6).mean, [3, 0, 0, 0, 0, 3], atol=0.1)


@pytest.mark.parametrize("zoned", [True, False])
@pytest.mark.parametrize("harmonics", [None, 12])
def test_seasons_follow_the_local_clock(zoned, harmonics):
    y = noise(OSLO) + 5 * (OSLO.hour == 8)
    if not zoned:
        y = y.tz_localize(None).loc[lambda y: ~y.index.duplicated()]
    fitted = normal(y, lags=0, seasonal=24, harmonics=harmonics).fittedvalues
    assert_allclose(fitted, 5 * (fitted.index.hour == 8), atol=0.25)


def test_a_forecast_crosses_the_change_of_clocks():
    y = noise(OSLO) / 100 + 5 * (OSLO.hour == 8)
    fit = normal(y[:"2023-03-24"], lags=0, seasonal=24)
    for each in (fit, nu.restore(saved(fit), y[100 : fit.nobs].tz_convert("UTC"))):
        table = each.forecast(96).to_frame().tz_convert("Europe/Oslo")
        assert table.index.equals(OSLO[fit.nobs :][:96])
        assert_allclose(table["median"], 5 * (table.index.hour == 8), atol=0.01)


@pytest.mark.parametrize(
    ("index", "periods"),
    [(P.index, [252, 261]), (pd.date_range("1990", "2020", freq="W"), [52, 52.18])],
)
def test_a_year_is_a_year_in_whatever_steps(index, periods):
    y = noise(index) + 3 * np.sin(2 * np.pi * (index - index[0]).days / 365.25)
    for period in periods:
        fit = normal(y, lags=0, seasonal=period, harmonics=1)
        assert fit.params["sin1"] == approx(3, abs=0.1)
    with pytest.raises(ValueError, match=r"use seasonal=(261|52)\b"):
        nu.AR(y, seasonal=365.25, harmonics=1)


def test_a_week_given_in_days_is_refused_on_weekdays():
    with pytest.raises(ValueError, match="use seasonal=5"):
        nu.AR(P, seasonal=7)


@pytest.mark.parametrize("hours", [23.93, 24.84])
def test_a_tide_is_not_taken_for_a_day(hours):
    y = noise(OSLO) + 3 * np.sin(2 * np.pi * np.arange(OSLO.size) / hours)
    assert normal(y, lags=0, seasonal=hours, harmonics=1).params["sin1"] == approx(3, abs=0.1)


def test_holidays_as_empty_rows_are_no_steps():
    assert risk(P.asfreq("B")[:"2018-01-17"]) == risk(P[:"2018-01-17"]) == approx(-11_265, abs=20)


def test_weekends_empty_or_filled_are_no_steps():
    assert risk(P.asfreq("D")) == risk(P)
    assert risk(P.asfreq("D").ffill()) == approx(risk(P), rel=0.002)  # P repeats three closes
    fit = nu.AR(P, **MARKET).fit()
    assert fit.apply(P.asfreq("D").ffill()[-400:]).nobs == fit.apply(P["2017-11-27":]).nobs
    assert "dropped" in nu.AR(P.asfreq("D"), **MARKET).fit().notes[0]


def test_returns_of_filled_weekends_are_no_steps():
    filled, returns = (np.log(x).diff().dropna() for x in (P.asfreq("D").ffill(), P))
    assert normal(filled).llf == approx(normal(returns[returns != 0].to_numpy()).llf)


def test_closed_days_marked_in_a_file_are_no_steps():
    prices = nu.read_series(CASES / "closed_days_marked.csv")
    assert normal(prices, transform="log returns").nobs == prices.count() - 2


def test_a_long_hole_in_a_market_is_a_gap_and_a_short_one_is_not():
    y = noise(P.index[:1000])
    for first, last, lost in (("06-05", "06-16", 0), ("06-05", "06-19", 1)):
        holed = y.drop(y[f"2000-{first}" : f"2000-{last}"].index)
        assert normal(holed).nobs == holed.size - 1 - lost
        assert normal(holed, calendar="market").nobs == holed.size - 1


def test_weekdays_alone_do_not_make_a_market():
    y = noise(pd.bdate_range("2010-01-04", periods=1000))
    y = y.mask(np.random.default_rng(1).random(1000) < 0.2)
    assert normal(y).llf == normal(y.dropna()).llf == normal(y.to_numpy()).llf


def test_zeros_at_night_or_on_weekends_are_values():
    hours, days = noise(OSLO[:1000]).abs(), noise(pd.date_range("2020-01-01", periods=700)).abs()
    meter = hours.where(hours.index.hour > 9, 0).cumsum()
    assert normal(meter, transform="differences").nobs == meter.size - 2
    for y in (hours.where(hours.index.hour > 9, 0), days.where(days.index.day_of_week < 5, 0)):
        assert normal(y).nobs == y.size - 1


def test_a_few_weekend_rows_are_steps_of_a_market():
    dates = P.index[:500].union(pd.DatetimeIndex(["1999-06-05", "1999-06-06", "2000-01-09"]))
    fit = normal(noise(dates), seasonal=5, trend="ct")
    assert fit.nobs == 502 and fit.notes == []


def test_the_option_overrides_the_inference():
    y = noise(P.index[:500])
    assert normal(y, calendar="regular").llf == normal(y.asfreq("D").to_numpy()).llf
    assert normal(y, calendar="rows", seasonal=5).llf == normal(y.to_numpy(), seasonal=5).llf
    assert normal(y.asfreq("B"), calendar="rows").llf == normal(y.asfreq("B").to_numpy()).llf
    holed = noise(MONTHS).drop(MONTHS[50:60])
    assert normal(holed, calendar="market").llf == normal(holed.to_numpy()).llf
    assert normal(holed.asfreq("MS").to_numpy(), calendar="market").nobs == holed.size - 1
    with pytest.raises(ValueError, match="calendar must be one of"):
        nu.AR(y, calendar="NYSE")


def test_rows_are_counted_from_the_fitted_start():
    y = noise(P.index[:500])
    fit = normal(y[20:], calendar="rows", seasonal=5, trend="ct")
    for other in (fit.apply(y[100:]), nu.restore(saved(fit), y)):
        assert_allclose(other.forecast(5).mean, fit.forecast(5).mean)
    with pytest.raises(ValueError, match="first row, 1999-02-02"):
        nu.restore(saved(fit), y[100:])
    monthly = normal(noise(MONTHS), calendar="rows", seasonal=12)
    later = nu.restore(saved(monthly), noise(MONTHS)[7:])
    assert later.forecast(3).to_frame().equals(monthly.forecast(3).to_frame())


@pytest.mark.parametrize(
    "coarse",
    [
        P[:"2017"].resample("BME").last(),
        P["2017-07":"2017"].resample("ME").last(),
        P["2017-09":"2017"].resample("W-FRI").last(),
    ],
)
def test_two_frequencies_are_refused(coarse):
    prices = pd.concat([coarse, P["2018":]])
    fit = nu.AR(P, **MARKET).fit()
    for call in (nu.AR, nu.select_order, nu.backtest, fit.apply):
        with pytest.raises(ValueError, match="two frequencies.*calendar='rows'"):
            call(prices)
    assert normal(prices, calendar="rows", transform="log returns").nobs == prices.size - 2


def test_a_file_with_two_frequencies_is_refused():
    with pytest.raises(ValueError, match="to 2015-06-30 its values are a month apart"):
        nu.AR(nu.read_series(CASES / "repeated_close.csv", column="AAA"))


@pytest.mark.parametrize("unit", ["s", "D"])
def test_dates_on_no_calendar_are_refused(unit):
    waits = 1 + np.random.default_rng(1).exponential(40, 300).astype(int)
    y = noise(pd.Timestamp("1980") + pd.to_timedelta(waits.cumsum(), unit=unit))
    with pytest.raises(ValueError, match="no calendar.*calendar='rows'"):
        nu.AR(y)
    assert normal(y, calendar="rows").resid.index.equals(y.index[1:])


def test_a_stray_row_among_months_is_named():
    with pytest.raises(ValueError, match="closest are 2019-12-01 and 2019-12-13"):
        nu.AR(noise(MONTHS.append(pd.DatetimeIndex(["2019-12-13"]))))


def test_a_mistyped_year_does_not_exhaust_memory():
    seconds = pd.date_range("2020-01-01", periods=100, freq="s")
    with pytest.raises(ValueError, match="jump"):
        nu.AR(noise(seconds.append(pd.DatetimeIndex(["2030-01-01"]))))


def test_a_fit_is_not_applied_at_another_frequency():
    monthly, daily = normal(noise(MONTHS)), normal(noise(P.index))
    with pytest.raises(ValueError, match="steps are of a month"):
        monthly.apply(noise(P.index[:50]))
    with pytest.raises(ValueError, match="steps of a day"):
        daily.apply(noise(P.index[:50]).resample("W-FRI").last())


def test_a_fit_to_all_days_serves_a_market():
    fit = normal(noise(pd.date_range("2020-01-01", periods=300)))
    assert fit.apply(noise(P.index[:500])).nobs == 499


@pytest.mark.parametrize(
    ("past", "right", "wrong"),
    [("QS", "QS", "MS"), ("MS", "MS", "D"), ("B", "B", "MS"), ("QE", "QS", "ME"), ("h", "h", "2h")],
)
def test_future_regressors_out_of_step_are_refused(past, right, wrong):
    y = noise(pd.date_range("1990-01-01", periods=120, freq=past))
    fit, start = (
        normal(y, exog=noise(y.index, 2)),
        y.index[-1] + pd.Timedelta("1h" if past == "h" else "1D"),
    )
    sound, other = (noise(pd.date_range(start, periods=4, freq=x)) for x in (right, wrong))
    expected = fit.forecast(3, exog=sound.to_numpy()[:3]).mean
    assert fit.forecast(3, exog=sound[:3]).mean.equals(expected)
    assert fit.forecast(3, exog=pd.concat([noise(y.index, 2), sound])).mean.equals(expected)
    for refused in (sound[1:], other[:3]):
        with pytest.raises(ValueError, match="out of step|rows after y's end"):
            fit.forecast(3, exog=refused)


def test_future_regressors_date_a_markets_holidays():
    x = noise(P.index, 2)
    y = (x + 3 * (P.index.day_of_week == 4) + noise(P.index) / 100)[:"2018-11-20"]
    fit = normal(y, lags=0, seasonal=5, exog=x)
    assert fit.forecast(3, exog=x.asfreq("D")).mean.equals(fit.forecast(3, exog=x).mean)
    assert_allclose(
        fit.forecast(3, exog=x).mean - x["2018-11-21":][:3].values, [0, 3, 0], atol=0.01
    )


def test_regressors_and_proxies_are_matched_by_date():
    y, x = noise(MONTHS), noise(MONTHS, 2)
    holed = y.drop(MONTHS[[50, 90]])
    expected = normal(holed.asfreq("MS").to_numpy(), exog=x.to_numpy()).llf
    for exog in (x, x[holed.index], x[holed.index].to_numpy(), x.set_axis(MONTHS.strftime("%F"))):
        assert normal(holed, exog=exog).llf == expected
    with pytest.raises(ValueError, match="no row for 1 of y's, the first being 2000-01-01"):
        nu.AR(y, exog=x.shift(1, freq="MS"))
    day_range = 100 * np.log(sp500.load()["High"] / sp500.load()["Low"])
    fits = (nu.AR(prices, proxy=day_range, **MARKET).fit() for prices in (P, P.asfreq("D")))
    assert len({fit.llf for fit in fits}) == 1


def test_one_row_of_regressors_gives_a_forecast():
    x = pd.DataFrame({"a": noise(range(121), 2), "b": noise(range(121), 3)})
    fit = normal(noise(range(120)), exog=x[:120])
    expected = fit.forecast(exog=x[120:]).mean[1]
    for row in (x.iloc[120], x.iloc[120][::-1], x.iloc[120].tolist(), x.to_numpy()[120]):
        assert fit.forecast(exog=row).mean[1] == approx(expected)
    one = normal(noise(range(120)), exog=x["a"][:120])
    for row in (0.5, [0.5], pd.Series({"a": 0.5})):
        assert one.forecast(exog=row).mean[1] == one.forecast(exog=[[0.5]]).mean[1]


def test_another_tables_columns_go_by_their_names():
    x = pl.DataFrame({"temp": noise(range(121), 2).values, "wind": noise(range(121), 3).values})
    fit = normal(noise(range(120)), exog=x[:120])
    assert list(fit.params.index[1:3]) == ["temp", "wind"]
    swapped = x[120:].select("wind", "temp")
    assert fit.forecast(exog=swapped).mean.equals(fit.forecast(exog=x[120:].to_numpy()).mean)
    with pytest.raises(ValueError, match="must have the columns"):
        fit.forecast(exog=swapped.rename({"temp": "Temp"}))


def test_a_date_with_two_readings_is_refused():
    holding = nu.Portfolio({"P": P}, {"P": 1e6})
    with pytest.raises(ValueError, match="day or the month"):
        nu.backtest(P, transform="log returns", start="01/03/2018")
    with pytest.raises(ValueError, match="day or the month"):
        holding.risk(as_of="01.03.2018")
    assert holding.risk(as_of="13/03/2018").equals(holding.risk(as_of="2018-03-13"))


def test_hours_that_lose_their_zone_are_right_or_refused():
    y = noise(OSLO[:500]) + 5 * (OSLO[:500].hour == 8)
    fit = normal(y, seasonal=24)
    for same in (y.tz_localize(None), y.tz_convert(None), y.to_numpy()):
        assert_allclose(fit.apply(same).forecast(24).mean, fit.forecast(24).mean)
    for later in (y.tz_localize(None)[50:], y.tz_convert(None)[50:]):
        with pytest.raises(ValueError, match="local or UTC.*Europe/Oslo"):
            nu.restore(saved(fit), later)


def test_seasons_are_refused_on_offsets_without_a_zone():
    y = noise(OSLO[:2000].astype(str))
    assert normal(y).nobs == 1999 and normal(y[:500], seasonal=24).nobs == 499
    with pytest.raises(ValueError, match="changing offsets"):
        nu.AR(y, seasonal=24)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Lima"])
def test_months_need_no_zone(zone):
    y = noise(MONTHS.tz_localize(zone)) + 5 * (MONTHS.month == 12)
    fit, plain = normal(y, seasonal=12), y.tz_localize(None)
    for same in (plain, plain[30:], plain.to_period("M"), y.tz_convert("UTC")):
        assert_allclose(nu.restore(saved(fit), same).forecast(12).mean, fit.forecast(12).mean)


def test_a_later_stretch_of_trading_days_is_placed():
    y = noise(P.index) + np.arange(P.size) / 100
    fit = normal(y[:3000], trend="ct", seasonal=5)
    later = nu.restore(saved(fit), y[4000:])
    assert_allclose(later.forecast(7).mean, fit.apply(y).forecast(7).mean)
    assert abs(later.resid.mean() - fit.params["mu"]) < 0.2
    with pytest.raises(ValueError, match="Give it dates"):
        fit.apply(y.to_numpy())


def test_an_undated_series_is_not_placed_by_a_dry_spell():
    rain = np.random.default_rng(1).gamma(2, size=400)
    rain[:9] = rain[122:131] = 0
    fit = normal(rain, seasonal=12)
    assert fit.apply(rain).llf == fit.llf
    with pytest.raises(ValueError, match="cannot be placed"):
        nu.restore(saved(fit), rain[122:])


def test_a_forecast_that_a_gap_blocks_names_the_date():
    y = noise(MONTHS)
    with pytest.raises(ValueError, match="gap at 2019-11-01.*interpolated.*calendar='market'"):
        normal(y.drop(MONTHS[-2]), lags=2).forecast()
    assert normal(y.mask(y.index > "2019-06"), lags=0).forecast().origin == MONTHS[-1]


DAYS = pd.date_range("2023-01-01", periods=12)
LAST_TRADES = P.groupby(P.index.to_period("M")).tail(1).index
WEEKS_LAST = P[:"2018-03-29"].groupby(lambda day: day.to_period("W")).tail(1).index


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.DatetimeIndex(list(pd.date_range("2016-02-01", periods=48, freq="BME"))), "2020-02-28"),
        (LAST_TRADES[:-7], "2018-06-29"),
        (WEEKS_LAST, "2018-04-06"),  # after a Thursday
        (MONTHS.delete(20) + pd.Timedelta(days=14), "2020-01-15"),
        (pd.date_range("2000-01-01", periods=12, freq="QE-NOV"), "2003-02-28"),
        (pd.date_range("2000-01-01", periods=12, freq="5YS"), "2060-01-01"),
        (pd.date_range("2000-01-01", periods=12, freq="28D"), "2000-12-02"),
        (DAYS.strftime("%Y-%m-%d"), "2023-01-13"),
        (pd.date_range(end="2023-09-02", periods=12, tz="America/Santiago"), "2023-09-03 01:00"),
        (pd.period_range("1600-01", periods=12, freq="M"), "1601-01"),
        (P.index[:100], "1"),
        (pd.Index([f"01/{month:02}/2023" for month in range(1, 13)]), "1"),
        (DAYS.strftime("%Y-%m-%dT00:00:00+09:00"), "1"),
        (pd.Index(DAYS.tz_localize("Asia/Tokyo").to_pydatetime(), object), "1"),
    ],
)
def test_a_forecast_has_the_right_dates_or_steps(index, following):
    fit = nu.AR(noise(index), law="normal").fix({"rho1": 0, "mu": 0, "scale": 1})
    first = str(fit.forecast(2).to_frame().index[0])
    assert first.startswith(following) and (following != "1" or first == "1")
    assert fit.forecast(2).plot().has_data()


def test_an_index_is_parsed_once(monkeypatch):
    calls, parse = [], index_module.parse_dates
    monkeypatch.setattr(index_module, "parse_dates", lambda *x: calls.append(1) or parse(*x))
    labels = pd.date_range("2020-01-01", periods=400).delete(9).strftime("%d %b %Y")
    y = noise(labels)
    fit = nu.AR(y, seasonal=7, exog=noise(labels, 2), law="normal").fit()
    fit.summary(), fit.forecast(exog=[0.0]).to_frame(), fit.to_dict(), fit.resid
    assert len(calls) == 1


@pytest.mark.parametrize("freq", ["W", "W-FRI", "2W-FRI", "Q-NOV", "Y-JUN"])
@pytest.mark.parametrize("how", ["start", "end"])
def test_a_period_and_a_day_within_it_are_the_same_step(freq, how):
    periods = pd.period_range("1950-01-05", periods=80, freq=freq)
    y = noise(periods) + 10 * np.arange(80)
    by_day = y.set_axis(periods.to_timestamp(how=how).normalize())
    for fitted, other in ((y, by_day), (by_day, y)):
        fit = normal(fitted, lags=0, trend="ct", seasonal=3)
        for again in (fit.apply(other[37:]), nu.restore(saved(fit), other[37:])):
            assert_allclose(again.resid, fit.resid[37:], atol=1e-9)


def test_the_friday_of_the_last_week_is_no_future_regressor():
    weeks = pd.period_range("2020-01-03", periods=82, freq="W-FRI")
    x = noise(weeks, seed=2).rename("x")
    fit = normal((x + noise(weeks))[:80], lags=0, exog=x)
    fridays = x.set_axis(weeks.end_time.normalize())
    expected = fit.params["mu"] + fit.params["x"] * x[80:]
    assert_allclose(fit.forecast(2, exog=fridays[80:]).mean, expected)
    with pytest.raises(ValueError, match="out of step"):
        fit.forecast(2, exog=fridays)
