"""A portfolio's page for a manager. Its figures are gathered here; report.html has its words."""

import datetime
import math
import os
import re
import tempfile
import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

from nigutils.backtesting.coverage import BASEL_DAYS, zone
from nigutils.checks import label, optional
from nigutils.doubts import FitWarning
from nigutils.portfolio import review
from nigutils.results import Fit

_SHOWN = 15  # holdings in the main table; the last table has them all
_LEAST_FOR_A_BACKTEST = 500
_TO_CHECK = ("odd_move", "wild_value", "wild_proxy")  # doubts that come before any figure


class Report:
    """The page that `Portfolio.report` returns. As the last line of a cell, it displays itself."""

    def __init__(
        self,
        holding: Any,
        prices: pd.DataFrame,
        period: str | None,
        title: str,
        currency: str,
        steps: int,
        q: float,
    ) -> None:
        jinja = optional("jinja2", "report")
        # The page shows the portfolio's notes. Doubts about the backtest's refits are left out.
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            figures = _figures(holding, prices, steps, q)
        decimals = 2 - math.floor(math.log10(abs(figures["risk"].iloc[0, 0]) or 1))

        def money(amount: float) -> str:
            """Round every amount to the unit that gives the next day's risk three digits."""
            rounded = round(amount, decimals)
            return "n/a" if math.isnan(amount) else f"{rounded:z,.{max(decimals, 0)}f}"

        loader = jinja.PackageLoader("nigutils.portfolio", "")
        pages = jinja.Environment(loader=loader, autoescape=True, undefined=jinja.StrictUndefined)
        pages.filters |= {"money": money, "worth": worth, "label": label, "percent": review.percent}
        self._page = pages.get_template("report.html")
        self._facts = figures | {"title": title, "currency": currency, "steps": steps, "q": q}
        self._facts["unit"] = (period or "a step").removeprefix("an ").removeprefix("a ")

    def __repr__(self) -> str:
        """Give the heading and the verdict, for where HTML cannot be shown, as in print."""
        markup = optional("markupsafe", "report").Markup  # which comes with Jinja
        opening = self._repr_html_().partition("</style>")[2].partition("</section>")[0]
        blocks = [markup(block).striptags() for block in re.split("</(?:p|h1|h2)>", opening)]
        wrapped = [textwrap.fill(text, 78, break_on_hyphens=False) for text in blocks if text]
        return "\n\n".join(wrapped)

    def _repr_html_(self) -> str:
        return self._page.render(self._facts, made_on=None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page as one HTML file, which has no script and fetches nothing.

        Parameters
        ----------
        path : str or path
            Such as "risk.html". An earlier page there is replaced only once the new one is whole.
        """
        file = Path(path).expanduser()
        if file.suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"The page's name must end in .html, and is {file.name!r}.")
        text = self._page.render(self._facts, made_on=datetime.date.today()).lstrip()
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder, file.name)
            draft.write_text(text, encoding="utf-8")
            draft.replace(file)


def stormiest(fit: Fit, evenings: pd.Index) -> Any:
    """Return the one of some evenings on which a fit expected the highest volatility."""
    gains = fit.model.y
    expected = fit.volatility.reindex(gains.index).shift(-1)
    expected.iloc[-1] = fit.forecast().volatility[1]
    # At constant variance all are alike, and the last will do.
    return expected[evenings].fillna(0)[::-1].idxmax()


def _figures(holding: Any, prices: pd.DataFrame, steps: int, q: float) -> dict[str, Any]:
    gains, horizons = holding.gains, sorted({1, steps})
    risk = holding.risk(steps, q=q).loc[horizons]
    holdings = prices.join(holding.contributions(q=q)).sort_values("value_at_risk", kind="stable")
    holdings["share"] = holdings["value_at_risk"] / holdings["value_at_risk"].sum()
    shown = holdings.iloc[np.sort(np.argsort(-holdings["share"].abs().to_numpy())[:_SHOWN])]
    storm = stormiest(holding.result, gains.index)
    if (stress := _risk_as_of(holding, storm, steps, q)) is None:
        storm = stormiest(holding.result, gains.index[min(250, len(gains) - 1) :])
        stress = holding.risk(steps, q=q, as_of=storm)
    on_the_eve = _risk_as_of(holding, gains.index[-2], 1, q)
    return {
        "today": gains.index[-1],
        "eve": gains.index[-2],
        "gains": gains,
        "positions": holding.positions,
        "model": holding.result.model,
        "risk": risk,
        "risk_on_the_eve": None if on_the_eve is None else on_the_eve["value_at_risk"][1],
        "holdings": holdings,
        "shown": shown,
        "others": holdings.drop(shown.index),
        "worst": {length: _worst(gains, length) for length in horizons},
        "storm": storm,
        "stress": stress.loc[horizons],
        "test": _backtest(holding, q) if len(gains) >= _LEAST_FOR_A_BACKTEST else None,
        "doubts": [note for note in holding.notes if note.kind in _TO_CHECK],
        "notes": [note for note in holding.notes if note.kind not in _TO_CHECK],
    }


def _risk_as_of(holding: Any, evening: Any, steps: int, q: float) -> pd.DataFrame | None:
    try:
        return holding.risk(steps, q=q, as_of=evening)
    except ValueError:  # too few days come before it for the variance equation
        return None


def worth(amount: float) -> str:
    """Write a position, which is known exactly."""
    return f"{amount:z,.0f}" if abs(amount) >= 100 else f"{amount:z.3g}"


def _worst(gains: pd.Series, length: int) -> list[tuple[Any, Any, float]]:
    """Return the three lowest sums of some gains in a row that do not overlap, with their dates."""
    sums = gains.rolling(length).sum()
    found: list[tuple[Any, Any, float]] = []
    while len(found) < 3 and sums.count():
        last = sums.argmin()
        found.append((gains.index[last - length + 1], gains.index[last], sums.iloc[last]))
        sums.iloc[last - length + 1 : last + length] = np.nan
    return found


def _backtest(holding: Any, q: float) -> dict[str, Any]:
    """Test the model as it is reported: each fit uses all the days before it."""
    gains = holding.gains
    start, refit_every = gains.index[min(1000, len(gains) // 2)], max(20, len(gains) // 100)
    test = holding.backtest(window=None, start=start, q=q, refit_every=refit_every)
    table, report = test.table, test.report()
    count, latest = int(table["breach"].sum()), int(report.loc["traffic_light", "statistic"])
    tests, days = report.drop("traffic_light"), min(BASEL_DAYS, len(table))
    return {
        "table": table,
        "report": report,
        "refit_every": refit_every,
        "count": count,
        "rate": scipy.stats.binomtest(count, len(table)).proportion_ci(),
        "worst": table.iloc[(table["realised"] - table["value_at_risk"]).argmin()],
        "run": int(tests["pvalue"].count()),
        "faults": list(tests.index[tests["pvalue"] <= 0.05]),
        "latest": latest,
        "days": days,
        "zone": zone(latest, days, q),
        "chart": _chart(table),
    }


def _chart(table: pd.DataFrame) -> dict[str, Any]:
    """Return the places of the gains and their limits, in percent of a chart's width and height."""
    values = table[["realised", "value_at_risk"]].to_numpy().T
    low, high = 1.05 * min(values.min(), 0), 1.05 * max(values.max(), 0)
    x, (gain, limit) = np.linspace(0, 100, len(table)), 100 * (high - values) / (high - low)
    spacing = next(
        x * 10.0**p for p in range(-9, 19) for x in (1, 2, 5) if x * 10.0**p > (high - low) / 6
    )
    levels = np.arange(math.ceil(low / spacing), high // spacing + 1) * spacing
    breach = table["breach"].to_numpy()
    return {
        "gains": np.c_[x, gain].round(2).tolist(),
        "limits": np.c_[x, limit].round(2).tolist(),
        "breaches": np.c_[x, gain][breach].round(2).tolist(),
        "levels": [(level, round(100 * (high - level) / (high - low), 2)) for level in levels],
        "dates": table.index[[0, len(table) // 2, -1]],
    }
