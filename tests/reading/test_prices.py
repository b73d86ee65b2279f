"""read_prices, against tables that pandas wrote from known prices."""

import io

import numpy as np
import pandas as pd
import pytest

import nigutils as nu

NAMES = ["AAA", "NA", "Close", "MAX", "2330", "0700.HK", "トヨタ", "Fund, class " + "A" * 90, "LOW"]
DAYS = pd.bdate_range("2021-01-04", periods=700, name="Date")
STEPS = np.random.default_rng(0).normal(0, 0.01, (DAYS.size, len(NAMES)))
PRICES = pd.DataFrame(50 * np.exp(STEPS.cumsum(axis=0)), DAYS, NAMES)
PRICES.iloc[:400, 0] = PRICES.iloc[:-1, 3] = PRICES.iloc[-30:, -1] = np.nan
STACKED = PRICES.melt(ignore_index=False, var_name="Ticker", value_name="Price").dropna()
STACKED = STACKED.rename(columns={"Price": "Close"}).reset_index()
STACKED = STACKED.assign(Open=STACKED["Close"] + 1, Volume=2330, Currency="USD")


def file(text):
    return io.BytesIO(text.replace("¶", "\n").encode())


def read(text, names=None, **options):
    return nu.read_prices(file(text), names, **options)


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def yfinance_table(by_ticker, **fields):
    table = pd.concat(fields, axis=1, names=["Price", "Ticker"])
    return table.swaplevel(axis=1)[NAMES] if by_ticker else table


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}])
@pytest.mark.parametrize("step", [1, -1])
def test_a_column_for_each_name(style, step):
    text = PRICES[::step].to_csv(**style)
    assert_same(read(text), PRICES)
    assert_same(read(text, NAMES[::-1]), PRICES[NAMES[::-1]])


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("aaa", ["aaa"]),
        ({2330: 1e4, " aaa": -1e4}, [2330, " aaa"]),
        (pd.Series({"2330": 1e4, "AAA": 5.0}), ["2330", "AAA"]),
        (iter(["2330", "AAA", "AAA"]), ["2330", "AAA"]),
    ],
)
def test_columns_are_labelled_as_asked(names, labels):
    found = read("Date,AAA,2330¶2024-01-02,1.5,600", names)
    assert list(found.columns) == labels
    assert found.iloc[0].tolist() == [600, 1.5][-len(labels) :]


def test_notes_and_row_numbers_are_no_names():
    text = ",Date,A,Note,B,C¶0,2024-01-02,1,A,3,¶1,2024-01-03,2,split,4,"
    assert list(read(text).columns) == ["A", "B", "C"]
    assert read(text, "A")["A"].tolist() == [1, 2]


@pytest.mark.parametrize("by_ticker", [False, True])
def test_yfinance_tables(by_ticker):
    fields = {"Open": PRICES + 1, "Close": PRICES + 2, "Volume": PRICES * 1000}
    assert_same(read(yfinance_table(by_ticker, **fields).to_csv()), PRICES + 2)
    text = yfinance_table(by_ticker, **fields, **{"Adj Close": PRICES}).to_csv()
    assert_same(read(text), PRICES)
    assert_same(read(text, ["LOW", "Close"], column="open"), PRICES[["LOW", "Close"]] + 1)


@pytest.mark.parametrize("by_ticker", [False, True])
def test_yfinance_workbooks_merge_their_headings(by_ticker):
    saved = io.BytesIO()
    yfinance_table(by_ticker, Open=PRICES + 1, High=PRICES + 2, Close=PRICES)[-40:].to_excel(saved)
    assert_same(nu.read_prices(io.BytesIO(saved.getvalue())), PRICES[-40:])


@pytest.mark.parametrize(
    "header", ["Price,Close,Open¶Ticker,LOW,LOW", "Ticker,LOW,LOW¶Price,Close,Open"]
)
def test_yfinance_with_one_ticker(header):
    assert read(f"{header}¶Date,,¶2024-01-02,1.5,2.5").to_dict("list") == {"LOW": [1.5]}


def test_notes_beside_a_yfinance_table():
    text = "Price,Close,Open,Note¶Ticker,A,A,seen¶Date,,,¶2024-01-02,1.5,2.5,seen"
    assert read(text).to_dict("list") == {"A": [1.5]}


