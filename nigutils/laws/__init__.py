"""The laws of the shocks, with one record for each value of the option `law`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from nigutils.laws.base import Law
from nigutils.laws.inversion import WeightedSum
from nigutils.laws.nig import NIG, standard_nig
from nigutils.laws.symmetric import Normal, StudentT, normal_sum, standard_student

__all__ = ["FAMILIES", "Family", "Law"]


class Family(NamedTuple):
    """A family of laws, as a model sees it. `estimate/kernels/` has the file that fits it."""

    label: str
    law: type[Law]
    names: dict[str, int]  # its parameters as a fit lists them, each with its power of the unit
    standard: Callable[..., Law]  # gives the member of mean 0 and variance 1
    shape_names: tuple[str, ...]  # that member's parameters
    methods: tuple[str, ...]  # that can fit it at constant variance
    skew_names: tuple[str, ...] = ()  # of both kinds; they are 0 unless skew=True
    weighted_sum: Callable[..., Any] | None = None  # the law of a sum of draws, if it is known

    @property
    def has_heavy_tails(self) -> bool:
        """Whether it is any family but the normal."""
        return self.law is not Normal


FAMILIES = {
    "nig": Family(
        label="NIG",
        law=NIG,
        names={"mu": 1, "beta": -1, "delta": 1, "alpha": -1},
        standard=standard_nig,
        shape_names=("zeta", "asymmetry"),
        methods=("ml", "em", "yw", "cls"),
        skew_names=("beta", "asymmetry"),
        weighted_sum=WeightedSum,
    ),
    "t": Family(
        label="t",
        law=StudentT,
        names={"mu": 1, "scale": 1, "dof": 0},
        standard=standard_student,
        shape_names=("dof",),
        methods=("ml", "em"),
    ),
    "normal": Family(
        label="normal",
        law=Normal,
        names={"mu": 1, "scale": 1},
        standard=Normal,
        shape_names=(),
        methods=("ml",),
        weighted_sum=normal_sum,
    ),
}
