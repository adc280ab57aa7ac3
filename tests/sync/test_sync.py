import json
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import recognize
from beckon.sim.exercise_class import EXERCISES, simulate_class
from beckon.sync.kind import KIND
from tests.contract import RecognizerContract

STATUSES = ("in_sync", "lagging", "leading", "fast", "slow", "different", "still")


def steady(*steps, seconds=30, **options):
    """A leader, and a member named after each step."""
    return simulate_class({"leader": [("in_sync", seconds)]} | {step: [(step, seconds)] for step in steps}, **options)


def run(chunks, method=None, **settings):
    chunks = slices(chunks, 1.0) if isinstance(chunks, dict) else chunks
    return list(recognize(KIND.recognizer(method=method, settings=settings), chunks))


def of(events, person, start=10, end=29.5):
    return [event for event in events if event.person == person and start <= event.at < end]


def statuses(events, person, *limits):
    return [label for label, _ in groupby(event.label for event in of(events, person, *limits))]


def delayed(sensors, delays, end=30):
    """Chunks as they would arrive over links with these delays."""
    for now in np.arange(0, end, 0.25):
        yield {
            name: s.between(now - delays.get(name, 0), now + 0.25 - delays.get(name, 0)) for name, s in sensors.items()
        }


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture(params=KIND.methods)
    def method(self, request):
        return request.param

    @pytest.fixture
    def sensors(self):
        script = [("in_sync", 14), ("absent", 6), ("lagging", 15)]
        return steady("in_sync", "fast", seconds=35) | simulate_class({"restless": script})


@pytest.mark.parametrize("exercise", EXERCISES)
@pytest.mark.parametrize("leader", ["leader", None])
def test_every_status(exercise, leader):
    sensors = steady(*STATUSES, exercise=exercise) | simulate_class({"other": [("in_sync", 30)]}, exercise, seed=1)
    events = run(sensors, leader=leader)
    assert {name: statuses(events, name) for name in STATUSES} == {name: [name] for name in STATUSES}
    assert {event.reference for event in of(events, "leader")} in ({"leader"}, {"in_sync"}, {"other"})
    assert of(events, "lagging")[-1].lag_s == pytest.approx(1.0, abs=0.15)
    assert of(events, "slow")[-1].tempo_ratio == pytest.approx(0.8, abs=0.02)


def test_tempo_is_resolved_far_finer_than_an_fft_bin():
    """The bins of an 8 s window are half of this tempo apart."""
    sensors = steady() | simulate_class({"member": [("in_sync", 30)]}, period_s=4 / 1.04)
    ratios = [event.tempo_ratio for event in of(run(sensors, leader="leader"), "member")]
    assert ratios == pytest.approx([1.04] * len(ratios), abs=0.01)


@pytest.mark.parametrize(("period_s", "drift"), [(5.0, 0.6), (3.5, -0.4), (1.0, 0.1)])
def test_it_follows_a_drifting_leader(period_s, drift):
    events = run(steady("in_sync", "slow", seconds=60, period_s=period_s, drift=drift), leader="leader")
    assert [statuses(events, name, 10, 59) for name in ("in_sync", "slow")] == [["in_sync"], ["slow"]]


@pytest.mark.parametrize("degrees", [(60, 0, 0), (180, 0, 0), (0, 0, 180), (40, 50, -30)])
def test_the_angle_of_the_watch_does_not_matter(degrees):
    turn, sensors = Rotation.from_euler("xyz", degrees, degrees=True), steady("in_sync", "lagging")
    for name in ("in_sync", "lagging"):
        sensors[name] = Samples(sensors[name].t, acc=turn.apply(sensors[name].acc), gyro=turn.apply(sensors[name].gyro))
    events = run(sensors, leader="leader")
    assert [statuses(events, name) for name in ("in_sync", "lagging")] == [["in_sync"], ["lagging"]]


@pytest.mark.parametrize("group", ["acc", "lin"])
def test_a_push_on_one_axis_of_an_accelerometer(group):
    t = np.arange(1500) / 50

    def push(size, lag_s, period_s=5.0):
        phase = 2 * np.pi * (t - lag_s) / period_s
        along = size * (np.sin(phase) + 0.6 * np.sin(2 * phase + 1))
        return Samples(t, **{group: np.column_stack([along, 0 * t, 0 * t + 9.81 * (group == "acc")])})

    members = {"in_sync": push(0.7, 0.2), "lagging": push(3, 0.8), "fast": push(2, 0, 4), "slow": push(1, 0, 6)}
    events = run({"leader": push(2, 0), **members}, leader="leader")
    assert {name: statuses(events, name) for name in members} == {name: [name] for name in members}


