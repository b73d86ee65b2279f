import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nigutils as nu
from nigutils.reading.files import MAX_BYTES

DAYS = pd.to_datetime(["2024-03-12", "2024-03-13", "2024-03-14"])
VALUES = [1234.5, np.nan, 987.25]


def read(text, **options):
    """Read made-up file contents, in which ¶ ends a line."""
    return nu.read_series(io.BytesIO(text.replace("¶", "\n").encode()), **options)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def test_files_that_people_saved(exports):
    cases = json.loads((exports / "expected.json").read_text(encoding="utf-8"))
    assert len(cases) == 10
    for case in cases:
        y = nu.read_series(exports / case["file"], column=case["column"]).dropna()
        found = len(y), f"{y.index[0]:%F}", f"{y.index[-1]:%F}", y.iloc[0], y.iloc[-1]
        keys = "n", "first_date", "last_date", "first_value", "last_value"
        assert found == tuple(case[key] for key in keys), case["file"]


DIALECTS = {
    "three-row header": "Price,Close,High¶Ticker,^X,^X¶Date,,¶2024-03-12,1234.5,1¶2024-03-13,,¶"
    "2024-03-14,987.25,2",
    "null and adjusted": "Date,Close,Adj Close¶2024-03-12,1,1234.5¶2024-03-13,null,null¶"
    "2024-03-14,2,987.25",
    "padded dollars": "Date, Close/Last, Open¶03/14/2024, $987.25, $1¶03/13/2024, N/A, $2¶"
    "03/12/2024, $1234.5, $3",
    "quoted thousands": '\ufeff"Date"," CLOSE ","Vol."¶"03/14/2024","987.25","1.2K"¶'
    '"03/13/2024","",""¶"03/12/2024","1,234.50","3.4K"',
    "decimal commas": "Datum;Kurs¶14.03.2024;987,25 €¶13.03.2024;-¶12.03.2024;1.234,5 €",
    "dots as gaps": "DATE,OIL¶2024-03-12,1234.5¶2024-03-13,.¶2024-03-14,987.25",
    "epoch": "Open time,Close,Close time¶1710201600000,1234.5,1710287999999¶"
    "1710288000000,,1710374399999¶1710374400000,987.25,1710460799999",
    "comments and widths": "# Read 2024-04-01¶#¶agency\tdatetime\tflow\tcode¶5s\t20d\t14n\t10s¶"
    "A\t2024-03-12\t1234.5\tP¶A\t2024-03-13\t\t¶A\t2024-03-14\t987.25\tP",
    "title, units, footer": "Prices, daily¶Exported,2024-04-01¶¶Date,Level¶,USD¶12-Mar-24,1234.5¶"
    "13-Mar-24,¶14-Mar-24,987.25¶¶Total,2221.75¶Source: made up",
    "month names": 'Day,Rate¶"Tue, March 12, 2024",1234.5%¶"Wed, March 13, 2024",¶'
    '"Thu, March 14, 2024",987.25%',
    "offsets": "Date,x¶2024-03-12 00:00:00-05:00,1234.5¶2024-03-13 00:00:00-04:00,¶"
    "2024-03-14 00:00:00-04:00,987.25",
    "no header": "20240314,987.25¶20240313,¶20240312,1234.5",
    "pandas counter": ",Date,x¶0,2024-03-12,1234.5¶1,2024-03-13,¶2,2024-03-14,987.25",
    "pandas unnamed": ",0¶2024-03-12,1234.5¶2024-03-13,¶2024-03-14,987.25",
    "split date": "Year,Month,Day,x¶2024,3,12,1234.5¶2024,3,13,NA¶2024,3,14,987.25",
    "spaces": "date x¶2024-03-12 1234.5¶2024-03-13 NaN¶2024-03-14 987.25",
    "R's row labels": "x¶2024-03-12 1234.5¶2024-03-13 NA¶2024-03-14 987.25",
    "day numbers": "Date,x¶45363,1234.5¶45364,¶45365,987.25",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(name):
    y = read(DIALECTS[name])
    np.testing.assert_array_equal(y, VALUES)
    assert list(y.index) == list(DAYS)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("1873 1872 1871", "1871-01-01"),
        ("2023-11 2023-12 2024-01", "2023-11-01"),
        ("11/2023 12/2023 01/2024", "2023-11-01"),
        ("2023M11 2023M12 2024M01", "2023-11-01"),
        ("202311 202312 202401", "2023-11-01"),
        ("Nov-99 Dec-99 Jan-00", "1999-11-01"),
        ("2023Q3 2023Q4 2024Q1", "2023-07-01"),
        ("2024-W03 2024-W02 2024-W01", "2024-01-01"),
        ("1Q2024 4Q2023 3Q2023", "2023-07-01"),
        ("02.2024 01.2024 12.2023", "2023-12-01"),
        ("31/12/68 31/12/69 31/12/70", "1968-12-31"),
        ("1710201600 1710288000 1710374400", "2024-03-12"),
    ],
)
def test_coarse_dates(dates, first):
    y = read("period,x¶" + "¶".join(f"{date},1.5" for date in dates.split()))
    assert len(y) == 3 and y.index[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    "text",
    [
        "1.5¶¶-2¶3",
        "x¶1,5¶NA¶-2¶3",
        ",0¶0,1.5¶1,¶2,-2¶3,3",
        "period;x¶4;3¶3;(2)¶2;¶1;1,5",
        'x¶1.5¶""¶-2¶3',
    ],
)
def test_no_dates(text):
    pd.testing.assert_series_equal(read(text), pd.Series([1.5, np.nan, -2, 3]), check_names=False)


