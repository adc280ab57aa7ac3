import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from beckon.signs.kind import KIND
from beckon.sim import gestures
from beckon.sim.signing import sign, vocabulary
from tests.contract import RecognizerContract


def labels(events):
    return " ".join(event.label for event in events)


class TestDefault(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self, signed):
        return signed("hello me hungry", "yes", "thankyou goodbye").sensors


class TestPaper(TestDefault):
    @pytest.fixture
    def model(self):
        return KIND.load(method="paper")


def test_every_word_of_the_starter_is_read_where_it_was_signed(signed, read):
    recording = signed(*vocabulary())
    words = read(recording.sensors)
    assert labels(words) == " ".join(vocabulary())
    for word, span in zip(words, recording.labels, strict=True):
        assert (word.start, word.end) == pytest.approx((span.start, span.end), abs=0.3)


def test_sentences_are_numbered_and_their_words_come_together(signed, read):
    words = read(signed("me hungry", "no thankyou goodbye").sensors)
    assert [word.sentence for word in words] == [1, 1, 2, 2, 2]
    assert len({word.at for word in words}) == 2


@pytest.mark.parametrize("pause_s", [1.0, 2.0])
def test_a_sentence_is_final_within_half_a_second_of_its_closing_pause(signed, read, pause_s):
    recording = signed("hello you")
    end = recording.labels[-1].end
    wrist = recording.sensors["wrist"]
    held = np.minimum(np.arange(len(wrist)), round(end * 50) + 5)
    words = read({"wrist": replace(wrist[held], t=wrist.t)}, closing_pause_s=pause_s)
    assert labels(words) == "hello you"
    assert pause_s - 0.2 <= words[-1].at - end <= pause_s + 0.5


def test_partial_results_grow_while_the_person_signs(signed):
    recognizer, shown = KIND.recognizer(), [""]
    for chunk in slices(signed("hello me hungry").sensors, 0.1):
        recognizer.feed(chunk)
        if labels(recognizer.partial) != shown[-1]:
            shown.append(labels(recognizer.partial))
    assert [text for text in shown if text in ("hello", "hello me")] == ["hello", "hello me"]
    assert shown[-2:] == ["hello me hungry", ""]


def test_a_doubtful_word_names_its_rival(signed, read):
    sorry, hello = read(signed("sorry hello").sensors)
    assert {sorry.label, sorry.alternatives[0]} == {"sorry", "please"}
    assert sorry.confidence < 0.8 < 0.95 < hello.confidence
    assert sorry.confidence + sum(sorry.alternative_confidences) == pytest.approx(1, abs=0.02)


def test_a_stream_that_stops_at_the_last_word_loses_nothing(signed, read):
    recording = signed("me hungry")
    assert labels(read({"wrist": recording.sensors["wrist"].between(0, recording.labels[-1].end)})) == "me hungry"


def test_a_sign_outside_the_vocabulary_is_unknown(signed, read, starter):
    kept = [number for number, label in enumerate(starter.labels) if label != "you"]
    arrays = {name: array[kept] if name.startswith("words.") else array for name, array in starter.arrays.items()}
    without = replace(starter, labels=[starter.labels[number] for number in kept], arrays=arrays)
    assert labels(read(signed("bad you hungry").sensors, without)) == "bad unknown hungry"
    assert read(signed("you").sensors, without) == []


def test_a_left_hand_is_mirrored(signed, read):
    wrist = signed("bad hello thankyou").sensors["wrist"]
    left = {"wrist": replace(wrist, acc=wrist.acc * [1, -1, 1], gyro=wrist.gyro * [-1, 1, -1])}
    assert labels(read(left, side="left")) == "bad hello thankyou"
    assert labels(read(left)) != "bad hello thankyou"


