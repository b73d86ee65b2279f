"""The portfolio template on a user's files, and the command that turns it into a page."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500
from bs4 import BeautifulSoup
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

import nigutils as nu
from tests.book.templates import PORTFOLIO, lacking, running_on, said, stand_in, template
from tools import report
from tools.notebooks import ROOT

pytestmark = pytest.mark.spread

HELD = "SOURCE = 'wide.csv'\nPOSITIONS = [('A', 600_000), ('B', -200_000)]\nHORIZON = 2"
ODD = r"<img src=x> $\bad$ & 株"
LAST_PAGE = '<meta name="generator" content="nigutils report"> The last page'


def prices(days=300):
    """Real indices under other names and dates, since their fit raises no doubt."""
    table = pd.DataFrame({"A": nasdaq.load()["Adj Close"], "B": sp500.load()["Adj Close"]})
    return table[-days:].set_axis(pd.bdate_range("2020-01-01", periods=days, name="Date"))


def words(file):
    return " ".join(BeautifulSoup(file.read_text("utf-8"), "html.parser").body.text.split())


@pytest.fixture
def run(tmp_path, run_notebook):
    """Run the template with some settings, and return all that it shows."""
    prices().to_csv(tmp_path / "wide.csv")

    def run(settings="", **options):
        notebook = template(PORTFOLIO, f"{HELD}\n{settings}", **options)
        return said(run_notebook(notebook, tmp_path).cells)

    return run


@pytest.fixture
def make_report(tmp_path, run_notebook, monkeypatch):
    """Run the command on a notebook, in the shared kernel, and return the page's words."""
    prices().to_csv(tmp_path / "wide.csv")
    (tmp_path / "fund.html").write_text(LAST_PAGE)
    monkeypatch.setattr(report, "execute", run_notebook)

    def make_report(notebook):
        nbformat.write(notebook, tmp_path / "fund.ipynb")
        report.main([str(tmp_path / "fund.ipynb"), str(tmp_path / "fund.html")])
        return words(tmp_path / "fund.html")

    return make_report


def copy_with(settings=""):
    return template(PORTFOLIO, f"{HELD}\n{settings}", whole=True)


def test_four_kinds_of_source_give_one_page(run, tmp_path):
    table = prices()
    table.rename_axis(columns="Ticker").stack().rename("Close").to_csv(tmp_path / "stacked.csv")
    table["A"].to_csv(tmp_path / "a.csv")
    table["B"][::-1].to_csv(tmp_path / "b.csv", sep=";", decimal=",")
    download = stand_in("lambda ticker, start: nu.read_series('wide.csv', column=ticker)")
    pages = set()
    for source in ("'wide.csv'", "'stacked.csv'", "{'A': 'a.csv', 'B': 'b.csv'}", "'yahoo'"):
        shown = run(f"SOURCE = {source}\n{download if 'yahoo' in source else ''}")
        pages.add(words(tmp_path / "risk.html"))
        (tmp_path / "risk.html").unlink()
    (page,) = pages
    gains = table.pct_change().dropna() @ [600_000, -200_000]
    worst = f"{gains.idxmin():%Y-%m-%d}, would have cost USD {-round(gains.min(), -2):,.0f}"
    stretch = f"worst 2 days USD {-round((gains + gains.shift()).min(), -2):,.0f}"
    phrases = [worst, stretch, "comes from A", "B works as a hedge", "worth USD 600,000"]
    assert lacking(phrases, page) == lacking(phrases, shown) == []


def test_shares_in_another_currency_from_a_later_start(run, tmp_path):
    table = prices()
    rate = pd.Series(np.linspace(1, 2, 300), table.index, name="Rate")
    rate.to_csv(tmp_path / "rate.csv")
    settings = "POSITIONS = [('A', 100), ('B', -20)]\nIN_SHARES = True\n"
    shown = run(settings + "RATES = {'B': 'rate.csv'}\nSTART = '2020-02-03'")
    long, short = 100 * table["A"].iloc[-1], 20 * 2 * table["B"].iloc[-1]
    gains = table.assign(B=table["B"] * rate)["2020-02-03":].pct_change() @ [long, -short]
    phrases = [f"worth USD {long:,.0f}, and the short ones USD {short:,.0f}", "since 2020-02-04"]
    phrases.append(f"would have cost USD {-round(gains.min(), -2):,.0f}")
    assert lacking(phrases, shown) == []


def test_the_trade_halves_the_largest_part(run):
    limit = nu.Portfolio(prices(), {"A": 300_000, "B": -200_000}).risk().iloc[0, 0]
    assert f"after the trade {float(f'{limit:.3g}'):,.0f} " in run(until="try-a-trade")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("POSITIONS = [('A', 1,000,000)]", "too many values"),
        ("POSITIONS = [('A', 1), ('A', 2)]", "'A' twice"),
        ("POSITIONS = [('AA', 1)]", "'AA'"),
        ("POSITIONS = [('A', 0)]", "holds nothing"),
        ("START = '01/02/2020'", "01/02/2020"),
        ("READ_OPTIONS = {'colum': 1}", "no option 'colum'"),
        ("RATES = {'C': 'wide.csv'}", "'C'"),
        ("SOURCE = 'IBM'", "IBM"),  # taken for a file, since a download would fail otherwise
        ("SOURCE = {'B': 'wide.csv'}", "'A'"),
        ("SOURCE = None", "'A', 'B'"),
    ],
)
def test_a_refusal_names_its_cause(run, tmp_path, setting, cause):
    with pytest.raises(CellExecutionError) as caught:
        run(setting)
    assert cause in caught.value.evalue and "yfinance" not in caught.value.evalue
    assert not (tmp_path / "risk.html").exists()


