"""A damaged cell is named by its row, and the advice in a refusal works. All files are made up."""

import ast
import calendar
import datetime
import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import nigutils as nu
from tests.reading.test_awkward_files import FOLDER, edited
from tests.reading.test_reading import read, workbook

COUNT = 6
MONTHS = pd.date_range("2020-10-13", periods=COUNT, freq=pd.DateOffset(months=1))
# A header, a row and the options. The value is v, and w is another number.
LAYOUTS = {
    "dates": ("Date,Close", "{d:%F},{v}", {}),
    "no header": ("", "{d:%F},{v}", {}),
    "title and units": ("Prices¶¶Date,Open,Close¶,USD,USD", "{d:%d/%m/%Y},{w},{v}", {}),
    "clock apart": ("Date,Time,Close", "2024-03-13,1{i}:00,{v}", {}),
    "intervals": ("Interval,Close", "{d:%F} - {d:%F},{v}", {}),
    "years": ("Year,Open,Close", "202{i},{w},{v}", {}),
    "years and one column": ("Year,Rain", "202{i},{v}", {}),
    "compact dates": ("Date,Open,Close", "{d:%Y%m%d},{w},{v}", {}),
    "year dot month": ("Date,Close", "{d:%Y.%m},{v}", {}),
    "seconds": ("t,Close", "17102{i}1600,{v}", {}),
    "day numbers": ("Date,Close", "4536{i},{v}", {}),
    "parts": ("Year,Month,Day,Close", "{d:%Y,%m,%d},{v}", {}),
    "day of year": ("Year,DOY,Close", "{d:%Y,%j},{v}", {}),
    "codes": ("Series,Year,Period,Close", "AB,{d:%Y,M%m},{v}", {}),
    "header in a comment": ("# year,month,close", "{d:%Y,%m},{v}", {}),
    "stacked": ("Site,Date,Close", "A,{d:%F},{v}¶B,{d:%F},{w}", {"where": {"Site": "A"}}),
    "counter": (",Close", "{i},{v}", {}),
    "labels": ("Name,Open,Close", "site {letter},{w},{v}", {}),
    "two columns": ("Open,Close", "{w},{v}", {}),
    "one column": ("Close", "{v}", {}),
    "months across": ("Year," + ",".join(calendar.month_abbr[1:]), "202{i}" + ",{v}" * 12, {}),
    "years across": (
        "Land,Code,2001,2002,2003",
        "{letter},7{i},{v},{v},{v}",
        {"where": {"Land": "A"}},
    ),
}


def sound_file(layout, rng):
    """Return the rows of cells, how many of them are above the data, and the options."""
    head, row, options = LAYOUTS[layout]
    lines = head.split("¶") if head else []
    top, values = len(lines), rng.permutation(2 * COUNT).reshape(2, -1) + 5.25
    for i, (d, v, w) in enumerate(zip(MONTHS, *values, strict=True)):
        lines += row.format(i=i, d=d, v=v, w=w, letter=chr(65 + i)).split("¶")
    return [line.split(",") for line in lines], top, options


def outcome(rows, kind, options):
    """Return the series, if there is one, and all that was said."""
    text = "\n".join(map(kind.join, rows))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", nu.FitWarning)
        try:
            y = nu.read_series(workbook(a=rows) if kind == "xlsx" else io.StringIO(text), **options)
        except ValueError as error:
            return None, str(error)
    return y, " ".join(str(warning.message) for warning in caught)


def damaged_files(layout, seed):
    """Damage one cell of each row in turn, and each cell of the first and the last row."""
    rng = np.random.default_rng(seed)
    rows, top, options = sound_file(layout, rng)
    sound, said = outcome(rows, ",", options)
    assert sound is not None and not said, said
    for i in range(top, len(rows)):
        width = len(rows[i])
        for j in range(width) if i in (top, len(rows) - 1) else [rng.integers(width)]:
            cell = rows[i][j]
            if not re.search(r"\d", cell):  # a damaged name is another name
                continue
            damage = rng.choice(["M", "oops", "?", "#REF!", f"{cell}x", f"{cell[:1]}O{cell[2:]}"])
            if width == 1 and i in (top, len(rows) - 1):  # a word there is a header or a footer
                damage = f"{cell}x"
            copy = [list(row) for row in rows]
            copy[i][j] = str(damage)
            yield copy, rng.choice([*",,;;\t\t|", "xlsx"]), options, i + 1, sound


