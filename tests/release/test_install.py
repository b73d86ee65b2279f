"""The library installs into a clean environment, and there runs the README's examples."""

import os
import re
import shutil
import subprocess
import sys
import venv

import pytest

from tools.notebooks import ROOT

README = (ROOT / "README.md").read_text("utf-8")
EXAMPLE = "\n".join(re.findall(r"```python\n(.*?)```", README, re.DOTALL))
CHECKS = """
import importlib.util, pathlib, sys
assert pathlib.Path(nu.__file__).is_relative_to(sys.prefix)
assert pathlib.Path(nu.__file__).with_name("py.typed").exists()
assert "matplotlib" not in sys.modules and importlib.util.find_spec("plotly") is None
"""


def run(*command, cwd):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(source):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", ".", cwd=source)
    return next(source.glob("dist/*.whl")).as_uri()


def from_git(source):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    author = (
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    )
    run("git", *author, "commit", "--message", "Copy", cwd=source)
    # Before version 24, pip wants a host in the address of a requirement.
    return "git+" + source.as_uri().replace("file://", "file://localhost")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder)
    yield folder
    shutil.rmtree(folder)  # hundreds of megabytes, which pytest would keep


@pytest.fixture
def python(environment):
    """Python without nigutils. What it depends on stays, since each route asks for the same."""
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    yield python
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "uninstall", "--yes", "nigutils", cwd=environment)


@pytest.mark.parametrize("route", [from_wheel, from_git])
def test_install(route, python, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "nigutils", source / "nigutils", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    requirement = f"nigutils[data,report] @ {route(source)}"
    install = "-m", "pip", "--python", python, "install", "--no-compile", requirement
    run(sys.executable, *install, cwd=tmp_path)
    printed = run(python, "-c", EXAMPLE + CHECKS, cwd=tmp_path)
    assert "TGARCH volatility and NIG innovations" in printed
    stacked = (tmp_path / "prices.csv").read_text("utf-8")
    page = (tmp_path / "risk.html").read_text("utf-8")
    assert stacked.count("MSFT") > 1000 and "<h1>Risk report: Fund A</h1>" in page
    assert "<th>MSFT</th><td>-200,000</td>" in page and "In a backtest" in page
