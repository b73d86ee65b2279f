"""Files as statistics offices publish them, odd workbooks, and damaged files. All are made up."""

import ast
import datetime
import io
import json
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import nigutils as nu
from tests.reading.test_reading import read, workbook

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])


def is_right(y, case):
    seen = y.dropna()
    found = [len(seen), y.isna().sum(), f"{seen.index[0]:%F}", f"{seen.index[-1]:%F}"]
    keys = "n", "gaps", "first_date", "last_date", "first_value", "last_value"
    return [*found, seen.iloc[0], seen.iloc[-1]] == [case[key] for key in keys]


def pasted(message):
    """The options that a message spells out."""
    pattern = r"\b(date|where|rows|missing)=(\{.*?\}|\(\d+, \d+\)|\[.+?\]|'.*?')"
    return {name: ast.literal_eval(value) for name, value in re.findall(pattern, message)}


@each_case
def test_a_case_reads_rightly_with_its_options(case):
    assert is_right(nu.read_series(FOLDER / case["file"], **case["options"]), case)


@each_case
def test_pasting_what_the_messages_say_leads_there(case):
    options = {}
    for _ in range(4):
        try:
            y = nu.read_series(FOLDER / case["file"], **options)
            break
        except (ValueError, nu.FitWarning) as error:
            # Which column, order of day and month, or station is meant, only the user knows.
            asked = {k: v for k, v in case["options"].items() if f"{k}=" in str(error)}
            options |= pasted(str(error)) | {k: asked[k] for k in asked.keys() - {"date", "rows"}}
    assert is_right(y, case)


@pytest.mark.parametrize(
    ("text", "options", "first", "values"),
    [
        ("Year,Qtr,x¶2023,Q4,1¶2024,Q1,2", {}, "2023-10-01", [1, 2]),
        ("Year,Month,x¶2023,Dec,1¶2024,January,2", {}, "2023-12-01", [1, 2]),
        (
            "a,b,x¶2024,366,2¶2024,60,1",
            {"date": {"year": "a", "dayofyear": 1}},
            "2024-02-29",
            [1, 2],
        ),
        (
            "t,x¶2023-01-01T00:00Z/2023-01-01T01:00Z,1¶2023-01-02T00:00Z/2023-01-02T01:00Z,2",
            {},
            "2023-01-01",
            [1, 2],
        ),
        ("t,x¶13 Jan 2023 to 19 Jan 2023,1¶20 Jan 2023 to 26 Jan 2023,2", {}, "2023-01-13", [1, 2]),
        (
            "d,e,x¶2024-01-01,2020-01-02,2¶2024-01-02,2020-01-01,1",
            {"date": "e"},
            "2020-01-01",
            [1, 2],
        ),
        ("x,n¶1,45363¶2,45364", {"date": 1}, "2024-03-12", [1, 2]),
        (
            "id,d,x¶07,2024-01-01,1¶08,2024-01-01,5¶07,2024-01-02,2",
            {"where": {"id": 7}},
            "2024-01-01",
            [1, 2],
        ),
        (
            "d,x¶2024-01-01,x¶2024-01-02,0¶2024-01-03,n.c.¶2024-01-04,2",
            {"missing": [0, "n.c.", "x"]},
            "2024-01-01",
            [np.nan] * 3 + [2],
        ),
    ],
)
def test_other_layouts(text, options, first, values):
    y = read(text, **options)
    np.testing.assert_array_equal(y, values)
    assert y.index[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Year,Period,x¶2023,M11,1¶2023,M12,2¶2023,M13,9¶2024,M01,3", [1, 2, 3]),
        ("d,x¶2024-01-01,1¶2024-01-02,n.c.¶2024-01-03,2¶2024-01-04,(x)¶2024-01-05,3", [1, 2, 3]),
        ("Date,A,,Date,Close¶2024-01-01,9,,2024-01-02,1¶2024-01-02,9,,2024-01-04,2", [1, 2]),
        (
            "place,sex,d,x¶"
            + "¶".join(f"{p},{s},2024-01-0{d},{d}" for d in "123" for p in "AB" for s in "FM"),
            [1, 2, 3],
        ),
    ],
)
def test_advice_can_be_pasted(text, values):
    with pytest.raises(ValueError) as caught:
        read(text)
    options = pasted(str(caught.value)) or {"date": int(str(caught.value).partition("date=")[2][0])}
    options.pop("rows", None)
    assert read(text, **options).dropna().tolist() == values


@pytest.mark.parametrize(
    ("last", "advised"),
    [
        ("2024-02-30,4", True),
        ("2024-01-03,4", True),
        ("2024-01-04,4,5", True),
        ("=A4+1,4¶2024-01-05,5", True),  # the equals sign is no advice
        ("2024-01-04,oops", False),  # missing= is the advice
    ],
)
def test_rows_are_advised_when_no_other_option_is(last, advised):
    with pytest.raises(ValueError, match="Row 5") as caught:
        read(f"d,x¶2024-01-01,1¶2024-01-02,2¶2024-01-03,3¶{last}")
    assert pasted(str(caught.value)).get("rows") == ((1, 4) if advised else None)


