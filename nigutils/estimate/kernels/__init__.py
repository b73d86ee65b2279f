"""Each law's part in estimation, in a file named as the option `law` names it.

A law's file holds
- its *kernel*: the log density f at location 0 and scale 1, with two derivatives. Location,
  scale and volatility follow from that by the chain rule, in the same way for every law;
- `AtConstantVariance`, which completes `ConstantVariance`;
- `Standardised`, the law of z under a moving variance. The normal's is the base of the others.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from nigutils.checks import Array
from nigutils.parts.spec import Spec


class Terms(NamedTuple):
    """A kernel's answer for n values x and m shape coordinates s: f's sum and derivatives."""

    total: float
    x: Array  # (n,)
    xx: Array  # (n,)
    s: Array  # (m, n)
    xs: Array  # (m, n)
    ss: Array  # (m, m), summed over the values


class Stretch(NamedTuple):
    """The u and c that make a standardised z the kernel's x = z exp(u) + c.

    Each list holds a derivative in each shape coordinate; there must be no mixed ones.
    """

    u: float
    du: list[float]
    d2u: list[float]
    c: float
    dc: list[float]
    d2c: list[float]


def of(spec: Spec) -> ModuleType:
    """Return the file of a model's law."""
    return import_module(f"{__name__}.{spec.law}")
