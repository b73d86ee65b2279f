"""What volatility="auto" picks, where it does not apply, and what keeps its choice."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.signal import lfilter

import nigutils as nu
from tests.threshold_by_hand import simulate

TRUTH = {"rho1": 0.2, "const": 0.05, "omega": 0.06, "arch": 0.12, "leverage": 0.12, "garch": 0.8}
TRUTH |= {"zeta": 1.5, "asymmetry": -0.2}
THRESHOLD = {"volatility": "tgarch", "skew": True}
CONSTANT = {"rho1": 0.2, "mu": 0.0, "delta": 1.0, "alpha": 1.0}
STORMY, PROXY = simulate(TRUTH, 1, 1200, np.random.default_rng(1))
STEADY = nu.NIG(alpha=1, delta=1).rvs(1200, rng=1)
SHOCKS = {
    "nig": lambda rng, n: nu.NIG(alpha=0.5, delta=0.5).rvs(n, rng=rng),
    "skewed": lambda rng, n: nu.NIG(alpha=2, beta=1.5, delta=1).rvs(n, rng=rng),
    "t(3)": lambda rng, n: rng.standard_t(3, n),
    "t(1.5)": lambda rng, n: rng.standard_t(1.5, n),
    "rounded": lambda rng, n: (2 * rng.standard_t(3, n)).round(),
}


def choice(fit):
    return fit.model.volatility, fit.model.skew


@pytest.mark.filterwarnings("ignore::nigutils.FitWarning")  # such shocks draw true doubts
@pytest.mark.parametrize("shocks", SHOCKS)
@pytest.mark.parametrize(("rho", "lags"), [(0, 0), (0.7, 1)])
def test_independent_heavy_tails_keep_a_constant_variance(shocks, rho, lags):
    rng, picked = np.random.default_rng(1), []
    for n in [110, 300, 2000] * 50:
        y = lfilter([1], [1, -rho], SHOCKS[shocks](rng, n))
        # The choice does not depend on the law, and the normal is the quickest to fit.
        picked.append(nu.AR(y, lags=lags, law="normal").fit().model.volatility)
    assert picked.count(None) >= 0.98 * len(picked)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_clustering_gets_the_skewed_threshold_model(unit):
    fit, named = (nu.AR(unit * STORMY, **options).fit() for options in ({}, THRESHOLD))
    assert choice(fit) == ("tgarch", True) and fit.params.equals(named.params)
    assert "automatically" in str(fit.summary()) and "automatically" not in str(named.summary())


@pytest.mark.filterwarnings("ignore:With only:nigutils.FitWarning")
@pytest.mark.parametrize(
    ("y", "options", "expected"),
    [
        (STEADY, {}, (None, False)),
        (STEADY, {"skew": True}, (None, True)),
        (STORMY, {"skew": False}, ("tgarch", False)),
        (STORMY, {"law": "t"}, ("tgarch", False)),
        (STORMY, {"volatility": None}, (None, False)),
        (STORMY, {"volatility": "tgarch"}, ("tgarch", False)),
        (STEADY, {"proxy": PROXY}, ("tgarch", True)),
        (np.exp(STEADY[:102].cumsum() / 100), {"transform": "log returns"}, ("tgarch", True)),
        (np.exp(STEADY[:101].cumsum() / 100), {"transform": "log returns"}, (None, False)),
    ],
)
def test_the_rules_of_the_choice(y, options, expected):
    assert choice(nu.AR(y, **options).fit()) == expected


def test_a_chosen_equation_without_clustering_is_a_note_and_a_named_one_warns():
    prices = np.exp(STEADY.cumsum() / 100)
    notes = nu.AR(prices, transform="log returns").fit().notes
    with pytest.warns(nu.FitWarning) as caught:
        nu.AR(prices, transform="log returns", **THRESHOLD).fit()
    assert [x.kind for x in notes] == [x.message.kind for x in caught] == ["no_clustering"]


def test_the_papers_model_keeps_a_constant_variance():
    constant = nu.AR(STORMY, volatility=None).fit().params
    assert nu.ARNIG(STORMY).fit().params.equals(constant)
    assert nu.fit_many([STORMY]).iloc[0][constant.index].tolist() == constant.tolist()
    assert_allclose(nu.AR(STORMY).fit(start=CONSTANT).params, constant, rtol=1e-5)
    assert choice(nu.AR(STORMY).fix(CONSTANT)) == (None, False)
    for method in ("em", "yw", "cls"):
        assert choice(nu.AR(STORMY).fit(method=method)) == (None, False)
    assert choice(nu.ARNIG(STORMY, volatility="gjr").fit()) == ("gjr", False)


@pytest.mark.parametrize(
    "call",
    [
        lambda: nu.AR(STORMY).fix(TRUTH),
        lambda: nu.AR(STORMY).fit(start=TRUTH),
        lambda: nu.AR(STORMY, proxy=PROXY).fix(CONSTANT),
        lambda: nu.AR(STORMY, proxy=PROXY).fit(method="em"),
        lambda: nu.fit_many([STORMY], volatility="auto"),
    ],
)
def test_an_equation_that_must_be_named_is_asked_for(call):
    with pytest.raises(ValueError, match="volatility"):
        call()


@pytest.mark.parametrize("name", ["omega", "arch", "leverage", "garch", "const", "zeta"])
def test_a_regressor_named_like_a_variance_parameter_keeps_its_name(name):
    exog = pd.DataFrame({name: STEADY})
    model = nu.AR(STORMY + 2 * STEADY, lags=0, exog=exog)
    fit = model.fit()
    assert choice(fit) == (None, False) and fit.params[name] == approx(2, abs=0.1)
    assert model.fix(fit.params).llf == fit.llf


def test_select_order_chooses_once_for_all_orders():
    for y, options in ((STORMY, THRESHOLD), (STEADY, {"volatility": None})):
        chosen, named = (nu.select_order(y, max_lags=2, **x).table for x in ({}, options))
        assert chosen.equals(named)


@pytest.mark.parametrize(("y", "other"), [(STORMY, STEADY), (STEADY, STORMY)])
def test_a_fit_keeps_its_choice(y, other):
    fit = nu.AR(y).fit()
    saved = fit.to_dict()
    assert (saved["volatility"], saved["skew"]) == choice(fit)
    assert choice(fit.apply(other)) == choice(nu.restore(saved, other)) == choice(fit)
    assert fit.model.fix(fit.params).llf == fit.llf


def test_diagnostics_and_the_bootstrap_keep_the_choice():
    chosen, named = (nu.AR(STORMY, lags=0, **options).fit() for options in ({}, THRESHOLD))
    pvalues = [fit.diagnostics(replications=19, rng=1)["pvalue"] for fit in (chosen, named)]
    risks = [fit.forecast(uncertainty=True).quantile(0.01) for fit in (chosen, named)]
    assert pvalues[0].equals(pvalues[1]) and risks[0].equals(risks[1])


def test_a_backtest_asks_until_it_picks_the_threshold_model_and_then_keeps_it():
    y = np.r_[STEADY[:600], STORMY[:600], STEADY[600:], STEADY[:1]]
    windows = {origin: y[origin - 600 : origin] for origin in (600, 1200, 1800)}
    assert [nu.AR(x).fit().model.volatility for x in windows.values()] == [None, "tgarch", None]
    limits = nu.backtest(y, window=600, refit_every=600).table["value_at_risk"]
    for origin, options in {600: {"volatility": None}, 1200: THRESHOLD}.items():
        by_hand = nu.AR(windows[origin], **options).fit().forecast().quantile(0.01)[1]
        assert limits[origin] == approx(by_hand)
    with pytest.warns(nu.FitWarning):
        kept = nu.AR(windows[1800], **THRESHOLD).fit().forecast().quantile(0.01)[1]
    assert limits[1800] == approx(kept, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*no long-run level:nigutils.FitWarning")  # at the break
def test_a_backtests_choice_does_not_see_later_storms():
    y, rules = np.r_[STEADY[:800], 2 * STORMY], {"window": 600, "refit_every": 100}
    assert choice(nu.AR(y).fit())[0] == "tgarch"
    early = nu.backtest(y[:800], volatility=None, **rules).table
    assert nu.backtest(y, **rules).table[:200].equals(early)


@pytest.mark.parametrize("y", [STEADY, STORMY])
def test_without_a_window_a_backtest_tests_the_fit_of_the_whole_history(y):
    limits = nu.backtest(y, window=None, refit_every=90).table["value_at_risk"]
    assert limits.index[0] == 1000
    for origin in (1000, 1090, 1180):
        by_hand = nu.AR(y[:origin]).fit().forecast().quantile(0.01)[1]
        assert limits[origin] == approx(by_hand, rel=1e-3)
    assert nu.backtest(y, window=None, start=600, refit_every=600).table.index[0] == 600
