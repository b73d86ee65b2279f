"""Every reason to doubt a result. Both the warnings and the reference's list come from here."""

import inspect
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any


class FitWarning(UserWarning):
    """A result is right for the data as given, but has a stated limit or rests on an odd value.

    Attributes
    ----------
    kind : str
        Which doubt it is, such as "wild_value". Each of a fit's `notes` has a `kind` too.
    """

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.kind = getattr(message, "kind", "")


class Reason(Enum):
    """A kind of doubt: when it arises, what it means, and what to do. Braces hold facts.

    The meaning and the remedy may be shown to a manager, so they hold no code.
    """

    def __init__(self, when: str, meaning: str, remedy: str) -> None:
        self.when, self.meaning, self.remedy = when, meaning, remedy

    # The law
    GAUSSIAN_BOUNDARY = (
        "The NIG's δγ, or the t's degrees of freedom, exceed 100",
        "The fit lies at or near the Gaussian boundary: the shocks' tails are no heavier than a "
        "normal distribution's, so their shape has no standard errors.",
        "A model with normal shocks will do.",
    )
    CAUCHY_BOUNDARY = (
        "αδ < 0.1, and the fit beats the Cauchy law by under 5 in log-likelihood; with volatility, "
        "αδ < 0.05 or the t has under 2.1 degrees of freedom",
        "The fit lies at or near the Cauchy boundary: the tails are so heavy that a variance says "
        "little, and their shape has no standard errors.",
        "Check the largest values for errors in the data.",
    )
    ONE_SIDED_BOUNDARY = (
        "β/α exceeds 0.9998 in size",
        "The fit lies at or near the one-sided boundary: one tail is all but cut off, and the "
        "shape has no standard errors.",
        "Logarithms, or symmetric shocks, may suit the series better.",
    )
    NO_VARIANCE = (
        "The t has at most 2 degrees of freedom, in the fit or in a refit of its bootstrap",
        "The t distribution{where} has too few degrees of freedom for {what}, so standard "
        "deviations are infinite, and means and shortfalls are poorly known or do not exist.",
        "Use quantiles, and check the largest values for errors in the data.",
    )

    # Volatility
    NO_CLUSTERING = (
        "With volatility, the log-likelihood is under 3 above that of constant variance. If the "
        "equation was chosen automatically, this is only a note",
        "There is no clear sign that volatility clusters, so the variance equation is poorly "
        "determined and has no standard errors.",
        "A constant variance will do about as well.",
    )
    NO_LONG_RUN_VARIANCE = (
        "The persistence or, in the threshold model, its mean square reaches 1; or omega is at its "
        "floor, 10⁻⁹ of a typical value, and no proxy takes its place",
        "The fitted volatility is at a boundary where it has no long-run level to return to, so "
        "only short forecasts are well founded.",
        "A lasting change in the series' volatility can cause this, and so can a short history.",
    )

    # The search and its estimates
    NOT_CONVERGED = (
        "The stopping rule was not met, or EM met it over 0.5 below the maximum",
        "The fit did not converge to the maximum: {how}.",
        "Allow more iterations, or use Newton's method, which is the default.",
    )
    UNIT_ROOT = (
        "A root lies on or inside the unit circle; or Σρ ≥ 0.8, and a Dickey–Fuller coefficient "
        "test at about 5% does not reject",
        "The estimate of rho is {finding}, so the series has no long-run mean to rely on, and the "
        "usual confidence intervals do not hold.",
        "Consider modelling its differences or log returns.",
    )
    NO_STANDARD_ERRORS = (
        "Standard errors are asked for, and the likelihood curves upwards in some direction",
        "There are no standard errors, as the estimate is not at a peak of the likelihood.",
        "Fit again by Newton's method, with its default limits.",
    )

    # The values
    FEW_ROWS = (
        "The fit has under 30 rows, under 250 with volatility, or under five for each parameter of "
        "a heavy-tailed model",
        "With only {count} rows, too few to measure {what} well, the estimates are imprecise, and "
        "intervals that take them as known are too narrow.",
        "A longer series would help.",
    )
    WILD_VALUE = (
        "A residual is over ten times as far out as the most extreme 1% begin",
        "The residual at {where} is {times} times as large as the other extreme ones, and it "
        "weighs heavily on the fitted tails.",
        "Check that value. If it is an error, such as a slipped decimal, mend or empty it.",
    )
    WILD_PROXY = (
        "A proxy's value is over ten times as large as the largest 0.5% begin",
        "The proxy at {where} is {times} times as large as its other large values, and it inflates "
        "the volatility that follows.",
        "Check that value, or that day's High and Low. If it is an error, mend or empty it.",
    )
    REGRESSOR_WANDERS = (
        "The series is differenced, and a regressor is like a random walk",
        "The regressor {name} wanders like a level, but it is set against the {transform} of the "
        "series, so its standard error is unreliable.",
        "If it should explain the series' level, give its differences instead.",
    )
    OTHER_UNITS = (
        "After apply or restore, the residuals' spread is 10 to 30 times too large or too small. "
        "Beyond that it is refused",
        "The residuals' spread is {times} times the fitted series'.",
        "Check that the two are in the same units.",
    )

    # Forecasts
    NO_SHORTFALL = (
        "A simulated or cut shortfall would move by 0.5% if its tail's end moved by a factor of e",
        "There is no expected shortfall from step {step} on. It would rest on outcomes far rarer "
        "than any data or simulation can resolve, and a price's rise may have no mean at all.",
        "The value at risk is not affected.",
    )

    # Backtests and studies
    FIT_FAILED = (
        "A backtest's window, or a study's path, cannot be fitted",
        "The {what} failed: {error}",
        "In a backtest earlier parameters serve meanwhile, if there are any.",
    )
    NOT_SCORED = (
        "In a backtest, an outcome, a lag or a regressor is missing, or no fit has succeeded",
        "Not scored: {cause}.",
        "The tests count only the other outcomes.",
    )
    NO_JOINT_LOSS = (
        "In compare_backtests, a shortfall is not a finite loss",
        "There is no joint loss (fz_loss) for {names}: it needs every shortfall to be negative or, "
        "in the upper tail, positive.",
        "Compare the quantile losses, or backtest changes and not levels.",
    )

    # Portfolios
    ODD_MOVE = (
        "A held name's price moves by over 7 times its habit, and by a factor of over 1.22 or, in "
        "the last ten days, 1.1, while the other names do not follow",
        "Some prices move far more than usual: {cases}. Each counts as a real gain or loss.",
        "Check those prices for a typing error, and that they are adjusted for splits.",
    )

    # Files and downloads
    ROW_LEFT_OUT = (
        "A file has a value in a comment, or in a note just outside its table",
        "Row {line} of the file, {label}, is a note or a comment, so its value {value} is not "
        "part of the series.",
        "If it should be, write that row like the others.",
    )
    LABELS_NOT_READ = (
        "A file's rows are in order, but their labels are no dates and may skip periods",
        "The file's labels, such as {label}, are in order but could not be read as dates. Its "
        "rows count as evenly spaced, so a period without a row goes unnoticed.",
        "To have them dated, write the labels like 2024-01-31.",
    )
    STRAY_DATE = (
        "The first or last row of an ordered file fills a hole among the other dates",
        "Row {line} of the file is dated {date}, as if it had been added late, and was moved to "
        "that date.",
        "Check that the date is right.",
    )
    MISSING_MARKER = (
        "Without missing=, a negative value made of nines lies far below the others",
        "The file has {value} in row {line}, a usual code for a missing value. Such values "
        "({count} in all) count as missing.",
        "To confirm that, pass missing={markers}. If they are real, pass missing=[].",
    )
    DAYS_WITHOUT_A_PRICE = (
        "A download has days whose price is empty, 0 or infinite",
        "Yahoo has no price of {ticker} for {count} of the days, the first being {first}. They "
        "were left out.",
        "If the market was open on them, take the prices from another source.",
    )


