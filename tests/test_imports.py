"""What is slow to import must wait until a call needs it."""

import subprocess
import sys

FIRST_FIT = """
import sys
import nigutils as nu
y = nu.NIG(alpha=1, delta=1).rvs(500, rng=1)
nu.AR(y, volatility="tgarch").fit().summary()
print(*sys.modules)
"""


def test_a_first_fit_needs_none_of_the_slow_modules():
    loaded = subprocess.check_output([sys.executable, "-c", FIRST_FIT], text=True).split()
    assert "nigutils.model" in loaded
    assert not {"scipy.stats", "scipy.signal", "statsmodels", "joblib", "matplotlib"} & set(loaded)
