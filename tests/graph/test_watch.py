"""A resident who wears only a watch, through real nodes."""

from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import time
from datetime import date

import numpy as np
import pytest
from std_msgs.msg import Float32

from beckon.care.store import Store
from beckon.heart_rate import Pulse
from beckon.imu import GRAVITY, Samples
from beckon.nodes import topics
from beckon.nodes.core.messages import to_heart_rate
from beckon.recordings import open_recording, read_takes
from beckon.sim.body import simulate_body
from beckon.sim.wrist import turn_wrist
from beckon.site import load_site
from beckon.site.plan import nodes_on


def alerts(heard):
    return [(alert.kind, alert.text) for alert in heard[-1].alerts] if heard else []


def test_a_watch_is_read_for_falls_and_activity_only_where_there_is_no_belt(tmp_path):
    weightless = {"wrist": worn("wrist", prefix="c")["wrist"] | {"gravity": "removed"}}
    residents = {
        "a": {"wearables": worn("wrist")},
        "b": {"wearables": worn("wrist", "waist", prefix="b")},
        "c": {"wearables": weightless},
        "d": {
            "wearables": worn("wrist", "waist", prefix="d"),
            "recognizers": {"falls": {"settings": {"with_watch": True}}},
        },
    }
    site = load_site(write_site(tmp_path, residents=residents))
    assert [own.fall_sensors for own in site.residents.values()] == [["wrist"], ["waist"], [], ["waist", "wrist"]]
    assert [own.sensors_for("activity") for own in site.residents.values()] == [["wrist"], ["waist"], [], ["waist"]]
    assert "help" in nodes_on(site, "main") and "heart_limits" not in nodes_on(site, "main")


def test_a_call_for_help_reaches_a_carer(tmp_path):
    with graph(write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}}), "care", "help") as probe:
        heard = probe.listen(topics.ALERTS)
        probe.play({"a": {"wrist": turn_wrist(np.random.default_rng(0)).shifted(time.time() - 12)}})
        wait_until(lambda: alerts(heard) == [("request", "a says: help")], "the call")


def test_a_fall_reaches_a_carer_and_says_that_a_watch_saw_it(shared, tmp_path):
    wrist = read_takes(shared / "data/falls/fallalld-wrist/p01/A101_T01")[0].sensors["wrist"]
    with graph(write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}}), "care", "falls") as probe:
        heard = probe.listen(topics.ALERTS)
        probe.play({"a": {"wrist": wrist.shifted(time.time() - 20)}})
        wait_until(lambda: alerts(heard), "the fall")
    assert "less sure than a belt" in alerts(heard)[0][1]


def test_walks_and_a_heart_rate_from_a_topic_are_stored(tmp_path):
    resident = {"wearables": worn("waist"), "heart_rate": {"topic": "/pulse"}}
    site = write_site(tmp_path, residents={"a": resident})
    waist = simulate_body([("sitting", 8), ("walking", 20), ("standing", 6)]).sensors["waist"]
    with graph(site, "care", "activity", "heart_rate") as probe:
        walks, pulses = probe.listen(topics.WALKS), probe.listen(topics.HEART_RATES)
        sensor = probe.sender(topics.Topic("/pulse", Float32))
        probe.play({"a": {"waist": waist.shifted(began := time.time() - 34)}})
        wait_until(lambda: walks, "the walk")  # which the care node then takes while the pulses are sent
        wait_until(lambda: sensor.publish(Float32(data=71.0)) or len(pulses) > 50, "the pulses")
    store = Store(load_site(site).store_path)
    day = store.days("a")[date.fromtimestamp(began + 10)]
    assert (day.steps, day.rises, day.rise_s) == (walks[0].steps, 1, pytest.approx(2.6, abs=0.8))
    assert {bpm for _, bpm in store.heart_rates("a")} == {71}


def test_a_heart_rate_beyond_its_limit_at_rest_reaches_a_carer(tmp_path):
    resident = {"wearables": worn("wrist"), "heart_rate": {"topic": "/pulse", "above_bpm": 120, "for_minutes": 3}}
    t, random = time.time() - 200 + np.arange(0, 200, 0.04), np.random.default_rng(0)
    stirring = np.repeat(random.normal(0, 0.1, (50, 3)), 100, axis=0) + random.normal(0, 0.02, (5000, 3))
    with graph(write_site(tmp_path, residents={"a": resident}), "care", "heart_limits", "activity") as probe:
        heard, activities = probe.listen(topics.ALERTS), probe.listen(topics.ACTIVITIES)
        probe.sender(topics.SAMPLES, subscribers=2)
        wrist = Samples(t, acc=stirring + np.array([0, 0, GRAVITY]))
        probe.play({"a": {"wrist": wrist[:-250]}})
        wait_until(lambda: activities, "rest")
        sender = probe.sender(topics.HEART_RATES, subscribers=2)

        def send_again():  # a stall makes the activity unknown, so the wearer is kept at rest meanwhile
            probe.play({"a": {"wrist": wrist[:250].shifted(200 + 10 * len(sent))}})
            sent.append([sender.publish(to_heart_rate("a", Pulse(when, 140))) for when in t[::100]])
            time.sleep(0.3)
            return alerts(heard)

        sent = []
        wait_until(send_again, "the alert")
    assert alerts(heard) == [
        ("heart_rate", "a's heart rate has been above 120 for 3 minutes at rest (about 140). Please look in.")
    ]


def test_heart_rate_is_replayed_and_recorded(beckon, tmp_path):
    waist = simulate_body([("sitting", 6)]).sensors["waist"]
    (folder := tmp_path / "take").mkdir()
    np.savetxt(folder / "waist.csv", np.c_[waist.t, waist.acc], "%.3f", ",", header="t,ax,ay,az", comments="")
    (folder / "heart_rate.csv").write_text("t,bpm\n" + "".join(f"{t},{60 + t}\n" for t in range(6)))
    assert beckon("replay", folder, "--rate", 5, "--record", tmp_path / "replayed.mcap")[0] == 0
    assert list(open_recording(tmp_path / "replayed.mcap").heart_rates()) == [Pulse(t, 60 + t) for t in range(6)]
    site = write_site(tmp_path, residents={"a": {"wearables": {"waist": {"source": "recording", "path": "take"}}}})
    assert beckon("record", site, tmp_path / "live", "--seconds", 3)[0] == 0
    (take,), pulses = read_takes(tmp_path / "live"), list(open_recording(tmp_path / "live").heart_rates())
    assert len(pulses) >= 2 and abs(pulses[0].t - take.sensors["waist"].t[0]) < 2
