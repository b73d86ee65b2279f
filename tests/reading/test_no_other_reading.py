"""A damaged column, label or filter never gives way to another reading. All files are made up."""

import io

import numpy as np
import pandas as pd
import pytest

import nigutils as nu
from tests.reading.test_awkward_files import FOLDER
from tests.reading.test_no_row_is_lost import refusal
from tests.reading.test_reading import read, workbook

PRICES = [100.5, 101.5, 102.5, 103.5]


def rows(head, row):
    return "\n".join([head, *(row.format(i=i, day=f"2024-03-1{i + 3}") for i in range(4)), ""])


def listed(head, labels):
    return "¶".join([head, *(f"{label},{i}" for i, label in enumerate(labels))])


@pytest.mark.parametrize("price", ["10{i},50 lei", "RM 10{i},50", "10{i} kg", "10{i}*", "#REF!"])
@pytest.mark.parametrize("beside", [("Volume", "70{i}"), ("No", "{i}")])
def test_a_damaged_column_does_not_lose_to_a_sound_one(price, beside):
    text = rows(f"Date;Price;{beside[0]}", f"{{day}};{price};{beside[1]}")
    assert "'Price'" in refusal(text) or refusal(text).startswith("Row 2")
    assert refusal(text, column="Price").startswith("Row 2")


def test_a_column_of_mostly_words_or_of_formulas_is_a_rival_too():
    prices = ["1.5", *["n.c."] * 5, "2.5"]
    text = "d,Price,Volume" + "".join(f"¶2024-01-0{i},{x},7{i}" for i, x in enumerate(prices, 1))
    assert "['Price', 'Volume']" in refusal(text)
    assert "['a', 'b']" in refusal(workbook(s=[["a", "b"], [5, "=A2*2"], [3, "=A3*2"]]))


@pytest.mark.parametrize("label", ["S00{i}", "10Y", "site {i}", "1{i} Jan", "ok"])
def test_a_column_of_names_is_no_rival(label):
    assert read(rows("Date,Name,Price", f"{{day}},{label},10{{i}}.5")).tolist() == PRICES


@pytest.mark.parametrize(
    ("head", "row", "encoding", "options"),
    [
        ("Data;Kurs;Wolumen", "{day};10{i},50 zł;70{i}", "cp1250", {"column": "Kurs"}),
        ("Data;Kurs", "{day};10{i},50 zł", "cp1250", {}),
        ("Data;Miasto;x", "{day};Łódź;10{i},5", "cp1250", {"where": {"Miasto": "Łódź"}}),
        ("日付,終値", "2024年3月1{i}日,10{i}.5", "shift_jis", {}),
        ("日付,終値", "{day},10{i}.5", "shift_jis", {"column": "終値"}),
        ("x", "10{i}.5\0\0", "utf-8", {}),
    ],
)
def test_encoding_is_named_where_it_is_the_remedy(head, row, encoding, options):
    content = rows(head, row).encode(encoding)
    said = refusal(io.BytesIO(content), **options)
    assert "encoding=" in said and repr(encoding) in said
    assert nu.read_series(io.BytesIO(content), encoding=encoding, **options).tolist() == PRICES


@pytest.mark.parametrize(
    "text",
    [
        "d,x\n2024-03-12,\u22121.5\n2024-03-13,2.5\n2024-03-14,3\n",
        "x\n\u22121.5\n2.5\n3\n",
        "€1.5\n2.5\n3\n4\n",
    ],
)
def test_one_stray_byte_costs_no_value(text):
    content = text.encode() + b"# Soci\xe9t\xe9\n"
    said = refusal(io.BytesIO(content))
    assert "encoding='utf-8'" in said and "missing=" not in said
    assert "does not fit row 5" in refusal(io.BytesIO(content), encoding="utf-8")


def test_a_garbled_first_value_is_no_header():
    assert refusal(FOLDER / "marked_utf8_stray_byte.csv").startswith("Row 1")
    assert refusal("~101.5¶102.5¶103.5").startswith("Row 1")
    assert read("PM2.5¶102.5¶103.5").name == "PM2.5"


