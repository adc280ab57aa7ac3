"""Taking, closing and undoing; and the history of it."""

import csv
import math

import pytest

from beckon.care.station import history
from beckon.care.station.export import alerts_csv
from beckon.errors import BeckonError
from tests.care.home import START, Home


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
