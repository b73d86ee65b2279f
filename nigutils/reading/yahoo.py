"""Daily prices from Yahoo Finance, through yfinance, with the true cause of each failure."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from nigutils.checks import label, optional
from nigutils.doubts import Doubt, Reason, warn

_ONE_AT_A_TIME = threading.Lock()  # yfinance's settings are shared by all threads
_EARLIEST = pd.Timestamp("1800-01-01")
_DAY = pd.Timedelta(days=1)
# A span is asked for in UTC, and wider than any exchange's offset. yfinance fails on a local
# midnight that came twice, and takes the midnight at which 1970 began for no date at all.
_MARGIN = pd.Timedelta(hours=15)


def fetch(
    ticker: str, first: pd.Timestamp | None, last: pd.Timestamp | None, column: str | None = None
) -> pd.Series:
    """Return a column, or the adjusted closes, from the first day to the last, both included."""
    yfinance = optional("yfinance", "download")
    frames: list[pd.DataFrame] = []
    with _ONE_AT_A_TIME:
        debug = yfinance.config.debug
        hidden, debug.hide_exceptions = debug.hide_exceptions, False
        yfinance.data.YfData.cache_get.cache_clear()  # or a retry would get the same faulty reply
        try:
            source = yfinance.Ticker(ticker)
            for frame in _histories(source, first, last):
                frames.insert(0, frame)
        except Exception as error:
            fault = _explained(error, yfinance, ticker)
            if not frames or isinstance(fault, ConnectionError):  # an earlier span may be empty
                raise fault from error
        finally:
            debug.hide_exceptions = hidden
    if not frames:
        raise _empty(ticker)
    frame = pd.concat(frames)
    close = "Adj Close" if "Adj Close" in frame else "Close"
    prices = tidy(frame[[column or close]].squeeze("columns"), ticker)
    # yfinance gives a day without prices the volume 0, but on other days that may be real.
    quotes = tidy(frame["Close"], ticker) if column == "Volume" else prices
    prices = prices.where((np.isfinite(quotes) & (quotes != 0)).to_numpy())
    prices = prices[~prices.index.duplicated(keep="last")].loc[first:last]
    now = pd.Timestamp.now(frame.index.tz)
    past = prices.index < now.tz_localize(None).normalize()
    if not past.all() and not _has_closed(source, now):  # today's row holds a live price
        prices = prices[past]
    if prices.count() == 0:
        raise _empty(ticker)
    null = prices.index[prices.isna()]
    if null.size:
        warn(
            Doubt(Reason.DAYS_WITHOUT_A_PRICE, ticker=ticker, count=null.size, first=label(null[0]))
        )
    return prices.dropna()


def tidy(prices: pd.Series, name: str) -> pd.Series:
    """Return floats by the exchange's date, oldest first."""
    days = pd.DatetimeIndex(prices.index, name="Date").tz_localize(None).normalize().as_unit("us")
    return pd.Series(prices.to_numpy(float), days, name=name).sort_index(kind="stable")


def _histories(source: Any, first: Any, last: Any) -> Iterator[pd.DataFrame]:
    """Yield the prices, latest first, in spans of 99 years: the most that yfinance asks for."""
    today = pd.Timestamp.now().normalize()
    first = max(first or _EARLIEST, _EARLIEST)
    last = min(max(last or today + _DAY, _EARLIEST), today + _DAY)  # Asia may be a day ahead
    end = last + _DAY  # yfinance leaves its end out
    while first < end:
        start = max(first, end - pd.DateOffset(years=99))
        span = {
            "start": (start - _MARGIN).tz_localize("UTC"),
            "end": (end + _MARGIN).tz_localize("UTC"),
        }
        frame = source.history(auto_adjust=False, actions=False, keepna=True, **span)
        if not frame.empty:
            yield frame
        if frame.empty or frame.index[0].year > start.year + 1:  # nothing is earlier
            return
        end = start


def _explained(error: Exception, yfinance: Any, ticker: str) -> Exception:
    """Return the error to show. A ticker is called unknown only if Yahoo says so."""
    errors = yfinance.exceptions
    if isinstance(error, errors.YFTzMissingError):
        try:  # that error hides Yahoo's reason, which a request without dates passes on
            yfinance.Ticker(ticker).history(period="5d")
        except Exception as cause:
            error = cause
    status = getattr(getattr(error, "response", None), "status_code", 0)
    reason = getattr(error, "yahoo_reason", None) or ""
    if isinstance(error, errors.YFRateLimitError):
        return ConnectionError("Yahoo's rate limit was hit. Wait a while, then retry.")
    if "Invalid ISIN" in str(error):
        return ValueError(f"Unknown ISIN {ticker!r}. Look its ticker up on Yahoo.")
    if "delisted" in reason or status == 404:
        return ValueError(f"Unknown ticker {ticker!r}. Look its symbol up on Yahoo.")
    # Of days before a listing, Yahoo says that the data "doesn't exist".
    if status >= 400 or (reason and "doesn't exist" not in reason):
        return ConnectionError(f"Yahoo refused or failed ({reason or status}). Retry later.")
    if isinstance(error, errors.YFPricesMissingError):
        return _empty(ticker)
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        advice = "Check the network, or read a saved file."
        return ConnectionError(f"No connection to Yahoo ({error}). {advice}")
    return ConnectionError(
        f"Yahoo's reply for {ticker!r} is empty or unreadable ({error}). Retry later."
    )


def _empty(ticker: str) -> ValueError:
    fault = f"Yahoo's reply for {ticker!r} is empty: it has no prices there."
    return ValueError(f"{fault} Check the dates.")


def _has_closed(source: Any, now: pd.Timestamp) -> bool:
    """Return whether Yahoo says that the current session has ended."""
    try:
        return bool(source.get_history_metadata()["currentTradingPeriod"]["regular"]["end"] <= now)
    except (LookupError, TypeError, ValueError):
        return False
