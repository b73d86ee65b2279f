"""A portfolio's risk against closed forms, and the faults of real tables."""

import numpy as np
import pandas as pd
import pytest
from bokeh_sampledata import stocks
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import nigutils as nu

NAMES = ["Acme", "Bolt", "Index"]
COVARIANCE = 1e-4 * np.array([[4.0, 1.5, 1.4], [1.5, 2.25, 1.1], [1.4, 1.1, 1.0]])
LONG = {"Acme": 400_000, "Bolt": 300_000, "Index": 100_000}
HEDGED = {"Acme": 400_000, "Bolt": 300_000, "Index": -700_000}


def simulated_prices(days, seed):
    """Multivariate t returns, whose common scale follows a threshold recursion."""
    rng = np.random.default_rng(seed)
    z = stats.multivariate_t(shape=COVARIANCE * 4 / 6, df=6).rvs(days, random_state=rng)
    scales = np.ones(days)
    for t in range(1, days):
        scales[t] = 0.035 + (0.88 + 0.11 * abs(z[t - 1, 0]) / 0.02) * scales[t - 1]
    dates = pd.bdate_range("2001-01-01", periods=days)
    return pd.DataFrame(100 * np.cumprod(1 + z * scales[:, None], axis=0), dates, NAMES)


PRICES = simulated_prices(1500, 1)
DAY = PRICES.index[700]  # 2003-09-08


@pytest.mark.parametrize("position", [250_000, -250_000])
def test_a_single_position_gives_what_ar_gives_on_its_gains(position):
    holding = nu.Portfolio(PRICES, {"Acme": position})
    gains = position * PRICES["Acme"].pct_change().dropna()
    fit = nu.AR(gains, lags=0, skew=True, volatility="tgarch").fit()
    forecast = fit.forecast(10, cumulative=True)
    assert_allclose(holding.gains, gains)
    expected = np.c_[forecast.quantile(0.025), forecast.expected_shortfall(0.025)]
    assert_allclose(holding.risk(10, q=0.025), expected, rtol=1e-7)
    assert_allclose(holding.contributions().iloc[0], [position, *holding.risk().loc[1]])
    assert holding.notes == []


@pytest.mark.parametrize("as_of", [None, DAY, "2003-09-13"])
def test_contributions_add_up_and_a_hedges_is_positive(as_of):
    holding = nu.Portfolio(PRICES, LONG | {"Index": -200_000})
    parts = holding.contributions(q=0.025, as_of=as_of)
    assert_allclose(parts.sum()[1:], holding.risk(q=0.025, as_of=as_of).loc[1], rtol=1e-10)
    assert np.sign(parts["value_at_risk"]).tolist() == [-1, -1, 1]


@pytest.mark.filterwarnings("ignore:Some prices move far:nigutils.FitWarning")  # as a t's do
@pytest.mark.parametrize("positions", [LONG, HEDGED], ids=["long", "hedged"])
def test_contributions_match_the_closed_form_for_elliptical_returns(positions):
    w, means = np.array(list(positions.values())), np.array([2e-3, 0, -1e-3])
    law, rng, found = stats.multivariate_t(means, COVARIANCE, df=6), np.random.default_rng(1), []
    for _ in range(300):
        prices = pd.DataFrame(np.cumprod(1 + law.rvs(1500, random_state=rng), axis=0), None, NAMES)
        found.append(
            nu.Portfolio(prices, positions, law="t", lags=0, volatility=None).contributions()
        )
    shares, t = w * (COVARIANCE @ w) / np.sqrt(w @ COVARIANCE @ w), stats.t(6)
    for column, z in enumerate([t.ppf(0.01), t.expect(ub=t.ppf(0.01)) / 0.01], start=1):
        values = np.array(found)[:, :, column]
        assert (abs(values.mean(axis=0) - (w * means + z * shares)) < 3.5 * stats.sem(values)).all()


