"""A fall lasts until it is over."""

import pytest

from beckon.care.outbox import Outbox, Report
from beckon.care.protection import Condition, protection
from beckon.recognition import Event
from tests.care.home import START, Home


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path)
    home.fall()
    home.after(5)
    return home


def acknowledge(home):
    for key in list(home.cache.alerts):
        home.policy.acknowledge(key)


def opened(home, seconds=0):
    return [kind for kind, state in home.after(seconds) if state == "open"]


REASSURANCES = pytest.mark.parametrize("reassure", [acknowledge, lambda home: home.say("yes")], ids=["carer", "yes"])


@REASSURANCES
def test_someone_still_down_is_alerted_again_and_again_also_through_restarts(reassure, home, tmp_path):
    reassure(home)
    for _ in range(5):
        assert opened(home, 299) == []
        home = Home(tmp_path, time=home.time)
        assert opened(home, 2) == opened(home, 1000) == ["still_down"]
        acknowledge(home)
    assert len({alert.id for alert in home.store.alerts()}) == 6


@REASSURANCES
@pytest.mark.parametrize("call", ["go_away", "come", "no"])
def test_a_call_for_help_counts_at_once_and_only_once(reassure, call, home):
    reassure(home)
    home.after(200)
    home.say(call, confidence=0.1, kind="commands")
    assert opened(home) == ["fall"]
    acknowledge(home)
    home.say(call, kind="commands")  # the same one, from its sender's outbox
    assert opened(home, 1) == []
    home.say(call, kind="commands")
    assert opened(home) == ["fall"]


@REASSURANCES
def test_getting_up_ends_it(reassure, home):
    reassure(home)
    home.fall(label="got_up")
    home.say("go_away", kind="commands")
    assert opened(home, 301) == [] and not home.cache.falls
    home.say("no")
    assert opened(home) == []


def test_getting_up_cancels_no_alert(home):
    home.fall(label="got_up")
    assert opened(home, 30) == ["no_answer"] and not home.policy.falls.still_down()


def test_a_carer_ends_it_for_good_but_not_a_later_fall(home, tmp_path):
    (first,) = home.cache.falls
    home.after(60)
    home.fall(at=home.time)
    assert home.policy.falls.end(first) and not home.policy.falls.end("other")
    assert opened(home, 31) == ["no_answer"]
    assert home.policy.falls.end(home.policy.falls.still_down()[0][0].id)
    home = Home(tmp_path, time=home.time + 1)
    home.fall()
    home.say("no")
    assert opened(home, 1000) == []


def test_an_earlier_falls_outcome_told_again_does_not_end_a_later_one(home):
    home.fall(label="got_up")
    acknowledge(home)
    home.after(60)
    home.fall(at=home.time)
    home.fall(label="got_up")
    acknowledge(home)
    assert opened(home, 301) == ["still_down"]


def test_a_possible_fall_asks_for_a_look_at_once(home):
    home.fall("b", home.time, "possible_fall")
    assert opened(home) == ["possible_fall"]


def test_doubt_softens_the_words_and_delays_nothing(home):
    home.fall("b", reason="the sensor may have been dropped")
    assert opened(home, 25.1) == ["no_answer"] * 2
    assert list(home.cache.alerts.values())[1].text.endswith("The sensor may have been dropped.")


def test_a_sensor_that_works_only_now_and_then_is_reported(tmp_path):
    home, waist = Home(tmp_path), ("a", "waist")
    home.policy.equipment.expect({waist: "main"})
    for second in range(200):
        home.policy.equipment.on_health(waist, "Stuck: so." if second % 30 else "", 1.0)
        home.after(1)
    (alert,) = home.cache.alerts.values()
    assert alert.kind == "wearable_silent" and "waist sensor is stuck" in alert.text


@pytest.mark.parametrize(("seconds", "alerts"), [(100, []), (200, ["wearable_silent"])])
def test_carers_are_told_of_a_long_outage(seconds, alerts, tmp_path):
    home = Home(tmp_path)
    home.policy.equipment.on_outage(START - seconds)
    assert opened(home) == alerts


GOOD, LOSSY, UNWORN = Condition(0, ""), Condition(1, "30% are lost."), Condition(2, "Not worn: it lies still.")


@pytest.mark.parametrize(
    ("sensors", "detector", "cause"),
    [
        ({"waist": GOOD}, GOOD, ""),
        ({"waist": UNWORN, "torso": LOSSY}, GOOD, ""),
        ({}, None, "They wear no sensor that can see a fall."),
        ({"waist": UNWORN}, GOOD, "Their waist sensor does not seem to be worn."),
        ({"waist": None}, GOOD, "Beckon is not listening to their waist sensor."),
        ({"waist": GOOD}, None, "Fall detection is not running for them."),
        ({"waist": GOOD}, Condition(1, "No fresh samples."), "Fall detection is not running for them."),
    ],
)
def test_protection(sensors, detector, cause):
    assert protection(sensors, detector).cause == cause


REPORT = Report("a", "falls", (Event("falls", "fall", 1.0, 2.0, 3.0, 0.9),), 1.7)


def test_a_report_is_on_disk_until_its_receipt(tmp_path):
    Outbox(tmp_path / "box").add(REPORT)
    again = Outbox(tmp_path / "box")
    assert list(again.waiting.values()) == [REPORT]
    again.remove(["../other", *again.waiting])
    assert Outbox(tmp_path / "box").waiting == {}


def test_a_report_waits_in_memory_while_the_disk_fails_and_a_damaged_one_is_named(tmp_path):
    (tmp_path / "box").touch()
    outbox = Outbox(tmp_path / "box")
    outbox.add(REPORT)
    assert "Cannot write" in outbox.fault and len(outbox.waiting) == 1
    (tmp_path / "box").unlink()
    outbox.write_pending()
    (tmp_path / "box/0.json").write_text("{")
    again = Outbox(tmp_path / "box")
    assert not outbox.fault and len(again.waiting) == 1 and "0.json cannot be read" in again.fault
