"""From a text file or an xlsx workbook to sheets of text cells."""

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from nigutils.checks import optional
from nigutils.dates import is_date, spread
from nigutils.reading.numbers import Formula, Stored, is_number
from nigutils.reading.options import Options
from nigutils.reading.sheet import MAX_SHEET_CELLS, Sheet, too_large

MAX_BYTES = 100_000_000
_MAX_UNPACKED_BYTES = 250_000_000
# A formula's end, and then no result or a 0. Any tag may have a prefix, as in <x:f>.
_NO_RESULT = re.compile(rb"(f>|[<:]f [^>]*/>)\s*(<(\w+:)?v( ?/>|></(\w+:)?v>))?\s*</(\w+:)?c>")
_ZERO_RESULT = re.compile(rb"(f>|[<:]f [^>]*/>)\s*<(\w+:)?v>0<")
_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
# A table has too few words to tell one code page from another, so only the commonest is offered.
_ENCODINGS = ["utf-8", "utf-8-sig", "cp1252"]
_ENCODINGS += ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
_SEPARATORS = ("\t", ";", "|", ",", "", "  ", " ")  # by preference; "" is for a lone column
_SPACED = re.compile(r'"([^"]*)"|(\S+(?: \d\d?:\d\d\S*)?)')


def load_sheets(content: Any, options: Options) -> dict[str, Sheet]:
    """Return a file's sheets by name. A text file has one."""
    zipped = content[:4] == b"PK\x03\x04"
    if options.encoding is not None and (zipped or isinstance(content, str)):
        raise ValueError("encoding was given for a workbook or a file open as text. Leave it out.")
    if zipped:
        return _load_workbook(content, options.sheet, options.decimal, options.rows)
    if options.sheet is not None:
        raise ValueError("sheet was given, but this is a text file. Leave it out.")
    if isinstance(content, str):
        return {"": _split_text(content, options.decimal, options.rows)}
    found = None if options.encoding is not None else _encoding_of(content)
    sheet = _split_text(_decode(content, options.encoding, found), options.decimal, options.rows)
    sheet.guessed = found == "Windows-1252" and not content.isascii()
    return {"": sheet}


def content_of(source: Any) -> Any:
    """Return the bytes or text that a path or an open file holds."""
    if isinstance(source, str) and re.match(r"\w\w+://", source):
        raise ValueError("The reader does not fetch web addresses. Save the file first.")
    if isinstance(source, str | os.PathLike):
        with Path(source).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    elif hasattr(source, "read"):
        content = source.read(MAX_BYTES + 1)
    else:
        raise TypeError(f"path must be a file name or an open file, not {type(source).__name__}.")
    if len(content) > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 10**6} MB")
    if content[:2] == b"\x1f\x8b":
        raise ValueError("The file is compressed. Unpack it, or pass gzip.open(path) in its place.")
    return content


def _encoding_of(content: bytes) -> str:
    """Return the encoding of a text file."""
    import chardet  # only reading a file needs it

    unpadded = content.rstrip(b"\0\x1a")  # the padding would pass for binary data
    found = chardet.detect(unpadded, include_encodings=_ENCODINGS, max_bytes=MAX_BYTES)
    if found["encoding"] is None:
        fault = "This is neither text nor xlsx, perhaps an old .xls or a compressed file."
        remedy = "Unpack it, or save it as CSV or xlsx. If it is text, pass encoding='utf-8'"
        raise ValueError(f"{fault} {remedy}, or its own encoding.")
    return found["encoding"]


