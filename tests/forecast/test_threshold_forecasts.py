"""Forecasts under threshold volatility and a proxy, against plain futures."""

import numpy as np
import pytest
from arch.data import sp500
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, stats

import nigutils as nu
from tests.garch_by_hand import standard
from tests.threshold_by_hand import POWERS, next_sigma, prices_and_range

PRICES, RANGE = prices_and_range(sp500)
RETURNS = 100 * np.log(PRICES).diff().dropna()


def plain_futures(fit, draw):
    """Return ten-day sums and each day's mean square shock. `draw(sigma)` gives z and x."""
    p, d = dict(fit.params), POWERS[fit.model.volatility]
    sigma = next_sigma(p, d, fit.resid.iloc[-1], fit.volatility.iloc[-1], RANGE.iloc[-1])
    y, total, squares = RETURNS.iloc[-1], 0, []
    for _ in range(10):
        z, x = draw(sigma)
        y = p["const"] + p["rho1"] * y + sigma * z
        total, squares = total + y, [*squares, np.mean(sigma**2)]
        sigma = next_sigma(p, d, sigma * z, sigma, x)
    return total, np.array(squares)


@pytest.mark.filterwarnings("ignore:.*no long-run level:nigutils.FitWarning")  # with "gjr"
@pytest.mark.parametrize(
    ("volatility", "proxy"), [("tgarch", None), ("tgarch", RANGE), ("gjr", RANGE)]
)
def test_ten_days_agree_with_millions_of_plain_paths(volatility, proxy):
    fit = nu.AR(RETURNS, skew=True, volatility=volatility, proxy=proxy).fit()
    d, z, rng = POWERS[volatility], fit.std_resid, np.random.default_rng(1)
    ratios, (law, arguments) = RANGE[z.index] / fit.volatility, standard(dict(fit.params))

    def columns(z):
        return np.array([np.ones(z.size), abs(z) ** d, abs(z) ** d * (z < 0)]).T

    # The proxy's own level, over sigma^d, is one more column in the regression of their ratio.
    table = np.c_[fit.volatility**-d, columns(z)]
    level, *line = np.linalg.lstsq(table, ratios**d)[0]
    pool = law.rvs(*arguments, size=4_000_000, random_state=rng)
    on_the_line = columns(pool) @ line

    def draw(sigma):
        chosen = rng.integers(pool.size, size=2_000_000)
        return pool[chosen], (level + sigma**d * on_the_line[chosen]) ** (1 / d)

    sums, squares = plain_futures(fit, draw)
    forecasts = [fit.forecast(10, cumulative=True, rng=seed) for seed in range(12)]
    figures = np.array([x.quantile([0.01, 0.99]).loc[10] for x in forecasts])
    truth = np.quantile(sums, [0.01, 0.99])
    assert (figures.std(axis=0, ddof=1) / abs(truth) < 0.01).all()
    assert_allclose(figures.mean(axis=0), truth, rtol=0.007)
    assert_allclose(forecasts[0].volatility ** 2, squares, rtol=0.005)
    assert forecasts[0].std[10] == approx(sums.std(), rel=0.005)
    assert fit.simulate(10, paths=100_000, rng=1).sum(axis=1).std() == approx(sums.std(), rel=0.015)


def test_the_line_serves_as_well_as_the_real_pairs_of_shock_and_proxy():
    fit = nu.AR(RETURNS, skew=True, volatility="tgarch", proxy=RANGE).fit()
    # The residuals have the mean -0.009 and the spread 1.003. Left so, they would add 3% to the
    # ten-day loss with or without the line, so give them the model's 0 and 1.
    z, rng = stats.zscore(fit.std_resid.to_numpy()), np.random.default_rng(1)
    ratios = (RANGE[fit.resid.index] / fit.volatility).to_numpy()

    def draw(sigma):
        days = rng.integers(z.size, size=1_000_000)
        return z[days], sigma * ratios[days]

    resampled = np.quantile(plain_futures(fit, draw)[0], [0.01, 0.99])
    assert_allclose(
        fit.forecast(10, cumulative=True).quantile([0.01, 0.99]).loc[10], resampled, 0.02
    )


def test_the_line_stays_with_a_fit_and_is_found_anew_by_fix():
    fit = nu.AR(RETURNS, volatility="tgarch", proxy=RANGE).fit()
    line, recent = fit.to_dict()["proxy_line"], RETURNS[-300:]
    assert fit.apply(recent, proxy=RANGE).to_dict()["proxy_line"] == line
    assert fit.model.fix(fit.params).to_dict()["proxy_line"] == line
    anew = nu.AR(recent, volatility="tgarch", proxy=RANGE).fix(fit.params)
    assert anew.to_dict()["proxy_line"] != line


def test_the_volatility_tends_to_the_summarys_long_run_and_is_flat_without_an_equation():
    fit = nu.AR(RETURNS, skew=True, volatility="tgarch").fit()
    long_run = float(fit.summary().facts["Long-run volatility"])
    assert fit.forecast(3000).volatility[3000] == approx(long_run, rel=1e-3)
    plain = nu.ARNIG(PRICES, transform="log returns").fit()
    assert_allclose(plain.forecast(3).volatility, plain.innovations.std())


def test_a_prices_second_mean_under_the_normal_law_is_its_integral():
    p = {"rho1": 0.3, "const": 0.0, "omega": 0.1, "arch": 0.2, "leverage": 0.3, "garch": 0.5}
    fit = nu.AR(np.exp([0.5, -0.5, 0.0]), transform="logs", law="normal", volatility="tgarch").fix(
        p
    )
    forecast = fit.forecast(3)
    sigma = forecast.volatility[1]

    def weighted_mean(z):
        later = next_sigma(p, 1, sigma * z, sigma, 0)
        return np.exp(0.3 * sigma * z + later**2 / 2) * stats.norm.pdf(z)

    assert forecast.mean[2] == approx(integrate.quad(weighted_mean, -20, 20, points=[0])[0])
    assert forecast.mean[3] == np.inf
