"""The API reference's list of warnings, written from `nigutils.doubts`."""

import re
import string
from typing import Any

from nigutils.doubts import COUNTS, Reason

# Each heading stands above the first reason of its group.
_HEADINGS = {
    Reason.GAUSSIAN_BOUNDARY: "The law",
    Reason.NO_CLUSTERING: "Volatility",
    Reason.NOT_CONVERGED: "The search and its estimates",
    Reason.FEW_ROWS: "The values",
    Reason.NO_SHORTFALL: "Forecasts",
    Reason.FIT_FAILED: "Backtests and studies",
    Reason.ODD_MOVE: "Portfolios",
    Reason.ROW_LEFT_OUT: "Files and downloads",
}

# Made-up facts, wherever a fact's name alone would not show what to type or what went wrong.
_EXAMPLES: dict[Reason, dict[str, Any]] = {
    Reason.FIT_FAILED: {"what": "refit"},
    Reason.FEW_ROWS: {"what": "volatility"},
    Reason.WILD_VALUE: {"times": 40},
    Reason.WILD_PROXY: {"times": 40},
    Reason.OTHER_UNITS: {"times": 20},
    Reason.NO_VARIANCE: {"where": "", "what": "a variance"},
    Reason.NOT_CONVERGED: {"how": "it stopped after 200 iterations"},
    Reason.UNIT_ROOT: {"finding": "not stationary"},
    Reason.NOT_SCORED: {"cause": "a gap hides a value that it needs"},
    Reason.MISSING_MARKER: {"markers": [-999.0]},
}

# Typesetting would curl the quotes of these, and then they could not be pasted.
_CODE = re.compile(
    r"""\b\w+=(?:'\w+'|"\w+"|\[.*?\]|\d+\.\d+|\w+)"""  # an argument
    r"|\b(?:y|exog)\.\w+\(.*?\)"  # a call
    r"|(?<!\w)'\w+'(?!\w)"  # an option's value
    r"|(?<!\w)-?[a-z]+_[a-z_]+"  # a name
)


def markdown() -> str:
    """Return an entry for each kind of warning, under the headings of their groups."""
    blocks = []
    for reason in Reason:
        if reason in _HEADINGS:
            blocks.append(f"### {_HEADINGS[reason]}")
        lines = [
            f"**`{reason.name.lower()}`**",
            f"*When:* {_shown(reason.when, reason)}.",
            f"*Meaning:* {_shown(reason.meaning, reason)}",
            f"*Remedy:* {_shown(reason.remedy, reason)}",
        ]
        blocks.append("- " + "\\\n  ".join(lines))
    return "\n\n".join(blocks)


def counts() -> str:
    """Return a table of the kinds of note that only count something."""
    rows = [f"| `{kind}` | {what} |" for kind, what in COUNTS.items()]
    return "\n".join(["| Kind | Counts |", "|---|---|", *rows])


def _shown(template: str, reason: Reason) -> str:
    """Return a message with its code marked, and an example or a name in each fact's place."""
    names = [name for _, name, _, _ in string.Formatter().parse(template) if name]
    facts = {name: f"*‹{name}›*" for name in names} | _EXAMPLES.get(reason, {})
    return _CODE.sub(r"`\g<0>`", template.format(**facts))
