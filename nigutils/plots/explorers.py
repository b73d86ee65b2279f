"""Figures with sliders that need no kernel: every position is drawn beforehand.

A chapter draws each position with Matplotlib. Its lines, bands and dots are
copied into one Plotly figure, and the first drawing serves as the still
picture. JupyterLab and Colab show Plotly's sliders. The book's page reads the
same data with its own script, explorer.js, whose sliders work by keyboard.
"""

import base64
import html
import io
import itertools
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from nigutils.checks import optional

_DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
_PANEL, _SLIDER, _TOP, _BOTTOM = 260, 90, 40, 50  # heights in pixels
_CONFIG = {"displayModeBar": False, "responsive": True}
_HTML = """<div class="explorer" role="group" aria-label="{alt}">\
<img alt="{alt}" src="data:image/jpeg;base64,{still}">\
<script type="application/json">{data}</script></div>"""


def explorer(
    draw: Callable[..., Any],
    sliders: Mapping[str, Sequence[Any]],
    *,
    start: Sequence[Any],
    alt: str,
) -> None:
    """Show a figure with one or two sliders, in a notebook or in the built book.

    Parameters
    ----------
    draw : callable
        Takes one value from each slider and returns a Matplotlib figure. Each
        call must draw as many lines, bands and dots, in data coordinates.
        The axes keep the limits that they have at `start`.
    sliders : dict
        The values of each slider, by its label.
    start : sequence
        The value at which each slider starts, and the still picture is taken.
    alt : str
        A description for readers who cannot see the figure.
    """
    if len(sliders) not in (1, 2) or len(start) != len(sliders):
        raise ValueError("Give one or two sliders, and one start value for each.")
    plt, plotly = optional("matplotlib.pyplot", "plots"), optional("plotly.io", "plots")
    still, frames = io.BytesIO(), {}
    for position in dict.fromkeys([tuple(start), *itertools.product(*sliders.values())]):
        drawing = draw(*position)
        frames[position] = _traces(drawing)
        if position == tuple(start):
            # Not PNG: given one, JupyterLab shows it in place of the sliders.
            drawing.savefig(still, format="jpeg", dpi=160, pil_kwargs={"quality": 92})
            layout = _layout(drawing)
        plt.close(drawing)

    # Plotly's sliders know nothing of each other. So the first swaps the data of
    # all traces, and the second chooses which group of traces is visible.
    first, *second = (list(values) for values in sliders.values())
    groups = [(value,) for value in second[0]] if second else [()]
    traces = {value: [t for group in groups for t in frames[value, *group]] for value in first}
    count = len(frames[tuple(start)])
    shown = {chosen: [g == chosen for g in groups for _ in range(count)] for chosen in groups}
    changes = [[{axis: [t[axis] for t in traces[value]] for axis in "xy"} for value in first]]
    changes += [[{"visible": visible} for visible in shown.values()]] if second else []
    controls = [
        {"label": label, "values": [*map(str, values)], "active": [*values].index(at), "changes": c}
        for (label, values), at, c in zip(sliders.items(), start, changes, strict=True)
    ]
    data = [t | {"visible": v} for t, v in zip(traces[start[0]], shown[*start[1:],], strict=True)]
    figure = {"data": data, "layout": layout, "config": _CONFIG}
    with_sliders = _add_sliders(layout, controls)
    if "google.colab" in sys.modules:  # Colab shows Plotly only in Plotly's own way
        plotly.show({"data": data, "layout": with_sliders}, config=_CONFIG)
        return
    picture = base64.b64encode(still.getvalue()).decode()
    text = plotly.json.to_json_plotly({"figure": figure, "sliders": controls})
    bundle = {
        # Without a fixed width JupyterLab refits the height too, and cuts the sliders off.
        "application/vnd.plotly.v1+json": figure | {"layout": with_sliders | {"width": 640}},
        "text/html": _HTML.format(alt=html.escape(alt), still=picture, data=text),
        "image/jpeg": picture,
        "text/plain": alt,
    }
    optional("IPython.display", "book").display(bundle, raw=True)


def _traces(drawing: Any) -> list[dict[str, Any]]:
    to_hex = optional("matplotlib.colors", "plots").to_hex
    traces, labels = [], set()
    for number, ax in enumerate(drawing.axes, start=1):
        for artist in (*ax.collections, *ax.lines):
            if artist in ax.lines:
                x, y = artist.get_xydata().T
                colour, dash = to_hex(artist.get_color()), _DASHES.get(artist.get_linestyle())
                look: dict[str, Any] = {"mode": "markers", "marker": {"color": colour, "size": 4}}
                if dash:
                    pen = {"color": colour, "dash": dash, "width": 1.3 * artist.get_linewidth()}
                    look = {"mode": "lines", "line": pen}
            else:
                x, y = artist.get_paths()[0].vertices.T
                colour = to_hex(artist.get_facecolor()[0])
                look = {"mode": "none", "fill": "toself", "fillcolor": colour}
            label = artist.get_label()
            listed = not label.startswith("_") and label not in labels
            labels.add(label)
            suffix = number if number > 1 else ""
            place = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "x": _short(x), "y": _short(y)}
            traces.append(look | place | {"name": html.escape(label), "showlegend": listed})
    return traces


def _layout(drawing: Any) -> dict[str, Any]:
    """Set the panels side by side. On a narrow page, explorer.js stacks them."""
    layout: dict[str, Any] = {
        "grid": {"rows": 1, "columns": len(drawing.axes), "pattern": "independent"},
        "height": _PANEL + _TOP + _BOTTOM,
        "margin": {"l": 55, "r": 20, "t": _TOP, "b": _BOTTOM},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "itemclick": False},
        "hovermode": False,
        "dragmode": False,
    }
    for number, ax in enumerate(drawing.axes, start=1):
        suffix = number if number > 1 else ""
        for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
            log, limits = axis.get_scale() == "log", axis.get_view_interval()
            layout[f"{name}axis{suffix}"] = {
                "title": {"text": html.escape(axis.get_label_text()), "standoff": 6},
                "type": "log" if log else "linear",
                "range": _short(np.log10(limits) if log else limits),
                "exponentformat": "power",
                "fixedrange": True,
                "zeroline": False,
                **(_log_ticks(*limits) if log else {}),
            }
    return layout


def _log_ticks(start: float, end: float) -> dict[str, Any]:
    """Label a log axis with whole values. Left alone, Plotly writes 50 and 500 both as "5"."""
    decades = abs(np.log10(end / start))
    if decades > 3:
        return {"dtick": int(np.ceil(decades / 7))}  # powers of ten, and at most eight of them
    if decades > 1:
        return {"dtick": "D2", "tickformat": ",~g"}  # 1, 2 and 5 in each decade
    return {"tickformat": ",~g"}


def _add_sliders(layout: dict[str, Any], controls: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the layout with Plotly's own sliders, and room for them below the panels."""
    room = _SLIDER * len(controls)
    sliders = [
        {
            "active": control["active"],
            "currentvalue": {"prefix": f"{html.escape(control['label'])}: "},
            "y": -(45 + _SLIDER * row) / _PANEL,
            "pad": {"t": 0},
            "steps": [
                {"label": html.escape(value), "method": "restyle", "args": [change]}
                for value, change in zip(control["values"], control["changes"], strict=True)
            ],
        }
        for row, control in enumerate(controls)
    ]
    margin = layout["margin"] | {"b": _BOTTOM + room}
    return layout | {"height": layout["height"] + room, "margin": margin, "sliders": sliders}


def _short(values: Any) -> list[float | None]:
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values]
