"""Threshold volatility and a proxy, against a general optimiser, arch and plain loops."""

import warnings

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import nasdaq, sp500
from numpy.testing import assert_allclose
from pytest import approx
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import nigutils as nu
from tests.garch_by_hand import fit_with_warnings, likelihood_in
from tests.general_optimiser import best_by_slsqp
from tests.threshold_by_hand import POWERS, log_likelihood, next_sigma, prices_and_range, simulate

TRUTH = {"rho1": 0.2, "const": 0.05, "omega": 0.06, "arch": 0.08, "leverage": 0.1, "garch": 0.7}
TRUTH |= {"proxy": 0.12, "zeta": 1.5, "asymmetry": -0.2}
FULL = {"skew": True, "volatility": "tgarch"}
LAWS = [{"skew": True}, {"law": "normal"}, {}, {"law": "t"}]
DAYS = pd.bdate_range("2015-01-01", periods=1500)
Y, X = (pd.Series(v, DAYS) for v in simulate(TRUTH, 1, 1500, np.random.default_rng(1)))


@pytest.mark.parametrize(
    ("index", "expected"),
    [(sp500, [-6685.239, -6684.031, -6658.455]), (nasdaq, [-8060.694, -8105.762, -8037.496])],
)
def test_the_indices_maxima(index, expected):
    prices, x = prices_and_range(index)
    found = [
        fit_with_warnings(prices, transform="log returns", skew=True, volatility=v, proxy=p)[0].llf
        for v, p in (("gjr", x), ("tgarch", None), ("tgarch", x))
    ]
    assert found == approx(expected, abs=2e-3)


def test_arch_agrees_on_the_threshold_model():
    # arch caps arch + leverage / 2 + garch at 1 for any power, which binds on real returns.
    y = simulate(TRUTH | {"proxy": 0}, 1, 3000, np.random.default_rng(1))[0] * 3
    ours = nu.AR(y, law="t", volatility="tgarch").fit()
    model = arch_model(y, mean="ar", lags=1, o=1, power=1.0, dist="t")
    theirs = model.fit(disp="off", backcast=(ours.resid**2).mean())
    const, rho, *rest = theirs.params
    assert theirs.loglikelihood == approx(ours.llf, abs=0.02)
    assert (abs([rho, const, *rest] - ours.params) < ours.bse / 10).all()


def varied_case(seed):
    """A series with strong, weak or no clustering, a proxy that may be noise, and a model."""
    rng = np.random.default_rng(seed)
    volatility = rng.choice(["tgarch", "tgarch", "gjr", "garch"])
    news, proxy = rng.choice([0, 0.03, 0.1, 0.25]), rng.choice([0, 0.05, 0.2])
    garch = rng.choice([0, 0.6, 0.9, 1]) * (0.98 - news - 1.25 * proxy)
    truth = TRUTH | {"arch": news / 2, "leverage": news, "garch": garch, "proxy": proxy}
    truth |= {"zeta": 10 ** rng.uniform(-0.5, 0.7), "asymmetry": rng.uniform(-0.5, 0.5)}
    y, x = simulate(truth, POWERS[volatility], rng.choice([300, 600, 1500]), rng)
    if rng.random() < 0.2:  # prices in whole cents make many returns equal
        y = (y / y.std()).round(1)
    x = rng.permutation(x) if rng.random() < 0.2 else x
    with_proxy = volatility != "tgarch" or rng.random() < 0.5
    options = LAWS[seed % len(LAWS)] | {"volatility": str(volatility)}
    return y / y.std(), x / x.mean() if with_proxy else None, options, 10 ** rng.uniform(-6, 6, 2)