@pytest.mark.parametrize("by", [["Date"], ["Ticker", "Date"]])
@pytest.mark.parametrize("ascending", [True, False])
@pytest.mark.parametrize(
    "columns", ["Date Ticker Close", "Ticker Currency Open Close Volume Date", "Close Date Ticker"]
)
def test_stacked_tables(by, ascending, columns):
    text = STACKED.sort_values(by, ascending=ascending)[columns.split()].to_csv(index=False)
    assert_same(read(text)[NAMES], PRICES)
    assert_same(read(text, ["2330"]), PRICES[["2330"]])


def test_the_columns_of_a_stacked_table_can_be_chosen():
    table = STACKED.assign(ISIN="XX" + STACKED["Ticker"])
    found = read(table.to_csv(index=False), ["XXNA"], column="Open")
    assert_same(found, PRICES[["NA"]].add_prefix("XX") + 1)
    assert_same(read(STACKED.rename(columns={"Ticker": "Papier"}).to_csv())[NAMES], PRICES)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2024-01-02,2330,5¶2024-01-03,2330,6", {"2330": [5, 6]}),
        ("2024-01-02,aaa,5¶2024-01-03,AAA,6", {"aaa": [5, 6]}),
        ("2024-01-02,BPa,5¶2024-01-02,BPA,6", {"BPa": [5], "BPA": [6]}),
        ("2024-01-02,NA,5¶2024-01-03,NA,6", {"NA": [5, 6]}),
        ("2024-01-02 09:00+11:00,A,5¶2024-01-02 20:00-05:00,B,6", {"A": [5], "B": [6]}),
    ],
)
def test_short_stacks(rows, expected):
    assert read(f"Date,Symbol,Price¶{rows}").to_dict("list") == expected


def test_stacked_hours_through_the_change_of_clocks():
    hours = pd.date_range("2023-10-28 22:00", periods=9, freq="h", tz="Europe/Oslo")
    rows = [f"{t:%F %R},{x},{i + 1}" for i, t in enumerate(hours) for x in "AB"]
    found = read("¶".join(["Time,Ticker,Close", *rows]), tz="Europe/Oslo")
    assert_same(found, pd.DataFrame({"A": range(1, 10), "B": range(1, 10)}, hours))


def test_files_keep_their_exchanges_days():
    sydney = file("Date,Close¶2024-01-02 10:00+11:00,1¶2024-01-03 10:00+11:00,2")
    new_york = file("Date,Close¶2024-01-04 20:00-05:00,4¶2024-01-03 20:00-05:00,3")
    found = nu.read_prices({"S": sydney, "N": new_york, "X": "not read.csv"}, ["N", "S"])
    days = pd.date_range("2024-01-02", periods=3)
    assert_same(found, pd.DataFrame({"N": [np.nan, 3, 4], "S": [1, 2, np.nan]}, days))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Close¶2024-01-02,1¶2024-01-03,x1¶2024-01-04,3", r"'B', in .*b\.csv: Row 3"),
        ("Date,Close¶2024-01-02 10:00,1¶2024-01-02 11:00,2", "same frequency"),
        ("Close¶1¶2", "'B' has no dates"),
    ],
)
def test_refusals_among_files(tmp_path, text, message):
    (tmp_path / "b.csv").write_bytes(file(text).read())
    files = {"A": file("Date,Close¶2024-01-02,1¶2024-01-03,2"), "B": tmp_path / "b.csv"}
    with pytest.raises(ValueError, match=message):
        nu.read_prices(files)