def test_what_is_not_proved_is_not_guessed():
    assert not isinstance(read("Date,x¶2021.1,1¶2021.11,2¶2021.12,3").index, pd.DatetimeIndex)
    with pytest.raises(ValueError, match='date={"year": 0, "month": 1}'):
        read("a,b,x¶2020,12,1¶2021,1,2¶2021,2,3", column="x")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"date": {"month": 0}}, "'year'"),
        ({"date": "when"}, "Pass date= with"),
        ({"where": {"x": 7}}, r"Choose from \['1', '2'\]"),
        ({"where": "x"}, "dict"),
        ({"rows": (3, 2)}, "pair"),
        ({"rows": 3}, "pair"),
        ({"rows": (50, 60)}, "No table"),
        ({"missing": [None]}, "missing"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        read("d,x¶2024-01-01,1¶2024-01-02,2", **options)


def test_a_customary_marker_is_missing_only_when_far_out():
    with pytest.warns(nu.FitWarning, match="missing="):
        assert read("x¶1¶2¶-9999¶3").isna().tolist() == [False, False, True, False]
    assert read("x¶1¶2¶-9999¶3", missing=[]).min() == -9999
    assert read("x¶950¶980¶999¶940").max() == 999


@pytest.mark.parametrize(
    "text",
    [
        "label,value¶A,1.5¶#B,2.5¶C,3.5¶D,4.5",
        "d,x¶2024-01-01,1¶#2024-01-02,2¶2024-01-03,3",
        "x¶1.5¶#2.5¶3.5¶4.5",
    ],
)
def test_a_row_is_not_dropped_as_a_comment_in_silence(text):
    with pytest.warns(nu.FitWarning, match="Row 3"):
        assert not read(text).isin([2, 2.5]).any()


@pytest.mark.parametrize("year", [2013, 2032])
@pytest.mark.parametrize("row", [0, 2, 19])
@pytest.mark.parametrize("order", [1, -1])
def test_a_mistyped_date_is_named(year, row, order):
    days = [f"2023-03-{day:02}" for day in range(1, 21)][::order]
    days[row] = f"{year}{days[row][4:]}"
    with pytest.raises(ValueError, match=f"Row {row + 2} has the date"):
        read("d,x¶" + "¶".join(f"{day},1" for day in days))


def edited(file, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return io.BytesIO(result.getvalue())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb"<fill>.*?</fill>", b"<fill/>"),
        (
            rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
            rb"purl.oclc.org/ooxml/\1",
        ),
    ],
)
def test_a_workbook_that_openpyxl_stumbles_on(old, new):
    with pytest.raises(ValueError, match="save it again as xlsx or CSV"):
        nu.read_series(edited(workbook(a=[["x"], [1], [2]]), old, new))


def test_formulas_without_results():
    rows = [["a", "b"], [1, "=A2*2"], [2, 4], [3, "=A4*2"]]
    with pytest.raises(ValueError, match="'b' holds formulas without stored results"):
        nu.read_series(workbook(s=rows), column="b")
    assert nu.read_series(workbook(s=rows), column="a").tolist() == [1, 2, 3]


def test_the_1904_date_system():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in (["Date", "x"], [43901, 1], [43902, 2]):
        book.active.append(row)
    book.save(file)
    first = nu.read_series(io.BytesIO(file.getvalue())).index[0]
    assert first == datetime.datetime(1904, 1, 1) + datetime.timedelta(43901)


def fuzz(seed):
    """Damage a file. It must be refused, or keep every row left whole."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("2023-03-06", periods=12, freq=rng.choice(["D", "MS", "h"]))
    values = (rng.permutation(12) + 10.25).tolist()
    head, row = [
        ("Date,Close", "{d:%F %T},{v}"),
        ("Title\n\nDatum;Kurs;Note", "{d:%d.%m.%Y %H:%M};{c};ok"),
        ("# made up\ndate\tx", "{d:%b %d, %Y %H:%M}\t{v}"),
        ("x", "{v}"),
        ("", "{v}"),
        ("name,x", "site {n},{v}"),
        ("", '"{d:%F %T}","{v}"'),
        ("Year,Month,x", "2023,{m},{v}"),
        ("t x", "{d:%Y%m%d%H%M%S} {v}"),
    ][seed % 9]
    rows = [
        row.format(d=d, v=v, c=str(v).replace(".", ","), n=chr(65 + i), m=i + 1).encode()
        for i, (d, v) in enumerate(zip(days, values, strict=True))
    ]
    lines = [*filter(None, [head.encode()]), *rows]
    for _ in range(rng.integers(1, 4)):
        i, j, kind = *rng.integers(len(lines), size=2), rng.integers(8)
        at, byte = (
            rng.integers(len(lines[i]) + 1),
            bytes([rng.choice([rng.integers(256), *b'#",;.-:9 \t'])]),
        )
        if kind == 0:
            lines.insert(j, lines[i])
        elif kind == 1:
            lines[i], lines[j] = lines[j], lines[i]
        elif kind == 2:
            lines = [*lines[:i], lines[i][:at]]
        else:
            before, after = lines[i][:at], lines[i][at:]
            lines[i] = [
                before,
                before + after[1:],
                before + byte + after,
                before + byte + after[1:],
                before + after[:1] + after,
            ][kind - 3]
    content = b"\n".join(lines)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", nu.FitWarning)
        try:
            y = nu.read_series(io.BytesIO(content))
        except ValueError as error:
            assert type(error) is ValueError and re.search(r"\.$", str(error)), (content, error)
            return "refused"
    whole = [value for text, value in zip(rows, values, strict=True) if text in lines]
    if len(whole) > 1:
        assert len(y) >= len(whole), content
        assert set(whole) <= set(y), content
    return "warned" if caught else "read"


def test_damaged_files_lose_no_row_in_silence():
    assert {fuzz(seed) for seed in range(600)} == {"refused", "warned", "read"}


def test_a_header_shorter_than_the_rows_gets_a_plain_refusal():
    with pytest.raises(ValueError, match=r"No column is 'z'.*one of \['x'\]"):
        read("Date,x¶2024-01-01,1,5¶2024-01-02,2,6", column="z")
    with pytest.raises(ValueError, match="Row 1 has no name for the column of dates"):
        read("x¶1.5,2024-01-02¶2.5,2024-01-01")
