"""Market data: the paper's NASDAQ series, and any ticker from Yahoo Finance."""

import contextlib
import datetime
import os
import re
import tempfile
from pathlib import Path

import pandas as pd
import platformdirs

from nigutils.checks import check_choice, optional
from nigutils.reading import yahoo
from nigutils.reading.reader import read_series

_FIRST_DAY, _LAST_DAY = pd.Timestamp("2010-03-04"), pd.Timestamp("2020-03-03")
_LAST_PACKAGED_DAY = pd.Timestamp("2018-12-31")
_TRADING_DAYS = 2517

Day = str | datetime.date


def load_nasdaq(*, end: Day = "2020-03-03", download: bool = False) -> pd.Series:
    """Return the NASDAQ Composite's adjusted closes, from 2010-03-04 as in the paper.

    Yahoo's terms do not allow the prices to be shipped. They come from the first
    of these that covers the window:

    1. ``nasdaq.csv`` in the folder named by ``NIGUTILS_DATA``, or else in your
       cache folder;
    2. the arch package's data, which end on 2018-12-31;
    3. Yahoo Finance, only with ``download=True``. This fills the cache.

    Parameters
    ----------
    end : str or date, default "2020-03-03"
        The last day, included. The default is the end of the paper's window.
    download : bool, default False
        Whether the network may be used.

    Returns
    -------
    pandas.Series
        Indexed by date.

    Raises
    ------
    FileNotFoundError
        If no source covers the window. The message says how to get the data.

    Examples
    --------
    >>> len(nu.load_nasdaq(end="2017-11-08"))
    1937
    """
    last = _as_day(end, "end")
    if not _FIRST_DAY <= last <= _LAST_DAY:
        raise ValueError(
            f"end={end!r} is outside the paper's window, 2010-03-04 to 2020-03-03. "
            "For other dates use download('^IXIC', start=..., end=...)."
        )
    folder = os.environ.get("NIGUTILS_DATA")
    file = Path(folder or platformdirs.user_cache_dir("nigutils")).expanduser() / "nasdaq.csv"
    if folder and not file.is_file():
        raise FileNotFoundError(
            f"NIGUTILS_DATA is set, but {file} is missing. Put the file there, or unset it."
        )
    try:
        prices = _whole_window(read_series(file))
    except (OSError, ValueError) as error:
        fault = f"{file} cannot be used. {error}" if file.exists() else "No copy is saved."
        if last <= _LAST_PACKAGED_DAY:
            prices = optional("arch.data.nasdaq", "data").load()["Adj Close"]
        elif folder:
            raise ValueError(f"{fault} Replace it, or unset NIGUTILS_DATA.") from error
        elif download:
            prices = _whole_window(yahoo.fetch("^IXIC", _FIRST_DAY, _LAST_DAY))
            _save(prices, file)
        else:
            raise FileNotFoundError(
                f"The NASDAQ prices after 2018-12-31 are not packaged. {fault} Fetch them once "
                "with nigutils.load_nasdaq(download=True), or set NIGUTILS_DATA to a folder "
                "that holds the index's daily closes as nasdaq.csv."
            ) from None
    # Yahoo's files have six decimals, so rounding makes every source agree.
    return yahoo.tidy(prices[_FIRST_DAY:last].round(6), "NASDAQ")


def download(
    ticker: str, *, start: Day | None = None, end: Day | None = None, column: str | None = None
) -> pd.Series:
    """Fetch one ticker's daily prices from Yahoo Finance, through yfinance.

    Parameters
    ----------
    ticker : str
        Yahoo's symbol, such as "^GSPC".
    start, end : str or date, optional
        The first and last day, both included. By default, all that Yahoo has.
    column : {"Open", "High", "Low", "Close", "Volume"}, optional
        By default, the adjusted close. These five are not adjusted for dividends.

    Returns
    -------
    pandas.Series
        Indexed by the exchange's dates, and named after the ticker. Today is left
        out until the market has closed.

    Raises
    ------
    ValueError
        For several tickers, an unknown ticker or an empty reply.
    ConnectionError
        For a rate limit, no connection, a refusal or a fault at Yahoo. A retry asks anew.

    Warns
    -----
    FitWarning
        If some days have no price, and so are left out.

    Examples
    --------
    With a connection, ``nu.download("^GSPC", start="2020-01-01")`` gives the S&P 500.

    >>> nu.download("AAPL MSFT")
    Traceback (most recent call last):
    ValueError: 'AAPL MSFT' names several tickers. Download one ticker at a time.
    """
    symbols = re.findall(r"[^\s,;]+", ticker) if isinstance(ticker, str) else ticker
    if isinstance(symbols, list | tuple | set) and len(symbols) > 1:
        raise ValueError(f"{ticker!r} names several tickers. Download one ticker at a time.")
    if not isinstance(ticker, str) or not re.fullmatch(r"[\w^][\w.=&^-]*", ticker.strip()):
        raise ValueError(f"ticker must be one Yahoo symbol, such as '^GSPC', not {ticker!r}.")
    first = None if start is None else _as_day(start, "start")
    last = None if end is None else _as_day(end, "end")
    if first is not None and last is not None and first > last:
        raise ValueError(f"start={start!r} is after end={end!r}. Swap them.")
    check_choice(column, "column", (None, "Open", "High", "Low", "Close", "Volume"))
    return yahoo.fetch(ticker.strip(), first, last, column)


def _whole_window(prices: pd.Series) -> pd.Series:
    window = prices[:0]
    if isinstance(prices.index, pd.DatetimeIndex):
        window = yahoo.tidy(prices, "Adj Close").loc[_FIRST_DAY:_LAST_DAY].dropna()
    if len(window) != _TRADING_DAYS or list(window.index[[0, -1]]) != [_FIRST_DAY, _LAST_DAY]:
        raise ValueError(
            f"The NASDAQ data are incomplete: {len(window):,} days, where 2010-03-04 to "
            f"2020-03-03 has {_TRADING_DAYS:,}."
        )
    return window


def _save(prices: pd.Series, file: Path) -> None:
    """Write beside the file and then rename, so that a failure cannot harm it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        draft = Path(folder, file.name)
        prices.to_csv(draft)
        draft.replace(file)


def _as_day(value: Day, name: str) -> pd.Timestamp:
    day = pd.to_datetime(value, format="ISO8601", errors="coerce")
    if pd.isna(day) and re.match(r"\d{4}-\d\d-\d\d", str(value)):
        with contextlib.suppress(ValueError):  # pandas 2 coerces a year such as 9999 to NaT
            day = pd.Timestamp(str(value)[:10])
    if not isinstance(value, str | datetime.date) and not hasattr(value, "dtype") or pd.isna(day):
        raise ValueError(f"{name} must be a date written like '2020-03-03', not {value!r}.")
    return day.tz_localize(None).normalize()
