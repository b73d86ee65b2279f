"""Every model's backtest by hand, the report's size and power, and the comparison's formulas."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import nigutils as nu
from nigutils.backtesting import coverage, rolling

LAWS = [{"law": "normal"}, {"law": "t"}, {"skew": True}]
MODELS = [law | {"volatility": v} for law in LAWS for v in (None, "garch", "gjr")]
every_model = pytest.mark.parametrize(
    "options", MODELS, ids=lambda o: "-".join(map(str, o.values()))
)


@pytest.fixture(scope="module")
def y(returns):
    return returns["NASDAQ"][-1030:]


@pytest.fixture(scope="module")
def tests(returns):
    y, rules = returns["NASDAQ"][-1600:], {"refit_every": 200, "q": 0.025}
    return {
        name: nu.backtest(y, volatility=v, **rules) for name, v in (("plain", None), ("gjr", "gjr"))
    }


@every_model
@pytest.mark.parametrize("rules", [{}, {"steps": 3}], ids=str)
def test_no_figure_sees_its_own_day(y, options, rules):
    day, figures = y.index[1014], ["value_at_risk", "expected_shortfall"]
    before, after = (
        nu.backtest(x, refit_every=4, **rules, **options).table[figures]
        for x in (y, y.mask(y.index == day, -6.0))
    )
    assert after[:day].equals(before[:day])
    assert (after.iloc[-1] != before.iloc[-1]).all()


@every_model
@pytest.mark.parametrize(("steps", "cumulative"), [(1, True), (3, True), (3, False)])
def test_a_day_is_the_last_fit_applied_by_hand(y, options, steps, cumulative):
    x = pd.Series(np.sin(np.arange(len(y))), y.index, name="x")
    rules = {"steps": steps, "cumulative": cumulative, "refit_every": 4, "exog": x}
    lower = nu.backtest(y, **rules, **options)
    upper = lower.at(0.025, tail="upper")
    refit, day = 1000 + 4 * steps, 1000 + 6 * steps
    fit = nu.AR(y[refit - 1000 : refit], exog=x[refit - 1000 : refit], **options).fit()
    applied = fit.apply(y[day - 1000 : day], exog=x[day - 1000 : day])
    forecast = applied.forecast(steps, cumulative=cumulative, exog=x[day : day + steps])
    outcome = y[day : day + steps].sum() if cumulative else y.iloc[day + steps - 1]
    by_hand = [
        forecast.quantile(0.01),
        forecast.expected_shortfall(0.01),
        forecast.quantile(0.975),
        forecast.expected_shortfall(0.025, tail="upper"),
        forecast.cdf(outcome),
    ]
    found = [*lower.table.iloc[6, :2], *upper.table.iloc[6, :2], lower.scores["pit"].iloc[6]]
    assert found == approx([figure[steps] for figure in by_hand], rel=2e-4)
    assert lower.table["realised"].iloc[6] == outcome and ("log_score" in lower.scores) == (
        steps == 1
    )
    if steps == 1:
        slope = np.diff(forecast.cdf([outcome - 1e-4, outcome + 1e-4]).loc[1]).item() / 2e-4
        assert lower.scores["log_score"].iloc[6] == approx(np.log(slope), abs=1e-4)


def test_the_upper_tail_mirrors_the_lower(returns):
    y = returns["NASDAQ"][-1400:]
    rules = {"q": 0.05, "refit_every": 100, "skew": True, "volatility": None}
    upper, mirrored = nu.backtest(y, tail="upper", **rules), nu.backtest(-y, **rules)
    assert_allclose(upper.table.iloc[:, :3], -mirrored.table.iloc[:, :3], rtol=1e-7)
    assert_allclose(upper.summary(), mirrored.summary(), rtol=1e-6)
    assert_allclose(upper.report()["statistic"], mirrored.report()["statistic"], rtol=1e-6)
    assert_allclose(*(nu.compare_backtests({"a": t}) for t in (upper, mirrored)), rtol=1e-6)
    assert upper.at(0.01).tail == "upper"


def test_at_refits_nothing_and_a_day_costs_little(tests, monkeypatch):
    monkeypatch.setattr(rolling, "estimate", None)
    other = tests["gjr"].at(0.05)
    assert (other.table["value_at_risk"] > tests["gjr"].table["value_at_risk"]).all()
    assert len(pickle.dumps(other)) < 400 * len(other.table)  # a window alone has 8,000 bytes


def test_lost_days_come_first_in_the_warning():
    y = np.random.default_rng(1).uniform(size=260)
    y[250] = np.nan
    order = r"own\. \[2\] Not scored: a gap hides a value that it needs\. \[60\] The fit lies"
    with pytest.warns(nu.FitWarning, match=order):
        nu.backtest(y, window=200)


def rejections(make, q=0.025, records=400):
    """The share of records on which each test rejects. `make` gives pits and the value at risk."""
    rng, pvalues = np.random.default_rng(1), []
    for _ in range(records):
        pit, limit = make(rng)
        verdicts = {
            "kupiec": coverage.kupiec(pit < q, q),
            "independence": coverage.independence(pit < q),
            "dynamic_quantile": coverage.dynamic_quantile(pit < q, limit, q),
            "shortfall": coverage.shortfall(pit, q),
        }
        pvalues.append({name: verdict.pvalue for name, verdict in verdicts.items()})
    return (pd.DataFrame(pvalues) <= 0.05).mean()


LIMIT = -2 * np.exp(np.sin(np.arange(4000) / 50) / 2)


def test_each_test_has_about_its_nominal_size():
    shares = rejections(lambda rng: (rng.random(4000), LIMIT), records=1500)
    assert shares.drop("independence").between(0.03, 0.08).all()
    assert 0.01 < shares["independence"] <= 0.05  # an exact test of a small count stays below


@pytest.mark.parametrize(("days", "records"), [(250, 400), (1000, 300)])
def test_the_dynamic_quantile_test_has_its_size_when_breaches_are_few(days, records):
    breaches = np.random.default_rng(1).random((records, days)) < 0.01
    pvalues = np.array([coverage.dynamic_quantile(x, LIMIT[:days], 0.01).pvalue for x in breaches])
    assert 0.03 < np.mean(pvalues <= 0.05) < 0.08


def test_the_traffic_light_names_the_worst_year():
    dates, breach = pd.bdate_range("2019-01-01", periods=1000), np.zeros(1000, bool)
    breach[[300, 310, 320, 330, 340, 549, 990]] = True
    meaning = coverage.traffic_light(breach, 0.01, dates, []).meaning
    assert meaning.startswith("In the green zone, with 1 ")
    assert f"from {dates[300].date()} to {dates[549].date()}, had 6, which is yellow" in meaning
    assert "worst" not in coverage.traffic_light(breach[:550], 0.01, dates[:550], []).meaning


def test_the_shortfall_statistic_is_scaled_by_a_true_forecasts_depths():
    q, pit = 0.2, np.random.default_rng(1).random(500) ** 1.2
    even = (np.arange(100_000) + 0.5) / 100_000
    seen, true = (np.clip(1 - u / q, 0, 1) for u in (pit, even))
    expected = (seen.mean() - true.mean()) / true.std() * 500**0.5
    assert coverage.shortfall(pit, q).statistic == approx(expected, rel=1e-6)


def sticky(rng):
    u = rng.random(4000)
    return np.where(rng.random(4000) < 0.15, np.roll(u, 1), u), LIMIT


def too_deep(rng):
    u = rng.random(4000)
    return np.where(u < 0.025, u / 5, u), LIMIT


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("kupiec", lambda rng: (rng.random(4000) / 1.5, LIMIT)),
        ("independence", sticky),
        ("dynamic_quantile", lambda rng: (rng.random(4000) * (LIMIT / -2) ** 2 / 0.8, LIMIT)),
        ("shortfall", too_deep),
    ],
)
def test_each_test_finds_its_own_fault(name, make):
    shares = rejections(make, records=60)
    assert shares[name] > 0.85 and (name == "kupiec" or shares["kupiec"] < 0.25)


def test_the_traffic_light_has_basels_zones():
    zones = ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    for count, zone in enumerate(zones):
        breach = np.r_[np.ones(50, bool), np.arange(250) < count]
        found = coverage.traffic_light(breach, 0.01, pd.RangeIndex(breach.size), [])
        assert found.statistic == count and zone in found.meaning


@pytest.mark.parametrize("q", [1e-9, 0.02, 1 - 1e-9])
@pytest.mark.parametrize("days", [1, 30])
def test_few_breaches_none_or_all_are_handled(y, q, days):
    report = nu.backtest(y, window=1030 - days, q=q, tail="lower", refit_every=30).report()
    finite = np.isfinite(report[["statistic", "pvalue"]]).all(axis=1)
    assert (finite != report["meaning"].str.startswith("Not tested")).all()


def test_the_report_matches_its_formulas_and_repeats(tests):
    test, q = tests["plain"], 0.025
    report, hits = test.report(), test.table["breach"] - q
    columns = pd.concat([test.table["value_at_risk"], *map(hits.shift, range(1, 5))], axis=1)[4:]
    regression = sm.OLS(hits[4:].to_numpy(), sm.add_constant(columns.to_numpy())).fit()
    wald = regression.wald_test(
        np.eye(6), scalar=True, use_f=False, cov_p=regression.cov_params(scale=q * (1 - q))
    )
    assert report.loc["dynamic_quantile", "statistic"] == approx(wald.statistic)
    common = test.at(0.2)  # with this many breaches the p-value is not simulated
    statistic, pvalue = common.report().loc["dynamic_quantile"][:2]
    assert pvalue == approx(stats.chi2.sf(statistic, 6), rel=1e-9, abs=0)
    assert report.loc["kupiec", "pvalue"] == approx(test.summary()["kupiec_pvalue"])
    assert report.loc["independence", "statistic"] == test.summary()["independence_statistic"]
    assert report.equals(test.report())
    assert ((test.scores["pit"] < q) == test.table["breach"]).all()


def test_the_comparison_matches_its_formulas(tests):
    outside = tests["gjr"].table * 1.0
    table = nu.compare_backtests(tests | {"outside": outside})
    assert table["quantile_loss"].is_monotonic_increasing and np.isnan(table["dm_pvalue"]["plain"])
    assert table.loc["outside"].drop("log_score").equals(table.loc["gjr"].drop("log_score"))
    assert table.loc["gjr", "log_score"] == tests["gjr"].scores["log_score"].mean()
    losses = {}
    for name, test in tests.items():
        v, e, y = test.table.iloc[:, :3].to_numpy().T
        losses[name] = np.maximum(0.025 * (y - v), 0.975 * (v - y))
        fz = -1.0 * (y <= v) * (v - y) / (0.025 * e) + v / e + np.log(-e) - 1
        assert table.loc[name, ["quantile_loss", "fz_loss"]].tolist() == approx(
            [losses[name].mean(), fz.mean()]
        )
    mean = sm.OLS(losses["gjr"] - losses["plain"], np.ones(600))
    pvalue = mean.fit(cov_type="HAC", cov_kwds={"maxlags": 5}).pvalues[0]
    assert table.loc["gjr", "dm_pvalue"] == approx(pvalue)
    assert nu.compare_backtests(tests, baseline="gjr")["dm_pvalue"]["plain"] == approx(pvalue)


def test_the_joint_loss_is_least_at_the_truth():
    y, q = np.random.default_rng(1).standard_normal(200_000), 0.025
    v, e = stats.norm.ppf(q), -stats.norm.pdf(stats.norm.ppf(q)) / q
    guesses = {"true": (v, e), "a": (v, 1.1 * e), "b": (v, 0.9 * e), "c": (1.1 * v, e), "d": (v, 1)}
    tables = {
        name: pd.DataFrame({"value_at_risk": v, "expected_shortfall": e, "realised": y})
        for name, (v, e) in guesses.items()
    }
    with pytest.warns(nu.FitWarning, match=r"no joint loss .* for \['d'\]"):
        assert nu.compare_backtests(tables, q=q)["fz_loss"].idxmin() == "true"


@pytest.mark.parametrize(
    ("rival", "options", "cause"),
    [
        (lambda t: t.at(0.01), {}, "share q"),
        (lambda t: t.at(0.025, tail="upper"), {}, "share q"),
        (lambda t: t.table[1:], {}, "different rows"),
        (lambda t: t.table * 2, {}, "different values"),
        (lambda t: t.table[["realised"]], {}, "columns"),
        (lambda t: t.table.assign(value_at_risk=np.nan), {}, "missing"),
        (lambda t: t, {"baseline": "none"}, "baseline"),
    ],
)
def test_unfair_comparisons_are_refused(tests, rival, options, cause):
    with pytest.raises(ValueError, match=cause):
        nu.compare_backtests({"a": tests["plain"], "b": rival(tests["gjr"])}, **options)