def test_rates_gyroscopes_and_clocks_may_differ():
    sensors = steady("in_sync", "lagging", "leading")
    sensors["in_sync"] = replace(sensors["in_sync"][1::3], gyro=None)
    sensors["lagging"] = sensors["lagging"].shifted(-1.0)  # by its own clock, it is in step
    events = run(sensors, leader="leader", clock_offsets_s="lagging:-1")
    assert all(statuses(events, name) == [name] for name in ("in_sync", "lagging", "leading"))


@pytest.mark.parametrize("leader", ["leader", None])
@pytest.mark.parametrize("late", ["in_sync", "leader"])
def test_a_slow_link_is_not_a_slow_person(leader, late):
    sensors = steady("in_sync", "lagging") | simulate_class({"other": [("in_sync", 30)]})
    events = run(delayed(sensors, {late: 7.0}), leader=leader)
    assert {event.label for event in of(events, late, 0)} == {"unknown", "in_sync"}
    assert [statuses(events, name, 18) for name in ("leader", "in_sync", "lagging")] == [
        *(["in_sync"], ["in_sync"], ["lagging"])
    ]


def test_one_wild_clock_harms_nobody_else():
    sensors = steady("in_sync", "lagging")
    chunks = (chunk | {"lagging": chunk["lagging"].shifted(1e6)} for chunk in slices(sensors, 0.5))
    assert statuses(run(chunks, leader="leader"), "in_sync") == ["in_sync"]


def test_members_join_drop_out_and_leave():
    scripts = {name: [("in_sync", 110)] for name in ("a", "b")} | {
        "late": [("absent", 20), ("in_sync", 90)],
        "dropped": [("in_sync", 20), ("absent", 15), ("lagging", 75)],
        "gone": [("in_sync", 20)],
    }
    events = run(simulate_class(scripts))
    assert statuses(events, "late", 0, 109) == ["unknown", "in_sync"]
    assert statuses(events, "dropped", 10, 109) == ["in_sync", "unknown", "lagging"]
    assert statuses(events, "gone", 25, 109) == ["unknown"]
    assert of(events, "gone", 85, 200) == []
    assert statuses(events, "a", 10, 109) == ["in_sync"]


@pytest.mark.parametrize("lapse", ["absent", "still", "slow", "lagging"])
def test_a_reference_who_lapses_is_replaced_once(lapse):
    scripts = {name: [("in_sync", 50)] for name in "abcde"}
    first = of(run(simulate_class(scripts)), "a")[0].reference
    events = run(simulate_class(scripts | {first: [("in_sync", 20), (lapse, 30)]}))
    other = next(name for name in scripts if name != first)
    assert len(list(groupby(event.reference for event in of(events, other, 10, 49)))) == 2
    assert statuses(events, other, 10, 49) == ["in_sync"]


def test_without_a_majority_or_a_leader_the_status_is_unknown():
    resting = simulate_class({name: [("still", 30)] for name in ("x", "y", "z")})
    events = run(steady("in_sync") | resting)
    assert {(e.label, e.reason, e.reference) for e in of(events, "leader")} == {("unknown", "no majority", "")}
    assert statuses(events, "x") == ["still"]
    assert {e.reason for e in of(run(steady("in_sync") | resting, leader="x"), "leader")} == {"x is not leading"}


def test_a_lag_at_the_threshold_does_not_flicker():
    sensors = steady("in_sync", seconds=90)
    t = sensors["in_sync"].t
    sensors["in_sync"] = replace(sensors["in_sync"], t=t + 0.5 + 0.04 * np.sin(t / 2))
    assert len(statuses(run(sensors, leader="leader"), "in_sync", 10, 89)) == 1


def test_coherence_falls_as_the_class_comes_apart():
    together, loose, apart = (
        of(run(steady(*steps), leader="leader"), "leader")[-1].coherence
        for steps in (["in_sync"], ["in_sync", "lagging"], ["fast", "still", "different"])
    )
    assert (together, loose, apart) == pytest.approx((1, 5**0.5 / 3, 1 / 4), abs=0.03)


