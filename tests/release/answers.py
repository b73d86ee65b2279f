"""The figures of a fit that are compared with those recorded from release 1.2."""

import numpy as np
from numpy.testing import assert_allclose


def answers(fit, ahead=None):
    """Return figures that rest on no simulation. `ahead` holds any regressors' future."""
    forecast = fit.forecast(8 if ahead is None else len(ahead), exog=ahead)
    first_step = fit.forecast(exog=None if ahead is None else ahead[:1])
    return {
        "params": fit.params.tolist(),
        "llf": fit.llf,
        "nobs": fit.nobs,
        "first quantiles": first_step.quantile([0.01, 0.5, 0.95]).loc[1].tolist(),
        "finite means": forecast.mean[np.isfinite(forecast.mean)].tolist(),
        "volatility": forecast.volatility.tolist(),
    }


def assert_answers(found, recorded, *, rtol, atol=0.0):
    assert found["nobs"] == recorded["nobs"]
    for name, figures in found.items():
        assert_allclose(figures, recorded[name], rtol=rtol, atol=atol, err_msg=name)
