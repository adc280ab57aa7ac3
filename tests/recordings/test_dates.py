"""Dates stay dates, from a table's cells to the summary. The movement is simulated."""

import csv
import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from beckon.recognition import Span
from beckon.recordings import open_recording, read_takes
from tests.exports import table, written
from tests.recordings.other_peoples_tables import FALL, IN_G, WALK, dates, in_g


def clock_of(path):
    """The seconds of its samples, what the wearer's clock showed at the first and the last, and the warnings."""
    source = open_recording(path, warn=(warnings := []).append)
    t = np.concatenate([samples.t for chunk in source.chunks() for samples in chunk.values()])
    return t, [str(source.calendar.wall_clock(at))[:19] for at in (t[0], t[-1])], " ".join(warnings)


def written_as(form, start, seconds):
    return in_g([f"{start + timedelta(seconds=t):{form}}" for t in seconds.tolist()])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y%m%d_%H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S.%f",
        "%d/%m/%y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d-%b-%Y %H:%M:%S.%f",
        "%a %b %d %Y %H:%M:%S.%f GMT+0200 (CEST)",
        "%Y-%m-%d %H:%M:%S.%f CEST",
        "%Y-%m-%d %H:%M:%S.%f Europe/Berlin",
        "%Y-%m-%d %H:%M:%S.%f-04:00[America/New_York]",
    ],
)
def test_a_hole_of_days_and_the_dates_are_kept(form, tmp_path):
    seconds = FALL.t + (FALL.t >= 5) * 2.5 * 86400
    t, shown, _ = clock_of(written(tmp_path / "take.csv", written_as(form, datetime(2025, 7, 14, 14, 30), seconds)))
    assert t == pytest.approx(seconds, abs=1e-5)
    assert shown == ["2025-07-14 14:30:00", "2025-07-17 02:30:14"]


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %H:%M:%S.%f", "%y-%m-%d %H:%M:%S.%f"])
def test_a_date_that_can_be_read_two_ways_is_not_guessed_unless_the_next_day_settles_it(form, tmp_path):
    start = datetime(2025, 3, 4, 14, 30)
    _, shown, _ = clock_of(written(tmp_path / "take.csv", written_as(form, start, FALL.t)))
    assert shown == ["1970-01-01 14:30:00", "1970-01-01 14:30:14"]
    seconds = WALK.t + (WALK.t >= 100) * 86400
    text = in_g([f"{start + timedelta(seconds=t):{form}}" for t in seconds.tolist()], WALK.acc)
    t, shown, _ = clock_of(written(tmp_path / "take.csv", text))
    assert t == pytest.approx(seconds, abs=1e-5)
    assert shown == ["2025-03-04 14:30:00", "2025-03-05 14:31:59"]


_LATER = FALL.t >= 5
_SPRING = dates("2025-03-30T01:59:55", FALL.t + 3600 * _LATER)


@pytest.mark.parametrize(
    "times",
    [
        _SPRING,
        np.char.add(_SPRING, np.where(_LATER, "+02:00", "+01:00")),
        np.char.add(_SPRING, np.where(_LATER, " CEST", " CET")),
    ],
    ids=["no zone", "offsets", "names"],
)
def test_summer_time_begins_without_a_hole(times, tmp_path):
    t, shown, _ = clock_of(written(tmp_path / "take.csv", in_g(times)))
    assert t == pytest.approx(FALL.t, abs=1e-5)
    assert shown == ["2025-03-30 01:59:55", "2025-03-30 03:00:09"]


@pytest.mark.parametrize(
    ("start", "hours", "cut"),
    [("2025-03-30T13:59:55", 1, 0), ("2025-07-14T01:59:55", 1, 0), ("2025-07-14T07:00", 13, 11)],
)
def test_other_missing_hours_are_a_hole(start, hours, cut, tmp_path):
    times = [text[cut:] for text in dates(start, FALL.t + hours * 3600 * _LATER)]
    t, _, warnings = clock_of(written(tmp_path / "take.csv", in_g(times)))
    assert t[-1] == pytest.approx(hours * 3600 + 14.98) and "hole" in warnings


@pytest.mark.parametrize("unset", ["1970-01-01T00:00:20", "2000-01-01T00:00:00", "2016-01-01T00:00:00"])
def test_the_time_before_a_clock_was_set_is_counted_back_from_it(unset, tmp_path, beckon):
    text = in_g(np.where(_LATER, dates("2025-07-14T14:30:00"), dates(unset)))
    assert "From 14:30:00 to 14:30:15 (2025-07-14)" in beckon("summary", written(tmp_path / "waist.csv", text))[1]


