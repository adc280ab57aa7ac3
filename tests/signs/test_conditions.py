"""Signing as residents do it: without pauses, with a tremor, and with the sensor put on anyhow."""

from dataclasses import replace

import numpy as np
import pytest

from beckon.algorithms.augmentation import remount
from beckon.imu import Samples
from beckon.imu.tremor import TremorFilter
from beckon.recognition import Recording, TrainingSet
from beckon.recordings import read_person
from beckon.signs.kind import KIND
from beckon.sim.signing import with_tremor

WORDS = "hello bad hungry you thankyou"
T = np.arange(1000) / 50


def labels(events):
    return " ".join(event.label for event in events)


def test_words_that_are_run_together_are_read(signed, read):
    recording = signed(WORDS)
    wrist = recording.sensors["wrist"]
    kept = (wrist.t < recording.labels[0].start) | (wrist.t > recording.labels[-1].end)
    for span in recording.labels:
        kept |= (span.start <= wrist.t) & (wrist.t <= span.end + 0.06)
    assert labels(read({"wrist": replace(wrist[kept], t=wrist.t[: kept.sum()])})) == WORDS


@pytest.mark.parametrize("hz", [4.0, 5.0, 7.3])
def test_signs_are_read_through_a_tremor(signed, read, hz):
    wrist = signed("yes").sensors["wrist"]
    rest = wrist[-100:].shifted(-wrist.t[-100])
    wrist = Samples.concatenate([rest, signed(WORDS).sensors["wrist"].shifted(2)])
    shaking = {"wrist": with_tremor(wrist, np.random.default_rng(0), hz)}
    assert labels(read(shaking)) == WORDS
    assert labels(read(shaking, tremor_filter=False)) != WORDS


def shaken(seconds, hz=5.1):
    slow = np.sin(2 * np.pi * 0.3 * T)[:, None] * 0.2 + [0, 0, 9.81, 0, 0, 0]
    return slow, slow + (np.sin(2 * np.pi * hz * T) * (seconds > T))[:, None]


def test_a_tremor_is_taken_out_for_as_long_as_it_lasts():
    (slow, frames), tremor = shaken(10), TremorFilter(50)
    assert tremor.apply(frames[:500])[150:] == pytest.approx(slow[150:500], abs=0.1)
    assert tremor.hz == pytest.approx(5.1, abs=0.15)
    np.testing.assert_array_equal(tremor.apply(frames[500:])[250:], frames[750:])
    assert tremor.hz is None


def test_a_short_wave_is_no_tremor():
    frames = shaken(8)[1][350:]
    np.testing.assert_array_equal(TremorFilter(50).apply(frames), frames)


def test_the_tremor_filter_outlasts_an_absent_sensor_in_any_chunks():
    slow, frames = shaken(20)
    frames[300:400] = np.nan
    whole, tremor = TremorFilter(50).apply(frames), TremorFilter(50)
    np.testing.assert_array_equal(np.vstack([tremor.apply(part) for part in np.array_split(frames, 143)]), whole)
    assert np.isnan(whole[300:400]).all()
    assert whole[550:] == pytest.approx(slow[550:], abs=0.1)


def worn(recording, roll_deg, other_arm=False, end_first=False):
    wrist = recording.sensors["wrist"]
    values = wrist.stack(["acc", "gyro"]) * ([1, -1, 1, -1, 1, -1] if other_arm else 1)
    values = remount(remount(values, np.array([0, 0, np.pi * end_first])), np.radians([roll_deg, 0, 0]))
    return replace(recording, sensors={"wrist": Samples.unstack(wrist.t, values, ["acc", "gyro"])})


def test_roll_and_side_are_found_when_the_teachers_wore_it_differently(signed, read):
    teachers = [[worn(signed(WORDS, WORDS), *way)] for way in ((0,), (100,), (220,), (40, True))]
    model = KIND.train(TrainingSet(teachers), "discriminant", KIND.settings())
    assert model.meta["any_mounting"]
    for way in ((160,), (300, True), (70, False, True), (20, True, True)):
        assert labels(read(worn(signed(WORDS), *way).sensors, model)) == WORDS
    take = Recording("take", worn(signed("yes yes yes"), 270).sensors)
    model = KIND.enroll(TrainingSet(takes={"yes": [take]}), model, "discriminant", KIND.settings()).model
    assert labels(read(worn(signed("hello yes"), 45).sensors, model)) == "hello yes"


def test_one_teacher_may_ask_for_any_mounting(signed, read):
    data, turned = TrainingSet([[signed(WORDS, WORDS)]]), worn(signed(WORDS), 150).sensors
    fixed, free = (KIND.train(data, "discriminant", KIND.parse_settings(s)) for s in ({}, {"mounting": "any"}))
    assert labels(read(turned, free)) == WORDS != labels(read(turned, fixed))


def test_real_fluent_signers_are_read(shared, read):
    """A guard against going back, and no figure: the starter was taught by this person."""
    take = read_person(min((shared / "data/signs/asl-fluent").iterdir()), KIND.placements)[0]
    words = read(take.sensors)
    right = sum(w.label == s.label and s.start < (w.start + w.end) / 2 < s.end for w in words for s in take.labels)
    assert right >= 0.85 * max(len(take.labels), len(words))
