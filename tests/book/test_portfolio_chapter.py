"""Chapter 18's margin for the asymmetry of tail dependence, where the truth is known."""

import numpy as np
from scipy import stats

from tests.book.definitions import functions_of


def test_the_margin_covers_a_true_asymmetry_of_zero():
    chapter = functions_of("18-portfolios", np=np, stats=stats)
    rng, days, tails = np.random.default_rng(0), 3000, [0.01, 0.05, 0.2]
    correlation = 0.4 + 0.6 * np.eye(3)
    covered = []
    for _ in range(100):
        normal = rng.multivariate_normal(np.zeros(3), correlation, days)
        symmetric = np.sqrt(rng.wald(1, 1.8, (days, 1))) * normal
        margin = chapter["margin"](symmetric, tails, rng, resamples=30)
        covered.append(abs(chapter["asymmetry"](symmetric, tails)) <= margin)
    # Three binomial standard errors below 95%, which half of the margin would miss by far.
    assert (np.mean(covered, axis=0) > 0.885).all()
