"""Time nigutils beside its peers, on one thread, and rewrite results.md.

Rivals take turns on the same data, and each is given its best round, so that a
busy moment on the machine favours neither.
"""

import io
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scivol
from arch import arch_model
from arch.data import sp500
from arch.univariate import ARX, StudentsT
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

import nigutils as nu

CASE_1 = nu.ARProcess(rho=[0.5, 0.3], innovations=nu.NIG(alpha=1, delta=2))
PATHS = list(CASE_1.simulate(1000, paths=40, rng=1))
RETURNS = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
RANGES = 100 * np.log(sp500.load()["High"] / sp500.load()["Low"]).iloc[1:]
THRESHOLD: dict[str, Any] = {"skew": True, "volatility": "tgarch"}
WINDOWS = [slice(first, first + 1000) for first in range(30, 4031, 400)]
GJR: dict[str, Any] = {"skew": True, "volatility": "gjr"}
PATHS_A_FORECAST = 32_768  # as many as ours
ROUNDS = 25  # a shared machine changes speed often, and each rival needs one quiet round
SAME_FITS = "The same, beside another peer"
TWO_STEPS, IN_R = "least squares + SciPy", "least squares + R's `fBasics::nigFit`"
PACKAGES = ("numpy", "scipy", "pandas", "arch", "scivol")
R_FIT = """
suppressMessages(library(fBasics))
rows <- as.matrix(read.table(commandArgs(TRUE)[1]))
fit <- function(e) sum(do.call(dnig, c(list(e, log = TRUE),
  as.list(nigFit(e, doplot = FALSE, trace = FALSE)@fit$estimate))))
seconds <- system.time(llf <- apply(rows, 1, fit))[["elapsed"]]
cat(seconds / nrow(rows), mean(llf))
"""
BIG_FIT = """
import json, sys, numpy
import nigutils as nu
y = numpy.load(sys.argv[1])
proxy = y[1] if len(y) > 1 else None
nu.AR(y[0], proxy=proxy, **json.loads(sys.argv[2])).fit().summary()
"""
BIG_PORTFOLIO = """
import sys, pandas
import nigutils as nu
prices = pandas.read_pickle(sys.argv[1])
holding = nu.Portfolio(prices, dict.fromkeys(prices, 1000.0))
holding.risk(10), holding.contributions()
"""
BIG_PAGE = """
import sys
import nigutils as nu
prices = nu.read_prices(sys.argv[1])
nu.Portfolio(prices, dict.fromkeys(prices, 1000.0)).report().save(sys.argv[1] + ".html")
"""
RELEASE_1_2 = "ad044a9"
AGAINST_A_RELEASE = """
import time
def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
print(seconds(lambda: __import__("nigutils")))
import nigutils as nu
from arch.data import sp500
case_1 = nu.ARProcess(rho=[0.5, 0.3], innovations=nu.NIG(alpha=1, delta=2))
nu.monte_carlo(case_1, paths=1, rng=0)
print(seconds(lambda: nu.monte_carlo(case_1, paths=200, rng=1)))
model = nu.AR(sp500.load()["Adj Close"], transform="log returns", volatility="tgarch", skew=True)
print(seconds(lambda: model.fit().diagnostics(rng=1)))
print(seconds(lambda: model.fit().forecast(10, uncertainty=True).risk(1e6)))
"""
WITHOUT_ARROW = "import sys; sys.modules['pyarrow'] = None; import nigutils, pandas, timeit\n"
READ_RACE = f"""{WITHOUT_ARROW}
for read in (nigutils.read_series, pandas.read_csv):
    print(min(timeit.repeat(lambda: read(sys.argv[1]), number=1, repeat=3)))
"""


def race(rivals: Sequence[Any], inputs: Sequence[Any], rounds: int = ROUNDS) -> Any:
    """Return each rival's seconds per input, in its best round."""
    seconds = np.empty((rounds, len(rivals)))
    for row in seconds:
        for j, rival in enumerate(rivals):
            began = time.perf_counter()
            for item in inputs:
                rival(item)
            row[j] = (time.perf_counter() - began) / len(inputs)
    return seconds.min(axis=0)


