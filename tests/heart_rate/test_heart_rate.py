import json
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.activity.mobility import Mobility, Walk
from beckon.care.days import DayKeeper
from beckon.care.station.export import heart_rates_csv, mobility_csv
from beckon.care.store import Store, StoredEvent
from beckon.devices.heart_rate_service import parse_measurement
from beckon.devices.sensor_logger.parser import parse_push
from beckon.errors import BeckonError
from beckon.heart_rate import Contact, Pulse
from beckon.heart_rate.limits import LimitMonitor
from beckon.heart_rate.pulse import MESSAGE_DEFINITION
from beckon.heart_rate.settings import HeartRateSettings
from beckon.imu.quality import SensorCheck
from beckon.recordings import open_recording, read_takes
from beckon.recordings.playback import PulsePlayback
from beckon.sim.body import simulate_body
from beckon.site import load_site

LIMITS = HeartRateSettings(above_bpm=120, below_bpm=45)


@pytest.mark.parametrize(
    ("data", "bpm", "contact"),
    [
        ("00 48", 72, Contact.UNKNOWN),
        ("02 48", 72, Contact.UNKNOWN),  # "detected" means nothing without "supported"
        ("04 48", 72, Contact.LOST),
        ("06 48", 72, Contact.TOUCHING),
        ("01 04 01", 260, Contact.UNKNOWN),
        ("1e 3c 10 00 00 04 02 04", 60, Contact.TOUCHING),  # with energy and two RR intervals
    ],
)
def test_bluetooth_flags(data, bpm, contact):
    assert parse_measurement(bytes.fromhex(data), 5.0) == Pulse(5.0, bpm, contact)


@given(st.binary(max_size=6))
def test_any_bytes_give_a_pulse_or_are_too_short(data):
    assert (parse_measurement(data, 0.0) is None) == (len(data) < 2 + (data[:1] != b"" and data[0] % 2))


def test_sensor_loggers_push():
    payload = [{"name": "heart rate", "time": 2 * 10**9, "values": {"bpm": bpm}} for bpm in (71, "none")]
    assert parse_push(json.dumps({"payload": payload}).encode()).pulses == [Pulse(2.0, 71)]


def alerts(bpm=lambda t: 140, at_rest=lambda t: True, alive=lambda t: t % 50 < 5, contact=Contact.UNKNOWN, step=2):
    monitor = LimitMonitor(LIMITS)
    found = ((t, monitor.add(Pulse(t, bpm(t), contact), at_rest(t), alive(t))) for t in range(0, 1800, step))
    return [(t, text) for t, text in found if text]


def test_a_spell_beyond_a_limit_alerts_once_after_five_minutes():
    assert alerts() == [(300, "heart rate has been above 120 for 5 minutes at rest (about 140). Please look in.")]
    assert "below 45" in alerts(bpm=lambda t: 80 if t % 40 == 0 else 38)[0][1]
    assert len(alerts(bpm=lambda t: 80 if 600 < t < 1000 else 140)) == 2


@pytest.mark.parametrize(
    "case",
    [
        {"bpm": lambda t: 110},
        {"bpm": lambda t: 140 if t % 600 < 200 else 80},
        {"bpm": lambda t: 0},
        {"at_rest": lambda t: t % 100 < 60},
        {"contact": Contact.LOST},
        {"step": 120},
        {"alive": lambda t: t < 30},
        {"alive": lambda t: t < 30 or 900 < t < 940},
    ],
    ids=["within", "brief", "searching", "moving", "no contact", "sparse", "put on a table", "and picked up"],
)
def test_nothing_else_alerts(case):
    assert alerts(**case) == []


def test_a_nurses_watch_on_a_table_reads_high_and_does_not_alert(shared):
    path = shared / "data/background/nurses/pbg/1603693561"
    (take,) = read_takes(path, warn=lambda _: None)
    wrist, monitor, check = take.sensors["wrist"], LimitMonitor(LIMITS), SensorCheck()
    off = [p for p in open_recording(path).heart_rates() if take.labels[0].start < p.t < take.labels[-1].end]
    assert np.median([pulse.bpm for pulse in off]) > 120
    edges = np.searchsorted(wrist.t, [0, *(pulse.t for pulse in off)])
    for pulse, first, end in zip(off, edges, edges[1:], strict=False):
        check.feed(wrist[first:end])
        assert monitor.add(pulse, True, check.shows_life) is None


@pytest.fixture
def recording(tmp_path):
    waist = simulate_body([("walking", 20), ("sitting", 30)]).sensors["waist"]
    (folder := tmp_path / "day").mkdir()
    np.savetxt(folder / "waist.csv", np.c_[waist.t, waist.acc], "%.3f", ",", header="t,ax,ay,az", comments="")
    (folder / "heart_rate.csv").write_text("t,bpm\n" + "".join(f"{t},{95.5 if t < 20 else 70}\n" for t in range(50)))
    return folder


