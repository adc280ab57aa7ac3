from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from beckon.errors import BeckonError
from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, falls
from beckon.falls.kind import KIND
from beckon.falls.recognizer import FallRecognizer
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet, recognize
from beckon.recordings import read_person
from beckon.sim.body import simulate_body
from benchmarks.falls import softer
from tests.contract import RecognizerContract

IMPACT = 10.65
WAIST = simulate_body([("walking", 10), ("fall", 20), ("walking", 12)]).sensors["waist"]
CALM = simulate_body([(name, 9) for name in ("running", "sitting", "lying", "downstairs", "lying", "standing")])


def run(waist, **others):
    return list(recognize(KIND.recognizer(), slices({"waist": waist, **others}, 0.5)))


def labels(waist, **others):
    return [event.label for event in run(waist, **others)]


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self):
        return {"waist": WAIST}


def test_a_fall_is_followed_by_its_outcomes():
    fall, down, up = run(WAIST)
    assert (fall.label, down.label, up.label) == ("fall", "still_down", "got_up")
    assert fall.fell_at == down.fell_at == up.fell_at == pytest.approx(IMPACT, abs=0.1)
    assert fall.at - IMPACT <= 2.6
    assert down.at - IMPACT == pytest.approx(15, abs=0.6)
    assert 30 < up.start < 36


def test_someone_soon_up_is_never_reported_down_and_can_fall_again():
    script = [("standing", 6), ("fall", 5), ("standing", 10), ("fall", 6), ("walking", 10)]
    assert labels(simulate_body(script).sensors["waist"]) == ["fall", "got_up", "fall", "got_up"]


def test_sitting_up_on_the_floor_is_not_getting_up():
    script = [("walking", 6), ("fall", 5), ("sitting", 25)]
    assert labels(simulate_body(script).sensors["waist"]) == ["fall", "still_down"]


def test_daily_life_is_no_fall_wherever_the_stream_breaks():
    waist = CALM.sensors["waist"]
    assert labels(waist) == []
    assert [end for end in np.arange(3, 54, 1.3) if labels(waist.between(end - 8, end))] == []
    assert labels(waist[(waist.t < 5) | (waist.t > 25)]) == []  # upright before a long hole, and in bed after it


@pytest.mark.parametrize("hole", [(-1.5, -0.4), (-0.3, 0.3), (-0.6, 1.0), (-0.8, 2.0), (0.2, 2.5), (0.3, 9.0)])
def test_a_hole_does_not_lose_the_fall(hole):
    found = labels(WAIST[(WAIST.t < IMPACT + hole[0]) | (WAIST.t > IMPACT + hole[1])])
    assert found == ["fall", "still_down", "got_up"]


@pytest.mark.parametrize("after_s", [0.1, 0.5, 1.0, 1.9])
def test_a_stream_that_ends_or_stalls_after_the_impact_reports_the_fall_once(after_s):
    recognizer = KIND.recognizer()
    events = [*recognizer.feed({"waist": WAIST.between(0, IMPACT + after_s)}), *recognizer.flush()]
    assert [(event.label, event.reason) for event in events] == [("fall", "no data"), ("still_down", "no data")]
    assert recognizer.flush() == []
    assert [event.label for event in recognizer.feed({"waist": WAIST.between(IMPACT + after_s, 99)})] == ["got_up"]


def test_a_stall_in_mid_fall_loses_nothing():
    recognizer = KIND.recognizer()
    events = [*recognizer.feed({"waist": WAIST.between(0, IMPACT - 0.3)}), *recognizer.flush()]
    events += recognizer.feed({"waist": WAIST.between(IMPACT - 0.3, 99)})
    assert [event.label for event in events] == ["fall", "still_down", "got_up"]


@pytest.mark.parametrize(
    "waist",
    [
        replace(WAIST, gyro=None),
        replace(WAIST, gyro=WAIST.gyro * np.nan),
        replace(WAIST, acc=Rotation.random(random_state=1).apply(WAIST.acc)),
        replace(WAIST, acc=np.clip(WAIST.acc, -19.6, 19.6)),
        softer(WAIST, 0.6),
        WAIST[::3],
        WAIST.shifted(1.8e9),
    ],
    ids=["no gyroscope", "dead gyroscope", "turned", "2 g range", "soft", "17 Hz", "dated"],
)
def test_other_devices_and_people(waist):
    assert labels(waist) == ["fall", "still_down", "got_up"]


def test_two_trunk_sensors_report_one_fall_and_either_will_do():
    assert labels(WAIST, torso=WAIST.shifted(0.03)) == ["fall", "still_down", "got_up"]
    assert labels(WAIST.between(0, 4), torso=WAIST) == ["fall", "still_down", "got_up"]


def test_a_sensor_without_gravity_is_refused():
    with pytest.raises(BeckonError, match="ax, ay, az"):
        run(Samples(WAIST.t, lin=WAIST.acc))


def test_it_learns_from_a_take_and_background():
    take = simulate_body([("standing", 6), ("fall", 6)])
    knocked = simulate_body([("running", 6), ("lying", 6), ("running", 8), ("sitting", 4)])
    model = KIND.train(TrainingSet(takes={"fall": [take]}, background=[[knocked]]), "impact", KIND.settings())
    events = recognize(KIND.build(model, "impact", KIND.settings()), [{"waist": WAIST}])
    assert [event.label for event in events] == ["fall", "still_down", "got_up"]
    with pytest.raises(BeckonError, match="No fall was found"):
        KIND.train(TrainingSet([[knocked]]), "impact", KIND.settings())


def test_the_starter_on_real_people_and_a_device_that_it_never_met(shared):
    people = sorted((shared / "data/falls/umafall").iterdir())
    trials = [Trial(take) for person in people for take in read_person(person, KIND.placements, warn=lambda _: None)]
    figures = falls(run_trials(KIND.recognizer(), trials)).figures
    assert figures["sensitivity"] >= 0.97
    assert figures["specificity"] >= 0.98
    assert figures["extra_per_fall"] <= 0.01


def test_walking_away_after_a_fall_out_of_bed_is_getting_up():
    found = run(simulate_body([("lying", 8), ("fall", 6), ("walking", 14)]).sensors["waist"])
    assert [event.label for event in found] == ["fall", "got_up"]
    assert found[1].start > 15


def test_lying_on_the_floor_as_one_lay_in_bed_is_not_getting_up():
    waist = simulate_body([("walking", 10), ("lying", 12), ("fall", 6)]).sensors["waist"]
    rolled_over = Samples.concatenate([waist, waist.between(16, 21).shifted(12)])
    recognizer = FallRecognizer(KIND.load(), KIND.settings(), live=True)
    assert [event.label for event in recognizer.feed({"waist": rolled_over})] == ["fall"]