def suggested(message):
    """Return each set of arguments that a message offers."""
    pattern = r"\b(date|where|rows|missing)=(\{.*?\}|\(\d+, \d+\)|\[.+?\]|\d+)"
    given = {name: ast.literal_eval(value) for name, value in re.findall(pattern, message)}
    if columns := re.search(r"column= with a position, or one of (\[.*?\])", message):
        return [given | {"column": column} for column in ast.literal_eval(columns[1])]
    return [given] if given else []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_cell_is_harmless_or_named_by_its_row(layout, seed=1):
    for rows, kind, options, line, sound in damaged_files(layout, seed):
        y, said = outcome(rows, kind, options)
        if y is not None and y.equals(sound):
            continue
        assert re.search(rf"\b[Rr]ow {line}\b", said), (rows[line - 1], line, kind, said)
        if y is not None:  # a word for the first or last date makes a note, such as "Summe,12"
            assert not re.search(r"\d", rows[line - 1][0]) or layout in ("codes", "stacked")
            assert y.equals(sound[: y.size]) or y.equals(sound[-y.size :]), (rows[line - 1], said)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_suggested_argument_gives_a_series(layout, seed=2):
    tried = 0
    for rows, kind, options, line, sound in damaged_files(layout, seed):
        options = options if line % 2 else {}  # so that where= is asked for too
        said = outcome(rows, kind, options)[1]
        for more in suggested(said):
            y, again = outcome(rows, kind, options | more)
            tried += 1
            if y is None:  # picking one series of several cannot mend the damaged row as well
                damaged = "where" in more and again.startswith(f"Row {line}")
                foretold = f"That leaves this to settle: {again[:20]}" in said
                next_question = {"rows", "date"} <= more.keys() and "Pass column=" in again
                assert damaged or foretold or next_question, (said, again)
            elif "only a part" not in said:
                assert y.count() >= sound.count() - 1, said
    assert tried or layout == "labels"


def refusal(source, **options):
    with pytest.raises(ValueError) as caught:
        (read if isinstance(source, str) else nu.read_series)(source, **options)
    return str(caught.value)


def test_a_damaged_first_row_is_no_header():
    text = (FOLDER / "months_across.csv").read_text().replace("2021,20.0", "2021,M")
    assert refusal(text).startswith("Row 3: 'M'")
    assert refusal("Year,Open,Close¶2020,1,bad¶2021,2,3¶2022,3,4").startswith("Row 2: 'bad'")


def test_where_names_the_least_that_settles_it():
    said = refusal(FOLDER / "stacked_with_flags.csv", column="PRICE")
    assert suggested(said) == [{"where": {"ID": "70001"}}]


def test_a_second_where_keeps_the_first():
    rows = [f"{p},{s},2024-01-0{d},{d}" for d in "123" for p in "AB" for s in "FM"]
    said = refusal("¶".join(["place,sex,d,x", *rows]), where={"place": "B"})
    assert suggested(said) == [{"where": {"place": "B", "sex": "F"}}]


def test_a_mark_in_several_columns_is_offered_as_missing():
    said = refusal(FOLDER / "colon_for_missing.xlsx", column="Land A")
    assert suggested(said) == [{"missing": [":"]}]


def test_pasting_missing_does_not_bring_a_customary_marker_back():
    assert suggested(refusal("x¶1¶2¶-999¶?¶3")) == [{"missing": [-999, "?"]}]


def test_dates_that_cannot_be_read_get_no_advice_that_fails():
    with pytest.warns(nu.FitWarning, match="could not be read as dates") as caught:
        y = nu.read_series(FOLDER / "era_dates.csv", column="10年")
    assert (len(y), y.iloc[0], y.iloc[-1]) == (14, 0.985, 0.925)
    said = refusal(FOLDER / "era_dates.csv", column="10年", date=0)
    assert "date=False" in said and "=" not in str(caught[0].message)
    assert nu.read_series(FOLDER / "era_dates.csv", column="10年", date=False).equals(y)


def test_repeated_names_are_told_apart_by_the_rows_above():
    assert "['AAA', 'AAAT', 'BBB']" in refusal(FOLDER / "repeated_close.csv")
    assert "[1, 2]" in refusal("d,x,x¶2024-01-01,1,2¶2024-01-02,3,4")


