"""Alerts about equipment, and their silence while someone is away or a sensor charges."""

import math

import pytest

from beckon.care.pauses import is_excused
from beckon.care.records import Pause
from beckon.errors import BeckonError
from tests.care.home import START, Home
from tests.devices.stand_ins import Receiver

WAIST, STUCK = ("a", "waist"), "Stuck: so."
SILENT, SPARSE = "No data: so.", "Too slow: so."


def ward(folder, residents=("a",), **options):
    home = Home(folder, **options)
    home.equipment = [(name, part) for name in residents for part in ("waist", "falls")]
    home.policy.equipment.expect(dict.fromkeys(home.equipment, "main"))
    return home


def live(home, seconds, failures=None, battery=math.nan):
    """A failure of None is no report at all."""
    for _ in range(seconds // 2):
        for key in home.equipment:
            if (failure := (failures or {}).get(key, "")) is not None:
                home.policy.equipment.on_health(key, failure, battery if key[1] == "waist" else math.nan)
        home.after(2)
    return [(alert.kind, alert.state, alert.outcome) for alert in home.cache.alerts.values()]


def test_it_closes_when_mended_and_reminds_hourly_until_then(tmp_path):
    with Receiver() as receiver:
        home = ward(tmp_path, url=receiver.url)
        assert live(home, 118, {WAIST: STUCK}) == []
        for seconds, posts in ((4, 1), (3500, 1), (200, 2)):
            assert live(home, seconds, {WAIST: STUCK}) == [("wearable_silent", "open", "")]
            home.settle()
            assert len(receiver.accepted) == posts
        assert live(home, 7200) == [("wearable_silent", "cancelled", "mended")]
        home.settle()
        assert len(receiver.accepted) == 2


def test_one_that_is_taken_and_not_mended_comes_back(tmp_path):
    home = ward(tmp_path)
    live(home, 130, {WAIST: STUCK})
    home.policy.take(next(iter(home.cache.alerts)), "Carer A")
    assert len(live(home, 3500, {WAIST: STUCK})) == 1
    assert live(home, 200, {WAIST: STUCK}) == [
        ("wearable_silent", "acknowledged", "repeated"),
        ("wearable_silent", "open", ""),
    ]


def test_a_battery_that_wavers_alerts_once_and_closes_when_charged(tmp_path):
    home = ward(tmp_path)
    for charge in (0.5, 0.09, 0.11, 0.08):
        found = live(home, 2, battery=charge)
    assert found == [("battery_low", "open", "")]
    assert live(home, 2, battery=0.4) == [("battery_low", "cancelled", "mended")]


@pytest.mark.parametrize("parts", [("falls",), ("waist", "falls")])
def test_a_frozen_node_is_one_alert_through_a_restart(parts, tmp_path):
    names = [f"r{number}" for number in range(23)]
    home, frozen = ward(tmp_path, names), {(name, part): None for name in names for part in parts}
    assert live(home, 600, frozen) == [("wearable_silent", "open", "")]
    assert "23 residents" in next(iter(home.cache.alerts.values())).text
    home = ward(tmp_path, names, time=home.time)
    assert live(home, 600, frozen) == [("wearable_silent", "open", "")]
    assert live(home, 600) == [("wearable_silent", "cancelled", "mended")]


def waists(residents, failure=SILENT):
    return {(name, "waist"): failure for name in residents}


@pytest.fixture
def outage(tmp_path):
    """Three of four residents' sensors are silent, and a carer has taken the alert."""
    home = ward(tmp_path, "bcde")
    home.ward.rooms = {"b": "Room 2"}
    live(home, 130, waists("bcd"))
    (home.shared,) = home.cache.alerts.values()
    home.policy.take(home.shared.id, "Carer A")
    return home


def unresolved(home):
    return [(alert.resident, alert.state) for alert in home.cache.alerts.values() if not alert.resolved]


def test_a_shared_alert_names_its_residents_and_covers_no_other(outage, tmp_path):
    assert outage.shared.summary.endswith("Affected now: b (Room 2), c, d.")
    home = ward(tmp_path, "bcde", time=outage.time)
    live(home, 130, waists("bcde"))
    assert unresolved(home) == [("", "acknowledged"), ("e", "open")]


def test_a_shared_alert_lasts_until_its_last_sensor_works_and_those_that_return_raise_none(outage):
    live(outage, 10, waists("bc", SPARSE) | waists("d"))
    live(outage, 300, waists("d"))
    assert [*outage.cache.alerts] == [outage.shared.id]
    assert (outage.shared.resolved, outage.shared.note) == (None, "Affected now: d.")
    assert live(outage, 30) == [("wearable_silent", "acknowledged", "mended")]


@pytest.mark.parametrize(("worked_s", "failure"), [(30, SILENT), (0, STUCK)], ids=["again", "otherwise"])
def test_one_of_a_shared_alerts_sensors_that_fails_anew_has_its_own(worked_s, failure, outage):
    live(outage, worked_s, waists("cd"))
    live(outage, 130, waists("cd") | waists("b", failure))
    assert unresolved(outage) == [("", "acknowledged"), ("b", "open")]


def test_a_residents_own_alert_does_not_cover_what_has_worked_since(tmp_path):
    home, both = ward(tmp_path), {WAIST: None, ("a", "falls"): None}
    live(home, 130, both)
    home.policy.take(*home.cache.alerts, "Carer A")
    live(home, 30, {("a", "falls"): None})
    live(home, 130, both)
    assert unresolved(home) == [("a", "acknowledged"), ("a", "open")]


def test_a_shared_alert_that_is_taken_and_not_mended_comes_back(outage):
    live(outage, 3610, waists("bcd"))
    assert outage.shared.outcome == "repeated" and unresolved(outage) == [("", "open")]


def test_a_shared_alert_keeps_nothing_of_someone_who_is_erased(outage):
    outage.store.erase("b")
    (stored,) = outage.store.alerts()
    assert (stored.covers, stored.note) == ([*waists("cd")], "")


def test_the_post_names_no_carer_when_beckon_closed_it(tmp_path):
    with Receiver() as receiver:
        home = ward(tmp_path, recipients=[{"webhook": receiver.url, "updates": True}])
        live(home, 130, {WAIST: STUCK})
        home.policy.take(*home.cache.alerts, "Carer A")
        live(home, 30)
        home.until(lambda: len(receiver.accepted) == 3)
    assert [(post["event"], post["carer"]) for post in receiver.accepted[1:]] == [("taken", "Carer A"), ("closed", "")]


@pytest.mark.parametrize(
    ("paused", "fall_sensors", "excused"),
    [
        (["wrist"], ["waist"], False),
        (["waist"], ["waist", "wrist"], False),
        (["ring"], [], False),
        (["waist"], ["waist"], True),
        ([""], [], True),
    ],
)
def test_only_being_away_or_charging_every_fall_sensor_is_an_excuse(paused, fall_sensors, excused):
    assert is_excused(paused, fall_sensors) == excused


@pytest.mark.parametrize("placement", ["", "waist"])
def test_a_time_that_has_passed_ends_a_pause_and_begins_none(placement, tmp_path):
    pauses = Home(tmp_path).policy.pauses
    with pytest.raises(BeckonError, match="has passed"):
        pauses.set(Pause("a", placement, START - 60))
    for until in (START + 60, START - 60, 0):
        pauses.set(Pause("a", placement, until))
        assert bool(pauses.current()) == (until > START)


@pytest.mark.parametrize("placement", ["", "waist"])
def test_a_pause_closes_the_alert_outlives_a_restart_and_ends_by_itself(placement, tmp_path):
    home = ward(tmp_path)
    live(home, 130, {WAIST: STUCK})
    home.policy.pauses.set(Pause("a", placement, home.time + 600))
    assert live(home, 2, {WAIST: STUCK}) == [("wearable_silent", "cancelled", "paused")]
    home = ward(tmp_path, time=home.time)
    assert len(live(home, 700, {WAIST: STUCK})) == 1
    assert live(home, 30, {WAIST: STUCK})[1:] == [("wearable_silent", "open", "")]


@pytest.mark.parametrize("until", [math.nan, math.inf, START + 25 * 3600])
def test_a_sensor_cannot_charge_for_ever(until, tmp_path):
    with pytest.raises(BeckonError, match="a day at most"):
        Home(tmp_path).policy.pauses.set(Pause("a", "waist", until))


def test_nine_hours_of_a_ward_at_the_default_settings_yield_one_alert(tmp_path):
    with Receiver() as first, Receiver() as second:
        recipients = [{"webhook": first.url}, {"webhook": second.url, "tier": 2}]
        home = ward(tmp_path, ["a", *(f"r{number}" for number in range(23))], recipients=recipients)
        off = {("r1", "waist"): "Not worn: so.", ("r2", "waist"): None, ("r3", "waist"): None}
        for resident, placement in (("r1", "waist"), ("r2", "waist"), ("r3", "")):
            home.policy.pauses.set(Pause(resident, placement, START + 10 * 3600))
        assert live(home, 4 * 3600, off) == []
        home.fall(at=home.time)
        for _ in range(22):
            live(home, 10, off)
            home.settle()
        (alert,) = home.cache.alerts.values()
        home.policy.take(alert.id, "Carer A")
        live(home, 240, off)
        home.policy.close(alert.id, "Carer A", "helped", "")
        assert live(home, 5 * 3600, off) == [("no_answer", "acknowledged", "helped")]
        home.settle()
    assert [step.what for step in alert.steps] == ["escalated", "taken", "closed"]
    assert ([post["reminder"] for post in first.accepted], len(second.accepted)) == ([0, 1], 1)
