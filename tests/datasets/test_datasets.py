"""Downloads run through yfinance's own parsing; only the transport is a stand-in."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import yfinance
from curl_cffi import requests
from yfinance.data import SingletonMeta, YfData

import nigutils as nu

# As many made-up trading days as the paper's window has, with the same ends.
WEEKDAYS = pd.bdate_range("2010-03-04", "2020-03-03")
WINDOW = WEEKDAYS.delete(np.arange(1, len(WEEKDAYS) - 2517 + 1) * 20)


class Yahoo(requests.Session):
    days, fault, calls, null, closes_in = WINDOW, None, 0, [], None
    delay, zone, blank = 0, "America/New_York", None

    def request(self, method, url, params=None, **options):
        self.calls += 1
        time.sleep(self.delay)
        if self.fault == "offline":
            raise requests.exceptions.ConnectionError("no route")
        reply = requests.Response()
        reply.url, reply.content = url, b"crumb"
        if self.fault == "limited":
            reply.status_code, reply.content = 429, b"Too Many Requests"
        elif self.fault == "unknown" and "finance/" in url:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            reply.status_code = 404
            reply.content = json.dumps({"chart": {"result": None, "error": error}}).encode()
        elif self.fault == "too early" and "/chart/" in url:
            error = {"code": "Bad Request", "description": "Data doesn't exist for startDate = 1"}
            reply.status_code = 400
            reply.content = json.dumps({"chart": {"result": None, "error": error}}).encode()
        elif self.fault in (401, 500) and "/chart/" in url:
            error = {"code": "Error", "description": "Something went wrong"}
            reply.status_code = self.fault
            reply.content = json.dumps({"chart": {"result": None, "error": error}}).encode()
        elif "/search" in url:
            reply.content = b'{"quotes": [], "news": []}'
        elif "/chart/" in url:
            reply.content = (
                b"" if self.fault == "blank" else json.dumps(self.chart(params)).encode()
            )
        reply.ok = reply.status_code < 400
        return reply

    def chart(self, params):
        opens = (self.days + pd.Timedelta(hours=9)).tz_localize(self.zone)
        times = opens.as_unit("s").asi8
        rows = np.flatnonzero(
            (times >= params.get("period1", 0)) & (times < params.get("period2", 2e9))
        )
        levels = {"open": 210, "high": 300, "low": 150, "close": 200, "volume": 9000}
        quote = {name: (level + rows).tolist() for name, level in levels.items()}
        meta = {"exchangeTimezoneName": self.zone, "instrumentType": "INDEX"}
        meta |= {"currency": "USD", "validRanges": ["1d", "max"]}
        prices = {"quote": [quote], "adjclose": [{"adjclose": (100.0 + rows).tolist()}]}
        for values in (*quote.values(), prices["adjclose"][0]["adjclose"]):
            blank = None if values is quote["volume"] else self.blank
            values[:] = [
                blank if row in self.null else x for row, x in zip(rows, values, strict=True)
            ]
        if self.closes_in:
            period = {"start": int(times[-1]), "end": int(time.time() + self.closes_in)}
            meta["currentTradingPeriod"] = dict.fromkeys(
                ("pre", "regular", "post"), period | {"gmtoffset": 0, "timezone": "EST"}
            )
        result = {"meta": meta, "timestamp": times[rows].tolist(), "indicators": prices}
        if rows.size == 0:
            result = {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        return {"chart": {"result": [result], "error": None}}


@pytest.fixture(autouse=True)
def yahoo(monkeypatch, tmp_path):
    session = Yahoo()
    monkeypatch.delenv("NIGUTILS_DATA", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: tmp_path / "cache")
    monkeypatch.setattr(SingletonMeta, "_instances", {})
    for module in ("base", "data"):
        monkeypatch.setattr(f"yfinance.{module}.new_session", lambda: session)
    YfData.cache_get.cache_clear()
    yfinance.set_tz_cache_location(str(tmp_path / "yfinance"))
    return session


def test_download_gives_adjusted_closes_with_both_ends():
    y = nu.download("^X", start="2010-03-05", end="2010-03-09")
    assert y.to_dict() == dict(zip(WINDOW[1:4], [101, 102, 103], strict=True))
    assert len(nu.download("^X")) == 2517
    assert len(nu.download("^X", end="2010-03-09")) == 4


def test_tickers_in_threads_leave_yfinance_as_it_was(yahoo):
    yahoo.delay, before = 0.02, set(vars(YfData()))
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda x: nu.download(x, end="2010-03-09"), "ABC"))
    assert [(y.name, y.tolist()) for y in found] == [(x, [100, 101, 102, 103]) for x in "ABC"]
    assert yfinance.config.debug.hide_exceptions and set(vars(YfData())) == before


@pytest.mark.parametrize("end", [None, "2100-01-01", "9999-12-31"])
@pytest.mark.parametrize("years", [60, 98, 110])
def test_a_download_goes_as_far_back_as_yahoo_does(yahoo, end, years):
    yahoo.days = pd.date_range(end=pd.Timestamp.now().date(), periods=years, freq="YS")[:-1]
    assert list(nu.download("^X", end=end).index) == list(yahoo.days)


@pytest.mark.parametrize("window", [{"start": "9999-12-31"}, {"end": "0001-01-01"}])
def test_a_window_beyond_all_prices_is_empty(window):
    with pytest.raises(ValueError, match="empty"):
        nu.download("^X", **window)


def test_download_gives_the_column_asked_for():
    columns = "Open", "High", "Low", "Close", "Volume"
    firsts = [nu.download("^X", end="2010-03-09", column=name).iloc[0] for name in columns]
    assert firsts == [210, 300, 150, 200, 9000]
    with pytest.raises(ValueError, match="column must be one of"):
        nu.download("^X", column="Bid")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("offline", "No connection"),
        ("limited", "rate limit"),
        ("unknown", "Unknown ticker"),
        ("blank", "empty"),
    ],
)
def test_each_failure_says_which(yahoo, fault, cause):
    yahoo.fault = fault
    with pytest.raises((ValueError, ConnectionError), match=cause):
        nu.download("^X", start="2015-01-01")
    assert yfinance.config.debug.hide_exceptions


@pytest.mark.parametrize("status", [401, 500])
@pytest.mark.parametrize("known", [False, True])
def test_a_fault_at_yahoo_is_not_blamed_on_the_user_nor_kept(yahoo, status, known):
    window = {"start": "2015-01-01", "end": "2015-02-01"}
    if known:  # then yfinance has the ticker's time zone already
        nu.download("^X", end="2010-04-01")
    yahoo.fault = status
    with pytest.raises(ConnectionError, match="Something went wrong"):
        nu.download("^X", **window)
    yahoo.fault = None
    assert len(nu.download("^X", **window)) > 15


@pytest.mark.parametrize(("closes_in", "count"), [(3600, 4), (None, 4), (-1, 5)])
def test_a_live_price_is_no_close(yahoo, closes_in, count):
    today = pd.Timestamp.now("America/New_York").tz_localize(None).normalize()
    yahoo.days, yahoo.closes_in = pd.date_range(end=today, periods=5), closes_in
    assert len(nu.download("^X")) == count


@pytest.mark.parametrize("blank", [None, 0, "Infinity"])
@pytest.mark.parametrize(("column", "level"), [(None, 100), ("Low", 150), ("Volume", 9000)])
def test_days_without_a_price_are_counted(yahoo, blank, column, level):
    yahoo.null, yahoo.blank = [2, 3], blank
    with pytest.warns(nu.FitWarning, match="2 of the days, the first being 2010-03-08"):
        y = nu.download("^X", end="2010-03-12", column=column)
    assert (y - level).tolist() == [0, 1, 4, 5, 6]


@pytest.mark.parametrize(
    ("zone", "start", "end"),
    [
        ("UTC", "1970-01-01", "1970-06-30"),
        ("UTC", "1969-10-01", "1969-12-31"),
        ("America/Havana", "2019-11-03", "2019-12-31"),  # its midnight came twice
        ("America/Havana", "2019-10-01", "2019-11-02"),
        ("Pacific/Auckland", "2019-01-02", "2019-01-31"),
        ("Pacific/Honolulu", "2019-01-02", "2019-01-31"),
    ],
)
def test_any_day_may_start_or_end_a_download(yahoo, zone, start, end):
    wanted, month = pd.date_range(start, end), pd.Timedelta(days=30)
    yahoo.zone, yahoo.days = zone, pd.date_range(wanted[0] - month, wanted[-1] + month)
    assert list(nu.download("^X", start=start, end=end).index) == list(wanted)


def test_an_unknown_isin_is_no_passing_fault():
    with pytest.raises(ValueError, match="Unknown ISIN 'US0000000002'"):
        nu.download("US0000000002")


@pytest.mark.parametrize("known", [False, True])
def test_a_ticker_is_unknown_however_often_it_is_asked_for(yahoo, known):
    if known:
        nu.download("^X", end="2010-04-01")
    yahoo.fault = "unknown"
    for _ in range(4):  # yfinance gives up on one of its ways to ask after two failures
        with pytest.raises(ValueError, match="Unknown ticker"):
            nu.download("^X", start="2015-01-01")


@pytest.mark.parametrize("fault", [None, "too early"])
def test_a_reply_without_rows_is_an_error(yahoo, fault):
    nu.download("^X", end="2010-04-01")
    yahoo.fault = fault
    with pytest.raises(ValueError, match="empty"):
        nu.download("^X", start="2001-01-01", end="2001-02-01")


@pytest.mark.parametrize("ticker", ["A B", "A,B", ["A", "B"]])
def test_several_tickers_are_refused(yahoo, ticker):
    with pytest.raises(ValueError, match="several tickers"):
        nu.download(ticker)
    assert yahoo.calls == 0


@pytest.mark.parametrize("name", ["Adj Close", "Close", ("Close", "^IXIC")])
def test_prices_are_found_under_any_column(monkeypatch, name):
    frame = pd.DataFrame({name: [1.0, 2.0]}, WINDOW[:2])
    monkeypatch.setattr(yfinance.Ticker, "history", lambda *_, **__: frame)
    assert nu.download("^IXIC").tolist() == [1, 2]


def test_nothing_is_fetched_unasked(yahoo):
    assert len(nu.load_nasdaq(end="2018-12-31", download=True)) == 2223
    with pytest.raises(FileNotFoundError, match="download=True"):
        nu.load_nasdaq()
    assert yahoo.calls == 0


def test_a_download_fills_the_cache(yahoo):
    fetched = nu.load_nasdaq(download=True)
    yahoo.fault = "offline"
    pd.testing.assert_series_equal(nu.load_nasdaq(), fetched)
    assert len(fetched) == 2517


@pytest.mark.parametrize(
    ("fault", "days"), [("limited", WINDOW), (None, WINDOW[:0]), (None, WINDOW[:-1])]
)
def test_a_failed_download_leaves_the_cache_alone(yahoo, tmp_path, fault, days):
    file = tmp_path / "cache" / "nasdaq.csv"
    file.parent.mkdir()
    file.write_text(partial := "Date,Close\n2010-03-04,1.5\n")
    yahoo.fault, yahoo.days = fault, days
    with pytest.raises((ValueError, ConnectionError), match=r"rate limit|empty|incomplete"):
        nu.load_nasdaq(download=True)
    assert file.read_text() == partial and list(file.parent.iterdir()) == [file]


def test_a_named_folder_must_hold_the_file(monkeypatch, tmp_path):
    monkeypatch.setenv("NIGUTILS_DATA", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="NIGUTILS_DATA is set"):
        nu.load_nasdaq(end="2017-11-08")


def test_the_packaged_prices_equal_yahoos(whole_nasdaq):
    pd.testing.assert_series_equal(nu.load_nasdaq(end="2018-12-31"), whole_nasdaq[:"2018"])
