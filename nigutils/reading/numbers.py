"""Numbers as people write them, with one decimal mark for the whole column."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from nigutils.checks import Array
from nigutils.dates import Cells, Question, RowError, month_number, refuse, spread
from nigutils.doubts import Doubt, Reason, warn
from nigutils.reading.sheet import matches

_MISSING = {"", ".", "..", "...", "-", "--", "\u2013", "\u2014", "null", "none", "nan", "nd"}
_MISSING |= {"na", "n/a", "n.a.", "#n/a", "#na", "#n/a n/a", "<na>", "missing"}
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢-¥\u20a0-\u20c0]|kr\.?|zł|Kč|Fr\.|Rs\.?|"
    r"USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR)"
)
_UNIT = re.compile(rf"%|{_CURRENCY}")
_SYMBOLS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "PLN": "zł", "CZK": "Kč"}
_SIGN = "[-+\u2212\u2013]"
_DRESSED = re.compile(
    rf"'?(?P<before>(?:(?:{_SIGN}|\(|{_CURRENCY})\s?){{0,3}})"
    r"(?P<digits>[.,]?\d(?:[\d.,'\u2019\s]{0,60}\d)?\.?)(?P<power>[eE][-+]?\d{1,3})?"
    rf"(?P<size>[KMB]?)(?P<after>(?:\s?(?:%|\)|{_SIGN}|{_CURRENCY})){{0,3}})"
)
# The usual case, which needs no more work, for either decimal mark or both.
PLAIN = {x: re.compile(rf"-?\d{{1,20}}(?:[{x}]\d+)?(?:e-?\d\d?)?") for x in (".", ",", ".,")}
_NO_CLUE = re.compile(r"-?(\d*|[1-9]\d{0,2}[.,]\d{3})")
_SIZES = {"": 1, "K": 1e3, "M": 1e6, "B": 1e9}
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<group>[{other}'\u2019\s])(\d{{2,3}}(?P=group))*\d{{3}})"
        rf"([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}


class Stored(str):
    """A workbook's numeric cell, whose decimal mark is not in question."""

    __slots__ = ()


class Formula(Stored):
    """A workbook's formula without a stored result. It counts as a number until it is read."""


def is_missing(text: str) -> bool:
    """Return whether a cell says that there is no value."""
    return text.lower() in _MISSING or not text.strip("*")


def is_number(text: str) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return _read(text, ".") is not None or _read(text, ",") is not None


def is_amount(text: str) -> bool:
    """Return whether a cell is a number, perhaps with a unit that is unknown or garbled.

    So 7 kg and RM 1.50 are amounts, but Week 7 and 7 Jan are labels.
    """
    parts = re.fullmatch(r"(\D{0,12})(\d|\d.*\d)(\D{0,12})", text)
    if not parts or not is_number(parts[2]) or month_number(parts[3].strip(" -.")):
        return is_number(text)
    return not (re.match("[a-zA-Z]", text) and parts[2].isdigit()) or is_number(text)


def parse_numbers(cells: Cells, lines: Any, mark: str, missing: list[Any] | None) -> Array:
    """Return a column's values, with NaN for each that stands for missing."""
    if texts := {x for x in missing or () if isinstance(x, str)}:
        cells = np.where(matches(texts.__contains__, cells), "", cells)
    values, plain = np.full(cells.size, np.nan), matches(PLAIN[mark].fullmatch, cells)
    values[plain] = [x.replace(",", ".") for x in cells[plain]] if mark == "," else cells[plain]
    others = [i for i in np.flatnonzero(~plain) if not is_missing(cells[i])]
    values[others] = [_read(cells[i], mark) for i in others]  # None becomes NaN
    bad = np.isin(np.arange(cells.size), others) & np.isnan(values)
    markers = _customary_markers(values) if missing is None else missing
    strange = [*dict.fromkeys(cells[bad])]
    if len(strange) < 9 and not re.search(r"\d", "".join(strange)):  # they may stand for missing
        advice = f"Or pass missing={[*markers, *strange]}."
        refuse(bad, cells, lines, "is not a number. Correct the cell.", advice)
    refuse(bad, cells, lines, f"is not a number with the decimal mark {mark!r}. Correct the cell.")
    marked = np.isin(values, [*set(markers) - texts])
    if markers and missing is None:
        fault = "lies far from the other values, and may stand for a missing one."
        advice = f"If so, pass missing={markers}. If it is real, pass missing=[]."
        refuse(marked & (values > 0), cells, lines, fault, advice)  # prices often end in nines
        first = marked.argmax()
        facts = {"count": marked.sum(), "line": lines[first], "value": cells[first]}
        warn(Doubt(Reason.MISSING_MARKER, markers=markers, **facts))
    values = np.where(marked, np.nan, values)
    if not np.isnan(values[others]).all():  # plain numbers have no units
        _check_one_unit(cells, lines, np.flatnonzero(np.nan_to_num(values)))
    return values


