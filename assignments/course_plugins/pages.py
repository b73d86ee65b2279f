"""Formgrader's pages and the feedback, with no need of a network or of nbgrader's exchange."""

from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PrefixLoader
from nbgrader.server_extensions.formgrader.base import BaseHandler
from nbgrader.server_extensions.formgrader.handlers import template_path

TEMPLATES = [str(Path(__file__).with_name("templates")), template_path]  # ours, then nbgrader's
_ORIGINALS = PrefixLoader({"nbgrader": FileSystemLoader(template_path)})  # for ours to extend
_PAGES = Environment(loader=ChoiceLoader([FileSystemLoader(TEMPLATES), _ORIGINALS]))
_MATHJAX = "sphinx-mathjax-offline/static/mathjax"


def render(handler: BaseHandler, name: str, **values: Any) -> str:
    """Return a page of Formgrader, from our template if there is one."""
    return _PAGES.get_template(name).render(values)


def mathjax_script(name: str) -> str:
    """Return one of MathJax's scripts, for a page to hold."""
    path = distribution("sphinx-mathjax-offline").locate_file(f"{_MATHJAX}/{name}")
    return Path(str(path)).read_text("utf-8")
