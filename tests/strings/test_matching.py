import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.errors import BeckonError
from beckon.recognition import Recording, Span, TrainingSet, recognize
from beckon.recordings import read_person
from beckon.recordings.writers import FolderWriter
from beckon.sim import arm
from beckon.site.schema import Actions
from beckon.strings import codebooks, wlcss
from beckon.strings.kind import KIND
from beckon.strings.settings import Encoding
from beckon.strings.templates import from_model
from tests.contract import RecognizerContract

symbols = st.tuples(st.integers(0, 26), st.integers(0, 3))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def matches(sensors, model=None, **settings):
    model = model or KIND.load()
    return list(recognize(KIND.build(model, model.method, KIND.parse_settings(settings)), [sensors]))


def counted(sensors, model=None, **settings):
    return [(match.label, match.repetition) for match in matches(sensors, model, **settings)]


def enroll(model=None, settings=None, **takes):
    data = TrainingSet(takes={label: [Recording(label, sensors)] for label, sensors in takes.items()})
    return KIND.enroll(data, model, "fine", KIND.parse_settings(settings or {}))


def repeated(poses, count, rng, seconds=1.0):
    """From the first pose through the others and back, with a rest between."""
    once = [*((pose, seconds) for pose in poses[1:]), (poses[0], seconds), (poses[0], 0.8)]
    return arm.perform([(arm.HANGING, 1), (poses[0], 2), (poses[0], 1), *once * count], rng)


class TestDefault(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self, rng):
        return arm.perform([*arm.exercise_moves("abduction", 2, rng), *arm.exercise_moves("rotation", 2, rng, 0)], rng)


class TestPaper(TestDefault):
    @pytest.fixture
    def model(self):
        return KIND.load(method="paper")


class TestRawSensors(TestDefault):
    @pytest.fixture
    def sensors(self, rng):
        return arm.perform_raw([*arm.CALIBRATION, *arm.exercise_moves("scaption", 2, rng)], rng)


def full_table(template, stream, rotation_weight):
    """WarpingLCSS with the whole table, and backtracking: the score and first symbol of the path to each end."""
    by_direction, by_rotation = codebooks.direction_angles(26), codebooks.rotation_angles(4)
    table, came_from = np.full((len(template) + 1, len(stream) + 1), -np.inf), {}
    table[0] = 0
    for j, (direction, rotation) in enumerate(stream, 1):
        for i, (wanted_direction, wanted_rotation) in enumerate(template, 1):
            distance = (
                by_direction[direction, wanted_direction] + by_rotation[rotation, wanted_rotation] * rotation_weight
            )
            warp = wlcss.WARP_PENALTY + wlcss.PENALTY * distance
            ways = {
                (i - 1, j - 1): table[i - 1, j - 1] + 1 - distance / wlcss.TOLERANCE,
                (i, j - 1): table[i, j - 1] - warp,
                (i - 1, j): table[i - 1, j] - warp,
            }
            came_from[i, j] = max(ways, key=ways.get)
            table[i, j] = ways[came_from[i, j]]
    for end in range(1, len(stream) + 1):
        cell = (len(template), end)
        while came_from[cell][0]:
            cell = came_from[cell]
        yield table[-1, end] / len(template), cell[1] - 1


@given(
    st.lists(st.lists(symbols, min_size=1, max_size=9), min_size=1, max_size=3),
    st.lists(symbols, min_size=1, max_size=40),
)
def test_the_streaming_matcher_equals_the_full_table(strings, stream):
    templates = [wlcss.Template(*np.array(string).T, np.ones(len(string))) for string in strings]
    matcher = wlcss.Matcher(templates, Encoding("time", 26, 4), 0.3)
    found = np.array([matcher.advance(*symbol, float(number)) for number, symbol in enumerate(stream)])
    for number, string in enumerate(strings):
        np.testing.assert_allclose(found[..., number], list(full_table(string, stream, 0.3)), atol=1e-9)


@pytest.mark.parametrize("rest_s", [0.8, 0.0])
@pytest.mark.parametrize("name", arm.EXERCISES)
def test_each_repetition_is_one_counted_match(rng, name, rest_s):
    moves = arm.exercise_moves(name, 3, rng, rest_s)
    found = matches(arm.perform(moves, rng))
    assert [(match.label, match.repetition) for match in found] == [(name, 1), (name, 2), (name, 3)]
    times = np.cumsum([seconds for _, seconds in moves])
    assert [match.start for match in found] == pytest.approx(times[2:11:3], abs=0.6)
    assert [match.end for match in found] == pytest.approx(times[4:13:3], abs=0.6)
    assert all(match.at - match.end < 1 and match.confidence > 0.6 for match in found)


def test_a_long_rest_begins_a_new_set(rng):
    sensors = arm.perform([*arm.exercise_moves("scaption", 2, rng), *arm.exercise_moves("scaption", 1, rng)], rng)
    assert [count for _, count in counted(sensors)] == [1, 2, 3]
    assert [count for _, count in counted(sensors, set_gap_s=5)] == [1, 2, 1]