def test_a_class_resumes_after_a_stall():
    recognizer, sensors = KIND.recognizer(), steady("in_sync")
    recognizer.feed({name: samples[:700] for name, samples in sensors.items()})
    assert [event.label for event in recognizer.flush()] == ["unknown", "unknown"]
    assert {event.label for event in recognizer.feed({name: s[700:] for name, s in sensors.items()})} == {"in_sync"}


def test_a_member_without_an_accelerometer_harms_nobody_else():
    sensors = steady("in_sync", "fast")
    events = run(sensors | {"fast": replace(sensors["fast"], acc=None)}, leader="leader")
    assert (statuses(events, "in_sync"), statuses(events, "fast")) == (["in_sync"], [])


def test_bad_settings_are_refused():
    with pytest.raises(BeckonError, match="clock_offsets_s"):
        KIND.parse_settings({"clock_offsets_s": "one:soon"})


def test_the_command_line_and_the_class_report(beckon, tmp_path):
    for name, samples in steady("lagging", "slow").items():
        (tmp_path / "class" / name).mkdir(parents=True)
        rows = np.column_stack([samples.t, samples.acc])
        np.savetxt(tmp_path / "class" / name / "wrist.csv", rows, "%.3f", ",", header="t,ax,ay,az", comments="")
    report = tmp_path / "class.html"
    status, out, _ = beckon("recognize", "sync", tmp_path / "class", "--leader", "leader", "--json", "--report", report)
    last = {event["person"]: event for event in map(json.loads, out.splitlines()) if event["at"] < 29}
    assert (status, last["lagging"]["label"], last["slow"]["lag_s"]) == (0, "lagging", None)
    assert "Who was in step" in report.read_text()


def test_the_first_status_comes_before_a_whole_window():
    events = run(steady("in_sync", "lagging"), leader="leader")
    assert [statuses(events, name, 4) for name in ("in_sync", "lagging")] == [["in_sync"], ["lagging"]]


@pytest.mark.parametrize(("step", "within_s"), [("still", 3.5), ("different", 4.5), ("lagging", 5.5), ("fast", 4.5)])
def test_a_change_shows_long_before_it_fills_the_window(step, within_s):
    events = run(steady() | simulate_class({"member": [("in_sync", 16), (step, 14)]}), leader="leader")
    assert statuses(events, "member", 16 + within_s) == [step]


def test_a_hold_that_belongs_to_the_exercise_is_not_stillness():
    t = np.arange(1500) / 50
    angle = np.clip(2 * np.sin(2 * np.pi * t / 6), -1, 1)  # held for 2 s at either end
    lift, small = (Samples(t, acc=9.81 * np.column_stack([np.sin(a), 0 * t, np.cos(a)])) for a in (angle, angle / 4))
    assert statuses(run({"leader": lift, "member": small}, leader="leader"), "member") == ["in_sync"]


def facing(exercise):
    sensors = steady("in_sync", "lagging", exercise=exercise) | simulate_class({"other": [("in_sync", 30)]}, exercise)
    leader = sensors["leader"]
    return sensors | {"leader": Samples(leader.t, acc=leader.acc * [1, -1, 1], gyro=leader.gyro * [-1, 1, -1])}


@pytest.mark.parametrize("mirrored", [None, True])
@pytest.mark.parametrize("exercise", EXERCISES)
def test_a_class_may_mirror_its_leader(exercise, mirrored):
    events = run(facing(exercise), leader="leader", mirrored=mirrored)
    assert [statuses(events, name) for name in ("leader", "in_sync", "lagging")] == [
        ["in_sync"],
        ["in_sync"],
        ["lagging"],
    ]


def test_mirroring_can_be_ruled_out():
    assert "in_sync" not in statuses(run(facing("sweep"), leader="leader", mirrored=False), "in_sync")


def test_one_member_who_goes_the_wrong_way_is_out_of_step():
    sensors = facing("sweep")
    events = run(
        sensors | {"third": sensors["other"], "fourth": sensors["other"], "wrong": sensors["leader"]}, leader="leader"
    )
    assert statuses(events, "in_sync") == ["in_sync"] and "in_sync" not in statuses(events, "wrong")