def margin_over_slsqp(seed):
    y, x, options, (unit, x_unit) = varied_case(seed)
    fit, said = fit_with_warnings(y * unit, proxy=None if x is None else x * x_unit, **options)
    d, names = POWERS[options["volatility"]], list(fit.params.index)
    ranges = {"rho1": (0, -1, 1), "const": (0, -1, 1), "omega": (1, 1e-8, 9), "arch": (0, 0, 2)}
    ranges |= {"leverage": (0, -2, 2), "garch": (0, 0, 1), "proxy": (0.02, 0, 3)}
    ranges |= {"zeta": (2, 0.02, 300), "asymmetry": (0, -0.99, 0.99), "dof": (6, 2.05, 300)}

    def named(v):
        return dict(zip(names, v, strict=True))

    def room(v):
        p = {"leverage": 0} | named(v)
        cap = 1 - p["arch"] - p["leverage"] / 2 - p["garch"] if d == 2 else 1
        return [p["arch"] + p["leverage"], cap]

    best = y.size * best_by_slsqp(
        lambda v: log_likelihood(named(v), d, y, 0 * y if x is None else x) / y.size,
        {name: ranges[name] for name in names},
        room,
        starts=((0.1, 0.85), (0.02, 0.95), (0.2, 0.1), (0.05, 0.5)),
        tol=1e-9,
    )
    assert fit.converged and np.isfinite(best)
    return fit.llf + fit.nobs * np.log(unit) - best, said


@pytest.mark.parametrize("seed", range(16))
def test_no_general_optimiser_does_better(seed):
    margin, said = margin_over_slsqp(seed)
    assert margin > (-1 if "no_clustering" in said else -0.01)


def margin_over_smaller_models(seed):
    y, x, options, _ = varied_case(seed)
    changes = [{"proxy": None}, {"skew": False}, {"proxy": None, "volatility": None}]
    if options["volatility"] == "gjr":
        changes.append({"volatility": "garch"})
    larger, *smaller = (
        fit_with_warnings(y, **{"proxy": x} | options | change)[0] for change in [{}, *changes]
    )
    # A t without a variance is no special case of one with a variance equation.
    return larger.llf - max(fit.llf for fit in smaller if fit.params.get("dof", 3) > 2)