def test_a_list_that_is_cut_short_says_so():
    text = "d" + "".join(f",c{j}" for j in range(60)) + "¶2024-01-01" + ",1.5" * 60
    assert "'c49'] and 10 more" in refusal(text)
    assert "'c49'] and 10 more" in refusal(text, column="z")


def test_dates_across_the_columns():
    y = read("Land,2023Q4,2024Q1,2024Q2¶A,1,2,3¶B,4,5,6", where={"Land": "B"})
    assert y.tolist() == [4, 5, 6] and y.index.month.tolist() == [10, 1, 4]
    one_year = nu.read_series(FOLDER / "years_across.csv", column="2001")
    assert one_year.tolist() == [70.03, 66.43, 184.47]


def test_large_values_are_not_taken_for_times():
    text = "GDP,Inflation¶1210000000000,2.5¶1275000000000,3.5¶1330000000000,1.5"
    assert "['GDP', 'Inflation']" in refusal(text)
    assert read(text, column="Inflation").to_dict() == {0: 2.5, 1: 3.5, 2: 1.5}
    assert read("start,x¶1710201600000,1¶1710205200000,2").index.hour.tolist() == [0, 1]


def test_times_since_1970_are_not_left_newest_first():
    rows = "¶1710374400,3¶1710288000,2¶1710201600,1"
    assert read(f"t,close{rows}").tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="pass date=0"):
        read(f"when,close{rows}")
    assert read(f"when,close{rows}", date=0).tolist() == [1, 2, 3]


@pytest.mark.parametrize("order", [1, -1])
def test_a_zone_s_name_alone_may_not_decide_the_order(order):
    clocks = ["01:20 EDT", "01:50 EDT", "01:10 EST", "01:40 EST"][::order]
    assert re.match("Row 4.*tz=", refusal("d,x" + "".join(f"¶2024-11-03 {x},1" for x in clocks)))
    spring = "d,x¶2024-03-10 01:00 EST,1¶2024-03-10 01:59 EST,2¶2024-03-10 03:00 EDT,3"
    assert read(spring).index.hour.tolist() == [1, 1, 3]


def test_a_minute_has_no_99th_second():
    text = "d,x¶2024-01-01 09:00:00,1¶2024-01-01 10:00:99,2¶2024-01-01 11:00:00,3"
    assert refusal(text).startswith("Row 3")


@pytest.mark.parametrize("prefixed", [False, True])
@pytest.mark.parametrize("stored", [b"<v>0</v>", b"<v></v>", b""])
def test_formulas_that_were_never_computed(prefixed, stored):
    file = workbook(s=[["a", "b"], [0, "=A2*2"], [2, "=A3*2"]])
    file = edited(file, rb"</f><v ?/>|</f><v></v>", b"</f>" + stored)
    if prefixed:
        file = edited(file, rb"<(/?)([cfv])\b", rb"<\1x:\2")
        file = edited(file, rb'<worksheet xmlns=("[^"]*")', rb"\g<0> xmlns:x=\1")
    assert "'b' holds formulas without" in refusal(io.BytesIO(file.getvalue()), column="b")
    assert nu.read_series(file, column="a").tolist() == [0, 2]


def test_a_computed_zero_is_a_value():
    file = workbook(s=[["b"], ["=1-1"], [2]])
    file = edited(file, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    assert nu.read_series(edited(file, rb'fullCalcOnLoad="1"', b"")).tolist() == [0, 2]


def test_hours_made_by_adding_are_whole_and_true_fractions_stay():
    def times(step):
        start = datetime.datetime(2024, 1, 1)
        rows = [[start + i * datetime.timedelta(seconds=step), i] for i in range(4)]
        return nu.read_series(workbook(a=[["Date", "x"], *rows])).index

    assert list(times(3599.999)) == list(pd.date_range("2024-01-01", periods=4, freq="h"))
    assert times(0.01)[1].microsecond == 10_000


def test_a_sheet_s_name_may_end_in_a_space():
    sheets = {"Data": [["x"], [1], [2]], "Data ": [["x"], [3], [4]]}
    assert nu.read_series(workbook(**sheets), sheet="Data ").tolist() == [3, 4]


@pytest.mark.filterwarnings("error")
def test_sparklines_draw_no_warning():
    lines = b'<extLst><ext uri="{05C60535-1F16-4fd2-B633-F4F36F0B64E0}"/></extLst></worksheet>'
    file = edited(workbook(a=[["x"], [1], [2]]), b"</worksheet>", lines)
    assert nu.read_series(file).tolist() == [1, 2]