#: What a result dropped, inserted or estimated. It is right all the same, so these do not warn.
COUNTS = {
    "closed_periods": "Empty or repeated rows that were dropped, as the market was closed",
    "second_readings": "Readings that were left out, as second ones within their step",
    "absent_periods": "Periods that have no row, and count as gaps",
    "lost_rows": "Rows that were left out because of missing values",
    "standstill": "Rows that were left out because the series stands still in them",
    "missing_proxy": "Missing or flat values of the proxy, estimated from that day's shock",
}


class Note(str):
    """A message, with the `kind` by which a program can tell it from others."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> "Note":
        """Attach the kind to the text."""
        note = super().__new__(cls, text)
        note.kind = kind
        return note


class Doubt:
    """A reason to doubt a result, with the facts of the case."""

    def __init__(self, reason: Reason, **facts: Any) -> None:
        self.reason, self.facts = reason, facts

    @property
    def meaning(self) -> str:
        """The message without its remedy."""
        return self.reason.meaning.format(**self.facts)

    @property
    def note(self) -> Note:
        """The whole message."""
        remedy = self.reason.remedy.format(**self.facts)
        return Note(f"{self.meaning} {remedy}", self.reason.name.lower())


def counts(**found: int) -> tuple[Note, ...]:
    """Return a note for each of the `COUNTS` that is not 0."""
    return tuple(Note(f"{COUNTS[kind]}: {n:,}.", kind) for kind, n in found.items() if n)


def digest(of_each_fit: Iterable[Sequence[Doubt]]) -> str:
    """Count many fits' doubts by reason, with an example of each: failures, then the commonest."""
    doubts = [doubt for of_one in of_each_fit for doubt in of_one]
    first = Reason.FIT_FAILED, Reason.NOT_SCORED
    tally = Counter(doubt.reason for doubt in doubts)
    examples = {doubt.reason: doubt for doubt in reversed(doubts)}
    order = sorted(tally, key=lambda reason: (reason not in first, -tally[reason]))
    return " ".join(f"[{tally[reason]}] {examples[reason].meaning}" for reason in order[:4])


def warn(*doubts: Doubt | Note | None) -> None:
    """Warn of each doubt, or of a study's account of many, at the user's line that led to it."""
    for doubt in filter(None, doubts):
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("nigutils."):
            frame, level = frame.f_back, level + 1
        note = doubt.note if isinstance(doubt, Doubt) else doubt
        warnings.warn(FitWarning(note), stacklevel=level)