@pytest.mark.parametrize(
    "then",
    [
        "SOURCE = 'half.csv'",
        r"SOURCE = 'C:\Users\half.csv'",  # a SyntaxError, so no line of the settings runs
        "TITLE = Fund",
        "RATES = {'B': 'absent.csv'}",
        "POSITIONS = [('A', 0)]\nSTART = '2030-01-01'",
    ],
)
def test_no_result_outlives_its_input(run_notebook, tmp_path, then):
    """The user runs again from the settings, and the cells run on after the error."""
    prices().to_csv(tmp_path / "wide.csv")
    prices()["A"].to_csv(tmp_path / "half.csv")
    notebook, second = template(PORTFOLIO, HELD), running_on(copy_with(then)).cells[1:]
    notebook.cells += second
    run_notebook(notebook, tmp_path)
    assert second[0].id == "parameters" and second[1].id == "read"
    assert {output.output_type for cell in second[2:] for output in cell.outputs} == {"error"}
    assert "2021-" not in said(second[:2])


def test_the_command_saves_the_page_where_it_is_told_and_nowhere_else(tmp_path, capsys):
    table = prices(520).rename(columns={"A": ODD})
    table.iloc[-3:, 1] /= 2
    table.to_csv(tmp_path / "wide.csv")
    settings = f"POSITIONS = [({ODD!r}, 1e6), ('B', -3e3)]\nTITLE = {ODD!r}\nCURRENCY = '$'"
    nbformat.write(copy_with(settings), tmp_path / "fund.ipynb")
    page = tmp_path / "pages" / "fund.html"
    report.main([str(tmp_path / "fund.ipynb"), str(page)])

    soup = BeautifulSoup(page.read_text("utf-8"), "html.parser")
    assert soup.title.text == soup.h1.text == f"Risk report: {ODD}"
    assert lacking([f"comes from {ODD}.", "In a backtest"], words(page)) == []
    assert not re.search("Exercise|Solution|nu\\.|chapter", words(page))
    assert list(tmp_path.rglob("*.html")) == [page]
    assert capsys.readouterr().err.count("'B' -5") == 1


def test_a_mistyped_notebook_leaves_the_last_page(tmp_path):
    (tmp_path / "fund.html").write_text(LAST_PAGE)
    with pytest.raises(SystemExit, match=re.escape(f"{tmp_path / 'fnud.ipynb'} cannot be opened")):
        report.main([str(tmp_path / "fnud.ipynb"), str(tmp_path / "fund.html")])
    assert (tmp_path / "fund.html").read_text() == LAST_PAGE


def test_refused_prices_leave_the_last_page(make_report, tmp_path):
    with pytest.raises(SystemExit, match="No page was written.*fund.ipynb.*absent.csv"):
        make_report(copy_with("SOURCE = 'absent.csv'"))
    assert (tmp_path / "fund.html").read_text() == LAST_PAGE


@pytest.mark.parametrize("emptied", ["read", "fit", "parts", "report"])
def test_an_emptied_cells_stored_output_never_reaches_the_page(make_report, tmp_path, emptied):
    notebook = copy_with()
    (cell,) = (cell for cell in notebook.cells if cell.id == emptied)
    cell.source = ""
    assert cell.outputs
    if emptied == "parts":
        assert "AAPL" in said([cell]) and "AAPL" not in make_report(notebook)
        return
    with pytest.raises(SystemExit, match="No page was written"):
        make_report(notebook)
    assert (tmp_path / "fund.html").read_text() == LAST_PAGE


def test_a_copy_from_release_1_2_is_told_how_to_upgrade(make_report, tmp_path):
    cell = new_code_cell("report = test.report()", metadata={"report": {"place": 5}})
    with pytest.raises(SystemExit, match=f"take a new copy of chapters/{PORTFOLIO}.ipynb"):
        make_report(new_notebook(cells=[cell]))
    assert (tmp_path / "fund.html").read_text() == LAST_PAGE


def test_the_command_overwrites_nothing_but_a_report(make_report, tmp_path):
    (tmp_path / "fund.html").write_text("mine")
    with pytest.raises(SystemExit, match="is not a report"):
        make_report(copy_with())
    assert (tmp_path / "fund.html").read_text() == "mine"


def test_make_report_runs_this_chapter():
    makefile = (ROOT / "Makefile").read_text()
    assert f"NOTEBOOK := chapters/{PORTFOLIO}.ipynb" in makefile
    assert '-m tools.report "$(NOTEBOOK)" "$(PAGE)"' in makefile