def test_a_sound_file_s_fault_is_not_blamed_on_its_encoding():
    assert "encoding" not in refusal("d,Último,Máxima¶2024-01-01,1,2¶2024-01-02,3,4")


def test_each_value_of_where_must_be_found():
    text = "City,d,x¶Łódź,2024-01-01,1¶Brno,2024-01-02,2¶Graz,2024-01-03,3"
    assert read(text, where={"City": ["łódź", "Brno"]}).tolist() == [1, 2]
    assert "finds no 'Bron'" in refusal(text, where={"City": ["Łódź", "Bron"]})
    garbled = io.BytesIO(text.replace("¶", "\n").encode("cp1250"))
    assert "finds no 'Łódź'" in refusal(garbled, where={"City": ["Łódź", "Brno"]})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("year", ["2051", "2014"])
@pytest.mark.parametrize("slips", [[30], [30, 31, 32], [10, 30, 50]])
def test_mistyped_years_are_refused(slips, year, order):
    days = list(pd.bdate_range("2015-01-05", periods=60).strftime("%F")[::order])
    for i in slips:
        days[i] = year + days[i][4:]
    assert refusal(listed("d,x", days)).startswith(tuple(f"Row {i + 2} has" for i in slips))


def test_numeric_dates_with_a_fault_do_not_leave_the_rows_undated():
    days = ["20150109", "20150108", "20510107", "20150106", "20150105"]
    assert "date=0" in refusal(listed("when,x", days), column="x")
    assert refusal(listed("when,x", days), date=0).startswith("Row 4")
    stamps = ["1710374400", "17102880OO", "1710201600", "1710115200"]
    assert refusal(listed("Open time,Close", stamps)).startswith("Row 3")


def test_day_numbers_under_yfinance_s_header_are_dates():
    y = read("Price,Close,High¶Ticker,^X,^X¶Date,,¶45363,1.5,2¶45364,2.5,3")
    assert list(y.index) == list(pd.date_range("2024-03-12", periods=2))


def test_exports_pasted_in_any_order_are_sorted():
    days = pd.bdate_range("2015-01-05", periods=80)
    for blocks in ([1, 0, 2, 3], [0, 2, 1, 3], [3, 2, 1, 0], [0, 3, 1, 2]):
        places = np.arange(80).reshape(4, -1)[blocks].ravel()
        assert read(listed("d,x", days[places])).tolist() == places.argsort().tolist()


def test_a_forgotten_day_may_be_added_last_but_not_a_sunday():
    days = [*pd.bdate_range("2015-01-05", periods=30).delete(3).strftime("%F")]
    with pytest.warns(nu.FitWarning, match="Row 31.*added late"):
        assert read(listed("d,x", [*days, "2015-01-08"])).tolist() == [0, 1, 2, 29, *range(3, 29)]
    assert refusal(listed("d,x", [*days, "2015-01-11"])).startswith("Row 31")


@pytest.mark.parametrize(
    "labels",
    [
        "Week 3/Week 2/Week 1",
        "Week 2/Week 1/Week 52",
        "Week 1/Week 10/Week 11/Week 2/Week 3",
        "March/February/January",
        "Fri/Thu/Wed",
        "2 Feb/1 Feb/31 Jan",
        "H1 2024/H2 2023/H1 2023",
        "Q2 FY24/Q1 FY24/Q4 FY23",
        "2/1/52/51",
    ],
)
def test_labels_out_of_order_are_refused(labels):
    labels = labels.split("/")
    text = listed("Week,x", labels)
    assert "date=False" in refusal(text, column="x")
    assert read(text, column="x", date=False).tolist() == [*range(len(labels))]


@pytest.mark.parametrize(
    "labels",
    ["Week 9/Week 10", "Week 51/Week 52/Week 1/Week 2", "Nov/Dec/Jan/Feb", "North/South/East"],
)
def test_labels_that_count_on_draw_no_warning(labels):
    labels = labels.split("/")
    assert read(listed("When,x", labels)).tolist() == [*range(len(labels))]


