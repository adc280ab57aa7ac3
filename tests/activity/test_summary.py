import csv
import json

import numpy as np
import pytest

from beckon.activity.day import Day, Fall, summarize
from beckon.cli.day_report import Clock, write_csv
from beckon.recognition import Event, Span
from beckon.recordings import open_recording
from beckon.recordings.end_to_end import EndToEnd
from beckon.sim.body import simulate_body

SCRIPT = [("walking", 20), ("sitting", 40), ("walking", 20), ("fall", 25), ("walking", 20), ("fall", 20)]


def write_waist(folder, *takes):
    folder.mkdir()
    rows = np.vstack([np.column_stack([take.t, take.acc, take.gyro]) for take in takes])
    np.savetxt(folder / "waist.csv", rows, "%.3f", ",", header="t,ax,ay,az,gx,gy,gz", comments="")
    return folder


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return write_waist(tmp_path_factory.mktemp("summary") / "day", simulate_body(SCRIPT).sensors["waist"])


def events(*pairs):
    return [Event("", label, t, t, t, 1.0) for t, label in pairs]


def test_corrections_holes_and_outcomes_are_counted_rightly():
    changes = events(
        *((2, "standing"), (2, "sitting"), (50, "sit_to_lie"), (54, "lying"), (100, "unknown"), (200, "lying")),
        *((230, "lying"), (260, "sit_to_stand"), (263, "walking")),
    )
    day = summarize(changes, events((210, "fall"), (210, "still_down"), (262, "got_up"), (290, "fall")), 0, 300)
    assert day.seconds == {
        "lying": 106,
        "unknown": 102,
        "sitting": 48,
        "walking": 37,
        "sit_to_lie": 4,
        "sit_to_stand": 3,
    }
    assert day.counts["lying"] == 2
    assert day.sit_to_stand_s == [3]
    assert day.longest_inactivity == Span(2, 100, "inactive")
    assert day.falls == [Fall(210, 262), Fall(290, None)]


def test_the_table_the_csv_and_the_picture(beckon, day, tmp_path):
    table, picture = tmp_path / "day.csv", tmp_path / "day.png"
    status, out, _ = beckon("summary", day, "--csv", table, "--picture", picture, "--began", "23:59")
    assert status == 0
    for words in ("From 23:59:00 to day 2 0:01:25", "Sit to stand: 1,", "Falls: 2", "got up after", "not seen to get"):
        assert words in out
    rows = list(csv.DictReader(table.read_text().splitlines()))
    for record in ("total", "bout"):
        assert sum(float(row["seconds"]) for row in rows if row["record"] == record) == pytest.approx(145, abs=0.6)
    assert [row["label"] for row in rows if row["record"] == "fall"] == ["got_up", "still_down"]
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_takes_joined_in_one_file_follow_each_other(beckon, tmp_path):
    take = simulate_body([("walking", 15), ("sitting", 25)]).sensors["waist"]
    summary = json.loads(beckon("summary", write_waist(tmp_path / "twice", take, take), "--json")[1])
    assert sum(summary["seconds"].values()) == pytest.approx(2 * take.t[-1], abs=0.1)  # no seconds are invented
    assert summary["seconds"]["walking"] == pytest.approx(30, abs=2)
    assert summary["seconds"]["sitting"] == pytest.approx(45, abs=3)


def test_a_refusal_writes_nothing(beckon, day, tmp_path):
    (tmp_path / "file").touch()
    for picture in (tmp_path / "day.doc", tmp_path / "file" / "day.png"):
        status, out, error = beckon("summary", day, "--csv", tmp_path / "day.csv", "--picture", picture)
        assert (status, out) == (1, "")
        assert picture.name in error
        assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_label_stays_text_in_a_spreadsheet(day, tmp_path):
    laid = EndToEnd(open_recording(day), ["waist"])
    assert [sum(map(len, take)) for take in laid.takes()]
    write_csv(tmp_path / "day.csv", Day([Span(0, 5, "=1+1")], []), {}, Clock(laid))
    assert {row["label"] for row in csv.DictReader((tmp_path / "day.csv").read_text().splitlines())} == {
        "'=1+1",
        "steps",
    }
