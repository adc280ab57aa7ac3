"""The steps that the page and the command line share, with simulated samples handed straight in."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.care.teaching.other_movement import record_other_movement
from beckon.care.teaching.sensors import LiveSensors
from beckon.care.teaching.trial import trial
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.kinds import load_kind
from beckon.sim import arm
from tests.exports import movement


def live(chunk):
    """Sensors, and an `until` that hands them `chunk` during a step and then ends it."""
    sensors, waiting = LiveSensors(dict.fromkeys(chunk, "silent")), dict(chunk)

    def until():
        while waiting:
            sensors.hear(*waiting.popitem())
        return True

    return sensors, until


def test_a_trial_of_exercises_reads_every_sensor():
    sensors, until = live(arm.exercise("abduction", 2, np.random.default_rng(0)))
    shown = trial(load_kind("strings").recognizer(), sensors, until)
    assert [text.split()[0] for text in shown] == ["abduction"] * 2


def test_what_came_before_a_take_is_not_in_it_and_a_silent_sensor_is_named():
    sensors = LiveSensors({"wrist": "The watch is silent."})
    sensors.hear("wrist", movement())
    with pytest.raises(BeckonError, match="The watch is silent"):
        sensors.record(0.1)


def test_other_movement_may_have_gaps_and_start_again_but_must_move():
    moving = movement(["fetch", "go_away"] * 2)
    gappy = replace(moving, acc=np.where(np.arange(len(moving))[:, None] % 7, moving.acc, np.nan), gyro=None)
    looped = Samples.concatenate([gappy, gappy])
    assert len(record_other_movement(*live({"wrist": looped})).sensors["wrist"]) == len(looped)
    with pytest.raises(BeckonError, match="The arm moved for 0 s"):
        record_other_movement(*live({"wrist": movement([], pause_s=60)}))