def decimal_mark(cells: Cells, lines: Any, others: Iterable[Cells], commas: bool) -> str:
    """Return a column's decimal mark. Other columns, and bare commas between them, are clues."""
    if votes := _votes(cells):
        return votes.most_common(1)[0][0]
    marked = (i for i, text in enumerate(cells) if "." in text or "," in text)
    doubtful = next((i for i in marked if _read(cells[i], ".") != _read(cells[i], ",")), None)
    if doubtful is None:
        return "."
    votes = sum(map(_votes, others), Counter[str]())
    if len(votes) == 1:
        return next(iter(votes))
    # Programs that separate by bare commas write decimal points, but 998 beside
    # 1.002 suggests thousands.
    if commas and not votes and all("." in text or not is_number(text) for text in cells):
        return "."
    fault = f"Row {lines[doubtful]}: {cells[doubtful]!r} is ambiguous, as its mark may be a decimal"
    raise Question(f"{fault} mark or a thousands mark. Pass decimal='.' or decimal=','.")


def _check_one_unit(cells: Cells, lines: Any, places: Any) -> None:
    """Refuse two currencies among some cells, or percentages beside numbers without the sign."""
    firsts: dict[str, int] = {}
    for i in places:
        unit = found[0] if (found := _UNIT.search(cells[i])) else ""
        firsts.setdefault(_SYMBOLS.get(unit, unit), i)
    if "%" not in firsts:  # people often type a currency in some rows only
        firsts.pop("", None)
    if len(firsts) > 1:
        i, j = [*firsts.values()][:2]
        fault = f"Row {lines[j]}: {cells[j]!r} is not in the unit of row {lines[i]}, {cells[i]!r}."
        aside = " A percentage as text, such as 1.5%, is read as 1.5." if "%" in firsts else ""
        raise RowError(f"{fault}{aside} Write the whole column in one unit.", lines[j])


def _customary_markers(values: Array) -> list[float]:
    """Return values such as -999 that lie far outside the others."""
    nines = [round(10.0**a - 10.0**-b, b) for a in range(2, 10) for b in range(5)]
    suspect = np.isin(np.abs(values), nines) & (values != 99)
    rest = values[~suspect & ~np.isnan(values)]
    low, high = (rest.min(), rest.max()) if rest.size > 2 else (-np.inf, np.inf)
    # A large value is likelier to be real than a hugely negative one.
    floor = max(0, 2 * low - high) if low >= 0 else 2 * low - high
    far = suspect & ((values < floor) | (values > high + 3 * (high - low)))
    return np.unique(values[far]).tolist()


def _votes(cells: Cells) -> Counter[str]:
    """Count the cells that only one decimal mark can explain, in a sample if it has any."""
    for sample in (spread(cells), cells):
        clues = sample[~matches(_NO_CLUE.fullmatch, sample)]
        marks = ([mark for mark in ".," if _read(text, mark) is not None] for text in clues)
        if votes := Counter(found[0] for found in marks if len(found) == 1):
            break
    return votes


def _read(text: str, mark: str) -> float | None:
    """Return a cell's value under one decimal mark, or None if that makes it no number."""
    if isinstance(text, Stored) or (mark == "." and PLAIN[mark].fullmatch(text)):
        return float(text)
    match = _DRESSED.fullmatch(text)
    if not match or not _DIGITS[mark].fullmatch(match["digits"]):
        return None
    dress = match["before"] + match["after"]
    signs = re.findall(rf"{_SIGN}|\(", dress) if dress else []
    if len(signs) > 1 or dress.count("(") != dress.count(")"):
        return None
    whole, _, fraction = match["digits"].partition(mark)
    whole = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    value = float(f"{whole}.{fraction}{match['power'] or ''}") * _SIZES[match["size"]]
    if math.isinf(value):
        return None
    return value if signs in ([], ["+"]) else -value