def tenth_and_whole(work: Callable[[int], Any], size: int) -> tuple[float, float]:
    """Return the seconds for a tenth of a size, and for all of it.

    The tenth is run ten times a round, since a shorter round finds a quiet moment more easily.
    """
    ten, whole = race([lambda n: [work(n // 10) for _ in range(10)], work], [size], 7)
    return ten / 10, whole


def fit_first(y: Any, options: dict[str, Any], count: int) -> Any:
    """Return a fit to the first `count` values of a series, which a proxy may follow."""
    proxy = y[1][:count] if len(y) > 1 else None
    return nu.AR(y[0][:count], proxy=proxy, **options).fit()


def residuals(y: Any, *, constant: bool) -> Any:
    """Return the least-squares residuals of an AR(2)."""
    columns = np.column_stack([y[1:-1], y[:-2], *([np.ones(y.size - 2)] if constant else [])])
    return y[2:] - columns @ np.linalg.lstsq(columns, y[2:], rcond=None)[0]


def two_steps(y: Any, **fixed: float) -> tuple[Any, Any]:
    """Return least-squares residuals, and SciPy's fit of them."""
    resid = residuals(y, constant="floc" not in fixed)
    return resid, stats.norminvgauss.fit(resid, **fixed)


def ours(**options: Any) -> Callable[[Any], Any]:
    """Return a function that fits an AR(2) and reads its parameters."""
    method = options.pop("method", "ml")
    return lambda y: nu.AR(y, lags=2, volatility=None, **options).fit(method=method).params


def simulated_quantile(fit: Any) -> float:
    """Return the ten-step 1% quantile of a million simulated futures."""
    rng, (rho1, rho2) = np.random.default_rng(1), fit.process.rho
    older, newer = fit.model.y.iloc[-2:]
    for _ in range(10):
        older, newer = newer, rho1 * newer + rho2 * older + fit.innovations.rvs(10**6, rng=rng)
    return float(np.quantile(newer, 0.01))


def student(y: Any) -> Any:
    """Return arch's fit of an AR(2) with Student t shocks of constant variance."""
    return ARX(y, lags=2, distribution=StudentsT()).fit(disp="off")


def gjr_in_arch(y: Any, **options: Any) -> Any:
    """Return arch's fit of an AR(1) with GJR volatility and Student t shocks."""
    return arch_model(y, mean="ar", lags=1, o=1, dist="t").fit(disp="off", **options)


def refit_in_arch(fit_in_arch: Callable[..., Any], y: Any) -> None:
    """Find each day's value at risk from a fit that starts where the last one ended."""
    start: Any = None
    for day in range(1000, len(y)):
        fit = fit_in_arch(y[day - 1000 : day], starting_values=start)
        start, tomorrow, law = fit.params.to_numpy(), fit.forecast(), fit.model.distribution
        quantile = law.ppf(0.01, fit.params[-law.num_params :])
        tomorrow.mean.iloc[-1] + np.sqrt(tomorrow.variance.iloc[-1]) * quantile


def volatility_rows() -> list[tuple[Any, ...]]:
    """Return the rows of the speed table that concern volatility, on S&P 500 returns."""
    without_mean = scivol.GJRGARCH(1, 1) + scivol.SkewT()
    fits = [
        lambda y: nu.AR(y, **GJR).fit().params,
        gjr_in_arch,
        lambda y: without_mean.fit(y.to_numpy()),
    ]
    windows = [RETURNS[window] for window in WINDOWS]
    short, short_in_arch, short_in_scivol = race(fits, windows)
    long, long_in_arch, long_in_scivol = race(fits, [RETURNS] * 5)
    ours, theirs = nu.AR(RETURNS, **GJR).fit(), gjr_in_arch(RETURNS)

    def simulate_in_arch(q: float) -> float:
        futures = theirs.forecast(horizon=10, method="simulation", simulations=120_000)
        return np.quantile(futures.simulations.values[-1].sum(axis=1), q)

    risks = [lambda q: ours.forecast(10, cumulative=True).quantile(q), simulate_in_arch]

    rolling = [lambda y: nu.backtest(y, **GJR), partial(refit_in_arch, gjr_in_arch)]
    peer, fastest = "arch, GJR with t", "scivol, GJR with skewed t, no mean"
    return [
        ("GJR with skewed NIG, last 1,000 returns", peer, *race(fits[:2], windows[-1:] * 5), 8),
        ("GJR, mean of eleven windows of 1,000", peer, short, short_in_arch, 8),
        (SAME_FITS, fastest, short, short_in_scivol, 2),
        ("GJR, all 5,030 returns", peer, long, long_in_arch, 5),
        (SAME_FITS, fastest, long, long_in_scivol, 1),
        ("Its ten-day 1% value at risk", "arch, 120,000 paths", *race(risks, [0.01]), 3),
        (
            "Its backtest, 200 daily refits",
            f"{peer}, warm starts",
            *race(rolling, [RETURNS.to_numpy()[-1200:]], 7),
            6,
        ),
    ]


def threshold_in_arch(y: Any, **options: Any) -> Any:
    """Return arch's fit of an AR(1) with threshold volatility and skewed t shocks."""
    model = arch_model(y, mean="ar", lags=1, o=1, power=1.0, dist="skewt")
    return model.fit(disp="off", **options)


def backtest_rows() -> list[tuple[Any, ...]]:
    """Return the rows on backtests of the threshold model."""

    def ten_days(y: Any) -> Any:
        test = nu.backtest(y, steps=10, refit_every=10, **THRESHOLD)
        return test.report(), test.at(0.025)

    def ten_days_in_arch(y: Any) -> None:
        params: Any = None
        for day in range(1000, len(y) - 9, 10):
            if day % 100 == 0:
                params = threshold_in_arch(y[day - 1000 : day], starting_values=params).params
            model = arch_model(y[day - 1000 : day], mean="ar", lags=1, o=1, power=1.0, dist="skewt")
            futures: Any = model.fix(params).forecast(
                horizon=10, method="simulation", simulations=PATHS_A_FORECAST
            )
            np.quantile(futures.simulations.values[-1].sum(axis=1), [0.01, 0.025])

    def four_fits_in_arch(y: Any) -> None:
        for day in range(1000, len(y), 1010):
            model = arch_model(y[: day + 1010], mean="ar", lags=1, o=1, power=1.0, dist="skewt")
            fit = model.fit(disp="off", first_obs=day - 1000, last_obs=day)
            ahead = fit.forecast(start=day - 1)
            ahead.mean + np.sqrt(ahead.variance) * model.distribution.ppf(0.01, fit.params[-2:])

    y, peer = RETURNS.to_numpy(), "arch, skewed t"
    daily = [partial(nu.backtest, **THRESHOLD), partial(refit_in_arch, threshold_in_arch)]
    four_fits = [partial(nu.backtest, refit_every=1010, **THRESHOLD), four_fits_in_arch]
    return [
        (
            "Its backtest, 200 daily refits",
            f"{peer}, warm starts",
            *race(daily, [y[-1200:]], 5),
            12,
        ),
        ("Its backtest, 4,030 days from four fits", peer, *race(four_fits, [y], 7), "none"),
        (
            "Its ten-day backtest, with a report and another level",
            f"{peer}, {PATHS_A_FORECAST:,} paths a forecast",
            *race([ten_days, ten_days_in_arch], [y[-3000:]], 3),
            20,
        ),
    ]


def text_rows() -> list[tuple[Any, ...]]:
    """Return the rows on a threshold fit whose dates are text."""
    forms = ("%Y-%m-%d", "%m/%d/%Y", "%d %b %Y")
    series = [RETURNS, *(RETURNS.set_axis(RETURNS.index.strftime(form)) for form in forms)]
    fits = [lambda _, y=y: nu.AR(y, **THRESHOLD).fit().params for y in series]
    real, *texts = race(fits, [None])
    return [
        (f"A fit with dates like `{y.index[-1]}`", "ours with real dates", text, real, 0.25)
        for y, text in zip(series[1:], texts, strict=True)
    ]


def release_rows() -> list[tuple[Any, ...]]:
    """Return the rows that have release 1.2 for a peer. Each round is a new process."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(
        ["git", "archive", "--format=zip", RELEASE_1_2, "nigutils"], cwd=root, capture_output=True
    )
    if archive.returncode:  # a copy without the history
        return []
    with tempfile.TemporaryDirectory() as earlier:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(earlier)
        script = [sys.executable, "-W", "ignore", "-c", AGAINST_A_RELEASE]
        rounds = [
            [subprocess.check_output(script, cwd=folder).split() for folder in (root, earlier)]
            for _ in range(5)
        ]
    targets = {
        "`import nigutils`": "none",
        "`monte_carlo` of Case 1, 200 paths": 2,
        "`diagnostics` of the threshold fit": 2,
        "Its ten-day risk, with uncertainty": "none",
    }
    seconds = np.array(rounds, float).min(axis=0).T
    return [
        (work, "release 1.2", *pair, target)
        for (work, target), pair in zip(targets.items(), seconds, strict=True)
    ]


def threshold_rows() -> list[tuple[Any, ...]]:
    """Return the rows on the threshold model, each a mean over the eleven windows."""
    rivals = [
        lambda pair: nu.AR(pair[0], **THRESHOLD).fit().params,
        lambda pair: nu.AR(pair[0], proxy=pair[1], **THRESHOLD).fit().params,
        lambda pair: threshold_in_arch(pair[0]),
    ]
    plain, with_range, peer = race(rivals, [(RETURNS[days], RANGES[days]) for days in WINDOWS])
    return [
        ("Threshold with skewed NIG, eleven windows", "arch, skewed t", plain, peer, 8),
        ("The same, with the day's range", "ours without it", with_range, plain, 0.75),
    ]


def case_1_rows(in_r: list[float]) -> list[tuple[Any, ...]]:
    """Return the rows on fits to the paths of Case 1, which are timed here and nowhere else."""
    fixed, em, peer = race(
        [ours(trend="n"), ours(trend="n", method="em"), lambda y: two_steps(y, fb=0, floc=0)], PATHS
    )
    free, free_peer = race([ours(skew=True), two_steps], PATHS)
    default = [lambda y: nu.AR(y, lags=2).fit().params]
    automatic, symmetric, gaussian = race([*default, ours(), lambda y: AutoReg(y, 2).fit()], PATHS)
    beside_r = [(SAME_FITS, IN_R, free, in_r[0], "none")] if in_r else []
    return [
        ("Case 1, `ml`, μ = β = 0", TWO_STEPS, fixed, peer, 8),
        ("Case 1, `em`, the paper's rule", TWO_STEPS, em, peer, 2),
        ("Case 1, `ml`, β = 0", "statsmodels `AutoReg` (Gaussian)", symmetric, gaussian, "none"),
        ('The same, with `volatility="auto"`', "ours without it", automatic, symmetric, 0.8),
        ("Case 1, `ml`, μ and β free", TWO_STEPS, free, free_peer, 15),
        *beside_r,
        ("Case 1, Student t", "arch, the same model", *race([ours(law="t"), student], PATHS), 5),
    ]


def speed_table(in_r: list[float]) -> list[str]:
    """Return a row for each piece of work and each peer."""
    q = (np.arange(1000) + 0.5) / 1000
    law: dict[str, float] = {"alpha": 1, "beta": 0.3, "delta": 2}
    frozen, x = nu.NIG(**law).to_scipy(), nu.NIG(**law).ppf(q)
    fit, long = nu.ARNIG(PATHS[0], lags=2).fit(), CASE_1.simulate(1200, rng=2)
    rolling = [
        lambda y: nu.backtest(y, lags=2, volatility=None),
        lambda y: [two_steps(y[t - 1000 : t], fb=0) for t in range(1000, y.size)],
    ]
    exact = [lambda fit: fit.forecast(10).quantile(0.01), simulated_quantile]
    short = nu.AR(nu.ARProcess([0.8], CASE_1.innovations).simulate(60, rng=1)).fit()
    samples = short.process.simulate(60, paths=200, rng=1)
    bootstrap = [
        lambda fit: fit.forecast(8, uncertainty=True).interval(level=0.9),
        lambda fit: [nu.AR(y).fit() for y in samples],
    ]
    rows: list[tuple[Any, ...]] = [
        *case_1_rows(in_r),
        (
            "`cdf`, 1,000 points, new law",
            "SciPy",
            *race([lambda x: nu.NIG(**law).cdf(x), frozen.cdf], [x]),
            100,
        ),
        (
            "`ppf`, 1,000 points, new law",
            "SciPy",
            *race([lambda q: nu.NIG(**law).ppf(q), frozen.ppf], [q], 2),
            500,
        ),
        ("Ten-step 1% quantile", "a million futures", *race(exact, [fit]), 20),
        ("Backtest, 200 daily refits", f"{TWO_STEPS}, fits only", *race(rolling, [long], 7), 10),
        (
            "Forecast from 60 values, with uncertainty",
            "its 200 refits alone",
            *race(bootstrap, [short]),
            0.67,
        ),
        *volatility_rows(),
        *threshold_rows(),
        *backtest_rows(),
        *text_rows(),
        *release_rows(),
    ]
    return [
        "| Work | Beside | Ours (ms) | Theirs (ms) | Times as fast | Target |",
        "|---|---|--:|--:|--:|--:|",
        *(
            f"| {work} | {rival} | {1e3 * a:,.2f} | {1e3 * b:,.2f} | "
            f"{b / a:,.{1 if b > a else 2}f} | {target} |"
            for work, rival, a, b, target in rows
        ),
    ]


def scaling_table() -> list[str]:
    """Return the time and memory of fits to a million values."""
    fit = nu.AR(RETURNS, **GJR).fit()
    repeated = [np.resize(x, 10**6) for x in (RETURNS, RANGES)]
    cases: list[tuple[str, Any, dict[str, Any], str]] = [
        ("Case 1, μ and β free", [CASE_1.simulate(10**6, rng=1)], {"lags": 2, "skew": True}, "500"),
        ("GJR with skewed NIG", [fit.simulate(10**4, paths=100, rng=1).ravel()], GJR, "1,000"),
        ("Threshold with the range", repeated, THRESHOLD, "1,000"),
    ]
    lines = ["| Fit of 10⁶ values | Seconds | Times that of 10⁵ | Peak MB | Target MB |"]
    lines.append("|---|--:|--:|--:|--:|")
    for name, y, options, target in cases:
        small, large = tenth_and_whole(partial(fit_first, y, options), 10**6)
        with tempfile.TemporaryDirectory() as folder:
            np.save(file := Path(folder, "y.npy"), y)
            peak = peak_memory(BIG_FIT, str(file), json.dumps(options))
        lines.append(f"| {name} | {large:.2f} | {large / small:.1f} | {peak} | {target} |")
    return lines


def peak_memory(script: str, *arguments: str) -> str:
    """Return the most megabytes that a whole process holds while it runs a script."""
    if sys.platform != "linux":
        return "not measured"
    script += 'print(next(x.split()[1] for x in open("/proc/self/status") if "VmHWM" in x))'
    kilobytes = subprocess.check_output([sys.executable, "-c", script, *arguments])
    return f"{int(kilobytes) * 1024 / 1e6:.0f}"


def long_work() -> list[str]:
    """Return sentences on a long seasonal fit, a long forecast and a long file."""
    fit = nu.AR([0.0, 1.0], trend="n").fix({"rho1": 0.99, "delta": 1, "alpha": 1})
    short, long = tenth_and_whole(lambda steps: fit.forecast(steps).interval(), 1000)
    days = pd.date_range("1990-01-01", "2019-12-31")
    daily = CASE_1.simulate(len(days), rng=1) + 5 * np.sin(2 * np.pi * days.day_of_year / 365.25)
    seasons: dict[str, Any] = {"lags": 3, "skew": True, "seasonal": 365.25, "harmonics": 3}
    (harmonic,) = race([lambda y: nu.AR(y, **seasons).fit()], [pd.Series(daily, days)])
    times = pd.date_range("2020-01-01", periods=10**6, freq="min", name="Date")
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "long.csv"))
        pd.Series(CASE_1.simulate(10**6, rng=1).round(4), times, name="Close").to_csv(file)
        script = subprocess.check_output([sys.executable, "-c", READ_RACE, file], text=True)
        reading, plain = map(float, script.split())
        peak = peak_memory(f"{WITHOUT_ARROW}nigutils.read_series(sys.argv[1])\n", file)
        (with_arrow,) = race([pd.read_csv], [file], 3)
    return [
        f"Thirty years of simulated days, with three lags and three harmonics, fit in "
        f"{1e3 * harmonic:.0f} ms (target: under a second).",
        "",
        f"A forecast of 1,000 steps takes {long:.1f} s: {long / short:.0f} times as long as one of "
        "100 (target: at most 20).",
        "",
        f"Reading a file of 10⁶ rows takes {reading:.1f} s: {reading / plain:.1f} times as long as "
        f"`pandas.read_csv` (target: at most 10), or {reading / with_arrow:.0f} with pyarrow. "
        f"The peak in megabytes is {peak} (target: under 500).",
    ]


def large_portfolio() -> str:
    """Return a sentence on simulated portfolios of 500 and 5,000 names."""
    own = np.random.default_rng(1).standard_normal((5000, 5000))
    prices = pd.DataFrame(np.exp((RETURNS.to_numpy()[-5000:, None] + own).cumsum(axis=0) / 100))
    prices = prices.set_axis(RETURNS.index[-5000:]).add_prefix("name ")
    for name in range(0, 5000, 10):  # a tenth list late, end early or have a hole
        first = [0, 4000, 2000][name % 3]
        prices.iloc[first : first + 1000, name] = np.nan
    tables = {count: prices.iloc[:, :count].copy() for count in (500, 5000)}

    def figures(count: int) -> Any:
        holding = nu.Portfolio(tables[count], dict.fromkeys(tables[count], 1000.0))
        return holding.risk(10), holding.contributions()

    small, large = tenth_and_whole(figures, 5000)
    with tempfile.TemporaryDirectory() as folder:
        tables[500].to_pickle(file := Path(folder, "prices.pickle"))
        peak = peak_memory(BIG_PORTFOLIO, str(file))
        tables[500].to_csv(file := Path(folder, "prices.csv"))
        (page,) = race([subprocess.check_call], [[sys.executable, "-c", BIG_PAGE, str(file)]], 2)
    return (
        "A portfolio of 500 names over 5,000 days, a tenth of them ragged, gives its ten-day risk "
        f"and its contributions in {small:.2f} s (target: under 2), with a peak of {peak} "
        f"megabytes (target: under 600). Ten times the names take {large / small:.1f} times as "
        f"long (target: about 10). From a file to the page takes {page:.0f} s (target: under 30)."
    )


def likelihood_table(in_r: list[float]) -> list[str]:
    """Return the mean log-likelihood that each package reaches on the paths of Case 1."""

    def scipy_llf(y: Any) -> float:
        resid, estimate = two_steps(y)
        return stats.norminvgauss.logpdf(resid, *estimate).sum()

    rivals = {
        "nigutils `ml`, μ and β free": lambda y: nu.ARNIG(y, lags=2, skew=True).fit().llf,
        "nigutils `ml`, β = 0": lambda y: nu.ARNIG(y, lags=2).fit().llf,
        f"{TWO_STEPS}, μ and β free": scipy_llf,
        "statsmodels `AutoReg` (Gaussian)": lambda y: AutoReg(y, 2).fit().llf,
        "nigutils, Student t": lambda y: nu.AR(y, lags=2, law="t").fit().llf,
        "arch, Student t": lambda y: student(y).loglikelihood,
    }
    means = {name: np.mean([rival(y) for y in PATHS]) for name, rival in rivals.items()}
    if in_r:
        means[f"{IN_R}, μ and β free"] = in_r[1]
    lines = ["| Estimator, on Case 1 | Mean log-likelihood |", "|---|--:|"]
    lines += [f"| {name} | {llf:.3f} |" for name, llf in means.items()]
    return lines if in_r else [*lines, "", "R with fBasics was not found, so it is not listed."]


def fit_in_r() -> list[float]:
    """Return the seconds per fit and the mean log-likelihood in R, if it has fBasics."""
    if not shutil.which("Rscript"):
        return []
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "residuals.txt")
        script.write_text(R_FIT)
        np.savetxt(data, [residuals(y, constant=True) for y in PATHS])
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
    return [] if done.returncode else [float(word) for word in done.stdout.split()[-2:]]


if __name__ == "__main__":
    if os.environ.get("OMP_NUM_THREADS") != "1":
        sys.exit("Set OMP_NUM_THREADS=1, as `make bench` does.")
    warnings.simplefilter("ignore", nu.FitWarning)  # some windows of real returns draw one
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    machine = f"{platform.system()} on {platform.machine()} with {os.cpu_count()} cores"
    method = f"Measured on {machine}, using one; Python {platform.python_version()}, {versions}."
    in_r = fit_in_r()
    report = "\n".join(
        [
            *speed_table(in_r),
            "",
            *scaling_table(),
            "",
            *long_work(),
            "",
            large_portfolio(),
            "",
            *likelihood_table(in_r),
            "",
            method,
            "",
        ]
    )
    Path(__file__).with_name("results.md").write_text(report, encoding="utf-8")
    print(report)
