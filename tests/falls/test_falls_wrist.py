"""Falls from a watch. The starter was trained on these people, so these are no tests of its accuracy."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.falls.kind import KIND
from beckon.falls.methods import knocks
from beckon.falls.recognizer import FallRecognizer
from beckon.falls.stream import BEFORE
from beckon.imu import GRAVITY, Samples
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet, recognize
from beckon.recordings import read_person, read_takes
from beckon.sim.body import simulate_body
from tests.contract import RecognizerContract

IMPACT = 10.0


@pytest.fixture(scope="module")
def wrist(shared):
    """A trip while walking, after which the wearer stays down."""
    return read_takes(shared / "data/falls/fallalld-wrist/p01/A101_T01")[0].sensors["wrist"]


def run(wrist, settings=None, **others):
    return list(recognize(KIND.recognizer(settings=settings), slices({"wrist": wrist, **others}, 0.5)))


def labels(*arguments, **others):
    return [event.label for event in run(*arguments, **others)]


def followed_by(wrist, *parts):
    for part in parts:
        wrist = Samples.concatenate([wrist, part.shifted(wrist.t[-1] + 0.02 - part.t[0])])
    return wrist


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self, wrist):
        return {"wrist": wrist}


def test_it_is_reported_within_ten_seconds_and_says_that_it_is_less_sure(wrist):
    fall = run(wrist)[0]
    assert (fall.label, fall.fell_at) == ("fall", pytest.approx(IMPACT, abs=0.5))
    assert fall.at - fall.fell_at < 10 and "less sure" in fall.reason


@pytest.mark.parametrize("mirror", knocks.MIRRORS.tolist())
def test_either_wrist_and_either_way_round_are_judged_alike(wrist, mirror):
    mirrored = replace(wrist, acc=wrist.acc * mirror, gyro=None)
    assert run(mirrored)[0].confidence == pytest.approx(run(wrist)[0].confidence, abs=1e-5)


def test_a_watch_of_2_g_and_25_hz_will_do(wrist):
    assert labels(replace(wrist, acc=np.clip(wrist.acc, -2 * GRAVITY, 2 * GRAVITY))[::2])[0] == "fall"


def test_only_a_walk_is_getting_up(wrist):
    walk = wrist.between(1, 8.6)
    assert labels(followed_by(wrist, walk, walk)) == ["fall", "still_down", "got_up"]
    raised = replace(walk, acc=walk.acc * [-1, -1, 1])  # the same swinging with the hand in the air is a wave
    assert labels(followed_by(wrist, raised, raised)) == ["fall", "still_down"]


def test_a_trunk_sensor_takes_the_place_of_the_watch_unless_both_are_asked_for(wrist):
    waist = simulate_body([("standing", 20)]).sensors["waist"]
    assert labels(wrist, waist=waist) == []
    assert labels(wrist, {"with_watch": True}, waist=waist)[0] == "fall"


def test_a_restart_while_a_knock_is_undecided_loses_nothing(wrist):
    first, second = (FallRecognizer(KIND.load(), KIND.settings(), live=True) for _ in range(2))
    assert first.feed({"wrist": wrist.between(0, 16)}) == []
    events = second.resume(first.state, {"wrist": wrist.between(1, 16)}) + second.feed({"wrist": wrist.between(16, 99)})
    assert [event.label for event in events] == ["fall"]


def test_it_learns_from_watches_and_keeps_the_starters_trunk(shared, wrist):
    pytest.importorskip("torch")
    data = TrainingSet([read_person(shared / "data/falls/hifd" / name, ["wrist"]) for name in ("p01", "p02")])
    model = KIND.train(data, "impact", KIND.settings())
    recognizer = KIND.recognizer(model)
    taught = next(take for take in data.people[0] if any(span.label == "fall" for span in take.labels))
    assert list(model.sensors) == ["wrist"]
    for sensors in (taught.sensors, simulate_body([("walking", 6), ("fall", 6)]).sensors):
        assert next(recognize(recognizer, [sensors])).label == "fall"


def test_missing_data_is_never_made_up_as_stillness():
    window = np.random.default_rng(0).normal(0, 3, (BEFORE + knocks.AFTER, 3))
    window[:50] = window[BEFORE + 100 : BEFORE + 150] = window[BEFORE + 200 :] = np.nan
    whole = knocks.complete(window)
    assert whole[BEFORE - 50 : BEFORE + 50] == pytest.approx(window[BEFORE - 50 : BEFORE + 50])
    assert whole[:550].reshape(-1, 50, 3).std(axis=1).min() > 2


def test_a_watch_without_gravity_is_refused_unless_there_is_a_trunk_sensor():
    waist = simulate_body([("standing", 5)]).sensors["waist"]
    weightless = Samples(waist.t, lin=waist.acc)
    assert labels(weightless, waist=waist) == []
    with pytest.raises(BeckonError, match="with gravity"):
        run(weightless)
    with pytest.raises(BeckonError, match="with gravity"):
        FallRecognizer(KIND.load(), KIND.settings(), live=True).feed({"wrist": weightless})
