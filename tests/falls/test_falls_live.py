"""What the live detector adds: later falls, gaps, and going on in another process."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.spatial.transform import Rotation

from beckon.falls import spool
from beckon.falls.kind import KIND
from beckon.falls.recognizer import FallRecognizer, FallState
from beckon.falls.spool import CatchUp, Spool
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.imu.vectors import unit
from beckon.recognition import recognize
from beckon.recordings import read_takes
from beckon.sim.body import simulate_body
from benchmarks.falls import softer
from tests.faulty import on_a_table

IMPACT = 10.65


def waist(*script):
    return simulate_body(script).sensors["waist"]


FALL = waist(("walking", 10), ("fall", 30), ("walking", 12))


def live():
    return FallRecognizer(KIND.load(), KIND.settings(), live=True)


def labels(*parts, **others):
    pieces = [piece for part in parts for piece in slices({"waist": part, **others}, 0.5)]
    return [event.label for event in recognize(live(), pieces)]


def without(samples, start, end):
    return samples[(samples.t < start) | (samples.t > end)]


def lifted_between(first, second, wait_s=20):
    """One fall, a slow turn to the first posture of another, and that one."""
    share = np.clip(np.arange(wait_s * 50) / 500, 0, 1)[:, None]
    turn = 9.81 * unit((1 - share) * first.acc[-25:].mean(axis=0) + share * second.acc[:25].mean(axis=0))
    acc = np.vstack([first.acc, turn, second.acc])
    return Samples(np.arange(len(acc)) / 50, acc=acc)


@pytest.mark.parametrize("lean_deg", [30, 60])
def test_a_fall_from_a_chair_after_a_lift_into_it_is_reported(lean_deg):
    first = waist(("standing", 6), ("fall", 6))
    second = replace(first, acc=Rotation.from_euler("y", lean_deg, degrees=True).apply(first.acc))
    assert labels(lifted_between(first, second)).count("fall") == 2


def test_no_real_fall_hides_another(shared):
    person = shared / "data/falls/sisfall/young01"
    falls = [read_takes(person / f"F{n:02}_R01")[0].sensors["waist"] for n in (1, 4, 9, 11, 13, 14, 15)]
    assert {labels(lifted_between(*pair)).count("fall") for pair in permutations(falls, 2)} == {2}


def test_someone_who_lies_as_still_as_a_table_stays_down():
    fall = FALL.between(0, 14)
    still = on_a_table(700)
    after = replace(still, acc=np.tile(fall.acc[-1], (len(still), 1))).shifted(14)
    assert labels(replace(fall, gyro=None), after) == ["fall", "still_down"]


@pytest.mark.parametrize("gap", [(8, 14), (3, 25), (10.4, 20)])
def test_lying_after_a_gap_asks_for_a_look_and_lasts_until_they_are_up(gap):
    assert labels(without(FALL, *gap)) == ["possible_fall", "still_down", "got_up"]


@pytest.mark.parametrize("seconds", [0.15, 0.28, 0.45])
def test_a_few_samples_lost_over_a_soft_impact_hide_no_fall(seconds):
    for start in np.linspace(IMPACT - seconds, IMPACT, 6):
        assert labels(without(softer(FALL, 0.6), start, start + seconds))[0] in ("fall", "possible_fall")


@pytest.mark.parametrize(("take", "lost"), [("young01/F14_R01", 1), ("young02/F12_R02", 2), ("young04/F09_R01", 3)])
def test_losing_just_the_peak_of_a_real_impact_hides_no_fall(shared, take, lost):
    fall = read_takes(shared / "data/falls/sisfall" / take)[0].sensors["waist"]
    peak = np.linalg.norm(fall.acc, axis=1).argmax() - lost // 2
    assert labels(fall[np.r_[:peak, peak + lost : len(fall)]])[0] in ("fall", "possible_fall")


def test_a_radio_that_often_skips_a_sample_makes_no_fall_of_going_to_bed():
    evening = waist(("walking", 10), ("standing", 5), ("sitting", 8), ("lying", 15))
    assert labels(evening[np.arange(len(evening)) % 20 > 0]) == []


@pytest.mark.parametrize("lost", [0, "stuck"])
def test_zeros_and_repeats_are_gaps_too(lost):
    acc = FALL.acc.copy()
    acc[400:750] = acc[399] if lost else 0
    assert labels(replace(FALL, acc=acc))[0] == "possible_fall"


def test_a_gap_after_which_the_clock_is_behind_hides_nothing():
    assert labels(FALL.between(0, 8), FALL.between(14, 99).shifted(-50)) == ["possible_fall", "still_down", "got_up"]
    assert labels(FALL.between(0, 20), FALL.between(22, 99).shifted(-50)) == ["fall", "still_down", "got_up"]


@pytest.mark.parametrize(
    "script",
    [
        [("walking", 12), ("standing", 20)],
        [("walking", 12), ("sitting", 20)],
        [("sitting", 12), ("walking", 20)],
        [("walking", 6), ("lying", 14), ("standing", 20)],
    ],
)
def test_someone_upright_after_a_gap_is_left_alone(script):
    change = sum(seconds for _, seconds in script[:-1])
    assert labels(without(waist(*script), change - 1, change + 7)) == []


def test_a_turn_in_bed_across_a_gap_is_no_fall():
    night = waist(("walking", 8), ("lying", 40))
    turned = replace(night, acc=Rotation.from_euler("x", 90, degrees=True).apply(night.acc))
    assert labels(night.between(0, 25), turned.between(30, 99)) == []


def test_a_fall_that_the_other_sensor_saw_is_reported_once():
    chunks = slices({"waist": without(FALL, 8, 20), "torso": FALL}, 0.5)
    assert [event.label for event in recognize(live(), chunks)] == ["fall", "still_down", "got_up"]


@pytest.mark.parametrize("restart", np.arange(8, 45, 1.7).tolist() + np.arange(12.5, 13.5, 0.1).tolist())
def test_a_restart_at_any_moment_gives_the_same_events(restart):
    first, second, json = live(), live(), TypeAdapter(FallState)
    events = first.feed({"waist": FALL.between(0, restart)})
    state = json.validate_json(json.dump_json(first.state))
    events += second.resume(state, {"waist": FALL.between(restart - 10, restart)})
    events += second.feed({"waist": FALL.between(restart, 99)})
    assert [event.label for event in events] == ["fall", "still_down", "got_up"]
    assert {round(event.fell_at, 1) for event in events} == {round(IMPACT + 0.01, 1)}


def test_the_posture_is_compared_across_a_restart_with_nothing_kept_but_the_state():
    first, second = live(), live()
    first.feed({"waist": FALL.between(0, 8)})
    second.resume(first.state, {})
    assert [event.label for event in second.feed({"waist": FALL.between(20, 30)})] == ["possible_fall"]


def spooled(folder, *spans):
    writer = Spool(folder, "a", "waist")
    for first, end in spans:
        writer.append(first, FALL[first:end])
    return Spool(folder, "a", "waist")


def test_catching_up_gives_every_sample_once(tmp_path):
    stream = CatchUp(spooled(tmp_path, (0, 100), (100, 300)), position=50)
    assert stream.lead_in(0.5).t == pytest.approx(FALL.t[24:50])
    parts = [stream.on_chunk(first, FALL[first : first + 100]) for first in (100, 200, 300)] + [stream.missed()]
    assert Samples.concatenate(parts).t.tolist() == FALL.t[50:400].tolist()


def test_a_source_that_counts_from_zero_again_is_heard(tmp_path):
    stream = CatchUp(spooled(tmp_path, (0, 300)))
    assert len(stream.missed()) == 300
    assert len(stream.on_chunk(0, FALL[500:505])) == len(stream.on_chunk(5, FALL[505:510])) == 5


def test_a_torn_row_is_dropped_and_the_numbers_go_on(tmp_path):
    reader = spooled(tmp_path, (0, 10))
    with next(tmp_path.iterdir()).open("ab") as file:
        file.write(b"half a row")
    assert reader.end() == 10
    assert spooled(tmp_path, (10, 20)).read(0)[1].acc.tolist() == FALL.acc[:20].tolist()


def test_a_spool_keeps_two_segments(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "SEGMENT_S", -1)
    first, samples = spooled(tmp_path, (0, 10), (10, 20), (20, 30)).read(0)
    assert (first, len(samples)) == (10, 20)
