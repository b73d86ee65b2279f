"""Figures of series, samples and estimates."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nigutils.checks import Array, as_array, check_choice, optional
from nigutils.plots.style import (
    STYLES,
    axes_or_new,
    legend_above,
    name_axis,
    panels,
    plt,
    time_axis,
)
from nigutils.series.index import as_series

_METHODS = {"yw": "YW", "cls": "CLS", "em": "EM", "ml": "ML"}


def path(y: ArrayLike, shocks: ArrayLike, *, ax: Any = None) -> Any:
    """Draw a series beside its innovations.

    Parameters
    ----------
    y, shocks : array_like or pandas.Series
        The series and its innovations.
    ax : pair of matplotlib.axes.Axes, optional
        Where to draw.
    """
    axes = plt.subplots(1, 2)[1] if ax is None else ax
    left, right = panels(axes, 2)
    for panel, values, marks in (
        (left, y, {"lw": 0.6}),
        (right, shocks, {"ls": "", "marker": "."}),
    ):
        series = as_series(values)
        panel.plot(
            time_axis(series.index, panel), series, color=STYLES["data"]["color"], ms=2, **marks
        )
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
    needed = {"parameter", "method", "estimate", "truth"}
    if not isinstance(study, pd.DataFrame) or study.empty or not needed <= set(study):
        raise ValueError(
            f"study must be a result of monte_carlo, with the columns {sorted(needed)}."
        )
    count = study["parameter"].nunique()
    if ax is None:
        rows = 1 if count < 4 else 2
        ax = plt.subplots(rows, -(-count // rows), figsize=(6.6, 0.8 + 2.3 * rows))[1]
        for spare in np.ravel(ax)[count:]:
            spare.set_visible(False)
    for panel, (name, part) in zip(
        panels(ax, count), study.groupby("parameter", sort=False), strict=False
    ):
        for position, (method, fits) in enumerate(part.groupby("method", sort=False)):
            pen = {"color": STYLES.get(method, STYLES["data"])["color"], "linestyle": "-"}
            panel.boxplot(
                fits["estimate"].dropna(),
                positions=[position],
                widths=0.6,
                tick_labels=[_METHODS.get(method, method)],
                flierprops={"marker": ".", "markersize": 3, "markeredgecolor": pen["color"]},
                **dict.fromkeys(("boxprops", "medianprops", "whiskerprops", "capprops"), pen),
            )
        panel.axhline(part["truth"].iloc[0], **STYLES["truth"])
        if re.fullmatch(r"rho\d+|alpha|beta|gamma|delta|mu", str(name)):
            symbol = rf"\rho_{{{name[3:]}}}" if name.startswith("rho") else f"\\{name}"
            panel.set_ylabel(f"estimate of ${symbol}$")
        else:
            panel.set_ylabel(f"estimate of {name}", parse_math=False, usetex=False)
        panel.set_xlabel("method")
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
    check_choice(style, "style", list(STYLES))
    ordered = np.sort(_observed(sample, 1))
    _check_law(law, "law", "ppf")
    ax = axes_or_new(ax)
    expected = law.ppf((np.arange(ordered.size) + 0.5) / ordered.size)
    ax.plot(expected, ordered, ".", ms=3, color=STYLES[style]["color"])
    ax.axline((expected[0], expected[0]), slope=1, lw=1, **STYLES["truth"])
    ax.set(xlabel="quantile of the law", ylabel="quantile of the sample")
    return ax


def density(
    sample: ArrayLike, laws: Mapping[Any, Any], *, log: bool = False, ax: Any = None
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
    values = _observed(sample, 2)
    if not isinstance(laws, Mapping):
        raise ValueError(
            f"laws must be a dict of laws by label, such as {{'NIG': law}}, not {laws}."
        )
    for law in laws.values():
        _check_law(law, "Each of laws", "pdf")
    ax = axes_or_new(ax)
    kdeplot = optional("seaborn", "plots").kdeplot
    kdeplot(x=values, ax=ax, cut=0, gridsize=400, lw=1, label="data (KDE)", **STYLES["data"])
    x = np.linspace(values.min(), values.max(), 400)
    for key, law in laws.items():
        label = str(key)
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
    observed, rows = as_series(observed, "observed"), np.atleast_2d(as_array(lines, "lines"))
    if rows.shape[1:] != observed.shape or not rows.size:
        raise ValueError(
            f"lines must have the shape (quantiles, {len(observed)}), not {rows.shape}."
        )
    ax = axes_or_new(ax)
    time = time_axis(observed.index, ax)
    drawn = ax.plot(time, rows.T, lw=0.6, alpha=0.7, **STYLES["nig"])
    drawn[0].set_label("quantile lines")
    ax.plot(time, observed, lw=0.9, color="black", linestyle="-", label="observed")
    name_axis(ax, observed)
    legend_above(ax)
    return ax


def _observed(sample: ArrayLike, least: int) -> Array:
    values = as_series(sample, "sample").dropna().to_numpy()
    if (count := np.unique(values).size) < least:
        raise ValueError(f"sample has {count} different values, and this plot needs {least}.")
    return values


def _check_law(law: Any, name: str, method: str) -> None:
    if not hasattr(law, method):
        raise ValueError(f"{name} must have a {method}, as a NIG does, but is {law!r}.")
