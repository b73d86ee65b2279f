"""Running a template with other settings, and reading what it says."""

import re

from tools.notebooks import chapter, code_cells, read, tags

SERIES, PORTFOLIO = "your-own-series", "your-own-portfolio"
OFFLINE = "__import__('sys').modules['yfinance'] = None"


def template(name, settings, *, whole=False, until=None):
    """Return a template's code, with more settings. Unless `whole`, it is cut down for speed."""
    notebook, cells = read(chapter(name)), []
    for cell in code_cells(notebook):
        if "parameters" in tags(cell):
            body, mark, last = cell.source.partition("\nsettings_are_new")  # which must stay last
            cell.source = f"{body}\n{OFFLINE}\n{settings}{mark}{last}"
        if not whole:
            cell.source = cell.source.replace("diagnostics(rng", "diagnostics(replications=19, rng")
            cell.source = cell.source.replace("max(20, len(", "max(200, len(")  # fewer refits
        if whole or not ("plt.show()" in cell.source or {"solution", "check"} & {*tags(cell)}):
            cells.append(cell)
        if cell.id == until:
            break
    notebook.cells = cells
    return notebook


def running_on(notebook):
    """Let the cells run on after an error, as JupyterLab's Run All often does."""
    for cell in notebook.cells:
        cell.metadata["tags"] = [*tags(cell), "raises-exception"]
    return notebook


def stand_in(function):
    """Return settings that give the notebook alone another `nu.download`."""
    return f"import types\nnu = types.SimpleNamespace(**vars(nu) | {{'download': {function}}})"


def said(cells):
    """Return all that the cells printed or showed, on one line. None may have warned."""
    outputs = [output for cell in cells for output in cell.outputs]
    warned = [o.text for o in outputs if o.get("name") == "stderr"]
    assert not warned, warned
    texts = (o.get("text") or o.get("evalue") or o.data["text/plain"] for o in outputs)
    return re.sub(r"\s+", " ", " ".join(texts))


def lacking(phrases, text):
    return [phrase for phrase in phrases if phrase not in text]
