"""Times stay on the local clock. Each file is written from known moments, which must come back."""

import datetime

import pandas as pd
import pytest

import nigutils as nu
from tests.reading.test_no_row_is_lost import refusal
from tests.reading.test_reading import read, workbook

NEW_YORK = "America/New_York"
LOCAL, NAMED, OFFSET = "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M %Z", "%Y-%m-%dT%H:%M%z"


def autumn(tz=NEW_YORK, freq="h"):
    return pd.date_range("2024-11-02", "2024-11-04", freq=freq, tz=tz)


def written(labels, order=1):
    rows = [f"{label},{value}" for value, label in enumerate(labels)]
    return "¶".join(["time,x", *rows[::order]])


def assert_gives(y, moments):
    assert y.tolist() == list(range(len(moments)))
    assert [x.isoformat() for x in y.index] == [x.isoformat() for x in moments]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("form", [LOCAL, NAMED, OFFSET])
@pytest.mark.parametrize("tz", [NEW_YORK, "Europe/London", "Europe/Dublin", "America/Havana"])
def test_two_changes_of_the_clocks_each_way(tz, form, order):
    moments = pd.date_range("2023-03-01", "2024-11-10", freq="h", tz=tz)
    moments = moments[moments.month.isin([3, 10, 11]) & moments.day_of_week.isin([5, 6])]
    text = written(moments.strftime(form), order)
    assert "tz=" in refusal(text) and "rows=" not in refusal(text)
    assert_gives(read(text, tz=tz), moments)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("freq", ["15min", "7min"])
@pytest.mark.parametrize("form", [LOCAL, NAMED, "%Y-%m-%d %H:%M ET", "%Y%m%d%H%M%S"])
def test_minutes_in_the_hour_that_comes_twice(form, freq, order):
    moments = autumn(freq=freq)
    assert_gives(read(written(moments.strftime(form), order), tz=NEW_YORK), moments)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("freq", ["7min", "37min", "53min"])
def test_uneven_times_that_step_back_in_autumn_are_not_sorted(freq, order):
    moments = pd.date_range("2024-11-03 01:55", periods=20, freq=freq, tz="Etc/GMT+4")
    moments = (moments - 9 * moments.freq).tz_convert(NEW_YORK)
    text = written(moments.strftime(LOCAL), order)
    assert "autumn night" in refusal(text) and "tz=" in refusal(text)
    assert_gives(read(text, tz=NEW_YORK), moments)


def test_a_logger_s_late_row_at_night_is_no_change_of_clocks():
    moments = pd.date_range("2024-11-03 01:00", periods=20, freq="10s")
    y = read(written(moments[[0, 1, 3, 2, *range(4, 20)]]))
    assert list(y.index) == list(moments) and y.tolist()[:5] == [0, 1, 3, 2, 4]


def test_a_workbook_s_hours():
    rows = [[x.tz_localize(None).to_pydatetime(), i] for i, x in enumerate(autumn())]
    assert_gives(nu.read_series(workbook(a=[["Date", "x"], *rows]), tz=NEW_YORK), autumn())


def test_a_name_settles_an_hour_that_is_there_once():
    for dropped in (25, 26):
        moments = autumn().delete(dropped)
        assert_gives(read(written(moments.strftime(NAMED)), tz=NEW_YORK), moments)
        said = refusal(written(moments.strftime(LOCAL)), tz=NEW_YORK)
        assert said.startswith("Row 27: '2024-11-03 01:00' came twice")


def test_rows_sorted_by_the_clock_do_not_show_which_hour_is_meant():
    labels = sorted(autumn(freq="30min").strftime(LOCAL))
    assert "came twice" in refusal(written(labels), tz=NEW_YORK)


def test_utc_and_times_since_1970_are_converted():
    utc = autumn().tz_convert("UTC")
    for labels in (utc.strftime("%Y-%m-%dT%H:%MZ"), utc.strftime(NAMED), utc.as_unit("s").asi8):
        assert_gives(read(written(labels), tz=NEW_YORK), autumn())
        assert_gives(read(written(labels)), utc.tz_localize(None))
    assert_gives(read(written(autumn().strftime(OFFSET)), tz="UTC"), utc)


def test_one_offset_keeps_its_clock():
    moments = autumn(datetime.timezone(datetime.timedelta(hours=5, minutes=30)))
    assert_gives(read(written(moments.strftime(OFFSET))), moments)


@pytest.mark.parametrize("tz", [None, "Pacific/Honolulu", "America/Havana"])
def test_daily_dates_keep_their_day(tz):
    days = pd.date_range("2024-03-08", periods=5)  # Havana skips the midnight of 10 March
    in_tokyo = days.tz_localize("Asia/Tokyo").strftime(OFFSET)
    for labels in (days.strftime("%Y-%m-%d"), in_tokyo, days.as_unit("s").asi8):
        assert_gives(read(written(labels), tz=tz), days)


def test_stacked_series_are_still_explained():
    rows = [f"{site},{x:{LOCAL}},{i}" for site in "AB" for i, x in enumerate(autumn())]
    text = "¶".join(["site,time,x", *rows])
    assert 'where={"site": "A"}' in refusal(text, tz=NEW_YORK)
    assert_gives(read(text, tz=NEW_YORK, where={"site": "A"}), autumn())


@pytest.mark.parametrize("hours", [[10, 11, 11, 12], [0, 1, 2, 3, 4, 1, 6]])
def test_other_repeats_are_not_blamed_on_the_clocks(hours):
    said = refusal(written(autumn()[hours].strftime(LOCAL)))
    assert "duplicate" in said and "tz=" not in said


@pytest.mark.parametrize(
    ("clocks", "tz", "cause"),
    [
        (["01:00", "02:00", "03:00"], NEW_YORK, "Row 3: .* never came in America/New_York"),
        (["05:00 EDT", "06:00 EDT"], "Europe/Oslo", "Row 2: .* went by CET"),
        (["01:00 EST", "06:00 EST"], NEW_YORK, "Row 3: .* went by EDT"),
        (["05:00Z", "06:00"], NEW_YORK, "Row 3: .* lacks the others' offset"),
        (["05:00+01:00", "06:00 CET"], None, "Row 3: .* lacks the others' offset"),
        *[(["05:00"], tz, "no time zone's name") for tz in ("Oslo", "Europe", "", 1)],
    ],
)
def test_faults_are_named(clocks, tz, cause):
    with pytest.raises(ValueError, match=cause):
        read(written(f"2024-03-10 {clock}" for clock in clocks), tz=tz)
