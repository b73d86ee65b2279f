"""A model's options, checked once, and the parameters that they imply."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.checks import MAX_LAGS, Array, as_count, as_number, check_choice, check_size
from nigutils.laws import FAMILIES, Family, Law
from nigutils.parts.transforms import TRANSFORMS, Transform
from nigutils.parts.variance import EQUATIONS, Variance

_NO_OPTIONS = ("regressors", "has_proxy", "choice", "skew_is_open")
RESERVED = re.compile(r"rho\d+|mu|beta|delta|alpha|llf")


class Params(NamedTuple):
    """A model's parameters, by their part in it. `Spec.params` builds them."""

    coefficients: Array  # of the model's lags, and then the slopes
    rho: Array  # of every lag up to the order; 0 for one that is left out
    slopes: Array  # of the regressors, the trend and the seasons
    const: float  # 0 at constant variance, where the law's mu is the intercept
    variance: Variance
    law: Law
    named: dict[str, float]  # the free ones, as users see them


@dataclass(frozen=True, kw_only=True)
class Spec:
    """The options of a model, with what the user's other series add to it."""

    lags: int | tuple[int, ...] = 1
    law: str = "nig"
    skew: bool = False
    volatility: str | None = None
    trend: str = "c"
    seasonal: float | None = None
    harmonics: int | None = None
    transform: str = "levels"
    calendar: str | None = None
    # These come from the data, and are no options.
    regressors: tuple[str, ...] = ()
    has_proxy: bool = False
    # With volatility="auto" the choice is "open" until the data make it "made". Until then the
    # other fields describe constant variance.
    choice: str | None = None
    skew_is_open: bool = False

    def __post_init__(self) -> None:
        check_choice(self.law, "law", list(FAMILIES))
        check_choice(self.volatility, "volatility", ["auto", *EQUATIONS])
        check_choice(self.trend, "trend", ("c", "n", "ct"))
        check_choice(self.transform, "transform", list(TRANSFORMS))
        check_choice(self.calendar, "calendar", (None, "regular", "market", "rows"))
        check_choice(self.skew, "skew", (False, True))
        object.__setattr__(self, "skew", bool(self.skew))
        object.__setattr__(self, "lags", _checked_lags(self.lags))
        seasonal, harmonics = _checked_cycle(self.seasonal, self.harmonics)
        object.__setattr__(self, "seasonal", seasonal)
        object.__setattr__(self, "harmonics", harmonics)
        if self.skew and not self.family.skew_names:
            raise ValueError(f"skew=True needs law='nig'. With law={self.law!r}, use skew=False.")
        if self.has_proxy and not (self.volatility or self.is_open):
            raise ValueError("proxy needs a variance equation. Add volatility='tgarch'.")
        for name in self.regressors:
            if RESERVED.fullmatch(name) or self.names.count(name) > 1:
                raise ValueError(f"The exog column {name!r} has a parameter's name. Rename it.")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Spec":
        """Return the record of a caller's options, or name the one that is unknown."""
        if unknown := [name for name in options if name not in OPTIONS]:
            raise TypeError(f"{unknown[0]!r} is no option. The model's are {OPTIONS}.")
        given = dict(options)
        if isinstance(given.get("volatility"), str) and given["volatility"] == "auto":
            given |= {
                "volatility": None,
                "choice": "open",
                "skew_is_open": given.get("skew") is None,
            }
        if given.get("skew") is None:
            given["skew"] = False
        return cls(**given)

    @property
    def is_open(self) -> bool:
        """Whether the variance equation is yet to be chosen."""
        return self.choice == "open"

    @property
    def can_move(self) -> bool:
        """Whether no regressor bears the name of a parameter of the threshold model."""
        if not self.regressors:
            return True
        bare = replace(self, regressors=()).settled(moving=True)
        return set(self.regressors).isdisjoint(bare.names)

    def settled(self, *, moving: bool) -> "Spec":
        """Return the record with the threshold model or, if not `moving`, constant variance."""
        skew = self.skew or (moving and self.skew_is_open and bool(self.family.skew_names))
        volatility = "tgarch" if moving else None
        return replace(self, volatility=volatility, skew=skew, choice="made", skew_is_open=False)

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that give a model with these options."""
        options = {name: getattr(self, name) for name in OPTIONS}
        if self.is_open:
            options |= {"volatility": "auto", "skew": None if self.skew_is_open else self.skew}
        return options | {"lags": list(self.lags)} if isinstance(self.lags, tuple) else options

    @property
    def each_lag(self) -> Sequence[int]:
        """The lags that have a coefficient, in rising order."""
        return self.lags if isinstance(self.lags, tuple) else range(1, self.lags + 1)

    @property
    def order(self) -> int:
        """The longest lag."""
        return self.lags[-1] if isinstance(self.lags, tuple) else self.lags

    @property
    def family(self) -> Family:
        """The family of the shocks' law."""
        return FAMILIES[self.law]

    @cached_property
    def variance(self) -> Variance:
        """The variance equation, whose values are yet to be given."""
        equation = EQUATIONS[self.volatility]
        return equation.with_proxy() if self.has_proxy and self.volatility else equation

    @property
    def transformation(self) -> Transform:
        """The way from the user's series to the modelled one."""
        return TRANSFORMS[self.transform]

    @property
    def has_dummies(self) -> bool:
        """Whether each season has a level of its own."""
        return self.seasonal is not None and self.harmonics is None

    @cached_property
    def term_names(self) -> list[str]:
        """The names of the trend, and of the seasons' dummies or waves."""
        return list(self._terms_at(np.empty(0), np.empty(0)))

    def terms(self, times: Array, into_cycle: Array) -> Array:
        """Return a column for each of those, from each step's time and its place in the cycle."""
        if not self.term_names:
            return np.empty((times.size, 0))
        check_size(times.size * len(self.term_names), "seasonal * len(y)")
        return np.array(list(self._terms_at(times, into_cycle).values()), float).T

    @cached_property
    def coefficient_names(self) -> list[str]:
        """The names of the coefficients of the lags, regressors, trend and seasons."""
        return [*(f"rho{lag}" for lag in self.each_lag), *self.regressors, *self.term_names]

    @property
    def intercept(self) -> str | None:
        """The name of the intercept, if there is one."""
        if self.trend == "n":
            return None
        return "const" if self.volatility else "mu"

    @cached_property
    def law_names(self) -> list[str]:
        """The names of the law's free parameters."""
        fixed = set() if self.skew else set(self.family.skew_names)
        if self.trend == "n":
            fixed.add("mu")
        names = self.family.shape_names if self.volatility else self.family.names
        return [name for name in names if name not in fixed]

    @property
    def positive_names(self) -> list[str]:
        """The names of the parameters that must exceed 0."""
        of_law = [name for name in self.law_names if name not in ("mu", *self.family.skew_names)]
        return ["omega", *of_law] if self.volatility else of_law

    @cached_property
    def names(self) -> list[str]:
        """The names of all free parameters, in the order that users see."""
        const = ["const"] if self.intercept == "const" else []
        return [*self.coefficient_names, *const, *self.variance.names, *self.law_names]

    def varied(self, **options: Any) -> "Spec":
        """Return a rival's record. Its regressors are numbered, since their names may clash."""
        numbered = tuple(f"x{j}" for j in range(len(self.regressors)))
        return replace(self, regressors=numbered, **options)

    def check_method(self, method: Any, argument: str = "method") -> None:
        """Refuse an estimator that does not serve this model."""
        methods = ("ml",) if self.volatility else self.family.methods
        model = f"law={self.law!r} and volatility={self.volatility!r}"
        check_choice(method, f"With {model}, {argument}", methods)

    def params(self, values: Mapping[str, Any]) -> Params:
        """Return the parts that a value for each name makes up."""
        named = {name: float(values[name]) for name in self.names}
        coefficients = np.array([named[name] for name in self.coefficient_names])
        rho, slopes = coefficients[: len(self.each_lag)], coefficients[len(self.each_lag) :]
        if rho.size < self.order:
            rho = np.bincount(self.each_lag, rho)[1:]
        const = named["const"] if self.intercept == "const" else 0.0
        variance = self.variance.with_values(named)
        make_law = self.family.standard if self.volatility else self.family.law
        law = make_law(**{name: named[name] for name in self.law_names})
        return Params(coefficients, rho, slopes, const, variance, law, named)

    def read(self, values: Any, argument: str) -> Params:
        """Return the parameters that a user gave, or say what is wrong with them."""
        if not isinstance(values, Mapping | pd.Series):
            raise TypeError(f"{argument} must be a dict or Series with the keys {self.names}.")
        missing = [name for name in self.names if name not in values]
        unknown = [name for name in dict(values) if name not in self.names]
        if missing or unknown:
            fault = f"lacks {missing}" if missing else f"also has {unknown}"
            raise ValueError(
                f"{argument} must have the keys {self.names}, but {fault}. "
                "Check the model's options and exog."
            )
        return self.params({name: as_number(values[name], name) for name in self.names})

    def _terms_at(self, times: Array, into_cycle: Array) -> dict[str, Any]:
        """Return the trend, and each season's dummy or each harmonic's waves, by name."""
        terms = {"trend": times} if self.trend == "ct" else {}
        if self.seasonal is None:
            return terms
        if self.harmonics is None:
            first = 2 if self.intercept else 1  # an intercept stands for the first season
            nearest = np.floor(into_cycle + 0.5 + 1e-6) % self.seasonal
            for season in range(first, int(self.seasonal) + 1):
                terms[f"season{season}"] = nearest == season - 1
            return terms
        for k in range(1, self.harmonics + 1):
            angle = 2 * np.pi * k * into_cycle / self.seasonal
            terms[f"cos{k}"] = np.cos(angle)
            if 2 * k != self.seasonal:  # a sine that turns every two rows is 0 in each
                terms[f"sin{k}"] = np.sin(angle)
        return terms