@pytest.mark.parametrize(
    "text",
    [
        in_g([f"{45852 + (14.5 * 3600 + t + 1e-4) / 86400:.11f}" for t in FALL.t]),
        "Start date: 2025-07-14\nStart time: 14:30:00\n" + in_g(FALL.t + 100),
        in_g(638_881_002_000_001_000 + np.round(FALL.t * 1e7).astype(np.int64)),
        "Date,2025-07-14\n" + in_g([text[11:] for text in dates("2025-07-14T14:30")]),
        "# started at 14.07.2025 14:30:00\n# fs = 50\n" + table(IN_G[1:], FALL.acc / 9.8),
        table(["Date", *IN_G], ["14/07/2025"] * len(FALL), [d[11:] for d in dates("2025-07-14T14:30")], FALL.acc / 9.8),
    ],
    ids=["Excel", "titles", ".NET", "the day in a title", "comments", "a column of dates"],
)
def test_the_start_is_found_wherever_it_stands(text, tmp_path):
    assert clock_of(written(tmp_path / "take.csv", text))[1] == ["2025-07-14 14:30:00", "2025-07-14 14:30:14"]


def test_rows_stamped_as_they_arrived_are_spread(tmp_path):
    rows = np.arange(len(FALL))
    t, _, warnings = clock_of(written(tmp_path / "take.csv", in_g(rows // 10 * 0.2 + rows % 10 * 2e-5)))
    assert t == pytest.approx(FALL.t, abs=0.005) and "spread" in warnings


@pytest.mark.parametrize(
    "row",
    ["2025-07-14 14:30:07,2025-07-14 14:30:09", "14/07/2025 14:30:07,14/07/2025 14:30:09", "14:30:07,14:30:09", "7,9"],
)
def test_labels_may_be_dated_too(row, tmp_path):
    written(tmp_path / "waist.csv", in_g(np.char.add(dates("2025-07-14T14:30:00"), "+02:00")))
    written(tmp_path / "labels.csv", f"start,end,label\n{row},fall\n")
    assert read_takes(tmp_path)[0].labels == [Span(7, 9, "fall")]


def test_labels_in_minutes_and_seconds_count_from_the_start_even_just_after_midnight(tmp_path):
    written(tmp_path / "waist.csv", in_g(dates("2025-07-14T00:00:05")))
    written(tmp_path / "labels.csv", "start,end,label\n0:07,0:09,fall\n")
    assert read_takes(tmp_path)[0].labels == [Span(7, 9, "fall")]


@pytest.fixture
def two_days(tmp_path):
    """A minute's walk across midnight, and a fall at 9:00:07."""
    times = np.append(dates("2025-07-14T23:59:30", WALK.t[:3000]), dates("2025-07-15T09:00:00"))
    return written(tmp_path / "waist.csv", in_g(times, np.vstack([WALK.acc[:3000], FALL.acc])))


def test_the_summary_goes_day_by_day(two_days, tmp_path, beckon):
    whole = json.loads(beckon("summary", two_days, "--json", "--csv", tmp_path / "days.csv")[1])
    assert [(day["date"], day["falls"]) for day in whole["days"]] == [("2025-07-14", 0), ("2025-07-15", 1)]
    assert [sum(day["seconds"].values()) for day in whole["days"]] == pytest.approx([30, 9 * 3600 + 15], abs=0.1)
    assert sum(day["mobility"]["steps"] for day in whole["days"]) == whole["mobility"]["steps"] > 90
    assert whole["falls"][0]["at"] == "2025-07-15T09:00:07"
    rows = list(csv.DictReader((tmp_path / "days.csv").read_text().splitlines()))
    assert [row["label"] for row in rows if row["record"] == "date"] == ["2025-07-14", "2025-07-15"]
    *_, first, second = beckon("summary", two_days)[1].splitlines()
    assert (first.split()[:2], second.split()[-1]) == (["2025-07-14", "0:00:30"], "1")


@pytest.mark.parametrize("name", ["copy", "copy.mcap"])
def test_a_converted_recording_keeps_its_dates(name, tmp_path, beckon):
    original = written(tmp_path / "waist.csv", in_g(_SPRING))
    assert beckon("convert", original, tmp_path / name)[0] == 0
    t, shown, warnings = clock_of(tmp_path / name)
    assert t == pytest.approx(FALL.t, abs=1e-5) and not warnings
    assert shown == ["2025-03-30 01:59:55", "2025-03-30 03:00:09"]
