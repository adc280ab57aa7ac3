"""The steps that the page and the command line share, with simulated samples handed straight in."""

import asyncio
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest

from beckon.care.station.classroom import Classroom
from beckon.care.station.gesture_lesson import GestureLesson
from beckon.care.station.learner import Learner
from beckon.care.teaching.other_movement import record_other_movement
from beckon.care.teaching.sensors import LiveSensors
from beckon.care.teaching.sitting import Sitting, parse_words
from beckon.care.teaching.trial import trial
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.kinds import load_kind
from beckon.recognition import Recording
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


def learner(tmp_path):
    return Learner(load_kind("commands"), ["wrist"], tmp_path / "own.model", None, {}, tmp_path / "sitting")


def test_the_last_pupil_is_held_back_into_the_next_lesson(tmp_path):
    classroom = Classroom({(name, "commands"): learner(tmp_path) for name in "ab"})
    classroom.begin("a", "commands")
    classroom.lesson.sensors.listened_at = time.monotonic()
    classroom.end()
    classroom.begin("b", "commands")
    assert classroom.held_back == {"a", "b"}


def test_a_still_take_is_refused_and_replaces_no_good_one(tmp_path):
    async def take(samples):
        lesson.sensors.record = lambda *_: {"wrist": samples}
        await lesson.record("tea")
        await lesson.finish_step()

    lesson = GestureLesson("a", learner(tmp_path))
    asyncio.run(take(movement(["come"] * 3)))
    before = lesson.shown()["takes"]
    with pytest.raises(BeckonError, match="did not move"):
        asyncio.run(take(movement([], pause_s=30)))
    assert lesson.shown()["takes"] == before != []


def test_a_word_may_hold_a_hash_and_an_erased_sitting_keeps_nothing_more(tmp_path):
    sitting = Sitting(tmp_path / "sitting", load_kind("signs").settings())
    sitting.plan(parse_words("# rooms\nroom #3\nroom #4\n", "Words"))
    assert sitting.words == ["room #3", "room #4"]
    shutil.rmtree(tmp_path / "sitting")
    with pytest.raises(BeckonError, match="erased"):
        sitting.offer("room #3", Recording("room #3", {"wrist": movement()}))
    assert not (tmp_path / "sitting").exists()