def test_contributions_follow_a_change_in_the_covariances():
    returns = PRICES.pct_change().fillna(0)
    returns.iloc[-100:, 1] *= 4
    holding = nu.Portfolio((1 + returns).cumprod(), LONG)
    blamed = [holding.contributions(as_of=x)["value_at_risk"].idxmin() for x in (DAY, None)]
    assert blamed == ["Acme", "Bolt"]


def test_a_year_or_a_month_means_its_stormiest_evening():
    holding = nu.Portfolio(PRICES, LONG)
    evenings = holding.result.volatility.shift(-1)
    for as_of, span in (
        ("2003", "2003"),
        (np.int64(2003), "2003"),
        (2003, "2003"),
        ("2004-02", "2004-02"),
    ):
        assert holding.risk(as_of=as_of).equals(holding.risk(as_of=evenings[span].idxmax()))
    with pytest.raises(ValueError, match="history is too short"):
        holding.risk(as_of=PRICES.index[5])


def test_as_of_starts_from_that_evenings_volatility():
    holding = nu.Portfolio(PRICES, LONG)
    fit, tomorrow = holding.result, PRICES.index[701]
    expected = fit.params["const"] + fit.volatility[tomorrow] * fit.innovations.ppf(0.01)
    for as_of in (DAY, DAY.date(), "2003-09-08"):
        assert holding.risk(as_of=as_of)["value_at_risk"][1] == approx(expected)
    for as_of in ("1990-01-01", "2030-01-01", "soon"):
        with pytest.raises(ValueError, match="as_of must"):
            holding.risk(as_of=as_of)


def test_a_days_backtest_figure_uses_nothing_later():
    day, wrecked = PRICES.index[1020], PRICES[:1040].copy()
    wrecked.loc[day:, "Acme"] *= 0.9
    before, after = (nu.Portfolio(p, HEDGED).backtest().table for p in (PRICES[:1040], wrecked))
    change = (before["value_at_risk"] - after["value_at_risk"]).abs()
    assert change[:day].max() == 0 and change.iloc[20] > 100


@pytest.mark.filterwarnings("ignore:.*forecasts have a note:nigutils.FitWarning")
@pytest.mark.parametrize("positions", [LONG, HEDGED], ids=["long", "hedged"])
def test_one_forecast_in_a_hundred_is_breached(positions):
    test = nu.Portfolio(simulated_prices(21_001, 2), positions).backtest(refit_every=250)
    assert test.table["breach"].mean() == approx(0.01, abs=3 * np.sqrt(0.01 * 0.99 / 20_000))


def changed(rows, value):
    prices = PRICES.copy()
    prices.iloc[rows, 1] = value(prices.iloc[rows, 1]) if callable(value) else value
    return prices


def test_real_splits_are_named_and_adjusted_prices_stay_quiet():
    table = stocks.data.pivot(index="date", columns="ticker").loc["2001":]
    positions = dict.fromkeys(["AAPL", "IBM", "MSFT"], 1e5)
    assert nu.Portfolio(table["adj_close"], positions).notes == []
    with pytest.warns(nu.FitWarning) as caught:
        nu.Portfolio(table["close"], positions)
    assert all(day in str(caught[0].message) for day in ("2005-02-28", "2003-02-18"))


