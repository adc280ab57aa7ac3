"""Patients, whom the starter was not trained on; a watch alone; and the counting of steps."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.activity.kind import KIND
from beckon.activity.labels import GAITS, TRANSITIONS, WATCH_STATES
from beckon.activity.methods.decoder import FixedLagDecoder
from beckon.activity.methods.physics import Physics
from beckon.activity.steps import WithWalks, step_times
from beckon.activity.windows import HOP, LENGTH, RATE_HZ, windows_at
from beckon.errors import BeckonError
from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, states
from beckon.imu import GRAVITY, Samples
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet, recognize
from beckon.recordings import read_person, read_takes
from beckon.sim.body import simulate_body
from tests.contract import RecognizerContract

T = np.arange(0, 30, 1 / RATE_HZ)


def labels(**sensors):
    return [event.label for event in recognize(KIND.recognizer(), slices(sensors, 1.0))]


def limp(stride_s):
    """Unequal steps, with a sway once a stride."""
    phase = 2 * np.pi * T / stride_s
    bounce = 0.4 * np.cos(2 * phase) * (1 + 0.5 * np.cos(phase))
    return np.column_stack([GRAVITY + bounce, 0.8 * np.sin(phase), 0.3 * np.sin(2 * phase)])


def physics_costs(acc):
    names = ["standing", "walking", "running", "upstairs"]
    motion, starts = np.hstack([acc, np.zeros_like(acc)]), np.arange(0, len(acc) - LENGTH, HOP)
    return dict(zip(names, Physics(names).costs(windows_at(motion, starts))[-1].round().tolist(), strict=True))


@pytest.mark.parametrize(("name", "least"), [("stroke", 0.93), ("mobilised", 0.85), ("daphnet", 0.95)])
def test_patients_walk_and_do_not_run_or_lie(shared, name, least):
    takes = [take for take in read_person(shared / "data/activity" / name) if "waist" in take.sensors]
    confusion = states(run_trials(KIND.recognizer(), [Trial(take) for take in takes])).confusion
    walked = sum(count for (label, _), count in confusion.items() if label == "walking")
    lying = sum(count for (_, found), count in confusion.items() if "lying" in TRANSITIONS.get(found, [found]))
    assert confusion["walking", "walking"] >= least * walked
    assert confusion["freezing", "running"] == 0
    assert lying < (0.04 if name == "mobilised" else 0.01) * confusion.total()  # who bends to the floor in mid-walk


@pytest.mark.parametrize("stride_s", [1.0, 2.0, 3.0, 4.5])
def test_a_limp_at_any_pace_is_a_level_walk_with_two_steps_a_stride(stride_s):
    assert physics_costs(limp(stride_s)) == {"standing": 5, "walking": 0, "running": 5, "upstairs": 5}
    assert len(step_times(T, limp(stride_s))) == pytest.approx(60 / stride_s, abs=1.5)


def test_rocking_trembling_and_rising_again_and_again_are_no_steps():
    tilt, nothing = 0.15 * np.sin(2 * np.pi * T / 2), np.zeros_like(T)
    rocking = GRAVITY * np.column_stack([np.cos(tilt), nothing, np.sin(tilt)])
    rising = np.column_stack([GRAVITY + 1.3 * np.sin(2 * np.pi * T / 2.5), nothing, nothing])
    trembling = np.column_stack([GRAVITY + 5 * np.sin(2 * np.pi * 6 * T), nothing, nothing])
    assert physics_costs(rocking)["standing"] == physics_costs(rising)["standing"] == 0
    assert physics_costs(trembling)["running"] == 5


def test_a_transition_cannot_last():
    decoder = FixedLagDecoder(["sitting", "stand_to_sit", "standing"], lag_s=0.4)
    decoder.begin(0.0)
    evidence = [[-4, -4, 0]] * 20 + [[-0.3, 0, -4]] * 250
    changes = [change for i, row in enumerate(evidence) for change in decoder.step(i / 5, np.array(row))]
    assert [change.label for change in changes] == ["standing", "stand_to_sit", "sitting"]
    assert changes[2].start - changes[1].start <= 8


def test_a_rise_is_known_while_it_is_under_way():
    day = simulate_body([("walking", 10), ("sitting", 15), ("standing", 10)], seed=2)
    rise = next(span for span in day.labels if span.label == "sit_to_stand")
    event = next(e for e in recognize(KIND.recognizer(), [day.sensors]) if e.label == "sit_to_stand")
    assert 0 < event.at - rise.start < 1.5


def test_a_leg_alone_and_a_watch_without_gravity_are_refused():
    ankle = simulate_body([("walking", 8)]).sensors["ankle"]
    with pytest.raises(BeckonError, match="ankle alone cannot"):
        labels(ankle=ankle)
    with pytest.raises(BeckonError, match="with gravity"):
        labels(wrist=Samples(ankle.t, lin=ankle.acc))


@pytest.fixture(scope="module")
def watch(shared):
    names = ("sitting", "walking", "folding", "jogging")
    parts = [read_takes(shared / "data/background/wisdm/p1614" / name)[0].sensors["wrist"] for name in names]
    return Samples.concatenate([part.between(80, 100).shifted(20 * i - 80) for i, part in enumerate(parts)])


class TestWatchContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self, watch):
        return {"wrist": watch}


@pytest.mark.parametrize("gyro", [True, False])
def test_a_watch_tells_gait_and_rest_and_claims_no_posture(watch, gyro):
    events = list(recognize(KIND.recognizer(), [{"wrist": watch if gyro else replace(watch, gyro=None)}]))
    seen = [[event.label for event in events if event.start <= t][-1] for t in (10, 30, 50, 70)]
    assert seen == ["resting", "walking", "active", "running"]
    assert {event.label for event in events} <= {*WATCH_STATES, *GAITS, "unknown"}
    assert events[0].sensors == ("wrist",)


def test_a_trunk_sensor_takes_over_from_the_watch(watch):
    waist = simulate_body([("walking", 10), ("sitting", 10)]).sensors["waist"].shifted(15)
    found = labels(wrist=watch, waist=waist)
    assert found[: found.index("walking")][-2:] == ["resting", "unknown"]
    assert found[-2:] == ["sitting", "unknown"]


def test_it_learns_from_a_watch_and_keeps_the_starters_trunk(shared, watch):
    person = shared / "data/background/wisdm/p1614"
    takes = {label: read_takes(person / name) for label, name in (("walking", "walking"), ("chores", "folding"))}
    recognizer = KIND.recognizer(KIND.train(TrainingSet(takes=takes), "grammar", KIND.settings()))
    assert "walking" in {event.label for event in recognize(recognizer, [{"wrist": watch.between(20, 40)}])}
    assert "lying" in {event.label for event in recognize(recognizer, [simulate_body([("lying", 9)]).sensors])}


@pytest.mark.parametrize("chunk_s", [0.1, 7.0, 500.0])
def test_walks_are_counted_alike_in_any_chunks(chunk_s):
    waist = simulate_body([("walking", 70), ("standing", 20), ("walking", 10), ("standing", 6)]).sensors["waist"]
    recognizer, walks = WithWalks(KIND.recognizer()), []
    for chunk in slices({"waist": waist}, chunk_s):
        recognizer.feed(chunk)
        walks += recognizer.walks
    recognizer.flush()
    long, short = walks + recognizer.walks
    spectrum = np.abs(np.fft.rfft(waist.acc[:3500, 0] - GRAVITY))
    steps = spectrum[10:].argmax() + 10  # the bounces in those 70 s
    assert (long.steps, long.cadence) == (pytest.approx(steps, abs=2), pytest.approx(steps * 60 / 70, abs=2))
    assert (long.end, short.start, short.end) == pytest.approx((70, 90, 100), abs=1.5)