@pytest.mark.parametrize("seed", range(24))
def test_a_model_never_fits_worse_than_one_that_it_contains(seed):
    assert margin_over_smaller_models(seed) > -0.005


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize("volatility", POWERS)
@pytest.mark.parametrize("gaps", [[], [0, 50, 51, 200, 299]])
def test_score_and_hessian_match_numerical_derivatives(law, volatility, gaps):
    y, x = Y[:300].mask(np.isin(np.arange(300), gaps)), X[:300].mask(np.arange(300) < len(gaps))
    likelihood = likelihood_in(nu.AR(y, lags=2, volatility=volatility, proxy=7 * x, **law))
    point = likelihood.first_start() + 0.02
    point[:3], point[likelihood.derivatives.at_garch] = (0.1, -0.2, 0.3), 0.6
    ols = likelihood.ols
    # While it searches, the shocks that stand in for a missing proxy are those of least squares.
    sizes = abs(nu.AR(y, lags=2, law="normal", volatility=None).fit().std_resid)
    seen = x[sizes.index].dropna()
    filled = x.fillna(sizes * seen.mean() / sizes[seen.index].mean())
    rows = likelihood_in(nu.AR(y, lags=2, volatility=volatility, proxy=7 * filled, **law)).rows
    assert abs(ols.residuals(point)).min() > 3e-4, "The differences would straddle a kink."

    def llf(point):
        return rows.log_likelihood(likelihood.params(point)) + rows.count * np.log(ols.spread)

    here = likelihood.expand(point)
    assert here.value == approx(llf(point), rel=1e-11)
    assert_allclose(here.score, approx_fprime(point, llf, 1e-6, centered=True), atol=1e-4)
    assert_allclose(here.hessian, approx_hess(point, llf, 3e-5), rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_with_gaps_and_a_missing_proxy_the_fit_is_near_its_own_likelihoods_peak(share):
    draws = np.random.default_rng(1).random((2, Y.size))
    model = nu.AR(Y.mask(draws[0] < 0.05), proxy=X.mask(draws[1] < share), volatility="gjr")
    fit = model.fit(cov_type="classic")

    def llf(values):
        return model.fix(pd.Series(values, fit.params.index)).llf

    score = approx_fprime(fit.params.to_numpy(), llf, 1e-6, centered=True)
    assert (abs(fit.cov_params() @ score) < fit.bse / 4).all()  # Newton's next step


def coverage(series):
    rng, truth, hits = np.random.default_rng(1), pd.Series(TRUTH), []
    for _ in range(series):
        y, x = simulate(TRUTH, 1, 2000, rng)
        model = nu.AR(y, proxy=x, **FULL)
        intervals = {kind: model.fit(cov_type=kind).conf_int() for kind in ("robust", "classic")}
        hits.append(pd.concat({k: truth.between(*v.T.values) for k, v in intervals.items()}))
    return pd.DataFrame(hits).mean()


def test_intervals_cover():
    assert coverage(600).between(0.91, 0.98).all()


def test_the_recursion_through_gaps_is_the_documented_one():
    y, x = Y[:60].mask(DAYS[:60].isin(DAYS[[20, 21]])), X[:60].copy()
    x.iloc[[0, 1, 2, 30, 31, 59]] = np.nan
    fit = nu.AR(y, proxy=x, calendar="rows", **FULL).fix(TRUTH)
    e = (y - 0.05 - 0.2 * y.shift()).dropna()
    x = x[e.index]
    x = x.fillna(abs(e) * x.mean() / abs(e)[x.notna()].mean())
    sigmas = [0.06 + 0.83 * np.sqrt((e**2).mean()) + 0.12 * x.mean()]
    for shock, measure in zip(e, x, strict=True):
        sigmas.append(next_sigma(TRUTH, 1, shock, sigmas[-1], measure))
    assert_allclose(fit.volatility, sigmas[:-1])
    assert fit.forecast().volatility[1] == approx(sigmas[-1])
    assert fit.notes[-1].kind == "missing_proxy" and fit.notes[-1].endswith(": 5.")


@pytest.mark.parametrize("volatility", ["gjr", "tgarch"])
@pytest.mark.parametrize(("unit", "x_unit"), [(1e-8, 1), (1e8, 1e-5), (1, 1e9)])
def test_units_do_not_matter(volatility, unit, x_unit):
    base, moved = (
        nu.AR(Y * a, proxy=X * b, skew=True, volatility=volatility).fit()
        for a, b in ((1, 1), (unit, x_unit))
    )
    d = POWERS[volatility]
    units = np.array([1, unit, unit**d, 1, 1, 1, (unit / x_unit) ** d, 1, 1])
    assert_allclose(moved.params, base.params * units, rtol=1e-5)
    assert_allclose(moved.bse, base.bse * units, rtol=1e-4)
    assert_allclose(moved.forecast(3).quantile(0.01), unit * base.forecast(3).quantile(0.01), 1e-5)


def test_one_days_proxy_moves_the_next_days_figure_and_no_earlier_one():
    changed, day = X.copy(), DAYS[1040]
    changed[day] *= 5
    for refit_every in (1, 25):
        rules = {"refit_every": refit_every, "start": DAYS[1030], **FULL}
        before, after = (nu.backtest(Y[:1050], proxy=x, **rules).table for x in (X, changed))
        assert before[:day].equals(after[:day])
        assert after["value_at_risk"][DAYS[1041]] < before["value_at_risk"][DAYS[1041]] - 0.1
    # In a fit, only the start of the recursion sees the mean of the whole proxy.
    fit = nu.AR(Y, proxy=X, **FULL).fit()
    moved = fit.apply(Y, proxy=changed).volatility - fit.volatility
    assert abs(moved[DAYS[100] : day]).max() < 1e-12
    assert moved[DAYS[1041]] == approx(fit.params["proxy"] * 4 * X[day])


def test_a_backtest_with_a_proxy_equals_refits_by_hand():
    test = nu.backtest(Y[:1006], proxy=X, steps=2, refit_every=2, **FULL)
    fit = nu.AR(Y[:1000], proxy=X, **FULL).fit()
    by_hand = [fit, fit.apply(Y[2:1002], proxy=X)]
    risks = [x.forecast(2, cumulative=True).quantile(0.01)[2] for x in by_hand]
    assert_allclose(test.table["value_at_risk"][:2], risks, rtol=1e-9)


def test_a_proxy_that_adds_nothing_ends_at_its_bound():
    plain = nu.AR(Y, **FULL).fit()
    fit = nu.AR(Y, proxy=1 / X, **FULL).fit()  # high on calm days, so it could only harm
    assert fit.params["proxy"] == 0 and fit.llf == approx(plain.llf, abs=1e-3)
    assert fit.summary().table.loc["proxy", "std. error"] == "at bound" and fit.notes == []


def test_regressors_studies_and_uncertainty_take_a_proxy():
    exog = pd.DataFrame({"proxy": np.sin(np.arange(1500))}, DAYS)
    assert nu.AR(Y + exog["proxy"], lags=0, exog=exog, **FULL).fit().params["proxy"] == approx(
        1, 0.1
    )
    with pytest.raises(ValueError, match="'proxy' has a parameter's name"):
        nu.AR(Y, exog=exog, proxy=X, **FULL)
    fit = nu.AR(Y, proxy=X, **FULL).fit()
    assert nu.select_order(Y, max_lags=1, proxy=X, **FULL).table["bic"][1] == approx(fit.bic)
    assert nu.fit_many([Y], **FULL)["llf"][0] == nu.AR(Y, **FULL).fit().llf
    assert (fit.diagnostics(replications=19, rng=1)["pvalue"].iloc[[0, 1, 4]] > 0.05).all()
    known, unknown = (fit.forecast(5, uncertainty=x) for x in (False, True))
    assert_allclose(unknown.volatility, known.volatility, rtol=0.03)
    assert_allclose(unknown.quantile(0.01), known.quantile(0.01), rtol=0.05)


def spoilt(value):
    return X.mask(DAYS == "2015-03-02", value)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: nu.AR(Y, proxy=X, volatility=None), "needs a variance equation"),
        (lambda: nu.AR(Y, proxy=X[:-3], **FULL), "not aligned.*3 of y's.*2020-09-28"),
        (lambda: nu.AR(Y, proxy=X.reset_index(drop=True), **FULL), "not aligned"),
        (lambda: nu.AR(Y, proxy=X.to_numpy()[1:], **FULL), "1499 rows and y has 1500"),
        (lambda: nu.AR(Y, proxy=X[::-1], **FULL), "dates of proxy are out of order"),
        (lambda: nu.AR(Y, proxy=0 * X + 2, **FULL), "constant at 2"),
        (lambda: nu.AR(Y, proxy=X * np.nan, **FULL), "too few values"),
        (lambda: nu.AR(Y, proxy=spoilt(-1), **FULL), "negative at 2015-03-02"),
        (lambda: nu.AR(Y, proxy=spoilt(np.inf), **FULL), "infinite at 2015-03-02"),
        (lambda: nu.AR(Y, proxy=X, **FULL).fix(TRUTH).apply(Y), "has a proxy"),
        (lambda: nu.AR(Y, **FULL).fit().apply(Y, proxy=X), "has none"),
        (lambda: nu.AR(Y, proxy=X, **FULL).fix(TRUTH | {"proxy": -0.1}), "negative"),
        (lambda: nu.AR(Y, proxy=X, **FULL).fix(TRUTH | {"garch": 1.1}), "garch must be at most 1"),
    ],
)
def test_a_bad_proxy_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_wild_proxy_is_named():
    with pytest.warns(nu.FitWarning, match="proxy at 2015-03-02"):
        nu.AR(Y, proxy=spoilt(230), **FULL).fit()


