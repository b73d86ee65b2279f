"""GARCH written the plain way, on SciPy's densities, as independent truth for the tests."""

import warnings

import numpy as np
from scipy import signal, stats

import nigutils as nu
from nigutils.estimate import likelihood_of


def standard(p):
    """The SciPy law of mean 0 and variance 1 that some parameters name."""
    if "dof" in p:
        return stats.t, (p["dof"], 0, np.sqrt(1 - 2 / p["dof"]))
    if "zeta" not in p:
        return stats.norm, ()
    skew = p.get("asymmetry", 0)
    a = p["zeta"] / np.sqrt(1 - skew**2)
    gamma = p["zeta"]
    mean, std = a * skew / gamma, a / gamma**1.5
    return stats.norminvgauss, (a, a * skew, -mean / std, 1 / std)


def next_variance(p, e, h):
    return p["omega"] + (p["arch"] + p.get("leverage", 0) * (e < 0)) * e**2 + p["garch"] * h


def simulate(p, n, rng, burn=300):
    law, arguments = standard(p)
    h, y = p["omega"], [0.0]
    for z in law.rvs(*arguments, size=n + burn, random_state=rng):
        e = np.sqrt(h) * z
        y.append(p.get("const", 0) + p.get("rho1", 0) * y[-1] + e)
        h = next_variance(p, e, h)
    return np.array(y[-n:])


def log_likelihood(p, y):
    """Of an AR(1) without gaps."""
    e = y[1:] - p["const"] - p["rho1"] * y[:-1]
    first = p["omega"] + (p["arch"] + p.get("leverage", 0) / 2 + p["garch"]) * np.mean(e**2)
    h = signal.lfilter([1], [1, -p["garch"]], np.r_[first, next_variance(p, e[:-1], 0)])
    law, arguments = standard(p)
    with np.errstate(all="ignore"):
        logs = law.logpdf(e / np.sqrt(h), *arguments) - np.log(h) / 2
    return np.nan_to_num(logs, nan=-1e3, neginf=-1e3).sum()


def fit_with_warnings(y, method="ml", **options):
    """Return a fit, at constant variance unless an equation is named, and its warnings by kind."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", nu.FitWarning)
        fit = nu.AR(y, **{"volatility": None} | options).fit(method=method)
    return fit, {warning.message.kind: str(warning.message) for warning in caught}


def likelihood_in(model):
    return likelihood_of(model._data.spec, model._data.rows)
