"""Dates in a series' index, which are read as those in a file are."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import nigutils as nu
from nigutils.series.index import dates_of

DAYS = pd.date_range("2023-01-01", periods=36)
MONTHS = pd.date_range("2021-01-01", periods=36, freq="MS")
HOURS = pd.date_range("2023-01-02", periods=20, freq="h")


def as_dates(index):
    return dates_of(index, "y")


def series(labels):
    t = np.arange(len(labels))
    return pd.Series(np.sin(t**2.0) + t % 3, labels)


@pytest.mark.parametrize(
    "form", ["%F", "%Y%m%d", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%B %d, %Y", "%d-%b-%Y %H:%M"]
)
def test_labels_are_read_as_a_file_is(form):
    y = series(DAYS.strftime(form))
    from_file = nu.read_series(io.StringIO(y.to_csv(sep=";")), date=0).index
    assert list(as_dates(y.index)) == list(from_file)
    assert list(from_file) == list(DAYS)


def test_dates_are_passed_through_and_numbers_are_none():
    assert as_dates(DAYS) is DAYS
    assert as_dates(pd.RangeIndex(1990, 2020)) is None


def test_iso_text_keeps_its_instants():
    labels = pd.Index([f"2023-01-01T00:00:00.00000000{i}+09:00" for i in (1, 2)])
    assert as_dates(labels)[1] == pd.Timestamp("2022-12-31T15:00:00.000000002Z")


@pytest.mark.parametrize(
    "labels",
    [
        DAYS[:12].strftime("%m/%d/%Y"),
        MONTHS.strftime("%d/%m/%Y"),
        HOURS.strftime("%d/%m/%Y %H:%M"),
        DAYS[12:31].strftime("%y-%m-%d"),
    ],
    ids=lambda labels: labels[0],
)
@pytest.mark.filterwarnings("ignore:With only:nigutils.FitWarning")
def test_ambiguous_labels_are_undated_but_may_not_run_backwards(labels):
    assert as_dates(labels) is None
    assert nu.AR(series(labels), law="normal").fit().forecast().to_frame().index.tolist() == [1]
    with pytest.raises(ValueError, match="out of order"):
        nu.AR(series(labels[::-1]))


def test_one_reading_that_runs_forwards_is_enough():
    labels = pd.Index(["02/01/2023", "01/02/2023"])
    for index in (labels, labels[::-1], pd.MultiIndex.from_product([["X"], labels])):
        nu.detrend(series(index), degree=0)


@pytest.mark.parametrize(
    "labels",
    [
        DAYS.strftime("%b %d"),
        pd.Index([*DAYS.strftime("%d/%m/%Y"), None]),
    ],
    ids=lambda labels: labels[0],
)
def test_labels_that_are_no_dates_only_name_the_rows(labels):
    assert as_dates(labels) is None
    assert nu.AR(series(labels), law="normal").fit().nobs == len(labels) - 1


def test_dates_sorted_as_text_are_refused():
    with pytest.raises(ValueError, match="out of order.*pd.to_datetime") as refusal:
        nu.AR(series(DAYS.strftime("%B %d, %Y").sort_values()))
    assert "sort_index" not in str(refusal.value)


@pytest.mark.parametrize(
    "form", ["%F %T", "%m/%d/%Y", "%d.%m.%Y", "%m/%Y", "%YM%m", "%B %Y", "%b %d, %Y", "%d-%b-%Y"]
)
def test_text_dates_may_not_repeat_or_be_shuffled(form):
    labels = MONTHS.strftime(form)
    with pytest.raises(ValueError, match="duplicate date"):
        nu.AR(series(labels.repeat(2)))
    with pytest.raises(ValueError, match="out of order"):
        nu.AR(series(np.roll(labels, 5)))


def test_a_lone_label_without_a_year_is_not_given_one():
    assert as_dates(pd.Index(["Jan 31"])) is None


def test_a_countdown_through_the_years_is_no_date():
    nu.AR(series(range(2190, 1450, -1)))


def test_a_fit_saved_with_guessed_dates_is_restored():
    params = {"rho1": -0.31582548, "season2": 0.14151062, "season3": 1.69450436}
    params |= {"mu": 0.56102763, "scale": 0.63752043}
    y = series(MONTHS.strftime("%d/%m/%Y"))
    # As release 1.1 saved it, having read these labels month first.
    clock = {"time": 1, "date": "2021-01-01T00:00:00+00:00", "step": None, "values": [*y[:5]]}
    saved = {"format": 2, "lags": 1, "law": "normal", "skew": False, "volatility": None}
    saved |= {"trend": "c", "seasonal": 3, "transform": "levels", "regressors": [], "columns": None}
    fit = nu.restore(saved | {"clock": clock, "params": params}, y)
    assert fit.llf == approx(-33.906935)
    assert fit.forecast(2).mean.tolist() == approx([-0.00135111, 0.70296496], abs=1e-7)
