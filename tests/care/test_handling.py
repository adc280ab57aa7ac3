"""Taking, closing and undoing; and the history of it."""

import csv
import math
import time

import pytest

from beckon.care.station import history
from beckon.care.station.export import alerts_csv
from beckon.care.store import StoredEvent
from beckon.errors import BeckonError
from tests.care.home import START, Home
from tests.devices.stand_ins import Receiver


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path)
    home.fall()
    home.after(30)
    (home.alert,) = home.cache.alerts.values()
    return home


def test_the_history_says_who_when_and_how_long(home, tmp_path, monkeypatch):
    home.after(12)
    home.policy.take(home.alert.id, "Carer A")
    with pytest.raises(BeckonError, match="Carer A has taken it"):
        home.policy.take(home.alert.id, "Carer B")
    home.after(60)
    home.policy.close(home.alert.id, "Carer B", "false_alarm", " =1+1 ")
    assert not home.policy.falls.still_down()
    monkeypatch.setattr(history.time, "time", lambda: home.time)
    store = Home(tmp_path, time=home.time).store
    page = history.alert_history(store, {}, math.inf)
    assert (page["raised"], page["judged"], page["false_alarms"], page["taken_in_s"]) == (1, 1, 1, 12)
    (row,) = csv.DictReader("".join(alerts_csv(store, {})).splitlines())
    columns = ("taken_by", "taken_after_s", "closed_by", "closed_after_s", "outcome", "note")
    assert [row[name] for name in columns] == ["Carer A", "12", "Carer B", "72", "false_alarm", "'=1+1"]


def test_a_slip_is_undone_step_by_step_even_after_a_restart(home, tmp_path):
    key = home.alert.id
    home.policy.close(key, "Carer A", "helped", "")
    home = Home(tmp_path, time=home.time + 60)
    home.policy.undo(key, "Carer A")
    assert home.after(0) == [("no_answer", "acknowledged")] and len(home.policy.falls.still_down()) == 1
    home.policy.undo(key, "Carer A")
    assert home.after(0) == [("no_answer", "open")]
    assert [step.what for step in home.cache.alerts[key].steps] == ["taken", "closed", "undone", "reopened"]


def test_a_fall_that_is_taken_and_forgotten_alerts_again(home):
    home.policy.take(home.alert.id, "Carer A")
    assert home.after(301) == [("no_answer", "acknowledged"), ("still_down", "open")]


def get_up(home):
    home.fall()
    home.after(30)
    home.fall(label="got_up")


ABOUT_A_PERSON = pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("no_answer", get_up),
        ("request", lambda home: home.say("hungry")),
        ("heart_rate", lambda home: home.policy.heart_rate("a", "Too fast.", START)),
    ],
)


def opened(home, seconds=0):
    home.after(seconds)
    return [alert for alert in home.cache.alerts.values() if alert.state == "open"]


@ABOUT_A_PERSON
def test_whatever_is_taken_and_not_closed_comes_back_until_it_is(kind, cause, tmp_path):
    cause(home := Home(tmp_path))
    (first,) = (alert,) = opened(home)
    for _ in range(3):
        home.policy.take(alert.id, "Carer A")
        assert not opened(home, 299)
        home = Home(tmp_path, time=home.time)
        (alert,) = opened(home, 2)
        assert alert.kind == kind and alert.id != first.id and alert.summary.count("has not been closed") == 1
    home.policy.close(alert.id, "Carer A", "helped", "")
    assert not opened(home, 1000)


@ABOUT_A_PERSON
def test_what_a_program_acknowledges_does_not_come_back(kind, cause, tmp_path):
    with Receiver() as receiver:
        cause(home := Home(tmp_path, receiver.url))
        home.policy.acknowledge(*home.cache.alerts)
        assert not opened(home, 301) and not opened(home, 3600)
        home.settle()
    assert [post["kind"] for post in receiver.accepted] == [kind]


