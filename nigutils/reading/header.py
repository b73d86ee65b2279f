"""Which row names a table's columns, and what their names say."""

import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from nigutils.dates import is_date, unaccented
from nigutils.reading.numbers import is_number
from nigutils.reading.sheet import Row, Sheet, is_comment, is_damaged

DATE_WORDS = {"date", "dates", "datetime", "timestamp", "datum", "fecha", "epoch", "unix"}
PERIOD_WORDS = {"time", "year", "month", "day", "period", "yr", "jahr", "ano", "annee", "ts"}
PERIOD_WORDS |= {"quarter", "week", "monat", "mes", "mois"}
TIME_WORDS = DATE_WORDS | PERIOD_WORDS
YEAR = re.compile(r"(1[5-9]|2[01])\d\d")


def find_header(above: list[Row], numeric: list[int], axis: int, column: Any) -> Row | None:
    """Return the row that names the columns, among those above the data.

    `axis` is the column of dates or labels, and `column` is the one that the user asked for.
    """
    rows = _candidates(above, numeric, axis, column)
    if not rows:
        return None
    # The header holds the name that was asked for, else a close, else a word for time.
    asked = [x for x in rows if isinstance(column, str) and key(column) in map(key, x.cells)]
    closes = [x for x in rows if any(words(x.cell(j))[-1:] == ["close"] for j in numeric)]
    timed = [x for x in rows if (TIME_WORDS | {"data"}) & set(words(x.cell(axis))[-2:])]
    likely = asked or closes or timed
    if not likely:
        return rows[-1] if numeric == [0] else _top_of_last_run(rows)
    # A row of units may repeat the word, as in "date" or "day".
    best = _top_of_last_run(likely) if numeric[-1] > 1 else likely[-1]
    if 1 in Counter(map(best.cell, numeric)).values() or isinstance(column, int):
        return best
    # It repeats every name, as in "Close,Close", so the rows above tell them apart.
    return _top_of_last_run([row for row in rows if row.line <= best.line])


def column_names(header: Row | None, under: list[Row], sheet: Sheet, data: Any) -> list[str]:
    """Return the columns' names; the rows under the header tell repeated ones apart."""
    if header is None:
        rows = np.bincount(sheet.lengths[data])  # of each length
        return [str(j) for j in range(np.flatnonzero(4 * rows >= rows.max())[-1])]
    names = [" ".join(cell.split()) for cell in header.cells]
    names[0] = names[0].lstrip("# ") or names[0]
    # R leaves the row labels without a name. Commas inside numbers also add a cell
    # to every row, but that cell is bare digits.
    longer = (sheet.lengths[data] == len(names) + 1).all() and is_date(sheet.row(data[0]).cells[0])
    if longer and not all(map(str.isdigit, sheet.column(len(names), data))):
        names = names if DATE_WORDS & set(words(names[0])) else ["", *names]
    longer_names = [" ".join([x, *(row.cell(j) for row in under)]) for j, x in enumerate(names)]
    counts = Counter(names)
    return [longer_names[j].strip() if counts[x] > 1 else x for j, x in enumerate(names)]


def words(name: str) -> list[str]:
    """Return the words of a column's name, in lower case and without accents."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(name)).lower())


def key(name: str) -> str:
    """Return a name without its case and spaces, for comparing it with another."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _candidates(above: list[Row], numeric: list[int], axis: int, column: Any) -> list[Row]:
    """Return the rows that could be the header: plain ones or, failing those, the last comment."""
    rows = [row for row in above if _could_name(row, numeric, axis)]
    plain = [row for row in rows if not is_comment(row.cells[0])]
    if len(plain) == 1 and not isinstance(column, str) and _lost_its_date(plain[0], numeric, axis):
        rows.remove(plain.pop())
    if plain or not rows or numeric == [0]:
        return plain
    comment = rows[-1]
    if comment.cells[0] == "#" and len(comment.cells) > numeric[-1] + 1:  # the mark is a cell
        comment = Row(comment.line, comment.cells[1:])
    fits = len(comment.cells) == numeric[-1] + 1 and not is_number(comment.cells[-1])
    return [comment] if fits else []


def _could_name(row: Row, numeric: list[int], axis: int) -> bool:
    """Return whether a row fills half the numeric columns, and is no title or mistyped date."""
    filled = sum(bool(row.cell(j)) for j in numeric)
    title = len(row.cells) == 1 and numeric != [0]
    mistyped = is_damaged(row.cell(axis), leading=True) and not is_number(row.cell(axis))
    return 2 * filled >= len(numeric) and not title and not mistyped


def _lost_its_date(row: Row, numeric: list[int], axis: int) -> bool:
    """Return whether a row has decimals where a header has names, and no heading for dates."""
    values, label = [row.cell(j) for j in numeric if j != axis], row.cell(axis)
    decimals = all(map(is_number, values)) and any(re.search(r"[.,]\d", x) for x in values)
    return decimals and bool(label) and not TIME_WORDS & set(words(label))


def _top_of_last_run(rows: list[Row]) -> Row:
    """Return the first of the last adjacent rows, short of any that is much narrower."""
    top = len(rows) - 1
    while top and rows[top - 1].line == rows[top].line - 1:
        if len(rows[top - 1].cells) < len(rows[top].cells) - 1:
            break
        top -= 1
    return rows[top]