def test_a_hold_at_the_top_is_one_repetition_and_half_a_movement_is_none(rng):
    *approach, up, down = arm.exercise_moves("abduction", 1, rng)[:5]
    assert counted(arm.perform([*approach, up, (up[0], 4), down, (down[0], 1)], rng)) == [("abduction", 1)]
    assert counted(arm.perform([*approach, up, (up[0], 4)], rng)) == []


def test_a_match_can_be_a_robots_action(rng):
    (match,) = matches(arm.exercise("abduction", 1, rng))
    assert [u.action for u in Actions(strings={"abduction": "come"}).interpret("one", "strings", [match])] == ["come"]


@pytest.mark.parametrize("rest_s", [0.8, 0.0])
@pytest.mark.parametrize("name", arm.EXERCISES)
def test_enrolment_finds_the_repetitions(rng, name, rest_s):
    result = enroll(own=arm.perform(arm.exercise_moves(name, 4, rng, rest_s), rng))
    assert (result.repetitions, result.advice) == ({"own": 4}, [])
    assert counted(arm.exercise(name, 2, rng), result.model) == [("own", 1), ("own", 2)]


def test_a_gesture_that_passes_its_start_midway_and_begins_like_another(rng):
    middle, high, low = (60, 0, 0, 0, 0, 0), (120, 0, 0, 0, 0, 0), (60, 70, 0, 0, 0, 0)
    short, long = [middle, high], [middle, high, middle, low]
    result = enroll(short=repeated(short, 3, rng), long=repeated(long, 3, rng))
    assert result.repetitions == {"long": 3, "short": 3}
    assert counted(repeated(long, 2, rng), result.model) == [("long", 1), ("long", 2)]
    assert counted(repeated(short, 2, rng), result.model) == [("short", 1), ("short", 2)]


def test_the_same_path_palm_up_and_palm_down_are_different_gestures(rng):
    up, down = ([(40, 0, 0, 0, palm, 0), (110, 0, 0, 0, palm, 0)] for palm in (90, -90))
    model = enroll(up=repeated(up, 3, rng), down=repeated(down, 3, rng)).model
    assert counted(repeated(up, 1, rng), model) + counted(repeated(down, 1, rng), model) == [("up", 1), ("down", 1)]


def test_a_turn_of_the_hand_alone_is_matched_when_sampling_by_time(rng):
    down, up = ((60, 0, 0, 0, palm, 0) for palm in (-90, 90))
    spans = [Span(4 + 2.8 * number, 6 + 2.8 * number, "turn") for number in range(3)]
    data = TrainingSet([[Recording("take", repeated([down, up], 3, rng), spans)]])
    model = KIND.train(data, "fine", KIND.parse_settings({"sampling": "time", "rotation_weight": 0.6}))
    assert counted(repeated([down, up], 2, rng), model, rotation_weight=0.6) == [("turn", 1), ("turn", 2)]
    assert counted(repeated([down, down], 2, rng), model, rotation_weight=0.6) == []


def test_enrolment_keeps_the_other_gestures_and_gives_advice(rng):
    starter = KIND.load()
    result = enroll(starter, lift=arm.exercise("abduction", 2, rng))
    for label, gesture in from_model(starter).items():
        np.testing.assert_equal(from_model(result.model)[label], gesture)
    assert result.advice == [
        "Only 2 of 'lift' found. Do it at least three times.",
        "'lift' is much like 'abduction', and may be taken for it.",
    ]


def test_refusals(rng):
    with pytest.raises(BeckonError, match="No example was found of 'idle'"):
        enroll(idle=arm.perform([(arm.HANGING, 3)], rng))
    with pytest.raises(BeckonError, match="trained with directions=128"):
        KIND.recognizer(settings={"directions": 26})
    with pytest.raises(BeckonError, match="no exercise 'jump'"):
        arm.exercise("jump", 1, rng)


def test_the_verbs(beckon, rng, tmp_path):
    with FolderWriter(tmp_path / "take") as writer:
        writer.write(arm.exercise("rotation", 3, rng))
    model, report = tmp_path / "own.model", tmp_path / "report.html"
    assert beckon("enroll", "strings", f"$turn_$={tmp_path / 'take'}", "--set", "directions=26", "--out", model)[0] == 0
    _, out, _ = beckon("recognize", "strings", tmp_path / "take", "--model", model, "--json", "--report", report)
    assert [(m["label"], m["repetition"]) for m in map(json.loads, out.splitlines())] == [
        ("$turn_$", n) for n in (1, 2, 3)
    ]
    assert "stream of symbols" in report.read_text()


def test_real_exercises_of_a_new_person(beckon, shared, tmp_path):
    *teachers, tested = sorted((shared / "data/strings/prmd").iterdir())[:3]
    assert beckon("train", "strings", *teachers, "--out", tmp_path / "m.model")[0] == 0
    take = read_person(tested, KIND.placements)[0]
    assert [m.label for m in matches(take.sensors, KIND.load(tmp_path / "m.model"))] == [s.label for s in take.labels]
