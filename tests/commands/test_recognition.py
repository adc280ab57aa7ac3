import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from beckon.commands.deciding import CommandDecider
from beckon.commands.kind import KIND
from beckon.commands.spotting.spotter import GestureSpotter
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import Recording, recognize
from beckon.sim.gestures import COMMANDS
from tests.commands.scenes import changed, heard, scene, signed
from tests.contract import RecognizerContract

ALL = list(COMMANDS)


class TestDefault(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self):
        return scene([*ALL, None, *ALL]).sensors


class TestPaper(TestDefault):
    @pytest.fixture
    def model(self):
        return KIND.load(method="paper")

    @pytest.fixture
    def settings(self):
        return KIND.parse_settings({"min_confidence": 0.1})  # its starter has seen no simulated arm


@pytest.mark.parametrize("seed", range(5))
def test_the_starter_is_sure_and_prompt_on_the_simulated_commands(seed):
    recording = scene(ALL, seed)
    events = list(recognize(KIND.recognizer(), [recording.sensors]))
    assert [event.label for event in events] == ALL
    for event, span in zip(events, recording.labels, strict=True):
        assert event.confidence > 0.9
        assert event.start == pytest.approx(span.start, abs=0.4)
        assert 0 <= event.at - span.end < 0.6


def _tremor(samples):
    shake = np.sin(2 * np.pi * 5.3 * samples.t)[:, None]
    return replace(samples, acc=samples.acc + shake, gyro=samples.gyro + 0.5 * shake)


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        (signed([-1, -1, 1], [-1, -1, 1]), {}),
        (signed([-1, 1, 1], [1, -1, -1]), {"wrist": "left"}),
        (signed([1, -1, -1], [1, -1, -1]), {"under_wrist": True}),
        (lambda samples: replace(samples, t=samples.t * 1.4, gyro=samples.gyro / 1.4), {}),
        (lambda samples: samples[::2], {}),
        (lambda samples: samples.shifted(1.7e9), {}),
        (_tremor, {}),
    ],
    ids=["turned round", "left wrist", "under the wrist", "slower", "25 Hz", "clock time", "tremor"],
)
def test_how_it_is_worn_and_made_does_not_matter(change, settings):
    assert heard(changed(scene(ALL), change), **settings) == ALL


@pytest.mark.parametrize("label", ALL)
def test_unbroken_repetition_gives_at_least_every_second_stroke(label):
    found = heard(scene([label] * 8, pause_s=0))
    assert set(found) == {label}
    assert 4 <= len(found) <= 8


def test_a_gesture_that_ends_the_recording_is_decided_once_by_flush():
    recognizer = KIND.recognizer()
    assert recognizer.feed(scene(["sit"], pause_s=0).sensors) == []
    assert [event.label for event in recognizer.flush()] == ["sit"]
    assert recognizer.flush() == []


def test_a_looped_single_gesture_comes_every_lap():
    sensors = scene(["come"]).sensors
    assert [event.label for event in recognize(KIND.recognizer(), [sensors] * 3)] == ["come"] * 3


def test_the_two_stages_apart_give_the_recognisers_events():
    sensors, model, settings = scene(ALL).sensors, KIND.load(), KIND.settings()
    spotter, decider = GestureSpotter(model, settings), CommandDecider(model, settings)
    events = [event for chunk in slices(sensors, 0.1) for c in spotter.feed(chunk) for event in decider.decide(c)]
    assert events == list(recognize(KIND.recognizer(), [sensors])) == decider.history()


def test_a_still_wrist_never_reaches_the_classifier():
    samples = Samples(np.arange(3000) / 50, acc=np.tile([0.0, 0.0, 9.81], (3000, 1)), gyro=np.zeros((3000, 3)))
    for method in ("kernels", "paper"):
        assert GestureSpotter(KIND.load(method=method), KIND.settings()).feed({"wrist": samples}) == []


def test_the_taught_placement_is_preferred_and_others_stand_in():
    come, sit = scene(["come"]).sensors["wrist"], scene(["sit"]).sensors["wrist"]
    assert heard(Recording("", {"hand": come})) == ["come"]
    assert heard(Recording("", {"hand": come, "wrist": sit})) == ["sit"]
    assert heard(Recording("", {"ankle": come})) == []


def test_a_sensor_without_acceleration_is_refused_by_name():
    with pytest.raises(BeckonError, match="wrist sensor gives gx, gy, gz"):
        heard(changed(scene(["come"]), lambda samples: replace(samples, acc=None)))


@pytest.mark.parametrize("settings", [{"wrist": "middle"}, {"min_confidence": 0}, {"clear_confidence": "nan"}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(BeckonError, match=next(iter(settings))):
        KIND.parse_settings(settings)


@pytest.mark.parametrize(
    ("method", "name", "spoil"),
    [
        ("kernels", "acc+gyro/weights", lambda array: array * np.nan),
        ("kernels", "acc+gyro/weights", lambda array: array[1:]),
        ("kernels", "habits", lambda array: array[1:, 1:]),
        ("paper", "acc+gyro/transitions", lambda array: array * 0),
    ],
)
def test_a_spoiled_model_is_refused_at_loading(method, name, spoil):
    model = KIND.load(method=method)
    with pytest.raises(BeckonError, match="Train it again"):
        KIND.build(replace(model, arrays={**model.arrays, name: spoil(model.arrays[name])}), method, KIND.settings())


def test_running_imports_no_training_library():
    code = (
        "import sys; from beckon.commands.kind import KIND; KIND.recognizer(); KIND.recognizer(method='paper');"
        "print([name for name in ('sklearn', 'hmmlearn', 'tslearn', 'matplotlib', 'torch') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
