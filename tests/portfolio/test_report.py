"""The manager's page: its figures are the portfolio's, and a user's text stays text."""

import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import nigutils as nu
from tests.portfolio.test_portfolio import HEDGED, PRICES

LONG_NAMES = ["A" * 70, "A" * 69 + "B", "<script>alert(1)</script> {{ 7 * 7 }} $5 $6"]


def written(holding, folder, **options):
    holding.report(**options).save(folder / "risk.html")
    return BeautifulSoup((folder / "risk.html").read_text("utf-8"), "html.parser")


def words(page):
    return " ".join(page.body.get_text(" ").split())


def test_the_figures_are_the_portfolios(tmp_path):
    holding = nu.Portfolio(PRICES, HEDGED)
    text = words(written(holding, tmp_path, title="Fund A", currency="EUR", steps=5, q=0.025))
    risk, eve = holding.risk(5, q=0.025), holding.risk(q=0.025, as_of=PRICES.index[-2])
    test = holding.backtest(window=None, start=holding.gains.index[749], q=0.025, refit_every=20)
    day, week, before, worst = (
        f"EUR {-round(x, -1):,.0f}"
        for x in (risk.iloc[0, 0], risk.iloc[4, 0], eve.iloc[0, 0], holding.gains.min())
    )
    expected = [
        "Risk report: Fund A",
        f"one chance in 40 of losing more than {day} in the next day",
        f"Over 5 days the two figures are {week} and",
        "traded back to its present size",
        f"today's positions been held on 2006-09-28 , their value at risk would have been {before}",
        f"would have cost {worst}",
        f"on {test.table['breach'].sum()} of 750 days, where 18.8 were expected",
        "zone of a rule like Basel's",
    ]
    assert [phrase for phrase in expected if phrase not in text] == []
    assert set(re.findall(r"([\d.]+) were expected", text)) == {"18.8"}
    assert not re.search(r"\w=|NaN|\bnan\b|\bq\b|small change", text)


def test_names_stay_whole_and_stay_text(tmp_path):
    holding = nu.Portfolio(
        PRICES[:400].set_axis(LONG_NAMES, axis=1), dict.fromkeys(LONG_NAMES, 1e5)
    )
    page = written(holding, tmp_path, title="<b>Fund</b>", currency="<i>")
    assert all(page.find("th", string=name) for name in LONG_NAMES)
    assert (
        page.h1.string == "Risk report: <b>Fund</b>"
        and "none of these figures is tested" in words(page)
    )
    assert not page.select("script, link, img, iframe, i, [src], [href]")
    fragment = holding.report()._repr_html_()
    assert "&lt;script&gt;" in fragment and "<html" not in fragment and "mathjax_ignore" in fragment


def test_as_plain_text_the_page_is_its_verdict(tmp_path):
    holding = nu.Portfolio(PRICES[:400], HEDGED)
    verdict = written(holding, tmp_path, title="<R&D>").section.get_text().split()
    title, _, *rest = repr(holding.report(title="<R&D>")).split("\n\n")
    assert title == "Risk report: <R&D>" and " ".join(rest).split() == verdict


@pytest.mark.parametrize("closed", ["Bolt", "Index"])
def test_the_day_after_a_holiday_shows_that_days_gain(tmp_path, closed):
    prices, positions = PRICES[:400].copy(), {"Acme": 1e5, "Bolt": 1e5, "Index": 1e6}
    prices.loc[prices.index[-2], closed] = np.nan
    gain = prices.ffill().pct_change().iloc[-1] @ pd.Series(positions)
    text = words(written(nu.Portfolio(prices, positions), tmp_path))
    assert re.search(rf"would have (lost|gained) {abs(round(gain, -2)):,.0f}\b", text)
    assert f"includes the whole move of {closed}" in text


def test_what_was_estimated_and_what_to_check_are_said_once(tmp_path):
    prices = PRICES[:450].copy()
    prices.iloc[:100, 0] = np.nan
    prices.iloc[-1, 1] *= 0.6
    prices.iloc[-1, 2] *= 1.08
    with pytest.warns(nu.FitWarning):
        page = written(nu.Portfolio(prices, HEDGED), tmp_path)
    odd, unusual = (" ".join(p.get_text().split()) for p in page.select(".check"))
    assert "'Bolt' -" in odd and "Index +" in unusual and "Bolt" not in unusual
    assert "'Acme' (100 of 449 days)" in words(page)


def test_a_failed_save_leaves_the_last_page(tmp_path, monkeypatch):
    page, file = nu.Portfolio(PRICES[:400], HEDGED).report(title="\ud800"), tmp_path / "risk.html"
    file.write_text("yesterday's page")
    with pytest.raises(UnicodeError):  # which strikes while the file is being written
        page.save(file)
    with pytest.raises(ValueError, match="must end in .html"):
        page.save(tmp_path / "prices.csv")
    assert file.read_text() == "yesterday's page" and list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    ("index", "unit"),
    [(pd.date_range("1960", periods=700, freq="ME"), "month"), (range(700), "step")],
)
def test_other_periods_and_models_have_a_page(tmp_path, index, unit):
    holding = nu.Portfolio(PRICES[:700].set_axis(index), {"Acme": -1e5}, law="t", volatility=None)
    text = words(written(holding, tmp_path, steps=1))
    assert f"in the next {unit}" in text and "constant variance and Student t" in text
