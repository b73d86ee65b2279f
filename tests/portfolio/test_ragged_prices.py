"""Real tables: young names, holidays, holes and slips give the figure of the complete prices."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch.data import nasdaq, sp500
from bokeh_sampledata import stocks
from numpy.testing import assert_allclose
from pytest import approx

import nigutils as nu
from nigutils.portfolio.filling import filled

P, N = (index.load()["Adj Close"] for index in (sp500, nasdaq))
SHARES = stocks.data.pivot(index="date", columns="ticker", values="adj_close")["2001":]
BOOK = {"AAPL": 400_000, "IBM": 300_000, "MSFT": -200_000}
EVEN = dict.fromkeys(["AAPL", "GOOG", "IBM", "MSFT", "P"], 200_000)


def risk(prices, positions=BOOK, steps=1, as_of=None, **options):
    return nu.Portfolio(prices, positions, **options).risk(steps, as_of=as_of).iloc[-1, 0]


def kinds(holding):
    return {note.kind: note for note in holding.notes}


def twenty_names():
    """Made-up shares that follow the real S&P 500, with noise of their own."""
    rng, market = np.random.default_rng(1), P["2005":].pct_change().fillna(0)
    own = rng.uniform(0.008, 0.02, 20) * rng.standard_t(5, (market.size, 20))
    returns = np.outer(market, rng.uniform(0.6, 1.5, 20)) + own
    return pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), market.index)


@pytest.mark.parametrize("position", [1, 0])
def test_a_young_name_cuts_no_history(position):
    holding = nu.Portfolio({"P": P, "N": N["2017":]}, {"P": 1e6, "N": position})
    assert len(holding.gains) == 5030 and ("estimated_returns" in kinds(holding)) == bool(position)
    assert holding.risk().iloc[0, 0] == approx(risk({"P": P}, {"P": 1e6}), rel=1e-4)


def test_a_position_of_zero_needs_no_prices():
    holding = nu.Portfolio(SHARES, BOOK | {"sold": 0})
    assert holding.contributions().loc["sold"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_holdings_dates_do_not_matter(seed):
    rng, prices = np.random.default_rng(seed), SHARES["2008":]
    positions = [BOOK, {"AAPL": 5e5, "IBM": 5e5}][seed % 2]
    tiny, cut = prices["GOOG"], rng.integers(5, len(prices) - 5)
    patterns = [
        tiny[cut:],
        tiny[:cut],
        tiny[rng.random(tiny.size) < rng.random()],
        tiny.drop(tiny.index[cut : cut + 200]),
        tiny.asfreq("D").interpolate(),
        tiny[::21],
        tiny[cut : cut + 1],
        tiny * np.nan,
        tiny[:cut].reindex(tiny.index).ffill(),
        pd.concat([SHARES["GOOG"]["2005":"2007"], tiny]),
        tiny[-3:],
        tiny.shift(9, freq="D"),
    ]
    held = {name: prices[name] for name in positions}
    positions = positions | {"tiny": sum(map(abs, positions.values())) / 1000}
    whole, ragged = (risk(held | {"tiny": x}, positions) for x in (tiny, patterns[seed]))
    assert ragged == approx(whole, rel=0.02)


@pytest.mark.parametrize("name", ["AAPL", "GOOG", "IBM", "MSFT"])
def test_cutting_a_real_names_history_moves_little(name):
    prices = SHARES.assign(P=P)["2005":]
    cut = prices.assign(**{name: prices[name]["2011-03":]})
    for as_of in (None, "2008"):
        assert risk(cut, EVEN, as_of=as_of) == approx(risk(prices, EVEN, as_of=as_of), rel=0.1)


@pytest.mark.filterwarnings("ignore:.*forecasts have a note:nigutils.FitWarning")
@pytest.mark.filterwarnings("ignore:Some prices move far:nigutils.FitWarning")  # t(5) noise
def test_a_twentieth_listed_two_years_ago():
    prices, positions = twenty_names(), dict.fromkeys(range(20), 50_000)
    young = prices.copy()
    young.loc[:"2016", 3] = np.nan
    whole, cut = nu.Portfolio(prices, positions), nu.Portfolio(young, positions)
    assert_allclose(cut.risk(10, as_of="2008"), whole.risk(10, as_of="2008"), rtol=0.03)
    tests = [holding.backtest(refit_every=500).table for holding in (cut, whole)]
    assert tests[0]["value_at_risk"].mean() == approx(tests[1]["value_at_risk"].mean(), rel=0.03)


def test_estimated_returns_keep_a_names_own_risk():
    rng = np.random.default_rng(1)
    market = 0.01 * rng.standard_normal(4000)
    returns = np.array([market, market + 0.004 * rng.standard_normal(4000), 1.5 * market])
    returns[2] += 0.02 * rng.standard_normal(4000)
    young = returns.copy()
    young[2, :3000] = np.nan
    estimated = filled(young, np.ones(3))[2, :3000]
    assert np.polyfit(market[:3000], estimated, 1)[0] == approx(1.5, abs=0.15)
    assert (estimated - 1.5 * market[:3000]).std() == approx(0.02, rel=0.08)


def test_a_backtest_estimates_from_earlier_days_only():
    prices = SHARES.assign(P=P)["2006":"2010"].copy()
    prices.loc[:"2007", "GOOG"] = prices.loc["2009-03":"2009-05", "IBM"] = np.nan
    other = prices.copy()
    other.loc["2010":, ["GOOG", "IBM"]] **= np.linspace(1, 1.2, 252)[:, None]
    rules = {"window": 400, "refit_every": 200, "law": "normal", "volatility": None}
    one, two = (nu.Portfolio(x, EVEN, lags=0).backtest(**rules).table for x in (prices, other))
    assert one[:"2009"].equals(two[:"2009"]) and not one.equals(two)


@pytest.mark.parametrize("position", [1000, 1e6, 3e6])
def test_a_missing_last_quote_does_not_wind_the_book_back(position):
    prices = {"P": P[:"2018-02-05"], "N": N[:"2018-02-02"]}
    holding = nu.Portfolio(prices, {"P": 1e6, "N": position}, lags=0)
    assert holding.gains["2018-02-05"] == approx(1e6 * P.pct_change()["2018-02-05"])
    assert "On the last day, 2018-02-05, that was so for 'N'" in kinds(holding)["carried_prices"]
    if position == 1000:
        assert holding.risk().iloc[0, 0] == approx(-43_500, rel=0.02)


def test_scattered_missing_quotes_join_no_days():
    prices, rng = SHARES["2005":], np.random.default_rng(1)
    tiny = {j: prices["GOOG"].mask(rng.random(len(prices)) < 0.01) for j in range(50)}
    ragged = risk(dict(prices.items()) | tiny, BOOK | dict.fromkeys(tiny, 1))
    assert ragged == approx(risk(prices), rel=0.001)


def test_each_market_keeps_its_price_over_its_own_holidays():
    prices = SHARES[list(BOOK)]["2008":]
    apart = {name: prices[name].drop(prices.index[j + 1 :: 40]) for j, name in enumerate(BOOK)}
    expected = pd.DataFrame(apart).ffill().pct_change()[1:] @ pd.Series(BOOK)
    apart["AAPL"] = apart["AAPL"].tz_localize("Asia/Tokyo")
    apart["IBM"].index = (apart["IBM"].index + pd.Timedelta(hours=16)).tz_localize("US/Eastern")
    apart["MSFT"].index = apart["MSFT"].index.strftime("%Y-%m-%d")
    gains = nu.Portfolio(apart | {"not held": "anything"}, BOOK).gains
    assert gains.index.equals(expected.index)
    assert_allclose(gains, expected, atol=1e-6)


def test_a_hole_in_every_name_is_no_day():
    prices = SHARES[:"2013-01-08"]
    holed = prices.drop(prices["2012-10":"2012-12"].index)
    gains = nu.Portfolio(holed, BOOK).gains
    assert gains.equals(nu.Portfolio(prices, BOOK).gains.drop(prices["2012-10":"2013-01-02"].index))
    assert risk(holed) == approx(risk(prices), rel=0.15)  # the lost months were the rougher


def test_tables_of_other_shapes():
    prices, expected = SHARES[list(BOOK)], risk(SHARES)
    as_yfinance = pd.concat({"Close": prices * 2 + 1, "Adj Close": prices}, axis=1)
    newest_first = prices[::-1].reset_index()
    for table in (
        newest_first,
        newest_first.assign(date=newest_first["date"].dt.strftime("%d/%m/%Y")),
        as_yfinance,
        as_yfinance.swaplevel(axis=1),
        pl.from_pandas(newest_first),
    ):
        assert risk(table) == approx(expected)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "US/Eastern"])
def test_local_midnights_stamped_in_utc(zone):
    prices, hedge = {"P": P["2014":], "N": N["2014":]}, {"P": 1e6, "N": -1e6}
    stamped = {
        "P": P["2014":].tz_localize("UTC"),
        "N": N["2014":].tz_localize(zone).tz_convert("UTC"),
    }
    for table in (stamped, pd.DataFrame(stamped)):
        assert risk(table, hedge) == approx(risk(prices, hedge))


def test_a_market_that_opens_on_sundays_keeps_its_own_days():
    closes = P["2014":].shift(-1, freq="D")  # Sunday to Thursday
    timed = closes.shift(15, freq="h").tz_localize("Asia/Riyadh")
    other, hedge = N["2014":].shift(-1, freq="D"), {"P": 1e6, "N": -1e6}
    assert risk({"P": timed, "N": other}, hedge) == approx(risk({"P": closes, "N": other}, hedge))


def test_eastern_midnights_on_new_yorks_clock():
    prices, hedge = {"P": P["2014":], "N": N["2014":]}, {"P": 1e6, "N": -1e6}
    moved = prices["N"].tz_localize("Asia/Tokyo").tz_convert("US/Eastern")
    assert risk(prices | {"N": moved}, hedge) == approx(risk(prices, hedge))


def test_weekends_count_only_if_every_holding_trades():
    prices = SHARES[["AAPL", "IBM"]]["2008":].asfreq("D").ffill()
    walk = np.random.default_rng(1).normal(0, 0.03, (len(prices), 2)).cumsum(axis=0)
    prices[["coin", "token"]] = np.exp(walk)
    positions = {"AAPL": 5e5, "IBM": 4e5, "coin": 5e4}
    weekdays = prices.loc[SHARES["2008":].index]
    assert risk(prices, positions) == approx(risk(weekdays, positions), rel=0.01)
    coins = nu.Portfolio(
        prices, {"coin": 1e5, "token": 1e5, "IBM": 10}, law="normal", volatility=None
    )
    assert len(coins.gains) == len(prices) - 1


@pytest.mark.parametrize("name", BOOK)
def test_a_price_that_is_carried_on_is_estimated(name):
    stale = SHARES.assign(**{name: SHARES[name][:-30].reindex(SHARES.index).ffill()})
    holding = nu.Portfolio(stale, BOOK)
    assert holding.risk().iloc[0, 0] == approx(risk(SHARES), rel=0.15)
    assert f"'{name}' (30 of" in kinds(holding)["estimated_returns"]


def test_a_price_that_never_moves_is_cash():
    holding = nu.Portfolio(SHARES.assign(cash=1.0), BOOK | {"cash": 5e6})
    assert holding.risk().iloc[0, 0] == approx(risk(SHARES)) and holding.notes == []


def test_history_starts_with_most_of_the_gross():
    holding = nu.Portfolio(SHARES, {"GOOG": 7e5, "IBM": 3e5})
    assert "first gain is on 2004-08-20" in kinds(holding)["late_start"]


def test_markets_that_close_at_different_times():
    returns = 0.01 * np.random.default_rng(1).standard_normal(3001)
    prices = pd.DataFrame({"east": returns[:-1], "west": returns[1:]}).add(1).cumprod()
    found = risk(prices, {"east": 5e5, "west": 5e5}, steps=10, law="normal", volatility=None)
    assert found == approx(-2.326 * 1e4 * np.sqrt(9.25), rel=0.1)  # lags=0 gives 26% less


@pytest.mark.parametrize(
    ("rows", "factor"),
    [(slice(-4, -3), 0.715), (slice(-1, None), 36.14 / 56.14), (slice(2500, None), 0.75)],
)
def test_a_slip_or_a_split_is_named_once(rows, factor):
    prices = SHARES.copy()
    prices.iloc[rows, prices.columns.get_loc("IBM")] *= factor
    with pytest.warns(nu.FitWarning) as caught:
        holding = nu.Portfolio(prices, BOOK)
    (said,) = (warning.message for warning in caught if "IBM" in str(warning.message))
    assert said.kind == "odd_move" and f"on {prices.index[rows][0]:%F}, 'IBM' -" in str(said)
    assert holding.notes[0] == str(said)


def test_cash_does_not_hide_a_large_holding_with_too_few_prices():
    prices = SHARES[["AAPL", "IBM"]]["2010":].assign(cash=1.0)
    prices.iloc[:-10, 1] = np.nan
    with pytest.raises(ValueError, match="'IBM' is 40% of the gross, but has only 9 returns"):
        nu.Portfolio(prices, {"AAPL": 6e4, "IBM": 4e4, "cash": 9e5})