@pytest.mark.parametrize(
    ("prices", "positions", "cause"),
    [
        (changed(700, 0), LONG, "'Bolt' is 0 at 2003-09-08"),
        (changed(700, -37.63), LONG, "'Bolt' is -37.63 at 2003-09-08"),
        (changed(700, np.inf), LONG, r"prices\['Bolt'\] is infinite at 2003-09-08"),
        (changed(slice(None), np.nan), LONG, "'Bolt' are all missing"),
        (PRICES, {"ACME ": 1}, "no prices for 'ACME '. Is it 'Acme'"),
        (PRICES, {"Zinc": 1}, "no prices for 'Zinc'.*'Acme', 'Bolt'"),
        (PRICES[["Acme", "Acme"]], {"Acme": 1}, "2 columns for 'Acme'"),
        (PRICES, pd.Series([1, 2], ["Acme", "Acme"]), "'Acme' twice"),
        (PRICES, {"Acme": np.nan}, "position in 'Acme' must be finite"),
        (PRICES, {"Acme": "1,000"}, "position in 'Acme' must be a real number"),
        (PRICES, {}, "holds nothing"),
        (PRICES, [1, 2, 3], "positions must be a dict"),
        (PRICES["Acme"], {"Acme": 1}, "prices must be a DataFrame"),
        (PRICES[::-1], LONG, "out of order"),
        (PRICES.pct_change(), LONG, "seem to be returns"),
        (PRICES.stack().rename("Close").reset_index(), LONG, "stacked.*read_prices"),
        (changed(np.arange(1500) % 5 != 4, np.nan), LONG, "'Bolt' is 38%.*one day in three"),
        (
            changed(slice(701, None), np.nan),
            {"Acme": 1, "Bolt": 2},
            "no new price after 2003-09-08",
        ),
        (changed(slice(701, None), np.nan).ffill(), {"Bolt": 2}, "no new price after 2003-09-08"),
        (PRICES.drop(PRICES.index[-30:-1]), LONG, "follow a hole"),
        (
            {"a": PRICES["Acme"][:9], "b": PRICES["Acme"][9:]},
            {"a": 1, "b": 1},
            "'a' is 50% of the gross, but has only 8 returns",
        ),
        ({"a": PRICES["Acme"], "b": np.ones(9)}, {"a": 1, "b": 1}, "'b' have no dates"),
        ({"a": PRICES["Acme"], "b": 3 * PRICES["Acme"]}, {"a": 1, "b": -1}, "never gain or lose"),
    ],
)
def test_what_cannot_be_used_is_named(prices, positions, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        nu.Portfolio(prices, positions)


def test_options_reach_the_fit_and_the_backtest():
    holding = nu.Portfolio(PRICES, LONG, law="normal", lags=1, volatility="garch", proxy=None)
    assert list(holding.result.params.index) == ["rho1", "const", "omega", "arch", "garch"]
    direct = nu.backtest(holding.gains, window=1490, law="normal", volatility="garch")
    assert holding.backtest(window=1490).table.equals(direct.table)
    assert len(nu.Portfolio(PRICES, LONG).backtest(window=1490, law="t").table) == 9
    with pytest.raises(TypeError, match="takes no transform"):
        nu.Portfolio(PRICES, LONG, transform="log returns")
    with pytest.raises(TypeError, match="takes no transform"):
        holding.backtest(window=1490, transform="differences")


def test_the_default_proxy_is_the_gross_move():
    holding, by_name = nu.Portfolio(PRICES, HEDGED), PRICES.pct_change()[1:] * pd.Series(HEDGED)
    model = {"lags": 0, "volatility": "tgarch", "skew": True, "proxy": by_name.abs().sum(axis=1)}
    assert holding.result.llf == approx(nu.AR(by_name.sum(axis=1), **model).fit().llf)
    direct = nu.backtest(by_name.sum(axis=1), window=None, start=PRICES.index[-5], **model)
    replayed = holding.backtest(window=None, start=PRICES.index[-5])
    assert_allclose(replayed.table["value_at_risk"], direct.table["value_at_risk"], rtol=1e-4)


def test_the_repr_shows_the_positions_and_tomorrows_risk_as_text():
    name = "<b>$x$</b>"
    holding = nu.Portfolio(PRICES.rename(columns={"Acme": name}), {name: 400_000, "Index": -1e5})
    risk = f"{holding.risk()['value_at_risk'][1]:,.0f}"
    assert all(part in repr(holding) for part in (name, "400,000", "-100,000", risk, "2006-09-29"))
    assert "&lt;b&gt;" in holding.contributions()._repr_html_()
