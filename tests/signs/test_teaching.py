import json
from dataclasses import replace

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.recognition import Recording, TrainingSet
from beckon.recordings.writers import FolderWriter
from beckon.signs.kind import KIND


def labels(events):
    return " ".join(event.label for event in events)


def backwards(recording):
    """A sign that is in no vocabulary."""
    wrist = recording.sensors["wrist"]
    return Recording("backwards", {"wrist": replace(wrist, acc=wrist.acc[::-1], gyro=-wrist.gyro[::-1])})


def enroll(model, method="discriminant", settings=None, **takes):
    return KIND.enroll(TrainingSet(takes=takes), model, method, KIND.parse_settings(settings or {}))


@pytest.mark.parametrize("method", KIND.methods)
def test_a_word_is_added_and_the_rest_stay_as_they_were(signed, read, method):
    starter = KIND.load(method=method)
    result = enroll(starter, method, tea=[backwards(signed("bad bad bad bad"))])
    assert (result.repetitions, result.advice) == ({"tea": 4}, [])
    assert result.model.labels == [*starter.labels, "tea"]
    for name, array in starter.arrays.items():
        np.testing.assert_array_equal(result.model.arrays[name][: len(array)], array)
    assert labels(read(backwards(signed("bad")).sensors, result.model)) == "tea"
    assert labels(read(signed("hello bad").sensors, result.model)) == "hello bad"


def test_a_word_taught_again_is_replaced(signed, read, starter):
    model = enroll(starter, hungry=[backwards(signed("bad", "bad", "bad"))]).model
    assert sorted(model.labels) == sorted(starter.labels)
    assert labels(read(backwards(signed("bad")).sensors, model)) == "hungry"
    assert "hungry" not in labels(read(signed("hungry").sensors, model))


def test_advice_names_too_few_examples_and_a_twin(signed, starter):
    advice = " ".join(enroll(starter, hi=[signed("hello hello")]).advice)
    assert "Only 2 of 'hi'" in advice
    assert "'hi' is much like 'hello'" in advice


def test_a_vocabulary_of_one_word(signed, read):
    model = enroll(None, help=[signed("hello"), signed("hello"), signed("hello")]).model
    assert labels(read(signed("hello", "yes", "hello").sensors, model)) == "help unknown help"


def test_a_word_is_found_among_a_thousand(signed, read, starter):
    others = np.random.default_rng(0).normal(size=(1000, starter.arrays["words.watch.mean"].shape[1]))
    rows = np.arange(1014) % 14
    arrays = {name: array[rows] if name.startswith("words.") else array for name, array in starter.arrays.items()}
    arrays["words.watch.mean"][14:] = others / np.linalg.norm(others, axis=1)[:, None]
    large = replace(starter, labels=[*starter.labels, *map(str, range(1000))], arrays=arrays)
    model = enroll(large, tea=[backwards(signed("bad bad bad"))]).model
    assert labels(read(backwards(signed("bad")).sensors, model)) == "tea"
    assert labels(read(signed("me hungry").sensors, model)) == "me hungry"


def test_the_ring_tells_apart_what_the_watch_cannot_and_may_drop_out(signed, read):
    def take(sentence, wiggle):
        recording = signed(sentence, ring=True)
        ring = recording.sensors["ring"]
        return Recording("take", {**recording.sensors, "ring": replace(ring, gyro=ring.gyro * [1, wiggle, 1])})

    takes = {"one": ("hello", 1), "two": ("hello", -1), "bad": ("bad", 1)}
    model = enroll(None, **{name: [take(f"{word} " * 3, wiggle)] for name, (word, wiggle) in takes.items()}).model
    assert labels(read(take("hello", 1).sensors, model) + read(take("hello", -1).sensors, model)) == "one two"
    sensors = take("bad bad bad", 1).sensors
    assert labels(read({**sensors, "ring": sensors["ring"].between(0, 5)}, model)) == "bad bad bad"
    with pytest.raises(BeckonError, match="ring=false"):
        enroll(model, yes=[signed("yes yes yes")])
    watch_only = enroll(model, settings={"ring": False}, yes=[signed("yes yes yes")]).model
    assert labels(read(take("yes bad", 1).sensors, watch_only)) == "yes bad"


def test_background_movement_is_learned_as_non_words(signed, read):
    data = TrainingSet(takes={"thanks": [signed("thankyou thankyou thankyou")]})
    plain = KIND.train(data, "discriminant", KIND.settings())
    warned = KIND.train(replace(data, background=[[signed("good " * 40)]]), "discriminant", KIND.settings())
    sensors = signed("thankyou good thankyou").sensors
    assert (len(read(sensors, plain)), labels(read(sensors, warned))) == (3, "thanks thanks")


def test_takes_without_signs_are_refused(signed, starter):
    resting = Recording("resting", {"wrist": signed("yes").sensors["wrist"].between(0, 1)})
    with pytest.raises(BeckonError, match="No sign was found for 'tea'"):
        enroll(starter, tea=[resting])
    with pytest.raises(BeckonError, match="no signs to learn"):
        KIND.train(TrainingSet([[resting]]), "paper", KIND.settings())
    with pytest.raises(BeckonError, match="another name"):
        enroll(starter, unknown=[signed("yes")])


def test_the_verbs(signed, beckon, tmp_path):
    for name, recording in {"take": backwards(signed("bad bad bad")), "talk": signed("hello me")}.items():
        with FolderWriter(tmp_path / name) as writer:
            writer.write(recording.sensors)
    (tmp_path / "talk/labels.csv").write_text("start,end,label\n3,4,hello\n5,6,me\n")
    (tmp_path / "words.txt").write_text("hello 5\ntea 1\n")
    model, language = tmp_path / "own.model", f"language={tmp_path / 'words.txt'}"
    assert beckon("enroll", "signs", f"tea={tmp_path / 'take'}", "--starter", "--set", language, "--out", model)[0] == 0
    assert KIND.load(model).meta["language"].startswith("hello 5")
    _, out, _ = beckon(
        "recognize", "signs", tmp_path / "take", "--model", model, "--json", "--report", tmp_path / "r.html"
    )
    assert [(word["label"], word["sentence"]) for word in map(json.loads, out.splitlines())] == [("tea", 1)] * 3
    assert (tmp_path / "r.html").exists()
    _, out, _ = beckon("evaluate", "signs", tmp_path / "talk", "--model", model, "--json")
    assert '"word_accuracy": 1.0' in out
