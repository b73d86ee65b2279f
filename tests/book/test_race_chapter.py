"""Chapter 16's comparisons keep their error rates where the answer is known."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS, StationaryBootstrap
from scipy import signal, stats

import nigutils as nu
from tests.book.definitions import functions_of

Q, SHOCKS = 0.025, stats.t(5)


@pytest.fixture(scope="module")
def race():
    """Return the chapter's own functions for pooling losses."""
    imports = {"np": np, "pd": pd, "StationaryBootstrap": StationaryBootstrap}
    return functions_of("16-fair-race", BASELINE="a", rng=np.random.default_rng(1), **imports)


def equally_good(rng, days, names="ab"):
    """Return tables of forecasts whose errors about a moving volatility persist, and are alike."""

    def wandering(memory, spread):
        steps = spread * np.sqrt(1 - memory**2) * rng.standard_normal(days + 200)
        return np.exp(signal.lfilter([1], [1, -memory], steps)[200:])

    sigma = wandering(0.98, 0.4)
    realised, limit = sigma * SHOCKS.rvs(days, random_state=rng), sigma * SHOCKS.ppf(Q)
    tables = {}
    for name in names:
        risk = limit * wandering(0.9, 0.15)
        tables[name] = pd.DataFrame(
            {"value_at_risk": risk, "expected_shortfall": 1.4 * risk, "realised": realised}
        )
    return tables


def test_the_diebold_mariano_test_has_its_size():
    rng = np.random.default_rng(1)
    boards = [nu.compare_backtests(equally_good(rng, 2000), baseline="a", q=Q) for _ in range(400)]
    assert 0.02 < np.mean([board.loc["b", "dm_pvalue"] < 0.05 for board in boards]) < 0.09


def test_the_interval_covers_with_as_few_outcomes_as_the_ten_day_race_has(race):
    rng, covered = np.random.default_rng(2), []
    for _ in range(200):
        losses = race["pool"]({("simulated", "lower", Q): equally_good(rng, 400)})
        _, low, high = race["difference"](losses, "b", block=6, reps=200)
        covered.append(low < 0 < high)
    assert 0.87 < np.mean(covered) < 0.99


def test_the_model_confidence_set_keeps_a_best_model(race):
    rng, kept = np.random.default_rng(3), []
    for _ in range(100):
        losses = race["pool"]({("simulated", "lower", Q): equally_good(rng, 2000, "abcd")})
        confidence_set = MCS(losses, size=0.1, reps=200, block_size=20, seed=rng)
        confidence_set.compute()
        kept.append("a" in confidence_set.included)
    assert np.mean(kept) > 0.87