def test_command_gestures_are_no_signs(read):
    rng = np.random.default_rng(0)
    parts = [part for name in gestures.COMMANDS for part in (gestures.rest(2, rng), gestures.perform(name, rng))]
    wrist = Samples.concatenate(parts)
    assert read({"wrist": replace(wrist, t=np.arange(len(wrist)) / 50)}) == []


def test_a_sensor_without_a_gyroscope_is_refused(signed, read):
    with pytest.raises(BeckonError, match="needs gx"):
        read({"wrist": replace(signed("yes").sensors["wrist"], gyro=None)})


def test_the_simulator_refuses_a_word_that_it_lacks():
    with pytest.raises(BeckonError, match="cannot sign 'tea'"):
        sign(["tea"], np.random.default_rng(0))


def test_recognising_loads_no_training_library():
    code = (
        "import sys, numpy; from beckon.signs.kind import KIND; from beckon.sim.signing import sign\n"
        "assert KIND.recognizer().feed({'wrist': sign(['yes'], numpy.random.default_rng(0))})\n"
        "assert not {'sklearn', 'tslearn', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_real_signers_are_read_and_real_everyday_movement_is_not(shared, read):
    folders = sorted((shared / "data/signs/asl").iterdir())
    model = KIND.train(
        TrainingSet([read_person(f, KIND.placements) for f in folders[-5:]]), "discriminant", KIND.settings()
    )
    take = read_person(folders[0], KIND.placements)[0]
    words = read(take.sensors, model)
    right = sum(w.label == s.label and s.start < w.end and w.start < s.end for w in words for s in take.labels)
    assert right >= 0.85 * max(len(take.labels), len(words))
    for activity in ("drinking", "teeth", "folding"):
        (everyday,) = read_person(shared / "data/background/wisdm/p1602" / activity, KIND.placements)
        assert read(everyday.sensors) == []


def test_a_sentence_that_is_turned_down_is_reported_once(signed, read):
    recording = signed("bad hello thankyou")
    wrist = recording.sensors["wrist"]
    upside_down = replace(wrist, acc=wrist.acc * [1, -1, -1], gyro=wrist.gyro * [1, -1, -1])
    (word,) = read({"wrist": upside_down}, sentence_fit=0.8)
    assert (word.label, word.sentence) == ("unknown", 1)
    assert word.start < recording.labels[1].start < recording.labels[1].end < word.end


def test_signing_in_another_language_is_reported_though_it_resembles_no_word(shared, read):
    take = read_person(min((shared / "data/signs/auslan").iterdir()), KIND.placements)[0]
    refusals = [word for word in read(take.sensors) if word.label == "unknown"]
    reported = [any(word.start < span.end and span.start < word.end for word in refusals) for span in take.labels]
    assert np.mean(reported) > 0.9


def test_a_lone_sign_that_is_turned_down_is_reported_only_in_a_conversation(signed, read):
    wrist = signed("bad").sensors["wrist"]
    lone = replace(wrist, acc=wrist.acc * [1, -1, -1], gyro=wrist.gyro * [1, -1, -1])
    opening = signed("hello you").sensors["wrist"]
    both = Samples.concatenate([opening, lone.shifted(len(opening) / 50)])
    assert read({"wrist": lone}, sentence_fit=0.6) == []
    assert labels(read({"wrist": both}, sentence_fit=0.6)) == "hello you unknown"


def test_caution_lowers_the_confidence_of_a_poor_fit_and_changes_no_word(signed, read, starter):
    means = starter.arrays["words.watch.mean"].copy()
    means[starter.labels.index("bad")] *= 0.55
    model = replace(starter, arrays={**starter.arrays, "words.watch.mean": means})
    sensors = signed("hungry bad hello").sensors
    bold, cautious = (read(sensors, model, cautious=value, unknown_margin=0.8) for value in (False, True))
    assert labels(bold) == labels(cautious) == "hungry bad hello"
    assert cautious[1].confidence < 0.7 < min(bold[1].confidence, cautious[0].confidence)