@pytest.mark.parametrize("labels", ["Week 1/Week 2/Week 5", "Q3 FY23/Q4 FY23/Q2 FY24"])
def test_labels_in_order_may_skip_periods(labels):
    with pytest.warns(nu.FitWarning, match="evenly spaced"):
        assert read(listed("When,x", labels.split("/"))).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "cells", ["$100 ¥15000 €95", "1.5% 0.015", "0.015 1.5%", "5% $5", "A$5 C$5", "5EUR 5USD"]
)
def test_mixed_units_are_refused(cells):
    assert "is not in the unit of row 2" in refusal("x¶" + cells.replace(" ", "¶"))


@pytest.mark.parametrize("cells", ["$1 0 3", "$1 $0 3USD", "1% 0 3%", "1% 0% 3% -999"])
def test_one_unit_may_be_written_in_several_ways(cells):
    assert read("x¶" + cells.replace(" ", "¶"), missing=-999).dropna().tolist() == [1, 0, 3]


def test_each_series_keeps_its_own_dates():
    file = FOLDER / "date_pairs.csv"
    assert "Pass date=0" in refusal(file, column="AAA", date=2)
    assert "Pass date=2" in refusal(file, column="BBB")
    assert nu.read_series(file, column="AAA", date=0).index[0] == pd.Timestamp("2024-01-02")
    assert nu.read_series(file, column="BBB", date=2).index[0] == pd.Timestamp("2024-01-03")


@pytest.mark.parametrize(
    ("head", "row", "own"),
    [
        ("A,Date,B,Date", "7,2024-01-1{i},10{i}.5,{day}", 3),
        ("Date A,A,Date B,B", "2024-01-1{i},7,{day},10{i}.5", 2),
        ("Date,A,Date,B", "2024011{i},7,2024032{i},10{i}.5", 2),
        ("Date,A,Date.1,C,Date.2,B", "2024-01-1{i},7,2024-02-1{i},8,{day},10{i}.5", 4),
    ],
)
def test_other_tables_side_by_side(head, row, own):
    assert f"Pass date={own}" in refusal(rows(head, row), column="B")
    y = read(rows(head, row), column="B", date=own)
    assert y.tolist() == PRICES and {*y.index.month} == {3}


@pytest.mark.parametrize(
    "text",
    [
        "d;x¶Mar 13, 2024;1¶Mar 14, 2024;2¶Marhc 15, 2024;3",
        "Name,Open,Close¶a,1,2¶b,3,4¶c,oops,5",
        "Name,Open,Close¶a,1,2¶b,3,4¶c,5,oops",
        "Close¶1.5¶2.5¶3.5 estimated",
        "Close¶1.5¶2.5¶about 3.5",
    ],
)
def test_a_damaged_last_row_is_no_footer(text):
    assert refusal(text, column="x" if ";" in text else "Close").startswith("Row 4")


@pytest.mark.parametrize("footer", ["2 records", "Page 1", "End", "Source: made up", "(2 rows)"])
def test_a_footer_is_no_damaged_row(footer):
    assert read(f"Close¶1.5¶2.5¶{footer}").tolist() == [1.5, 2.5]


def test_nines_far_out_may_be_a_price():
    text = "x¶12¶30¶999¶25"
    assert "missing=[999.0]" in refusal(text) and "missing=[]" in refusal(text)
    assert "missing=[99.99]" in refusal("x¶1010¶1020¶99.99¶1015")
    assert read(text, missing=[]).tolist() == [12, 30, 999, 25]
    assert read(text, missing=[999.0]).dropna().tolist() == [12, 30, 25]


def test_a_negative_marker_is_found_among_widely_spread_flows():
    with pytest.warns(nu.FitWarning, match="-999 in row 4"):
        assert read("x¶12¶5000¶-999¶250").dropna().tolist() == [12, 5000, 250]
