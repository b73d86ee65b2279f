"""The figures that chapters share. Each takes ``ax=`` and returns the axes drawn on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import as_series, optional
from nigutils.diagnostics import autocorrelations
from nigutils.explorers import explorer

if TYPE_CHECKING:
    from nigutils.backtesting import Backtest
    from nigutils.forecast import Forecast
    from nigutils.results import Fit

__all__ = [
    "STYLES",
    "density",
    "estimates",
    "explorer",
    "path",
    "qq",
    "quantile_lines",
    "use_style",
]

plt = optional("matplotlib.pyplot", "plots")

#: Keyword arguments for a line, so that a law or a method looks the same everywhere.
#: The keys are data, truth, nig, skewed, normal, t, em, ml, cls and yw.
#:
#: :meta hide-value:
STYLES: dict[str, dict[str, Any]] = {
    name: {"color": colour, "linestyle": dashes}
    for name, colour, dashes in [  # Okabe and Ito's colours, which colour-blind readers tell apart
        ("data", "#555555", "-"),
        ("truth", "#000000", ":"),
        ("nig", "#0072B2", "-"),
        ("skewed", "#CC79A7", "-."),
        ("normal", "#D55E00", "--"),
        ("t", "#009E73", ":"),
        ("em", "#0072B2", "-"),
        ("ml", "#CC79A7", "-."),
        ("cls", "#D55E00", "--"),
        ("yw", "#E69F00", ":"),
    ]
}
_METHODS = {"yw": "YW", "cls": "CLS", "em": "EM", "ml": "ML"}


def use_style() -> None:
    """Set Matplotlib's defaults to the book's."""
    plt.rcParams.update(
        {
            "figure.figsize": (6.6, 3.3),
            "figure.dpi": 120,
            "figure.constrained_layout.use": True,
            "font.size": 10.5,
            "axes.titlesize": "medium",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": plt.cycler(
                color=[STYLES[name]["color"] for name in ("nig", "normal", "t", "skewed", "yw")],
                linestyle=["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))],
            ),
            "date.converter": "concise",
            "legend.frameon": False,
            "legend.fontsize": "small",
        }
    )


def path(y: ArrayLike, shocks: ArrayLike, *, ax: Any = None) -> Any:
    """Draw a series beside its innovations.

    Parameters
    ----------
    y, shocks : array_like or pandas.Series
        The series and its innovations.
    ax : pair of matplotlib.axes.Axes, optional
        Where to draw.
    """
    left, right = axes = plt.subplots(1, 2)[1] if ax is None else ax
    for panel, values, marks in (
        (left, y, {"lw": 0.6}),
        (right, shocks, {"ls": "", "marker": "."}),
    ):
        series = as_series(values)
        panel.plot(_time(series.index, panel), series, color=STYLES["data"]["color"], ms=2, **marks)
    left.set_ylabel("value $Y_t$")
    right.set_ylabel(r"innovation $\varepsilon_t$")
    return axes


def estimates(study: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw box plots of each parameter's estimates by method, with the truth dotted.

    Parameters
    ----------
    study : pandas.DataFrame
        The result of `monte_carlo`.
    ax : array of matplotlib.axes.Axes, optional
        One for each parameter.
    """
    count = study["parameter"].nunique()
    if ax is None:
        rows = 1 if count < 4 else 2
        ax = plt.subplots(rows, -(-count // rows), figsize=(6.6, 0.8 + 2.3 * rows))[1]
        for spare in np.ravel(ax)[count:]:
            spare.set_visible(False)
    for panel, (name, part) in zip(
        np.ravel(ax), study.groupby("parameter", sort=False), strict=False
    ):
        for position, (method, fits) in enumerate(part.groupby("method", sort=False)):
            pen = {"color": STYLES[method]["color"], "linestyle": "-"}
            panel.boxplot(
                fits["estimate"].dropna(),
                positions=[position],
                widths=0.6,
                tick_labels=[_METHODS[method]],
                flierprops={"marker": ".", "markersize": 3, "markeredgecolor": pen["color"]},
                **dict.fromkeys(("boxprops", "medianprops", "whiskerprops", "capprops"), pen),
            )
        panel.axhline(part["truth"].iloc[0], **STYLES["truth"])
        symbol = rf"\rho_{{{name[3:]}}}" if name.startswith("rho") else f"\\{name}"
        panel.set(xlabel="method", ylabel=f"estimate of ${symbol}$")
    return ax


def qq(sample: ArrayLike, law: Any, *, style: str = "nig", ax: Any = None) -> Any:
    """Draw a sample's quantiles against a law's; a good fit follows the diagonal.

    Parameters
    ----------
    sample : array_like
        The values.
    law : NIG or frozen SciPy distribution
        Anything with a ``ppf``.
    style : str, default "nig"
        A key of `STYLES`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    ax = _axes(ax)
    ordered = np.sort(as_series(sample, "sample").dropna())
    expected = law.ppf((np.arange(ordered.size) + 0.5) / ordered.size)
    ax.plot(expected, ordered, ".", ms=3, color=STYLES[style]["color"])
    ax.axline((expected[0], expected[0]), slope=1, lw=1, **STYLES["truth"])
    ax.set(xlabel="quantile of the law", ylabel="quantile of the sample")
    return ax


def density(
    sample: ArrayLike, laws: Mapping[str, Any], *, log: bool = False, ax: Any = None
) -> Any:
    """Draw a sample's kernel density estimate with the densities of some laws.

    Parameters
    ----------
    sample : array_like
        The values.
    laws : dict
        Laws with a ``pdf``, by label. "NIG" and "normal" get the book's styles.
    log : bool, default False
        Whether to use a log scale, which shows the tails.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    ax = _axes(ax)
    values = as_series(sample, "sample").dropna().to_numpy()
    kdeplot = optional("seaborn", "plots").kdeplot
    kdeplot(x=values, ax=ax, cut=0, gridsize=400, lw=1, label="data (KDE)", **STYLES["data"])
    x = np.linspace(values.min(), values.max(), 400)
    for label, law in laws.items():
        ax.plot(x, law.pdf(x), label=label.replace("$", r"\$"), **STYLES.get(label.lower(), {}))
    ax.set(xlabel="residual", ylabel="density")
    if log:
        top = ax.get_ylim()[1]
        ax.set(yscale="log", ylim=(top / 10 / values.size, 2 * top))
    return ax


def quantile_lines(observed: pd.Series, lines: ArrayLike, *, ax: Any = None) -> Any:
    """Draw a series over quantile lines.

    Parameters
    ----------
    observed : pandas.Series
        The series.
    lines : array_like, shape (quantiles, len(observed))
        One line a row.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    ax = _axes(ax)
    time = _time(observed.index, ax)
    drawn = ax.plot(time, np.transpose(lines), lw=0.6, alpha=0.7, **STYLES["nig"])
    drawn[0].set_label("quantile lines")
    ax.plot(time, observed, lw=0.9, color="black", linestyle="-", label="observed")
    _name_axis(ax, observed)
    _legend(ax)
    return ax


def _diagnostics(fit: Fit, ax: Any) -> Any:
    axes = plt.subplots(2, 2, figsize=(6.6, 5.4))[1] if ax is None else ax
    over_time, shape, tails, memory = np.ravel(axes)
    resid = fit._spaced_resid
    over_time.plot(_time(resid.index, over_time), resid, lw=0.5, **STYLES["data"])
    over_time.set_ylabel("residual")
    if isinstance(resid.index, pd.DatetimeIndex | pd.PeriodIndex):  # fewer ticks fit a half width
        dates = optional("matplotlib.dates", "plots")
        over_time.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=2, maxticks=6))
        over_time.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    if resid.name is not None:
        over_time.set_title(str(resid.name), parse_math=False, usetex=False)
    density(resid, {"NIG": fit.innovations}, ax=shape)
    _legend(shape)
    qq(resid, fit.innovations, ax=tails)
    lags = np.arange(1, min(20, fit.nobs - 1) + 1)
    squares = (resid - resid.mean()) ** 2
    for label, values, marker in (("residuals", resid, "o"), ("squares", squares, "^")):
        correlations, _ = autocorrelations(values.to_numpy(), lags.size)
        memory.plot(lags, correlations, marker, ms=3, label=label)
    memory.axhspan(-1.96 / np.sqrt(fit.nobs), 1.96 / np.sqrt(fit.nobs), color="0.9", zorder=0)
    memory.set(xlabel="lag", ylabel="autocorrelation")
    _legend(memory)
    return axes


def _fan(forecast: Forecast, ax: Any) -> Any:
    ax = _axes(ax)
    steps = np.arange(len(forecast.mean) + 1)
    now = 0.0 if forecast.cumulative else forecast._y.iloc[-1]
    for level, shade in ((0.99, "#d5e7f2"), (0.9, "#a3cce3"), (0.5, "#66aad1")):
        lower, upper = (np.r_[now, edge] for _, edge in forecast.interval(level=level).items())
        ax.fill_between(steps, lower, upper, color=shade, lw=0, label=f"{level:.0%}")
    ax.plot(steps, np.r_[now, forecast.mean], label="mean", **STYLES["nig"])
    if not forecast.cumulative:
        past = forecast._y.to_numpy()[-max(20, 2 * steps.size) :]
        ax.plot(np.arange(1 - past.size, 1), past, lw=1, label="observed", **STYLES["data"])
    origin = forecast.origin
    if isinstance(origin, pd.Timestamp) and origin == origin.normalize():
        origin = origin.date()
    ax.set_xlabel(f"steps after {origin}", parse_math=False, usetex=False)
    ax.xaxis.set_major_locator(plt.MaxNLocator(integer=True))
    _name_axis(ax, forecast._y, "sum of " if forecast.cumulative else "")
    _legend(ax)
    return ax


def _backtest(test: Backtest, ax: Any) -> Any:
    ax = _axes(ax)
    table, breach = test.table, test.table["breach"].to_numpy()
    time = _time(table.index, ax)
    ax.plot(time, table["realised"], ".", ms=2, color="0.6", label="outcome")
    label = f"{100 * test.q:g}% value at risk"
    ax.plot(time, table["value_at_risk"], label=label, **STYLES["nig"])
    ax.plot(time[breach], table["realised"][breach], "x", ms=4, color="black", label="breach")
    ax.set_ylabel("outcome (a loss is negative)")
    _legend(ax)
    return ax


def _axes(ax: Any) -> Any:
    return plt.subplots()[1] if ax is None else ax


def _time(index: pd.Index, ax: Any) -> pd.Index:
    """Label the time axis, and return an index that Matplotlib can draw."""
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    dated = index.inferred_type in ("datetime64", "date")
    ax.set_xlabel("date" if dated else "time $t$")
    return index if dated or pd.api.types.is_numeric_dtype(index) else pd.RangeIndex(len(index))


def _name_axis(ax: Any, series: pd.Series, prefix: str = "") -> None:
    name = "value" if series.name is None else series.name
    ax.set_ylabel(f"{prefix}{name}", parse_math=False, usetex=False)


def _legend(ax: Any) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0, columnspacing=1)
