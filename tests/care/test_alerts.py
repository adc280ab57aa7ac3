import csv
import sqlite3
from contextlib import closing

import pytest

from beckon.care.schema import MIGRATIONS
from beckon.care.station.export import alerts_csv, events_csv
from beckon.care.station.history import day_timeline
from beckon.care.store import NewerStoreError, StoredEvent
from tests.care.home import NAME, START, Home
from tests.devices.stand_ins import Receiver


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


def test_silence_after_a_fall_alerts_once_at_the_set_time(home):
    home.after(2)
    home.fall()
    home.fall()
    assert (home.after(27.9), home.after(0.2)) == ([("no_answer", "waiting")], [("no_answer", "open")])


@pytest.mark.parametrize(
    ("word", "who", "confidence", "delay", "outcome"),
    [
        ("no", "a", 0.1, 5, ("fall", "open")),
        ("no fine", "a", 0.9, 5, ("fall", "open")),
        ("yes", "a", 0.9, 5, ("no_answer", "cancelled")),
        ("me fine", "a", 0.9, 5, ("no_answer", "cancelled")),
        ("unknown fine", "a", 0.9, 5, ("no_answer", "waiting")),
        ("yes", "a", 0.6, 5, ("no_answer", "waiting")),
        ("yes", "b", 0.9, 5, ("no_answer", "waiting")),
        ("yes", "a", 0.9, 2, ("no_answer", "waiting")),  # the fall itself, taken for a gesture
        ("yes", "a", 0.9, 40, ("no_answer", "open")),
    ],
)
def test_answers(home, word, who, confidence, delay, outcome):
    home.fall()
    home.after(delay)
    home.say(word, who, confidence)
    assert home.after(0) == [outcome]


def test_a_no_counts_after_a_yes_and_before_the_fall_is_heard_of(home):
    home.fall()
    for word, who in (("yes", "a"), ("no", "a"), ("no", "b")):
        home.after(4)
        home.say(word, who)
    home.fall("b")
    assert home.after(0) == [("fall", "open")] * 2


def test_a_fall_heard_of_late_or_a_clock_set_back_delays_nothing(home):
    home.fall(at=START - 100)
    home.fall("b")
    assert home.after(-3600) == [("no_answer", "open")] * 2


def test_a_restart_keeps_the_clock_running_and_never_repeats_a_settled_fall(home, tmp_path):
    home.fall()
    again = Home(tmp_path, time=START + 20)
    assert again.after(11) == [("no_answer", "open")]
    assert again.policy.acknowledge(next(iter(again.cache.alerts))) and not again.policy.acknowledge("other")
    again.fall(label="got_up")
    again.after(301)
    for days in (1, 40, 41):
        later = Home(tmp_path, time=START + days * 86_400)
        later.fall()
        assert later.after(0) == []
    assert later.store.alerts() == []


def test_delivery_retries_with_one_key_and_reminds_until_acknowledged(tmp_path):
    with Receiver() as receiver:
        home, receiver.status = Home(tmp_path, receiver.url), 302
        home.say("hungry", "played")
        home.say("me hungry")
        home.until(lambda: len(receiver.requests) >= 2)
        assert "302" in home.sender.faults[0][1]
        receiver.status = 200
        home.until(lambda: not home.sender.faults)
        assert len({request["key"] for request in receiver.requests}) == 1
        home.after(121)
        home.until(lambda: len(receiver.accepted) == 2)
        first, reminder = receiver.accepted
        assert (first["name"], first["text"]) == (NAME, f"{NAME} says: hungry")
        assert (reminder["id"], reminder["reminder"]) == (first["id"], 1) and reminder["key"] != first["key"]
        home.policy.acknowledge(first["id"])
        home.after(1000)
        home.settle()
        assert len(receiver.accepted) == 2
        assert {request["resident"] for request in receiver.requests} == {"a"}


def test_a_corrupt_store_holds_up_no_alert_and_is_left_as_it_is(tmp_path):
    (tmp_path / "events.sqlite").write_bytes(b"junk" * 500)
    with Receiver() as receiver:
        home = Home(tmp_path, receiver.url)
        home.say("hungry")
        home.until(lambda: receiver.accepted)
    assert "events.sqlite" in home.cache.fault and home.store.path.read_bytes() == b"junk" * 500
    home.store.path.unlink()
    home.cache.flush_pending()
    assert not home.cache.fault and len(home.store.alerts()) == 1


def test_a_newer_store_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "events.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(NewerStoreError, match="Upgrade"):
        Home(tmp_path)


def test_an_older_stores_alert_about_a_sensor_goes_on_as_it_was(tmp_path):
    row = ("old", "a", "wearable_silent", "Silent.", "open", START, START, "waist wearable_silent", 0, "", 0, 0)
    with closing(sqlite3.connect(tmp_path / "events.sqlite")) as db, db:
        db.executescript(f"{MIGRATIONS[0]} PRAGMA user_version = 1;")
        db.execute(f"INSERT INTO alerts VALUES ({'?, ' * len(row)} NULL, NULL)", row)
    home = Home(tmp_path)
    home.policy.equipment.expect({("a", "waist"): "main"})
    assert home.after(200) == [("wearable_silent", "open")]


def test_retention_drops_old_events_and_no_open_alert(home):
    home.say("hungry")
    home.cache.record(StoredEvent("a", "commands", START, "come", 1.0))
    home.cache.flush_pending()
    assert len(home.store.events("a", "commands")) == 1
    home.after(31 * 86_400)
    home.cache.flush_pending()
    assert not home.store.events("a", "commands") and len(home.store.alerts()) == 1


def test_a_corrected_activity_replaces_the_first(home):
    home.store.add_events(StoredEvent("a", "activity", START, label, 1.0) for label in ("walking", "upstairs", "lying"))
    assert [event.label for event in home.store.events("a", "activity")] == ["lying"]


def test_exports_keep_text_as_text(home):
    home.say("hungry")
    home.store.add_events([StoredEvent("a", "commands", START, "@sum(1)", 0.5)])
    assert list(csv.reader(events_csv(home.store, {"a": NAME})))[-1][1:] == [f"'{NAME}", "commands", "'@sum(1)", "0.5"]
    assert list(csv.reader(alerts_csv(home.store, {})))[-1][3] == f"'{NAME} says: hungry"


def test_the_timeline_starts_at_midnight_with_the_state_from_the_night():
    events = [StoredEvent("a", "activity", start, label, 1.0) for start, label in ((-500, "lying"), (720, "walking"))]
    timeline = day_timeline(events, midnight=0, now=960)
    assert timeline["steps"] == ["lying"] * 72 + ["moving"] * 24
    assert timeline["seconds"] == {"lying": 720, "moving": 240}
