import json
import subprocess
import sys

import numpy as np
import pytest

import beckon as api
from beckon.sim.body import simulate_body
from beckon.sim.exercise_class import simulate_class
from tests.contract import assert_same_events
from tests.exports import folder, movement

WRIST = movement(["come", "sit"])


def labels(events):
    return [event.label for event in events]


def test_it_gives_the_command_lines_events_however_the_recording_is_given(tmp_path, beckon):
    path = folder(tmp_path / "take", WRIST)
    printed = [json.loads(line) for line in beckon("recognize", "commands", path, "--json")[1].splitlines()]
    expected = [
        api.Event(*(line[key] for key in ("kind", "label", "start", "end", "at", "confidence"))) for line in printed
    ]
    assert labels(expected) == ["come", "sit"]
    (take,) = api.read_takes(str(path))
    for given in (str(path), path, api.open_recording(str(path)), take, take.sensors):
        assert_same_events(list(api.recognize("commands", given)), expected)


def test_settings_are_keywords_or_a_mapping():
    waist = simulate_body([("walking", 6), ("fall", 20)]).sensors
    for settings in ({"still_down_s": 5}, {"settings": {"still_down_s": "5"}}):
        fall, down = api.recognize("falls", waist, **settings)
        assert down.at - fall.fell_at == pytest.approx(5, abs=0.6)


def test_a_group_is_given_by_person():
    group = simulate_class({"a": [("in_sync", 30)], "b": [("in_sync", 30)]})
    assert "in_sync" in labels(api.recognize("sync", group, leader="a"))


@pytest.mark.parametrize(
    ("arguments", "more", "words"),
    [
        (("dances", "x"), {}, "no kind 'dances'"),
        (("falls", "no such place"), {}, "no such file"),
        (("falls", {"ring": WRIST}), {}, "needs a sensor named waist or torso or wrist, not ring"),
        (("falls", {"waist": WRIST}), {"treshold": 1}, "no setting 'treshold'"),
        (("falls", {"waist": WRIST}), {"model": "none.model"}, "none.model"),
        (("sync", {"a": WRIST, "b": WRIST}), {"leader": "c"}, "no 'c'"),
    ],
)
def test_a_mistake_is_refused_before_any_event_is_asked_for(arguments, more, words):
    with pytest.raises(api.BeckonError, match=words):
        api.recognize(*arguments, **more)


def test_live_arrays_give_the_same_events_one_reused_row_at_a_time():
    live, row, events = api.LiveRecognizer("commands"), np.empty(6), []
    for t, row[:] in zip(WRIST.t, WRIST.stack(["acc", "gyro"]), strict=True):
        events += live.feed(t, acc=row[:3], gyro=row[3:])
    assert live.feed([], acc=[]) == []
    assert_same_events(events + live.flush(), list(api.recognize("commands", {"wrist": WRIST})))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"acc": np.zeros((3, 5))}, r"must be \(5, 3\)"),
        ({"accel": np.zeros((5, 3))}, "no channel 'accel'"),
        ({"acc": "fast"}, "not an array of numbers"),
        ({"acc": np.zeros((5, 3)), "sensor": "ring"}, "Choose from: waist, torso"),
        ({}, "at least one channel"),
    ],
)
def test_arrays_that_cannot_be_samples_are_refused(given, words):
    with pytest.raises(api.BeckonError, match=words):
        api.LiveRecognizer("falls").feed(np.arange(5) / 50, **given)


def test_a_trained_model_is_used_as_it_is_or_from_its_file(tmp_path):
    fall, calm = (
        simulate_body([("standing", 6), ("fall", 6)]),
        simulate_body([("running", 6), ("lying", 6), ("running", 8)]),
    )
    model = api.train("falls", takes={"fall": fall}, background=calm)
    api.save_model(model, str(tmp_path / "my.model"))
    for given in (model, str(tmp_path / "my.model")):
        assert labels(api.recognize("falls", fall, model=given))[0] == "fall"
    with pytest.raises(api.BeckonError, match="a model for falls"):
        api.LiveRecognizer("commands", model=model)
    with pytest.raises(api.BeckonError, match="Nothing is labelled"):
        api.train("falls", [calm.sensors])


def test_it_needs_no_ros_and_describing_the_kinds_loads_no_recogniser(tmp_path):
    script = (
        "import sys, beckon; assert 'numpy' not in sys.modules\n"
        "import beckon.site; assert not {'numba', 'scipy', 'aiohttp'} & set(sys.modules)\n"
        "sys.modules['rclpy'] = sys.modules['beckon_ros'] = None\n"
        "[getattr(beckon, name) for name in dir(beckon)]\n"
        "print(*(event.label for event in beckon.recognize('commands', sys.argv[1])))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, folder(tmp_path / "take", WRIST)], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("come sit\n", "")