def test_other_columns_and_options_settle_doubts():
    text = '"Data","Último","Var%"¶"14.03.2024","141.264","0,24%"¶"13.03.2024","140.928","1,35%"'
    assert read(text, column=" último").tolist() == [140928, 141264]
    text = "d;x¶01/02/2024;1.234¶02/02/2024;1.235"
    y = read(text, dayfirst=True, decimal=",")
    assert y.tolist() == [1234, 1235] and y.index[0].month == 2
    y = read(text, dayfirst=False, decimal=".")
    assert y.tolist() == [1.234, 1.235] and y.index[0].month == 1
    assert read("d,x¶2024-01-01,1.234¶2024-01-02,1.235").tolist() == [1.234, 1.235]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("d,x¶01/02/2024,1¶02/02/2024,2", "dayfirst"),
        ("d,x¶24-01-13,1¶24-01-14,2¶24-01-15,2", "year may come first"),
        ("d;x¶2024-01-01;1.234¶2024-01-02;1.235", "decimal="),
        ("d,x¶2024-01-01,998¶2024-01-02,1.002", "decimal="),
        ("d,a,b¶2024-01-01,1,2¶2024-01-02,3,4", r"column=.*\['a', 'b'\]"),
        ("Price,Close,Close¶Ticker,A,B¶2024-01-01,1,2¶2024-01-02,3,4", "'Close A', 'Close B'"),
        ("d,x¶2024-01-01,1¶2024-01-02,2¶2024-01-01,3", "Row 4 has the duplicate.*row 2"),
        ("d,x¶2024-01-01,1¶2024-01-02,oops¶2024-01-03,3", "Row 3: 'oops'"),
        ("d,x¶2024-01-01,1¶2024-02-30,2¶2024-03-03,3", "Row 3: '2024-02-30'"),
        ("d,x¶2024-01-01,1¶,2¶2024-03-03,3", "Row 3"),
        ("d,x¶2024-0x-01,1¶2024-01-02,2¶2024-01-03,3", "Row 2"),
        ("d,x¶2024-01-01,1¶2024-01-02,2¶2024-01-0x,3", "Row 4"),
        ("d,x¶13/01/2024,1¶14/01/2024,2¶01/15/2024,3", "Row 4"),
        ("d,x¶2024-01-01,1.5¶2024-01-02,1,234.5¶2024-01-03,3", "Row 3 has 3 cells"),
        ("d;x¶2024-01-01;1.5¶2024-01-02;2.5¶2024-01-03;3,5", "Row 4"),
        ('d,x,note¶2024-01-01,1,"a¶2024-01-02,2,b¶2024-01-03,3,c', "Row 2 opens a quote"),
        ("x¶1¶two¶3¶4", "Row 3: 'two'"),
        ("x¶1¶2¶3¶4x", "Row 5"),
        ("Date,x¶week one,1¶week two,2", "not a date"),
        ("Season,x¶2023-2024,1¶2022-2023,2¶2021-2022,3", "Row 3.*run backwards"),
        (
            "Date,A,,Date,Close¶2024-01-01,1,,2024-01-02,2¶2024-01-02,1,,2024-01-04,2",
            "side by side",
        ),
        ("d,x¶2024-01-01,9¶2024-01-02,9¶¶Dividends¶d,paid¶2023-12-15,1", "Row 6"),
        (",x¶202301,1¶202302,2¶202303,2¶Annual factors¶,x¶2023,3", "Row 5"),
        ("Price,Volume¶2050,35¶2010,36¶1990,34", "column="),
        ("Date,Sales,Closing stock¶2024-01-01,1,2¶2024-01-02,3,4", "column="),
        ("d,x¶13 March 2024 16:00,1¶14 March 2024 16:00,2¶15 Marhc 2024 16:00,3", "Row 4"),
        ("x¶1.5¶1.6¶1.7¶#REF!", "Row 5"),
        ("x¶#DIV/0!¶1.5¶1.6¶1.7", "Row 2"),
        ("d,Close,Note¶2024-01-01,998.5,¶2024-01-02,1,002.5,¶2024-01-03,999.5,", "Row 3"),
        ("Date,x¶15012024,1¶16012024,2", "'15012024'"),
        ("Shop,x¶North,5¶South,7¶Total,12¶East,6¶West,8", "Row 4: 'Total'"),
        ("", "empty"),
        ("\0\1\2" * 9, "neither text nor xlsx|No table"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_a_value_left_out_is_reported():
    with pytest.warns(UserWarning, match="Row 4"):
        assert read("d,x¶2024-01-01,1¶2024-01-02,2¶Summe,3").tolist() == [1, 2]


def test_a_total_under_labelled_rows_is_no_data():
    assert read("Week,x¶Week 1,5¶Week 2,7¶Week 3,6¶Total,18").tolist() == [5, 7, 6]


@pytest.mark.parametrize("text", ["3M¶6¶8¶9", "Month,2024¶Jan,6¶Feb,8¶Mar,9"])
def test_a_header_may_look_like_a_number(text):
    assert read(text).tolist() == [6, 8, 9]


def test_workbooks():
    rows = [["Title"], [], ["Date", "Close"], *zip(DAYS, [1234.5, None, "987,25"], strict=True)]
    notes = [["Updated", datetime.date(2024, 4, 1)], ["Rows", 3]]
    np.testing.assert_array_equal(nu.read_series(workbook(notes=notes, data=rows)), VALUES)
    assert nu.read_series(workbook(a=[["x"], [1.234], [1.235]])).tolist() == [1.234, 1.235]
    assert len(nu.read_series(workbook(a=rows, b=rows[:-1]), sheet="b")) == 2
    with pytest.raises(ValueError, match="sheet="):
        nu.read_series(workbook(a=rows, b=rows))
    with pytest.raises(ValueError, match="percentage as text"):
        nu.read_series(workbook(a=[["x"], [0.015], ["1.6%"], [0.017]]))
    with pytest.raises(ValueError, match="damaged"):
        nu.read_series(io.BytesIO(workbook(a=rows).read(500)))


def test_huge_files_and_addresses_are_refused():
    with pytest.raises(ValueError, match="size limit of 100 MB"):
        nu.read_series(io.BytesIO(bytes(MAX_BYTES + 1)))
    with pytest.raises(ValueError, match="does not fetch"):
        nu.read_series("http://127.0.0.1/prices.csv")


@pytest.mark.parametrize("seed", range(300))
def test_random_dialects_round_trip(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    days = pd.bdate_range(pd.Timestamp("1995-01-01") + pd.Timedelta(days=seed * 31), periods=30)
    values = rng.normal(0, pick(1, 1e3, 1e6), 30).round(2)
    values[rng.integers(30, size=2)] = np.nan
    point, group = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\u202f"), (".", "'"))
    dress, gap = pick("{}", "${}", "{} €", "{}%", " {} "), pick("", "null", ".", "#N/A")
    dates = pick(
        "%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%b %d, %Y", "%d %B %Y", "%Y%m%d", "%FT%TZ"
    )

    def cell(value):
        digits = f"{value:,.2f}".translate({ord(","): group, ord("."): point})
        return gap if np.isnan(value) else dress.format(digits)

    rows = [
        [day.strftime(dates), "é", cell(value)] for day, value in zip(days, values, strict=True)
    ]
    head = [
        *pick([], [["Report 7"], []], [["# made up"]]),
        ["Date", "Name", pick("close", "Value")],
    ]
    rows = (
        head + pick([], [["", "", "EUR"]]) + rows[:: pick(1, -1)] + pick([], [[], ["End of file"]])
    )
    text = io.StringIO()
    style = {"delimiter": pick(*",;\t|"), "quoting": pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)}
    csv.writer(text, lineterminator=pick("\n", "\r\n", "\r"), **style).writerows(rows)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-8" if group == "\u202f" else "cp1252")
    y = nu.read_series(io.BytesIO(text.getvalue().encode(encoding)))
    np.testing.assert_array_equal(y, values)
    assert list(y.index) == list(days)
