"""The default method, on the simulated resident. Real people are in test_activity_data.py."""

import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from beckon.activity.kind import KIND
from beckon.activity.labels import DERIVED, GAITS, POSTURES, TRANSITIONS
from beckon.activity.methods.decoder import FixedLagDecoder
from beckon.activity.methods.features import describe
from beckon.activity.methods.upright import Upright
from beckon.errors import BeckonError
from beckon.evaluation.scoring import Trial, states
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import Recording, Span, TrainingSet, recognize
from beckon.sim.body import simulate_body
from tests.contract import RecognizerContract

ORDER = "standing walking sitting lying sitting standing lying walking upstairs walking downstairs walking running"
DAY = simulate_body([(activity, 12) for activity in ORDER.split()], seed=3)
ERRAND = simulate_body([("walking", 15), ("sitting", 15), ("walking", 15)], seed=4)


def run(sensors, seconds=5.0, **settings):
    return list(recognize(KIND.recognizer(settings=settings), slices(sensors, seconds)))


def accuracy(sensors, labels=DAY.labels):
    return states([Trial(Recording("", sensors, labels), run(sensors))]).figures["accuracy"]


def turned(samples, rotation):
    return Samples(samples.t, acc=rotation.apply(samples.acc), gyro=rotation.apply(samples.gyro))


def state_at(events, t):
    return [event for event in events if event.start <= t][-1]


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self):
        return ERRAND.sensors


def test_every_activity_is_reported_in_order():
    events = run(DAY.sensors)
    assert {event.label for event in events} == {*POSTURES, *TRANSITIONS, *GAITS, *DERIVED}
    lasting = [event.label for event, following in pairwise(events) if following.start > event.start + 0.5]
    assert [label for label in lasting if label not in DERIVED] == [span.label for span in DAY.labels]
    assert lasting[lasting.index("upstairs") - 1 :][:3] == ["level_to_stairs", "upstairs", "stairs_to_level"]


@given(st.integers(0, 10_000))
def test_features_do_not_depend_on_the_mounting(seed):
    waist, starts = DAY.sensors["waist"][:1500:2], np.array([320, 560])
    other = turned(waist, Rotation.random(random_state=seed))
    features = [describe(samples.stack(["acc", "gyro"]), starts)[0] for samples in (waist, other)]
    np.testing.assert_allclose(*features, atol=1e-4)


@pytest.mark.parametrize("degrees", [(0, 0, 90), (0, 180, 0), (70, -50, 20)])
def test_any_mounting_will_do(degrees):
    rotation = Rotation.from_euler("xyz", degrees, degrees=True)
    assert accuracy({name: turned(samples, rotation) for name, samples in DAY.sensors.items()}) > 0.93


def test_it_recovers_when_the_belt_is_put_back_on_differently():
    waist = ERRAND.sensors["waist"]
    again = turned(waist, Rotation.from_euler("z", 100, degrees=True)).shifted(45)
    labels = [Span(span.start + 45, span.end + 45, span.label) for span in ERRAND.labels[1:]]
    assert accuracy({"waist": Samples.concatenate([waist, again])}, labels) > 0.93


def test_a_guessed_upright_lapses_unless_a_walk_confirms_it():
    """A turn in bed taken for getting up must not leave someone standing all night."""
    upright, up, flat = Upright("waist", None), np.array([1.0, 0, 0]), np.array([0, 0, 1.0])
    for t in np.arange(0, 10, 0.2):
        upright.learn(t, up, "walking")
    upright.learn(10, flat, "lie_to_stand")
    best = []
    for t in np.arange(10.2, 400, 0.2):
        upright.learn(t, flat, "standing")
        best.append(POSTURES[np.argmin(upright.costs(flat)[:3])])
    assert (best[50], best[-1]) == ("standing", "lying")


def test_a_stir_in_bed_does_not_move_the_upright():
    upright, up, flat = Upright("waist", None), np.array([1.0, 0, 0]), np.array([0, 0, 1.0])
    script = [(up, "walking")] * 50 + [(flat, "downstairs")] * 15 + [(flat, "standing")] * 15
    for step, (gravity, label) in enumerate(script):
        upright.learn(step / 5, gravity, label)
    assert np.argmin(upright.costs(flat)) == POSTURES.index("lying")


def test_a_posture_whose_transition_was_missed_corrects_itself():
    waist = simulate_body([("walking", 12), ("standing", 8), ("sitting", 70)]).sensors["waist"]
    standing, seated = waist.between(0, 20).stack(["acc", "gyro"]), waist.between(25, 90).stack(["acc", "gyro"])
    creeping = np.linspace(standing[-50:].mean(axis=0), seated[:50].mean(axis=0), 1500)  # too slow to be seen
    values = np.vstack([standing, creeping, seated])
    events = run({"waist": Samples.unstack(np.arange(len(values)) / 50, values, ["acc", "gyro"])})
    assert state_at(events, 18).label == "standing"
    assert {state_at(events, t).label for t in range(70, 110)} == {"sitting"}


