import json
import re
from dataclasses import replace

import numpy as np
import pytest

from beckon.commands.channels import RATE_HZ, without_gravity
from beckon.commands.kind import KIND
from beckon.commands.parts import unpack
from beckon.commands.templates import TEMPLATES
from beckon.commands.training.repetitions import find_repetitions, stroke_frames
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.models import load_model, save_model
from beckon.recognition import Recording, Span, TrainingSet
from beckon.recordings.writers import FolderWriter
from beckon.sim.gestures import COMMANDS
from tests.commands.scenes import changed, heard, scene, signed, takes

NAMES = {"tea, please": "come", "über": "sit"}


def enroll(data, base=None, **settings):
    return KIND.enroll(data, base, "kernels", KIND.parse_settings(settings))


def signal_of(recording):
    return recording.sensors["wrist"].stack(("acc", "gyro"))[::2]


def gravity_free(samples):
    return Samples(samples.t[::2], lin=without_gravity(samples[::2]).lin)


@pytest.mark.parametrize("label", COMMANDS)
def test_repetitions_with_pauses_are_found_and_a_stray_movement_is_not(label):
    recording = scene(["sit" if label == "go_away" else "go_away", *[label] * 4], seed=3)
    pieces = np.array(find_repetitions(signal_of(recording)).pieces) / RATE_HZ
    assert pieces == pytest.approx(np.array([span[:2] for span in recording.labels[1:]]), abs=0.4)


@pytest.mark.parametrize("label", COMMANDS)
def test_repetitions_without_pauses_are_found(label):
    recording = scene([label] * 6, pause_s=0)
    lengths = [(end - start) / RATE_HZ for start, end in find_repetitions(signal_of(recording)).pieces]
    assert 4 <= len(lengths) <= 6
    assert np.median(lengths) == pytest.approx(np.median([end - start for start, end, _ in recording.labels]), rel=0.15)


def test_a_shake_between_rests_is_one_repetition_whatever_its_count_of_strokes():
    bouts = [np.concatenate([np.zeros(50), 8 * np.sin(2 * np.pi * np.arange(15 * n) / 15)]) for n in (4, 5, 6, 5)]
    signal = np.outer(np.concatenate([*bouts, np.zeros(50)]), [1, 0.3, 0])
    assert len(find_repetitions(signal).pieces) == 4


def test_the_stroke_is_the_fundamental_even_under_a_stronger_harmonic():
    phase = 2 * np.pi * np.arange(600) / 40
    assert stroke_frames(np.column_stack([np.sin(phase), 1.5 * np.sin(2 * phase), 0 * phase])) == 40


@pytest.mark.parametrize(
    "change",
    [lambda samples: samples, lambda samples: replace(samples, gyro=None), gravity_free],
    ids=["with a gyroscope", "accelerometer alone", "without gravity"],
)
def test_three_repetitions_teach_any_names(change):
    result = enroll(takes(NAMES, change))
    assert (result.repetitions, result.advice) == (dict.fromkeys(NAMES, 3), [])
    test = changed(scene(["sit", "come", "sit"], seed=9), change)
    assert heard(test, result.model) == ["über", "tea, please", "über"]
    if change is not gravity_free:  # without gravity an untaught wave can pass for the circle: a documented limit
        assert heard(changed(scene(["go_away"], seed=9), change), result.model) == []


def test_advice_names_twin_gestures_poor_takes_and_too_few_examples():
    data = takes({"one": "sit", "two": "sit"})
    still = Recording("still take", scene([]).sensors)
    few = takes({"three": "come"}, count=2).takes
    advice = "\n".join(enroll(TrainingSet(takes={**data.takes, "one": [*data.takes["one"], still], **few})).advice)
    assert "'one' and 'two' are too alike" in advice
    assert "still take is a poor take of 'one'" in advice
    assert "'three' has only 2" in advice
    assert advice.count("\n") == 2


