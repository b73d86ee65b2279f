import io
import re
import subprocess
import sys
import tracemalloc

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal
from pytest import approx

import nigutils as nu
from nigutils.progress import progress_bar
from tools.notebooks import ROOT


def test_one_bad_series_loses_no_other(case1):
    good = case1.simulate(500, rng=1)
    table = nu.fit_many([good, np.ones(500), ["a", "b"], good[:3], good[::-1]], lags=2)
    assert table["converged"].tolist() == [True, False, False, False, True]
    for note, cause in zip(table["note"][1:4], ["constant", "text", "too few"], strict=True):
        assert cause in note
    assert table.iloc[0, :5].tolist() == approx(nu.ARNIG(good, lags=2).fit().params.tolist())


def test_a_frame_is_fitted_by_column(case1):
    frame = pd.DataFrame(case1.simulate(500, paths=2, rng=1).T, columns=["a", "b"])
    assert nu.fit_many(frame).index.tolist() == ["a", "b"]


def test_results_do_not_depend_on_the_workers(case1):
    paths = case1.simulate(600, paths=30, rng=2)

    def run(n_jobs):
        study = nu.monte_carlo(case1, paths=30, methods=("cls", "ml"), rng=1, n_jobs=n_jobs)
        return study, nu.fit_many(paths, lags=2, n_jobs=n_jobs)

    alone, local = run(1), run(2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            remote = run(-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    for other in (local, remote):
        for ours, theirs in zip(alone, other, strict=True):
            assert_frame_equal(ours, theirs, check_exact=True)


def test_a_short_study_begins_a_long_one(skewed):
    short, long = (nu.monte_carlo(skewed, paths=k, methods="ml", rng=1) for k in (2, 5))
    assert_frame_equal(short, long[: len(short)])
    assert list(short) == ["path", "method", "parameter", "estimate", "truth", "converged", "note"]
    assert short["truth"][:6].tolist() == [0.5, -0.2, -0.3, 0.6, 1, 1.5]


def test_doubtful_fits_are_counted(case1):
    with pytest.warns(nu.FitWarning, match="4 of 4 fits"):
        nu.monte_carlo(case1, n=20, paths=4, methods=["ml"], rng=1)


def test_memory_does_not_grow_with_paths(case1):
    def peak(paths):
        tracemalloc.start()
        nu.monte_carlo(case1, n=20_000, paths=paths, methods=["ml"], rng=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5) + 1e6 > peak(60)  # holding the paths would take 9 MB more


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 10**6, "paths": 10**6}, "limit"),
        ({"n": 5}, "too few"),
        ({"methods": ["ols"]}, "methods"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_studies_fail_at_once(case1, options, cause):
    with pytest.raises(ValueError, match=cause):
        nu.monte_carlo(case1, **options)


def test_progress_shows_only_to_people(monkeypatch):
    monkeypatch.delenv("NIGUTILS_PROGRESS")
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    assert progress_bar([1], "fit").disable
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert not progress_bar([1], "fit").disable


@pytest.mark.parametrize(
    ("y", "phrase"),
    [
        (nu.NIG(alpha=1, delta=1).rvs(301, rng=1).cumsum(), "stationary"),
        (np.random.default_rng(1).uniform(size=301), "Gaussian boundary"),
        (nu.ARProcess([0.7], nu.NIG(alpha=1, delta=0.3)).simulate(26, rng=1), "only 24 rows"),
    ],
)
def test_every_caller_reports_the_doubts_of_fit(y, phrase):
    past = y[:-1]
    with pytest.warns(nu.FitWarning) as caught:
        nu.ARNIG(past).fit()
    each = [str(warning.message) for warning in caught]
    said = " ".join(each)
    assert phrase in said
    assert nu.fit_many([past])["note"][0] == said
    with pytest.warns(nu.FitWarning):
        assert nu.backtest(y, window=len(past)).notes.tolist() == [said]
    with pytest.warns(nu.FitWarning) as caught:
        lags = nu.select_order(past, max_lags=1).lags
    assert [str(warning.message) for warning in caught] == [f"At order {lags}: {x}" for x in each]


def test_an_unknown_option_is_named(case1):
    with pytest.raises(TypeError, match="'lag' is no option.*'lags'"):
        nu.fit_many(case1.simulate(100, paths=2, rng=1), lag=2)


def test_the_dask_example_runs_as_a_script(tmp_path):
    page = (ROOT / "chapters" / "speed.md").read_text("utf-8")
    script = tmp_path / "example.py"
    script.write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    printed = subprocess.check_output([sys.executable, script], text=True, timeout=300)
    assert float(re.search(r"rho1 +(\S+)", printed)[1]) == approx(0.5, abs=0.01)