def _checked_lags(lags: Any) -> int | tuple[int, ...]:
    if isinstance(lags, str) or not np.iterable(lags):
        return as_count(lags, "lags", most=MAX_LAGS)
    listed = sorted(as_count(lag, "Each of lags", least=1, most=MAX_LAGS) for lag in lags)
    if len(set(listed)) < len(listed):
        raise ValueError(f"lags={listed} repeats a lag. Give each once.")
    return tuple(listed) or 0


def _checked_cycle(seasonal: Any, harmonics: Any) -> tuple[float | None, int | None]:
    if harmonics is None:
        if isinstance(seasonal, float) and not seasonal.is_integer():
            raise TypeError(f"seasonal={seasonal} must be a whole number, or add harmonics=3.")
        if seasonal is not None:
            seasonal = as_count(seasonal, "seasonal", least=2, most=MAX_LAGS)
        return seasonal, None
    if seasonal is None:
        raise ValueError("harmonics needs seasonal, the steps in a cycle, such as 365.25 for days.")
    period = as_number(seasonal, "seasonal")
    count = as_count(harmonics, "harmonics", least=1, most=MAX_LAGS // 2)
    if 2 * count > period:
        raise ValueError(
            f"harmonics={count} needs a cycle of at least {2 * count} steps, not {seasonal}. "
            "Use fewer harmonics."
        )
    return int(period) if period.is_integer() else period, count


#: The one list of a model's options. The studies and saved fits take it from here.
OPTIONS = [field.name for field in fields(Spec) if field.name not in _NO_OPTIONS]
