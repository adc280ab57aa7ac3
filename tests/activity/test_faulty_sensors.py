"""A faulty sensor gives `unknown` with its reason, and never a posture or a fall."""

import json

import pytest

from beckon.activity.kind import KIND
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import recognize
from tests.contract import assert_same_events
from tests.exports import folder
from tests.faulty import SPOILERS, WALK, on_a_table


def run(seconds=1000, **sensors):
    return list(recognize(KIND.recognizer(), slices(sensors, seconds)))


def state_at(events, t):
    return next((e["label"], e["reason"]) for e in reversed(events) if e["start"] <= t)


@pytest.mark.parametrize("name", SPOILERS)
def test_unknown_while_the_fault_lasts(name):
    spoil, fault = SPOILERS[name]
    events = run(waist=spoil(WALK))
    states = [state_at([*map(vars, events)], t) for t in (20, 33, 59, 70)]
    assert states == [("walking", ""), ("unknown", fault.value), ("unknown", fault.value), ("walking", "")]
    assert_same_events(run(0.1, waist=spoil(WALK)), events)


def test_a_second_trunk_sensor_takes_over_from_a_faulty_one():
    events = run(0.5, waist=SPOILERS["frozen"][0](WALK), torso=WALK.shifted(0.01))
    assert state_at([*map(vars, events)], 45)[0] == "walking"


def test_the_summary_counts_time_off_the_body_apart(tmp_path, beckon):
    take = folder(tmp_path / "take", Samples.concatenate([WALK, on_a_table(900).shifted(90)]), "waist")
    _, out, err = beckon("summary", take, "--json")
    day = json.loads(out)
    assert day["unknown_s"] == {"not worn": pytest.approx(900, abs=10)} and day["seconds"].get("lying", 0) < 5
    assert "does not seem to be worn from 90 s" in err
    assert "Unknown because: not worn 0:1" in beckon("summary", take)[1]


@pytest.mark.parametrize(
    ("name", "during", "reason", "warning"),
    [
        ("zeros.csv", (30.1, 89), "reads zero", "reads zero from 30 s"),
        ("zeros-majority.csv", (16.1, 75), "reads zero", "reads zero from 16 s"),
        ("frozen.csv", (30.1, 89), "stuck", "is stuck from 30 s"),
        ("axis-stuck.csv", (30.1, 89), "impossible values", "impossible readings from 30 s"),
        ("not-worn.csv.gz", (35, 1200), "not worn", "not seem to be worn"),
        ("garbage-block.csv", (), "", "dropped 10 rows"),
    ],
)
def test_reported_faults(name, during, reason, warning, shared, beckon):
    _, out, err = beckon("recognize", "activity", shared / "samples/faults" / name, "--json")
    events = [json.loads(line) for line in out.splitlines()]
    assert [state_at(events, t) for t in during] == [("unknown", reason)] * len(during) and warning in err
    assert "sit_to_stand" not in {event["label"] for event in events}
    assert beckon("recognize", "falls", shared / "samples/faults" / name, "--json")[1] == ""


def test_a_dropped_sensor_is_still_a_fall(shared, beckon):
    fall = json.loads(
        beckon("recognize", "falls", shared / "samples/faults/dropped-sensor.csv", "--json")[1].split("\n")[0]
    )
    assert (fall["label"], fall["reason"]) == ("fall", "the sensor may have been dropped")
