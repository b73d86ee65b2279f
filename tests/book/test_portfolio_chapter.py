"""Chapter 18's margin for the asymmetry of tail dependence, where the truth is known."""

import ast

import numpy as np
import scipy

from tools import notebooks


def functions_of(name):
    """Return the functions that a chapter defines, without running the rest of it."""
    namespace = {"np": np, "stats": scipy.stats}
    for cell in notebooks.code_cells(notebooks.read(notebooks.chapter(name))):
        tree = ast.parse(cell.source)
        tree.body = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        exec(compile(tree, name, "exec"), namespace)
    return namespace


def test_the_margin_covers_a_true_asymmetry_of_zero():
    chapter = functions_of("18-portfolios")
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
