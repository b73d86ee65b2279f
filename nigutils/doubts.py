"""Every reason to doubt a result. Both the warnings and the reference's list come from here."""

import inspect
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any


class FitWarning(UserWarning):
    """A result was computed, but there is a stated reason to doubt it."""


class Reason(Enum):
    """A kind of doubt: when it arises, what it means, and what to do. Braces hold facts."""

    def __init__(self, when: str, meaning: str, remedy: str) -> None:
        self.when, self.meaning, self.remedy = when, meaning, remedy

    # The law
    GAUSSIAN_BOUNDARY = (
        "δγ > 100",
        "The maximum lies at or near the Gaussian boundary (delta * gamma is over 100): the "
        "residuals' tails are no heavier than a normal law's. Only the law's mean and variance "
        "are well determined, so its shape has no standard errors.",
        "A Gaussian AR will do.",
    )
    CAUCHY_BOUNDARY = (
        "αδ < 0.1, and the fit beats the Cauchy law by under 5 in log-likelihood",
        "The maximum lies at or near the Cauchy boundary (alpha is nearly 0): the tails are so "
        "heavy that the fitted mean and variance say little, and the law's shape has no "
        "standard errors.",
        "Check the largest residuals for errors in the data.",
    )
    ONE_SIDED_BOUNDARY = (
        "β/α exceeds 0.9998 in size",
        "The maximum lies at or near the one-sided, inverse Gaussian boundary (|beta| is nearly "
        "alpha): one tail is all but cut off, and the law's shape has no standard errors.",
        "Try a transformation such as logarithms, or skew=False.",
    )
    NORMAL_LIMIT = (
        "The t has over 100 degrees of freedom",
        "The maximum lies at or near the t's Gaussian boundary, its normal limit: the residuals' "
        "tails are no heavier than a normal law's, so dof has no standard error.",
        "Use law='normal'.",
    )
    NO_MEAN = (
        "The t has at most 1 degree of freedom",
        "The law has too few degrees of freedom for a mean or a variance, so means are NaN and "
        "shortfalls are infinite.",
        "Use quantiles, and check the largest residuals for errors in the data.",
    )
    NO_VARIANCE = (
        "The t has at most 2 degrees of freedom",
        "The law has too few degrees of freedom for a variance, so standard deviations are "
        "infinite and shortfalls are poorly known.",
        "Use quantiles, and check the largest residuals for errors in the data.",
    )

    # Volatility
    NO_CLUSTERING = (
        "With volatility, the log-likelihood is under 3 above that of constant variance",
        "There is no clear sign that volatility clusters, so the variance equation is poorly "
        "determined and has no standard errors.",
        "Use volatility=None.",
    )
    PERSISTENCE_AT_ONE = (
        "arch + leverage/2 + garch is 1 or, in the threshold model, garch is",
        "The persistence is at its boundary, the most that a fit allows, so the variance has no "
        "long-run level to rely on, and the standard errors take that as fixed.",
        "Trust only short forecasts. A lasting change of variance can cause this: look for one "
        "with variance_break.",
    )
    EXPLOSIVE_VARIANCE = (
        "The persistence that forecasts use or, in the threshold model, its mean square reaches 1",
        "Under the fitted law the expected variance is multiplied by {growth} at each step, so it "
        "grows without limit.",
        "Trust only short forecasts. A longer series may mend it. So may 'tgarch', if the model "
        "has 'garch' or 'gjr'.",
    )
    OMEGA_AT_ZERO = (
        "omega is at its floor, 10⁻⁹ of a typical value, and no proxy takes its place",
        "omega is at its boundary of 0, so the variance has no level to return to, and is forecast "
        "to die away or to grow.",
        "Trust only short forecasts, and look for a spell in which the series stands still or "
        "its variance falls steadily.",
    )
    TAILS_TOO_HEAVY_FOR_A_VARIANCE = (
        "With volatility, the NIG's αδ < 0.05 or the t's dof < 2.1",
        "The maximum lies near a boundary where the tails are so heavy that a variance says "
        "little, so neither does the fitted volatility.",
        "Check the largest residuals for errors in the data.",
    )

    # The search and its estimates
    NOT_CONVERGED = (
        "The stopping rule was not met",
        "The fit did not converge in {count} iterations.",
        "Raise max_iter, try another start, or use method='ml' in place of EM.",
    )
    EM_STOPPED_SHORT = (
        "The maximum is over 0.5 higher; checked after a given start or an unusual shape",
        "EM met its stopping rule {gap} below the maximum log-likelihood.",
        "Use method='ml', or a smaller tol.",
    )
    NOT_STATIONARY = (
        "A root lies on or inside the unit circle",
        "The estimate of rho is not stationary, so the process has no long-run mean or variance.",
        "Model the differences or log returns instead.",
    )
    NEAR_A_UNIT_ROOT = (
        "Σρ ≥ 0.8, and a Dickey–Fuller coefficient test at about 5% does not reject",
        "The estimate of rho is too near a unit root to be told from a non-stationary random walk.",
        "Do not rely on its long-run mean or its confidence interval; consider differences or "
        "log returns.",
    )
    HIGH_LEVERAGE = (
        "With robust errors, a regressor varies in under ten rows, or a row's leverage exceeds 0.3",
        "A coefficient rests on very few rows, as that of a short dummy does, so its robust "
        "standard error is too small.",
        "Use cov_type='classic'.",
    )
    NO_STANDARD_ERRORS = (
        "Standard errors are asked for, and the likelihood curves upwards in some direction",
        "There are no standard errors, as the estimate is not at a peak of the likelihood.",
        "Refit with method='ml' and its default limits.",
    )

    # The values
    FEW_ROWS = (
        "The fit has under 30 rows, or 250 with volatility",
        "With only {count} rows, too few to measure {what}, the estimates and their standard "
        "errors are unreliable.",
        "Use a longer series.",
    )
    WILD_VALUE = (
        "A residual is over ten times as far out as the most extreme 1% begin",
        "The residual at {where} is {times} times as large as the other extreme ones, and it "
        "distorts the fitted tails.",
        "Check that value. If it is an error, such as a slipped decimal, mend it or make it NaN.",
    )
    WILD_PROXY = (
        "A proxy's value is over ten times as large as the largest 0.5% begin",
        "The proxy at {where} is {times} times as large as its other large values, and it inflates "
        "the volatility that follows.",
        "Check that value, or that day's High and Low. If it is an error, mend it or make it NaN.",
    )
    MANY_TIES = (
        "Over a quarter of the values, or of the changes, are equal",
        "The series has so many ties that no continuous law fits it well, and the likelihood "
        "may have a higher, narrower peak on the tied values.",
        "Drop the days without trading, or use longer time steps.",
    )
    RUN_OF_TIES = (
        "With volatility, ten or more values in a row are equal",
        "The series stands still for {count} values in a row, which the variance equation takes "
        "for extreme calm.",
        "If these are days without trading, drop them or make them NaN.",
    )
    REGRESSOR_WANDERS = (
        "The series is differenced, and a regressor is like a random walk",
        "The regressor {name} wanders like a level, but it is set against the {transform} of y: "
        "regressors are not transformed.",
        "If it should explain the level of y, transform it too, as with exog.diff().",
    )
    BREAK_MISPLACED = (
        "In variance_break, a split over 5% of the series away is far likelier",
        "The lines fit best with a break after {found} values, but the likelihood of two "
        "variances clearly prefers {likeliest}.",
        "Look at the series. The lines misplace an early rise in variance, and several breaks.",
    )

    # A fit on new data
    SHORT_HISTORY = (
        "After apply or restore, over 1% of the weight in the last variance is on the first",
        "The variance equation needs about {needed} values to forget its start, and has {count}, "
        "so the volatility and every risk from it may be far out.",
        "Pass a longer series that ends on the same day.",
    )
    OTHER_UNITS = (
        "After apply or restore, the residuals' spread is over 7 times too large or too small",
        "The residuals' spread is {times} times what the parameters expect.",
        "Check that the series is in the same units as the fitted one.",
    )

    # Forecasts
    CONFIDENCE_FOR_Q = (
        "A risk is asked for with q > 0.5, unless with tail='lower'",
        "q={q} is the probability of the tail, and not a confidence level.",
        'For that confidence write q={rest}. For the upper tail, write that with tail="upper" or, '
        "in risk, with a negative position.",
    )
    BEYOND_THE_DATA = (
        "A forecast rests on under 200 rows. This one is only a note in its printed form",
        "A quantile such as the 1% lies at or beyond the edge of these {count} rows, so it comes "
        "from the law's shape more than from the data.",
        "Treat it as rough.",
    )
    TOO_RARE_TO_SIMULATE = (
        "A simulated forecast is asked for, or finds, a tail probability under 0.0004",
        "A tail of {q} holds very few of the simulated paths, so this figure is rough.",
        "Compare forecasts from several values of rng, or draw millions of paths with simulate.",
    )
    SHORTFALL_UNRESOLVED = (
        "A simulated or cut shortfall moves by 0.5% if its tail's end moves by a factor of e",
        "From step {step} on, the shortfall rests on outcomes 10,000 times rarer than q. No "
        "simulation resolves those, and a price's may have no mean, so it is arbitrary.",
        "Use the value at risk, a shorter horizon or a lighter-tailed model.",
    )
    REFITS_WITHOUT_A_VARIANCE = (
        "With uncertainty=True, a refit's t has at most 2 degrees of freedom, unlike the fit's",
        "In {count} of the bootstrap's refits the t has no variance, so the forecast's std is "
        "infinite, and its mean and shortfall may be lost too.",
        "Use quantiles and intervals, which are unharmed.",
    )

    # Backtests
    FIT_FAILED = (
        "A backtest's window, or a study's path, cannot be fitted",
        "The {what} failed: {error}",
        "In a backtest earlier parameters serve meanwhile, if any. More values may help.",
    )
    NOT_SCORED = (
        "In a backtest, an outcome, a lag or a regressor is missing, or no fit has succeeded",
        "Not scored: {cause}.",
        "Drop the empty rows of a closed market, and start where the series can be fitted.",
    )
    LOSS_AS_A_POSITIVE_NUMBER = (
        "In coverage_tests, every value at risk is positive and most days breach it",
        "Most outcomes are below their value at risk, which is positive. Here a loss is negative, "
        "so its sign is probably wrong.",
        "Pass -value_at_risk.",
    )
    NO_JOINT_LOSS = (
        "In compare_backtests, a shortfall is not a finite loss",
        "fz_loss is NaN for {names}: it needs every shortfall to be negative or, in the upper "
        "tail, positive.",
        "Compare by quantile_loss, or backtest changes and not levels.",
    )

    # Portfolios
    PRICES_LACKING = (
        "A held name starts over ten dates late, ends early, or lacks over ten dates in a row or "
        "most of all",
        "Some prices are lacking: {cases}. Only the dates that all names share are used, for the "
        "fit and as the evening from which the risk is forecast.",
        "Supply the prices, or leave the name out, or hold a like one in its place.",
    )
    STALE_PRICES = (
        "A held name's price is the same on ten dates in a row, or on the last five",
        "Some prices stand still: {cases}. That understates the risk.",
        "If the name did not trade, make those prices NaN. Leave cash out.",
    )
    LIKELY_SPLIT = (
        "A held name's price changes by a factor near 1.5 or over 1.85, and by 8 times its habit",
        "Some prices jump as a split would make them: {cases}. That counts as a real gain or loss.",
        "Check those dates. For a split, use adjusted closes.",
    )

    # Files and downloads
    ROW_LEFT_OUT = (
        "A file has a value in a comment, or in a row just outside its table",
        "Row {line} has the value {value} but is no row of the table, and was left out: {label}.",
        "If it is data, mend its label or date.",
    )
    LABELS_NOT_READ = (
        "A file's rows have labels that may be dates",
        "Labels such as {label} in the column {column} were not read as dates.",
        "The rows keep their order: check that it is oldest first. To date them, {remedy}.",
    )
    STRAY_DATE = (
        "One date of an ordered file is out of place, or far from all the rest",
        "Row {line} has the date {date}, which does not fit between its neighbours, and was "
        "sorted into another place or stands far apart.",
        "Check it for a slip of the keyboard.",
    )
    MISSING_MARKER = (
        "Without missing=, a value made of nines lies far outside the others",
        "{count} values of {markers} were taken to stand for missing, and are NaN.",
        "Pass missing={markers} to confirm that, or missing=[] to keep them.",
    )
    DAYS_WITHOUT_A_PRICE = (
        "A download has days whose price is null",
        "Yahoo has no price for {count} of the days, the first being {first}. They were left out.",
        "If the market was open on them, put them back as NaN with reindex.",
    )