def test_omega_at_its_floor_is_no_doubt_if_the_proxy_holds_the_level():
    x = pd.Series(np.exp(np.sin(np.arange(1500) / 40)), DAYS)
    y = (x.shift().bfill() - 0.2) * np.random.default_rng(1).standard_normal(1500)
    fit, said = fit_with_warnings(y, proxy=x, law="normal", volatility="tgarch")
    assert fit.summary().table.loc["omega", "std. error"] == "at bound" and not said


def test_an_explosive_variance_is_doubted():
    prices = sp500.load()["Adj Close"]["2006-12-14":"2008-12-09"]
    with pytest.warns(nu.FitWarning, match="no long-run level"):
        nu.AR(prices, transform="log returns", skew=True, volatility="gjr").fit()
    # The factor 0.5 + 0.6 |z| has a mean of 0.979 under the normal law, and a mean square of 1.089.
    params = {"const": 0, "omega": 0.1, "arch": 0.6, "leverage": 0, "garch": 0.5}
    fit = nu.AR(Y, lags=0, law="normal", volatility="tgarch").fix(params)
    assert fit.summary().facts["Persistence"] == "0.9787"
    assert fit.notes[0].kind == "no_long_run_variance"


def test_a_long_run_far_from_the_data_gets_a_line_and_no_warning(returns):
    with warnings.catch_warnings(action="error"):
        gjr, threshold = (
            nu.AR(returns["S&P 500"], skew=True, volatility=v).fit() for v in ("gjr", "tgarch")
        )
    assert gjr.summary().facts["The data's volatility"].startswith("1.2")
    assert "The data's volatility" not in threshold.summary().facts