def test_adding_to_the_starter_on_the_other_wrist_keeps_its_commands():
    mirror = signed([-1, 1, 1], [1, -1, -1])

    def backward(samples):
        return mirror(Samples(samples.t, acc=samples.acc[::-1], gyro=-samples.gyro[::-1]))

    model = enroll(takes({"pull": "fetch"}, backward), KIND.load(), wrist="left").model
    assert heard(changed(scene(COMMANDS, seed=5), mirror), model, wrist="left") == list(COMMANDS)
    assert heard(changed(scene(["fetch"], seed=5), backward), model, wrist="left") == ["pull"]


def test_teaching_a_name_again_replaces_it():
    model = enroll(takes({"a": "stand"}), enroll(takes({"a": "come", "b": "go_away"})).model).model
    assert heard(scene(["come", "go_away", "stand"], seed=5), model) == ["b", "a"]


def test_habits_are_counted_from_one_residents_recordings():
    model = KIND.train(TrainingSet([[scene(["come", "sit"] * 3)]]), "kernels", KIND.settings())
    assert model.arrays["habits"].tolist() == [[0, 3], [2, 0]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TrainingSet(takes={"wave": [scene([])]}), "no repetition of 'wave'"),
        (TrainingSet([[scene([None])]]), "No gesture to learn"),
        (TrainingSet([[replace(scene(["sit"]), labels=[Span(0, 60, "sit")])]]), "lasts 60 s"),
        (TrainingSet([[Recording("r", {"ankle": scene(["sit"]).sensors["wrist"]})]]), "r: commands need a sensor"),
        (takes({"a": "sit"}, lambda samples: replace(samples, acc=None)), "a: it has no acceleration"),
    ],
)
def test_what_cannot_be_learned_from_is_refused(data, message):
    with pytest.raises(BeckonError, match=message):
        enroll(data)


def test_the_verb_teaches_from_files(beckon, tmp_path):
    with FolderWriter(tmp_path / "take") as writer:
        writer.write(scene(["go_away"] * 4).sensors)
    status, out, _ = beckon("enroll", "commands", f"hello={tmp_path / 'take'}", "--out", tmp_path / "m", "--json")
    assert (status, json.loads(out)["repetitions"]) == (0, {"hello": 4})
    assert heard(scene(["go_away", "sit"], seed=7), load_model(tmp_path / "m")) == ["hello"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["commands"], "LABEL=PATH"),
        (["commands", "--label", "wave"], "both --topic"),
        (["commands", "--label", " ", "--topic", "/imu"], "is empty"),
        (["commands", "--label", "a", "--topic", "nose=/imu"], "PLACEMENT=TOPIC"),
        (["commands", "wave=missing"], "missing"),
        (["sync", "a=b"], "cannot be taught"),
    ],
)
def test_the_verb_refuses_in_one_message_and_writes_nothing(beckon, tmp_path, words, message):
    status, _, errors = beckon("enroll", *words, "--out", tmp_path / "m")
    assert (status, errors.count("\n"), list(tmp_path.iterdir())) == (1, 1, [])
    assert message in errors


def test_other_movement_leaves_a_model_as_wary_of_look_alikes_as_it_was():
    other = replace(scene(["go_away"] * 4, seed=5), labels=[])
    model = enroll(replace(takes(NAMES), background=[[other]])).model
    (part,) = unpack(model).values()
    assert part.meta["wary"] and part.inner(TEMPLATES)
    assert heard(scene(["come", "go_away", "sit"], seed=9), model) == list(NAMES)


def test_replacing_a_model_names_what_it_forgets(tmp_path, beckon):
    with FolderWriter(tmp_path / "take") as writer:
        writer.write(scene(["come"] * 3).sensors)
    save_model(KIND.load(), tmp_path / "own.model")
    _, _, warnings = beckon("enroll", "commands", f"come={tmp_path / 'take'}", "--out", tmp_path / "own.model")
    assert set(re.search(r"also knew (.*?)\.", warnings)[1].split(", ")) == set(COMMANDS) - {"come"}
