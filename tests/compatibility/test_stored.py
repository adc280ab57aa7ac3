"""Format version 1 of everything that users store, made from simulated data. These files are never rewritten."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from beckon.care.store import Store
from beckon.recognition import Span
from beckon.recordings import read_takes
from beckon.site.checking import load_checked


@pytest.fixture
def golden(tmp_path):
    """A copy, since opening a store may migrate it."""
    return shutil.copytree(Path(__file__).with_name("golden"), tmp_path / "golden")


@pytest.mark.parametrize(
    ("kind", "recording", "labels"),
    [
        ("commands", "gestures", ["come", "sit"]),
        ("activity", "body", ["walking", "stand_to_sit", "sitting", "lying", "unknown"]),
        ("falls", "body", ["fall", "still_down"]),
        ("signs", "signing", ["me", "hungry"]),
        ("strings", "arm", ["abduction", "abduction"]),
    ],
)
def test_models_give_the_answers_they_gave(kind, recording, labels, golden, beckon):
    status, out, _ = beckon("recognize", kind, golden / recording, "--model", golden / f"{kind}.model", "--json")
    assert (status, [json.loads(line)["label"] for line in out.splitlines()]) == (0, labels)


def test_the_recording_folder_and_the_bag(golden):
    (folder,), (bag,) = read_takes(golden / "gestures"), read_takes(golden / "gestures.mcap")
    assert folder.labels == [Span(1, 3.4, "come"), Span(4.3, 7.3, "sit")]
    expected = folder.sensors["wrist"][:225:2]
    assert bag.sensors["wrist"].t == pytest.approx(expected.t)
    assert bag.sensors["wrist"].stack(["acc", "gyro"]) == pytest.approx(expected.stack(["acc", "gyro"]))


def test_the_site_file(golden):
    site = load_checked(golden / "site.yaml", "main")
    resident = site.residents["example"]
    assert len({wearable.source for wearable in resident.wearables.values()}) == 7
    assert resident.choice("commands").settings == {"wrist": "left"} and site.hosts == ["annex", "main"]
    assert (site.actions.signs, site.actions.no, site.places["chair"].y) == ({"me hungry": "alert"}, ["no"], -1.5)
    assert (site.robot.max_speed, site.care.answer_within_s, site.care.page.port) == (0.3, 20, 8751)
    assert site.store_path == golden / "events.sqlite"


def test_the_event_store(golden):
    store = Store(golden / "events.sqlite")
    fall, request = store.alerts()
    assert (fall.kind, fall.state, fall.due, fall.note) == ("no_answer", "open", 1_750_000_030, "They are still down.")
    assert (request.state, request.deliveries, request.closed) == ("acknowledged", 1, 1_750_000_090)
    assert [event.label for event in store.all_events()] == ["walking", "fall", "me hungry"]
    assert [(own.id, own.alert, own.got_up) for own in store.falls()] == [(fall.id, fall.id, None)]


def test_the_migration_keeps_every_row(golden):
    def rows():
        with closing(sqlite3.connect(golden / "events.sqlite")) as db:
            return [
                row[:14] for table in ("alerts", "forgotten", "events") for row in db.execute(f"SELECT * FROM {table}")
            ]

    before, (fall, request) = rows(), Store(golden / "events.sqlite").alerts()
    assert rows() == before and len(before) >= 5
    assert (fall.resolved, request.resolved, request.receipts["webhook"].posts) == (None, request.closed, 1)


def test_a_held_stop(golden):
    ros = pytest.importorskip("tests.ros")
    site = ros.write_site(golden, state_dir=".", residents={"example": {"wearables": ros.worn("wrist")}})
    with ros.graph(site, "behavior") as probe:
        states = probe.listen(ros.topics.ROBOT_STATE)
        ros.wait_until(lambda: states and states[-1].doing.reason == "held by an operator, example until released")