def test_an_undone_closing_leaves_time_to_close_it_again(home):
    home.policy.close(home.alert.id, "Carer A", "helped", "")
    home.after(600)
    home.policy.undo(home.alert.id, "Carer A")
    assert not opened(home, 299) and opened(home, 2)


def test_closing_reaches_an_alert_that_came_back_meanwhile_and_it_counts_once(home):
    home.after(12)
    home.policy.take(home.alert.id, "Carer A")
    for _ in range(4):
        home.policy.take(opened(home, 301)[0].id, "Carer B")
    (last,) = opened(home, 301)
    home.cache.flush_pending()
    assert home.alert.id not in home.cache.alerts
    home.policy.close(home.alert.id, "Carer A", "helped", "A long note.")
    assert (last.closed_by, last.remark) == ("Carer A", "A long note.") and not opened(home, 1000)
    assert home.store.handling_since(0) == (1, {"repeated": 5, "helped": 1}, 12)


@pytest.mark.parametrize("seconds", [0, 301], ids=["at once", "after it came back"])
def test_closing_does_not_swallow_a_call_for_help_that_nobody_has_taken(seconds, home):
    home.policy.take(home.alert.id, "Carer A")
    home.after(seconds)
    home.say("no")
    with pytest.raises(BeckonError, match="called for help since"):
        home.policy.close(home.alert.id, "Carer A", "helped", "")
    home.policy.take(opened(home)[0].id, "Carer A")
    home.policy.close(home.alert.id, "Carer A", "helped", "")
    assert not home.policy.falls.still_down()


def test_a_fall_that_a_program_acknowledged_gets_a_carers_outcome_which_can_be_undone(tmp_path):
    with Receiver() as receiver:
        home = Home(tmp_path, recipients=[{"webhook": receiver.url, "updates": True}])
        home.fall()
        (alert,) = opened(home, 30)
        home.policy.acknowledge(alert.id)
        home.until(lambda: any(receipt.news == "closed" for receipt in alert.receipts.values()))
        home.policy.close(alert.id, "Carer A", "helped", "")
        home.until(lambda: receiver.accepted[-1]["outcome"] == "helped")
    assert receiver.accepted[-1]["carer"] == "Carer A" and not home.policy.falls.still_down()
    home.policy.undo(alert.id, "Carer A")
    assert home.policy.falls.still_down()


@pytest.mark.parametrize(("outcome", "falls"), [("helped", 1), ("false_alarm", 0)])
def test_a_residents_charts_show_a_fall_once_and_a_false_alarm_never(outcome, falls, tmp_path, monkeypatch):
    start = history.midnight(history.date.today()) + 3600
    home = Home(tmp_path, time=start)
    home.store.add_events(
        StoredEvent("a", *own, 1.0) for own in (("activity", start, "lying"), ("falls", start, "fall"))
    )
    home.fall(at=start)
    home.policy.acknowledge(opened(home, 30)[0].id)
    home.policy.close(opened(home, 301)[0].id, "Carer A", outcome, "")
    monkeypatch.setattr(time, "time", lambda: home.time)
    past = history.resident_history(home.store, "a", {})
    assert len(past["timeline"]["falls"]) == sum(day["falls"] for day in past["days"]) == falls
    assert len(past["falls"]) == 1


@pytest.mark.parametrize(("outcome", "note", "cause"), [("mended", "", "outcome"), ("helped", "x" * 1001, "Shorten")])
def test_a_bad_closing_changes_nothing(outcome, note, cause, home):
    with pytest.raises(BeckonError, match=cause):
        home.policy.close(home.alert.id, "Carer A", outcome, note)
    assert home.alert.state == "open"


def test_the_history_is_paged_without_losing_alerts_raised_together(tmp_path):
    home = Home(tmp_path)
    for number in range(120):
        home.time = START + number // 7
        home.policy.request("a", f"request {number}", number)
    seen, before = [], math.inf
    while before:
        page = history.alert_history(home.store, {}, before)
        seen, before = seen + [row["id"] for row in page["alerts"]], page["more_before"]
    assert sorted(seen) == sorted(home.cache.alerts)
