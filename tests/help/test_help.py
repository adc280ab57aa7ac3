"""The calls are simulated. The everyday movement is real."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.help.kind import KIND
from beckon.imu import Samples
from beckon.kinds import load_kind
from beckon.recognition import recognize
from beckon.recordings import read_person
from beckon.sim.wrist import turn_wrist
from tests.contract import RecognizerContract


def turning(**how):
    return turn_wrist(np.random.default_rng(1), **how)


def calls(wrist, **settings):
    return list(recognize(KIND.recognizer(settings=settings), [{"wrist": wrist}]))


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self):
        return {"wrist": Samples.concatenate([turning(), turning(seconds=8).shifted(12)])}


@pytest.mark.parametrize("elevation", [-85, -40, 0, 40, 85])
@pytest.mark.parametrize("hz", [0.5, 1.0, 2.0])
def test_it_is_heard_in_any_posture_and_at_any_pace(elevation, hz):
    wrist = turning(seconds=9.5, hz=hz, elevation=elevation)
    (call,) = calls(wrist)
    assert (call.label, call.start) == ("help", pytest.approx(3.5, abs=1.5))
    assert not list(recognize(load_kind("commands").recognizer(), [{"wrist": wrist}]))


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, -1, 1), (1, -1, -1)])
def test_without_a_gyroscope_a_level_forearm_will_do_however_the_watch_is_worn(signs):
    wrist = turning(degrees=120, hz=1.0, elevation=20)
    assert len(calls(replace(wrist, acc=wrist.acc * signs, gyro=None))) == 1


@pytest.mark.parametrize(
    "how", [{"seconds": 2}, {"degrees": 35}, {"hz": 5, "degrees": 70}], ids=["a glance", "a fidget", "a tremor"]
)
def test_other_turning_is_no_call(how):
    assert calls(turning(**how)) == []


def test_a_stiff_wrist_can_be_allowed_for():
    assert len(calls(turning(degrees=45), degrees=30)) == 1


def test_everyday_hands_do_not_call(shared):
    for person in ("p1614", "p1642"):  # who clap and eat most like a call
        for take in read_person(shared / "data/background/wisdm" / person, warn=lambda _: None):
            assert calls(take.sensors["wrist"]) == calls(replace(take.sensors["wrist"], gyro=None)) == []