def test_a_moment_of_doubt_changes_nothing():
    decoder = FixedLagDecoder(["standing", "upstairs", "walking"], lag_s=0.4)
    decoder.begin(0.0)
    evidence = [[-4, -4, 0]] * 20 + [[-4, 0, -4]] * 3 + [[-4, -4, 0]] * 20
    changes = [change for i, row in enumerate(evidence) for change in decoder.step(i / 5, np.array(row))]
    assert [change.label for change in changes] == ["walking"]


@pytest.mark.parametrize("leg", ["ankle", "foot"])
def test_a_lost_leg_sensor_is_announced_and_the_waist_carries_on(leg):
    ankle = DAY.sensors["ankle"][::2].shifted(0.007)  # another rate, other ticks
    sensors = {"waist": DAY.sensors["waist"], leg: ankle[(ankle.t < 42) | (ankle.t > 100)]}
    events = run(sensors, 0.5)
    assert [event.reason for event in events if event.reason] == [f"{leg} lost", f"{leg} joined", "no data"]
    assert [state_at(events, t).sensors for t in (30, 70, 130)] == [("waist", leg), ("waist",), ("waist", leg)]
    assert accuracy(sensors) > 0.93


def test_the_ankle_tells_lying_back_in_bed_from_sitting():
    """Propped up, the waist alone looks seated; the level shank does not."""
    upright, costs = np.array([1.0, 0, 0]), np.zeros(3)
    for part, degrees in (("waist", 58), ("ankle", 88)):
        costs += Upright(part, upright).costs(Rotation.from_euler("y", degrees, degrees=True).apply(upright))[:3]
    assert POSTURES[costs.argmin()] == "lying"


def test_without_data_the_state_is_unknown():
    waist = ERRAND.sensors["waist"]
    events = run({"waist": waist[(waist.t < 22) | (waist.t > 34)]})
    assert [state_at(events, t).label for t in (21, 23, 33, 40, 46)] == [
        *("sitting", "unknown", "unknown", "walking", "unknown")
    ]


def test_a_silent_waist_is_unknown_even_while_the_ankle_talks():
    recognizer = KIND.recognizer()
    sensors = {"waist": ERRAND.sensors["waist"].between(0, 12), "ankle": ERRAND.sensors["ankle"].between(0, 20)}
    events = [event for chunk in slices(sensors, 0.1) for event in recognizer.feed(chunk)]
    assert [event.label for event in events] == ["walking", "unknown"]


def test_the_state_returns_after_a_stall():
    recognizer, waist = KIND.recognizer(), ERRAND.sensors["waist"]
    events = [*recognizer.feed({"waist": waist[:1050]}), *recognizer.flush(), *recognizer.flush()]
    events += recognizer.feed({"waist": waist[1050:1450]})
    assert [event.label for event in events[-3:]] == ["sitting", "unknown", "sitting"]


def test_a_torso_sensor_no_gyroscope_or_zeros_for_lost_packets_will_do():
    waist = DAY.sensors["waist"]
    lost = (waist.t % 5 > 4.5)[:, None]
    assert accuracy({"torso": waist}) > 0.93
    assert accuracy({"waist": replace(waist, gyro=None), "ankle": Samples(waist.t, lin=waist.acc)}) > 0.85
    assert accuracy({"waist": replace(waist, acc=waist.acc * ~lost, gyro=waist.gyro * ~lost)}) > 0.85


def test_memory_does_not_grow():
    recognizer, held = KIND.recognizer(), []
    recognizer.feed(ERRAND.sensors)
    tracemalloc.start()
    for lap in range(1, 13):
        recognizer.feed({name: samples.shifted(45 * lap) for name, samples in ERRAND.sensors.items()})
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < held[2] + 30_000


def test_it_learns_labels_of_the_users_own():
    takes = {name: [simulate_body([(done, 20)])] for name, done in (("dancing", "running"), ("resting", "sitting"))}
    model = KIND.train(TrainingSet(takes=takes), "grammar", KIND.settings())
    sensors = simulate_body([("sitting", 10), ("running", 15)], seed=9).sensors
    events = list(recognize(KIND.build(model, "grammar", KIND.settings()), [sensors]))
    assert [state_at(events, t).label for t in (5, 20)] == ["resting", "dancing"]


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (replace(ERRAND, labels=[]), "at least two labelled activities"),
        (replace(ERRAND, sensors={"ankle": ERRAND.sensors["ankle"]}), "needs a waist or torso"),
        (replace(ERRAND, labels=[*ERRAND.labels, Span(5000, 9000, "lying")]), "labelled lying"),
    ],
)
def test_unusable_training_data_is_refused(recording, message):
    with pytest.raises(BeckonError, match=message):
        KIND.train(TrainingSet([[recording]]), "grammar", KIND.settings())


def test_the_simulator_refuses_what_it_cannot_play():
    with pytest.raises(BeckonError, match="swimming"):
        simulate_body([("swimming", 5)])