@pytest.mark.parametrize("name", ["copy", "copy.mcap"])
def test_it_survives_conversion(beckon, recording, tmp_path, name):
    assert beckon("convert", recording, tmp_path / name)[::2] == (0, f"Wrote {tmp_path / name}: waist.\n")
    assert list(open_recording(tmp_path / name).heart_rates()) == list(open_recording(recording).heart_rates())


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("heart_rate.csv", "T;BPM\r\n1,5;70,5\r\n", "utf-16"),
        ("HeartRate.csv", "time,seconds_elapsed,bpm\n1700000001500000000,1.5,70.5\n", "utf-8"),
        ("Heart Rate.csv", "Time (ms),Heart rate (bpm)\n1500,70.5\n", "utf-8-sig"),
    ],
)
def test_files_as_people_save_them(recording, name, text, encoding):
    (recording / "heart_rate.csv").unlink()
    (recording / name).write_text(text, encoding)
    assert list(open_recording(recording).heart_rates()) == [Pulse(1.5, 70.5)]


def test_bad_rows_are_counted_and_a_bad_header_is_refused(recording):
    warnings = []
    (recording / "heart_rate.csv").write_text("t,bpm\n1,\n2,70\n3\n")
    assert list(open_recording(recording, warn=warnings.append).heart_rates()) == [Pulse(2, 70)]
    assert "dropped 2 rows" in warnings[0]
    (recording / "heart_rate.csv").write_text("when,pulse\n1,70\n")
    with pytest.raises(BeckonError, match="Begin the file with t,bpm"):
        list(open_recording(recording).heart_rates())


def test_the_summary_shows_it_beside_each_activity_with_the_mobility(beckon, recording):
    summary = json.loads(beckon("summary", recording, "--json")[1])
    assert (summary["heart_rate_bpm"]["walking"], summary["heart_rate_bpm"]["sitting"]) == (95.5, 70)
    assert (summary["mobility"]["bouts"], summary["mobility"]["steps"]) == (1, pytest.approx(36, abs=5))
    assert "Heart rate" in (printed := beckon("summary", recording)[1]) and " in 1 walk, the longest 0:00:2" in printed


def test_a_looped_recording_plays_its_heart_rate_again():
    playback = PulsePlayback([Pulse(t, 60 + t) for t in (0.0, 1.0, 2.0)])
    played = [[pulse.t for pulse in playback.during(np.array(t))] for t in ([0, 0.5], [0.6, 2.5], [0, 1.2])]
    assert played == [[0], [1, 2], [0, 1]]


def test_bags_use_the_messages_own_definition():
    lines = (Path(__file__).parents[2] / "msg/HeartRate.msg").read_text().splitlines()
    assert [kept for line in lines if (kept := line.partition("#")[0].strip())] == MESSAGE_DEFINITION.splitlines()


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("{above_bpm: 120}", "none of their wearables sends a heart rate"),
        ("{topic: /pulse, above_bpm: 50, below_bpm: 60}", "must be less than"),
        ("{topic: /pulse, bluetooth: AA}", "not both"),
        ("{topic: /pulse, worn_with: ankle}", "no such wearable"),
        ("{topic: /beckon/heart_rates}", "that Beckon publishes"),
    ],
)
def test_mistakes_in_the_site_file(tmp_path, section, message):
    site = tmp_path / "site.yaml"
    site.write_text(
        f"residents:\n  a:\n    wearables: {{wrist: {{source: imu_topic, topic: /w}}}}\n    heart_rate: {section}"
    )
    with pytest.raises(BeckonError, match=message):
        load_site(site)


def test_the_store_keeps_each_days_mobility_for_longer_than_its_events(tmp_path):
    noon = datetime(2026, 3, 1, 12).timestamp()
    store = Store(tmp_path / "events.sqlite")
    keeper = DayKeeper(store, 365 * 86_400, lambda: noon + 86_400)
    changes = ((0, "sit_to_stand"), (3, "walking"), (50, "sit_to_stand"), (59, "sitting"))  # the second one fails
    store.add_events(StoredEvent("a", "activity", noon + t, label, 1.0) for t, label in changes)
    for start, seconds, steps, cadence in ((3, 10, 15, 90), (3, 10, 15, 90), (99, 30, 35, 70), (86_000, 5, 8, 99)):
        keeper.add_walk("a", Walk(noon + start, noon + start + seconds, steps, cadence))
    for t, bpm in ((0, 70), (10, 200), (20, 72)):
        keeper.add_heart_rate("a", noon + t, bpm)
    keeper.write()
    assert list(heart_rates_csv(store, {"a": "=A"}))[-1].endswith(",'=A,72\r\n")
    store.forget_before(noon + 40 * 86_400)
    assert store.days("a")[date(2026, 3, 1)] == Mobility(50, 2, 40, 30, 75, 1, 3)
    assert list(mobility_csv(store, {"a": "=A"}))[-1] == "2026-03-02,'=A,8,1,5.0,5.0,99.0,0,\r\n"
    assert (store.walks("a", 0, np.inf), store.heart_rates("a")) == ([], [])