class Doubt:
    """A reason to doubt a result, with the facts of the case. `str` gives its message."""

    def __init__(self, reason: Reason, **facts: Any) -> None:
        self.reason, self.facts = reason, facts

    def __str__(self) -> str:
        return f"{self.meaning} {self.reason.remedy.format(**self.facts)}"

    @property
    def meaning(self) -> str:
        """The message without its remedy."""
        return self.reason.meaning.format(**self.facts)


def confidence_for_q(q: float, tail: str | None) -> Doubt | None:
    """Return the doubt, if any, that a tail probability was meant as a confidence level."""
    if tail != "lower" and q > 0.5:
        return Doubt(Reason.CONFIDENCE_FOR_Q, q=f"{q:g}", rest=f"{1 - q:.6g}")
    return None


def digest(of_each_fit: Iterable[Sequence[Doubt]]) -> str:
    """Count many fits' doubts by reason, with an example of each: failures, then the commonest."""
    doubts = [doubt for of_one in of_each_fit for doubt in of_one]
    first = Reason.FIT_FAILED, Reason.NOT_SCORED
    counts = Counter(doubt.reason for doubt in doubts)
    examples = {doubt.reason: doubt for doubt in reversed(doubts)}
    order = sorted(counts, key=lambda reason: (reason not in first, -counts[reason]))
    return " ".join(f"[{counts[reason]}] {examples[reason].meaning}" for reason in order[:4])


def warn(*doubts: Doubt | str | None) -> None:
    """Warn of each doubt, or of a study's account of many, at the user's line that led to it."""
    for doubt in filter(None, doubts):
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("nigutils."):
            frame, level = frame.f_back, level + 1
        warnings.warn(str(doubt), FitWarning, stacklevel=level)