def _decode(content: bytes, encoding: Any, found: str | None) -> str:
    """Return a file's text, without the NULs and the end mark that some programs pad it with."""
    try:  # unless the user named the encoding, a damaged character is a fault of its row alone
        text = content.decode(found or encoding, errors="replace" if found else "strict")
    except LookupError:
        raise ValueError(f"{encoding=} is unknown. Use a name such as 'cp1250'.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fault = f"{encoding=} does not fit row {line} ({error})."
        raise ValueError(f"{fault} Retype that row, or try another encoding.") from None
    return text.replace("\0", "").rstrip("\x1a")


def _split_text(text: str, decimal: str | None, span: Any) -> Sheet:
    """Return the cells of some lines, or of all."""
    if max(text.count("\n"), text.count("\r")) > MAX_SHEET_CELLS // 4:
        raise too_large(f"{MAX_SHEET_CELLS // 4:,} rows")
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    lines = _within(text.lstrip("\ufeff").split("\n"), span)
    quotes, quoted_numbers = '"' in text, bool(re.search(r'"[-+]?[\d.,]+"', text))
    del text  # to spare memory
    try:
        separator = _separator(lines, decimal)
        plain = separator not in (" ", "  ") and not quotes
        sheet = _split_at_once(lines, separator) if plain else Sheet.of(_fields(lines, separator))
    except csv.Error as error:
        raise ValueError(f"The file is not valid CSV ({error}). Check its quotes.") from error
    sheet.commas = separator == "," and not quoted_numbers
    return sheet


def _within(rows: list[Any], span: Any) -> list[Any]:
    """Return the rows up to a span's end. Those before it are emptied, and keep their numbers."""
    if not span:
        return rows
    return [row if line >= span[0] else row[:0] for line, row in enumerate(rows[: span[1]], 1)]


def _split_at_once(lines: list[str], separator: str) -> Sheet:
    """Split lines that hold no quotes. They are used up, to spare memory."""
    separator = separator or "\n"
    widths = np.fromiter(map(str.count, lines, repeat(separator)), np.int32, len(lines)) + 1
    step = 1 + 30_000 // int(widths.max(initial=1))  # rows in a block
    blocks = [separator.join(lines[i : i + step]) for i in range(0, len(lines), step)][::-1]
    lines.clear()
    cells = chain.from_iterable(blocks.pop().split(separator) for _ in range(len(blocks)))
    return Sheet(map(str.strip, cells), widths, np.arange(1, widths.size + 1))


def _fields(lines: list[str], separator: str) -> Iterator[tuple[int, Iterable[str]]]:
    """Yield each row's first line and its cells. The lines are used up, to spare memory."""
    lines.reverse()
    remaining = (lines.pop() for _ in range(len(lines)))
    if separator == "":
        yield from enumerate(([x.strip().strip('"').strip()] for x in remaining), start=1)
    elif separator == "  ":
        yield from enumerate((re.split(r"\s\s+", x.strip()) for x in remaining), start=1)
    elif separator == " ":
        yield from enumerate(([a or b for a, b in _SPACED.findall(x)] for x in remaining), 1)
    else:
        # A quote in a comment must not open a cell.
        ends = ((x.replace('"', "") if x[:1] == "#" else x) + "\n" for x in remaining)
        reader, line = csv.reader(ends, delimiter=separator, skipinitialspace=True), 1
        for cells in reader:
            if reader.line_num > line:
                swallowed = [x.split(separator) for x in separator.join(cells).split("\n")[1:]]
                if any(is_date(x[0]) or is_number(x[0]) or is_number(x[-1]) for x in swallowed):
                    raise ValueError(f"Row {line} opens a quote that it does not close. Mend it.")
            yield line, map(str.strip, cells)
            line = reader.line_num + 1


def _separator(lines: list[str], decimal: str | None) -> str:
    """Return the first separator that splits most lines into dates and numbers."""
    filled = [x for x in lines[:999] + spread(lines[999:], 9999) if x.strip() and x[0] != "#"]
    sample = [line[:2000] for line in spread(filled)]

    def score(line: str, separator: str) -> int:
        """Return 3 for a date among several cells, 1 for a number, and otherwise 0."""
        row = list(next(_fields([line], separator))[1])
        if separator and len(row) < 2:
            return 0
        if separator and any(map(is_date, row)):
            return 3
        return 1 if any(map(is_number, row)) else 0

    scores = {x: sum(score(line, x) for line in sample) for x in _SEPARATORS}
    best = next(name for name, value in scores.items() if value >= 0.6 * max(scores.values()))
    if best == "," and scores[""] >= scores[","]:
        # Lines such as 1,5 are one number or two. A header tells which.
        first = next((i for i, line in enumerate(filled) if is_number(line.strip())), 0)
        ragged = len({line.count(",") for line in sample if is_number(line.strip())}) > 1
        single = "," not in filled[first - 1] if first else decimal is not None
        return "" if single or ragged else ","
    return best


def _load_workbook(content: bytes, name: Any, decimal: str | None, span: Any) -> dict[str, Sheet]:
    """Return the sheet that is named, or else the visible ones."""
    load = partial(optional("openpyxl", "excel").load_workbook, read_only=True)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise MemoryError
            warnings.filterwarnings("ignore", "Workbook contains no (default )?style|File contains")
            warnings.filterwarnings("ignore", ".* extension is not supported")  # as sparklines are
            book = load(io.BytesIO(content), data_only=True)
            # A writer that computes nothing may store 0, and ask the next program to compute.
            stale = _holds(archive, _NOT_COMPUTED, "workbook") and _holds(archive, _ZERO_RESULT)
            unsolved = stale or _holds(archive, _NO_RESULT)
            written = load(io.BytesIO(content)) if unsolved else None
            # Strict Open XML opens as if it had no sheets, and so fails here.
            pages = [x for x in book if x.sheet_state == "visible"] or [book.worksheets[0]]
            if name is not None:
                exact = [x for i, x in enumerate(book.worksheets) if name in (i, x.title)]
                wanted = str(name).strip().lower()
                pages = exact or [x for x in book if x.title.strip().lower() == wanted]
            rows = {x.title: _within(_rows(x, written, stale), span) for x in pages}
    except MemoryError as error:
        raise too_large(f"{_MAX_UNPACKED_BYTES // 10**6} MB unpacked") from error
    except Exception as error:  # openpyxl stumbles in many ways, on sound workbooks too
        fault = "The file is a damaged xlsx, an unusual one such as Strict Open XML, or an archive."
        raise ValueError(f"{fault} Open it and save it again as xlsx or CSV.") from error
    if not rows:
        raise ValueError(f"There is no sheet {name!r}. Choose from {book.sheetnames}.")
    return {title: _sheet(cells, decimal, book.epoch) for title, cells in rows.items()}


def _holds(archive: zipfile.ZipFile, pattern: re.Pattern[bytes], part: str = "") -> bool:
    return any(pattern.search(archive.read(x)) for x in archive.infolist() if part in x.filename)


def _sheet(rows: list[list[str]], decimal: str | None, epoch: Any) -> Sheet:
    """Return the sheet of a workbook's rows."""
    sheet = Sheet.of(enumerate(rows, start=1))
    if sheet.lengths.max(initial=0) < 2 and all(type(cell) is str for cell in sheet.cells):
        # A CSV file was pasted into one column.
        return _split_text("\n".join(map("".join, rows)), decimal, None)
    sheet.epoch, sheet.workbook = epoch, True
    return sheet


def _rows(page: Any, written: Any, stale: bool) -> list[list[str]]:
    """Return a page's cells. `written` is the book with its formulas, if some lack results."""
    page.reset_dimensions()  # some writers state too few rows
    sources: Any = repeat(repeat(None))
    if written:
        written[page.title].reset_dimensions()
        sources = written[page.title].values
    pairs = zip(page.rows, sources, strict=False)
    return [list(map(_text, row, source, repeat(stale))) for row, source in pairs]


def _text(cell: Any, formula: Any, stale: bool) -> str:
    """Return a cell as text, whose class marks a stored number or a formula without a result."""
    if stale and formula and cell.value == 0:
        return Formula(0)
    if cell.value is None:  # a formula whose result is an empty text has the type "str"
        return Formula(0) if formula and cell.data_type == "n" else ""
    if isinstance(cell.value, datetime.date | datetime.time):
        return cell.value.isoformat()
    return Stored(cell.value) if type(cell.value) in (int, float) else str(cell.value).strip()
