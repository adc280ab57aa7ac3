"""Repetitions at any range, and what is measured of each."""

from collections import Counter

import numpy as np
import pytest

from beckon.evaluation.protocol import cross_validate
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from beckon.sim import arm
from beckon.strings.kind import KIND
from tests.contract import RecognizerContract
from tests.strings.test_matching import counted, enroll, matches, repeated


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def partial(name, count, reach, rng, rest_s=0.8):
    return arm.perform(arm.exercise_moves(name, count, rng, rest_s, reach), rng)


class TestSmallRepetitions(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self, rng):
        return partial("abduction", 4, 0.3, rng)


@pytest.mark.parametrize("rest_s", [0.8, 0.0])
@pytest.mark.parametrize(
    ("name", "reach"),
    [*(("abduction", r) for r in (0.2, 0.35, 0.5, 0.65)), ("extension", 0.5), ("rotation", 0.3), ("scaption", 0.4)],
)
def test_the_starter_counts_at_any_range(rng, name, reach, rest_s):
    assert counted(partial(name, 3, reach, rng, rest_s)) == [(name, 1), (name, 2), (name, 3)]


def test_a_taught_exercise_counts_at_a_smaller_range(rng):
    model = enroll(curl=repeated([arm.HANGING, (0, 0, 0, 130, 0, 0)], 3, rng)).model
    assert counted(repeated([arm.HANGING, (0, 0, 0, 35, 0, 0)], 2, rng), model) == [("curl", 1), ("curl", 2)]
    assert counted(repeated([arm.HANGING, (0, 35, 0, 0, 0, 0)], 2, rng), model) == []


def test_one_small_movement_is_no_exercise_and_the_least_range_can_be_raised(rng):
    assert counted(partial("abduction", 1, 0.2, rng)) == []
    assert counted(partial("abduction", 3, 0.2, rng), min_range_deg=45) == []


def test_a_reach_that_bends_the_elbow_is_no_raise(rng):
    assert counted(repeated([arm.HANGING, (45, 30, 20, 75, 0, 0)], 3, rng)) == []


def test_a_raise_counts_with_an_elbow_that_stays_bent(rng):
    raises = repeated([(0, 5, 0, 30, 0, 0), (0, 55, 0, 30, 0, 0)], 3, rng)
    assert counted(raises) == [("abduction", 1), ("abduction", 2), ("abduction", 3)]


@pytest.mark.parametrize(("degrees", "stroke_s"), [(40, 1.0), (90, 2.0), (160, 1.5)])
def test_range_and_pace(rng, degrees, stroke_s):
    found = matches(repeated([(0, 5, 0, 10, 0, 0), (0, 5 + degrees, 0, 10, 0, 0)], 2, rng, stroke_s))
    assert [match.range_deg for match in found] == pytest.approx([degrees] * 2, abs=4)
    assert [match.duration_s for match in found] == pytest.approx([2 * stroke_s] * 2, rel=0.25)
    peak = 1.875 * degrees / stroke_s  # of a minimum-jerk move
    assert [match.peak_speed_deg_s for match in found] == pytest.approx([peak] * 2, rel=0.1)


# The first person's sensors put their raises 45° forward of the side, which is scaption.
@pytest.mark.parametrize(("person", "label"), [("p1", "scaption"), ("p3", "abduction"), ("p4", "abduction")])
def test_the_starter_finds_real_lateral_raises(shared, person, label):
    takes = read_person(shared / "data/strings/pted" / person, KIND.placements)
    found = Counter(m.label for take in takes if "lateral_raise" in take.name for m in matches(take.sensors))
    assert list(found) == [label] and 36 <= found[label] <= 39


def test_worn_sensors_of_new_people(shared):
    people = [read_person(path, KIND.placements) for path in sorted((shared / "data/strings/pted").iterdir())]
    assert cross_validate(KIND, "fine", KIND.settings(), TrainingSet(people), len(people)).score.figures["f1"] >= 0.85
