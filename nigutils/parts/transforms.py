"""From a user's series to the one that is modelled, and back."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.checks import Array, label


class Transform(NamedTuple):
    """Take `per_log` times the logarithm, unless that is 0, and then perhaps differences."""

    per_log: int
    differenced: bool

    def check(self, y: pd.Series) -> None:
        """Refuse a series that has no logarithm, if it needs one."""
        if self.per_log and (bad := y.to_numpy() <= 0).any():
            raise ValueError(
                f"y is {y[bad].iloc[0]:g} at {label(y.index[bad][0])}, and a logarithm needs "
                "values above zero. Make it NaN if it stands for a missing value, or use "
                "transform='differences'."
            )

    def apply(self, y: Array) -> Array:
        """Return the series to be modelled. Differences begin at the second value."""
        if self.per_log:
            y = self.per_log * np.log(y)
        return np.diff(y) if self.differenced else y

    def start(self, last: float) -> float:
        """Return what the summed differences are added to, after a last value."""
        if not self.differenced:
            return 0.0
        return self.per_log * np.log(last) if self.per_log else last

    def undo(self, levels: Any) -> Any:
        """Return levels in the user's units."""
        with np.errstate(over="ignore"):
            return np.exp(levels / self.per_log) if self.per_log else levels


TRANSFORMS = {
    "levels": Transform(0, False),
    "logs": Transform(1, False),
    "differences": Transform(0, True),
    "log returns": Transform(100, True),
}