WIDE = "Date,AAA,BBB¶2024-01-02,1,2¶2024-01-03,3,#REF!¶2024-01-04,5,6"
STACK = "Date,Ticker,Close¶2024-01-02,AAA,1¶2024-01-02,BBB,2¶2024-01-03,AAA,3¶2024-01-04,AAA,5"
FIELDS = "Price,Close,Close¶Ticker,AAA,BBB¶Date,,¶2024-01-02,1,2"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (WIDE, {}, "'BBB': Row 3: '#REF!'"),
        (WIDE, {"names": "AAAA"}, r"nearest names are \['AAA'\]"),
        (WIDE, {"names": "Date"}, r"Choose from \['AAA', 'BBB'\]"),
        (WIDE, {"names": []}, "names is empty"),
        (WIDE, {"column": "AAA"}, "pass names="),
        (WIDE + "¶2024-01-04,7,8", {}, "Row 5 has the duplicate date"),
        (STACK, {"names": "Close"}, r"Choose from \['AAA', 'BBB'\]"),
        (STACK + "¶2024-01-04,AAA,7", {}, "'AAA': Row 6 has the duplicate date .* row 5"),
        (STACK + "¶2024-01-04,BBB,7x", {}, "'BBB': Row 6: '7x'"),
        (STACK + "¶2024-01-04,,7", {}, "Row 6: .* has no 'Ticker'"),
        (FIELDS, {"column": 1}, r"column= with one of \['Close'\]"),
        (FIELDS.replace("Close,Close", "Close,Volume"), {}, "'BBB' has no field 'Close'"),
        ("Date,Ticker,Bid,Ask¶2024-01-02,A,1,2", {}, r"column= .*\['Bid', 'Ask'\]"),
        ("Date,A,A¶2024-01-02,1,2", {}, "Several columns are named 'A'"),
        ("Date,A,B¶2024-01-02,1,", {"names": "B"}, "'B': The file has no price"),
        ("Date,,B¶2024-01-02,1.5,2", {}, "no name in its cell 2"),
        ("2024-01-02,1,2¶2024-01-03,3,4", {}, "no row of names"),
        ("A,B¶1.5,2¶1.2,3", {}, "date=False"),
        ("Date;A;B¶2024-01-02;1.234;2.345", {}, "decimal="),
        ("Date;A;B¶2024-01-02;1,5;2.5¶2024-01-03;1,6;", {}, "'B': Row 2: .* decimal mark ','"),
        ("Date,A,Date,B¶2024-01-02,1,2024-01-03,2", {}, "dates of its own"),
    ],
)
def test_refusals(text, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(text, **arguments)


@pytest.mark.parametrize("text", [WIDE, STACK + "¶2024-01-02,BBB,?"])
def test_damage_to_another_name_does_no_harm(text):
    assert read(text, "AAA")["AAA"].tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    "text",
    ["Date;A;B¶2024-01-02;1.234;2,5", "Date;Ticker;Close¶2024-01-02;A;1.234¶2024-01-02;B;2,5"],
)
def test_one_decimal_mark_for_the_file(text):
    assert read(text, "A")["A"].tolist() == [1234]


def test_a_warning_about_many_names_is_given_once():
    marked = PRICES[["NA", "Close", "2330"]].copy()
    marked.iloc[5] = -999
    with pytest.warns(nu.FitWarning, match=r"'NA': .*row 7.*\['Close', '2330'\]") as caught:
        found = read(marked.to_csv())
    assert [(x.message.kind, x.filename) for x in caught] == [("missing_marker", __file__)]
    assert_same(found, marked.replace(-999, np.nan))


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="no option 'sep'"):
        read(WIDE, sep=";")


@pytest.mark.parametrize("text", [STACKED.to_csv(index=False), FIELDS], ids=["stacked", "fields"])
def test_read_series_points_to_read_prices(text):
    with pytest.raises(ValueError, match="use read_prices"):
        nu.read_series(file(text))


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/Berlin"])
def test_midnights_in_utc_need_their_zone(zone):
    expected = PRICES[["NA", "2330"]]
    east = expected["NA"].tz_localize(zone).tz_convert("UTC")
    west = expected["2330"].tz_localize("America/New_York").tz_convert("UTC")
    stacked = pd.concat({"NA": east, "2330": west}, names=["Ticker"]).rename("Close").to_csv()
    for source in (
        lambda: {"NA": file(east.to_csv()), "2330": file(west.to_csv())},
        lambda: file(stacked),
    ):
        with pytest.raises(ValueError, match="'NA' has prices on Sundays.*tz="):
            nu.read_prices(source())
        assert_same(nu.read_prices(source(), tz=zone), expected)


def test_an_exchange_that_trades_on_sundays_keeps_its_days():
    expected = PRICES[["2330"]].shift(-1, freq="D")
    closes = expected.shift(15, freq="h")
    assert_same(read(closes.to_csv(), tz="Asia/Riyadh"), expected)
