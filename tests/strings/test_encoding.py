import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.algorithms import quaternions as quat
from beckon.errors import BeckonError
from beckon.imu.samples import slices
from beckon.recognition import Recording
from beckon.recordings.writers import FolderWriter
from beckon.sim import arm
from beckon.strings import codebooks
from beckon.strings.body import pose
from beckon.strings.encoder import Encoder
from beckon.strings.paths import trace
from beckon.strings.settings import METHODS, StringSettings
from beckon.strings.tracking import ArmTracker

LIMBS = StringSettings(shoulder_m=0.2, upper_arm_m=0.3, forearm_m=0.25, hand_m=0.1)


def turn(x=0, y=0, z=0):
    """Degrees about the world's x, then y, then z."""
    about_x, about_y, about_z = quat.from_rotation_vector(np.diag(np.radians([x, y, z])))
    return quat.multiply(about_z, quat.multiply(about_y, about_x))


def path_of(sensors, method="fine", **given):
    settings = StringSettings(**given)
    return trace(Recording("simulated", sensors), settings.encoding(method), settings)


def string_of(sensors, method="fine", **settings):
    path = path_of(sensors, method, **settings)
    return codebooks.pair(path.displacements, path.rotations).tolist()


@pytest.fixture(scope="module")
def scaption():
    return arm.exercise("scaption", 1, np.random.default_rng(0))


# Torso, upper arm, forearm and hand; then elbow, wrist and hand, worked out on paper; then the hand's rotation.
POSES = {
    "forward, palm down": ([turn()] * 4, [(0.3, -0.2, 0), (0.55, -0.2, 0), (0.65, -0.2, 0)], 0),
    "hanging, palm in": ([turn(), *[turn(90, 90)] * 3], [(0, -0.2, -0.3), (0, -0.2, -0.55), (0, -0.2, -0.65)], 45),
    "elbow bent, thumb up": (
        [turn(), turn(90, 90), turn(90), turn(90)], [(0, -0.2, -0.3), (0.25, -0.2, -0.3), (0.35, -0.2, -0.3)], 90
    ),
    "facing left, arm out, palm down": (
        [turn(z=90), turn(), turn(), turn()], [(0, -0.5, 0), (0, -0.75, 0), (0, -0.85, 0)], 0
    ),
    "bowed flat, arm to the floor, palm up": (
        [turn(y=90), *[turn(180, 90)] * 3], [(0.3, -0.2, 0), (0.55, -0.2, 0), (0.65, -0.2, 0)], 180
    ),
    "forearm 30 degrees up, hand to the left": (
        [turn(), turn(), turn(y=-30), turn(z=90)], [(0.3, -0.2, 0), (0.5165, -0.2, 0.125), (0.5165, -0.1, 0.125)], 0
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", POSES)
def test_kinematics_give_the_poses_worked_out_on_paper(name):
    orientations, joints, degrees = POSES[name]
    found = pose(np.array([orientations]), LIMBS)
    np.testing.assert_allclose(found.joints[0], [(0, -0.2, 0), *joints], atol=1e-4)
    assert np.exp(1j * found.rotation[0]) == pytest.approx(np.exp(1j * np.radians(degrees)))


@given(st.integers(0, 10**9), st.integers(0, 10**9))
def test_unpairing_inverts_pairing(displacement, rotation):
    assert codebooks.unpair(codebooks.pair(displacement, rotation)) == (displacement, rotation)


@given(st.integers(0, 10**17))
def test_every_number_is_a_pair(symbol):
    assert codebooks.pair(*codebooks.unpair(symbol)) == symbol


def test_pairing_is_the_papers_equation():
    assert codebooks.pair(np.array([0, 1, 0, 3, 47]), np.array([0, 0, 1, 2, 32])).tolist() == [0, 1, 2, 17, 3192]


@pytest.mark.parametrize("size", [4, 6, 26, 128, 1024])
def test_the_codebook_is_evenly_spread(size):
    vectors = codebooks.directions(size)
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(1)
    neighbours = np.sort(codebooks.direction_angles(size)[1:, 1:])[:, 1]
    assert neighbours.min() > 0.8 * np.sqrt(4 * np.pi / size)
    assert codebooks.nearest_direction(3 * vectors, size, 0.1).tolist() == list(range(1, size + 1))


@given(st.floats(-180, 180), st.floats(-90, 90))
def test_the_way_the_person_faces_and_turns_does_not_matter(scaption, heading, degrees_per_s):
    short = {name: samples.between(3.5, 5.5) for name, samples in scaption.items()}
    facing = quat.from_rotation_vector(np.radians(heading + degrees_per_s * short["torso"].t)[:, None] * [0, 0, 1])
    turned = {name: replace(samples, quat=quat.multiply(facing, samples.quat)) for name, samples in short.items()}
    assert string_of(turned) == string_of(short) != []


@pytest.mark.parametrize("method", METHODS)
def test_palm_up_and_palm_down_differ_in_rotation_alone(method):
    def lift(palm):
        moves = [((45, 0, 0, 0, palm, 0), 1), ((45, 0, 0, 0, palm, 0), 1), ((110, 0, 0, 0, palm, 0), 1.5)]
        return path_of(arm.perform(moves, np.random.default_rng(0)), method, rotations=4).between(2.4, 3.2)

    up, down = lift(90), lift(-90)
    np.testing.assert_allclose(up.places, down.places, atol=0.01)
    assert (set(down.rotations), set(up.rotations)) == ({0}, {2})


def test_sampling_by_distance_ignores_tempo_and_sampling_by_time_does_not(scaption):
    slow = {name: replace(samples, t=2 * samples.t) for name, samples in scaption.items()}
    assert np.linalg.norm(path_of(scaption).vectors, axis=1) == pytest.approx(0.04)
    assert len(path_of(slow)) == pytest.approx(len(path_of(scaption)), abs=2)
    timed = path_of(slow, sampling="time", step_s=0.2)
    assert np.diff(timed.end) == pytest.approx(0.2)
    assert timed.displacements[0] == codebooks.REST


def test_a_left_arm_gives_the_right_arms_string(scaption):
    left = {name: replace(samples, quat=samples.quat * [1, -1, 1, -1]) for name, samples in scaption.items()}
    assert string_of(left, side="left") == string_of(scaption)


def test_sensors_of_different_rates_and_delays_are_aligned_by_stamp():
    fast = arm.perform(arm.exercise_moves("rotation", 1, np.random.default_rng(0)), np.random.default_rng(0), 500)
    mixed = {name: samples[::every] for (name, samples), every in zip(fast.items(), (20, 5, 1, 7), strict=True)}
    encoder, late, runs = Encoder(METHODS["fine"], StringSettings()), [], []
    for chunk in slices(mixed, 0.1):
        late.append(chunk.pop("forearm"))
        runs += encoder.feed(chunk | ({"forearm": late.pop(0)} if len(late) > 2 or not runs else {}))
    places = np.vstack([run.places for run in runs])
    np.testing.assert_allclose(places[:30], path_of(fast).places[:30], atol=0.03)


def test_the_forearm_stands_in_for_the_hand_and_a_watch_for_the_forearm(scaption):
    def without(*names):
        return {name: samples for name, samples in scaption.items() if name not in names}

    expected = string_of({**scaption, "hand": scaption["forearm"]})
    assert string_of(without("hand")) == expected
    assert string_of({**without("hand", "forearm"), "wrist": scaption["forearm"]}) == expected
    raw = arm.perform_raw(arm.CALIBRATION, np.random.default_rng(0))["forearm"]
    assert string_of({**without("hand"), "wrist": raw}) == expected
    with pytest.raises(BeckonError, match="sensor on the torso"):
        string_of(without("torso"))
    with pytest.raises(BeckonError, match="torso sensor must give"):
        string_of({**scaption, "torso": replace(raw, gyro=None)})


@pytest.mark.parametrize(("source", "side"), [("raw", "right"), ("raw", "left"), ("quaternions", "right")])
def test_calibration_finds_any_mounting_and_any_north(source, side):
    rng = np.random.default_rng(1)
    moves = [*arm.CALIBRATION, *arm.exercise_moves("rotation", 1, rng)]
    true, sensors = arm.perform(moves, rng), arm.perform_raw(moves, rng)
    if source == "quaternions":
        for name, samples in true.items():
            crooked = quat.multiply(samples.quat, turn(*rng.uniform(-180, 180, 3)))
            sensors[name] = replace(samples, quat=quat.multiply(turn(z=rng.uniform(-180, 180)), crooked))
    if side == "left":
        sensors = {name: replace(s, acc=s.acc * [1, -1, 1], gyro=s.gyro * [-1, 1, -1]) for name, s in sensors.items()}
    settings = StringSettings(side=side, calibrate=True if source == "quaternions" else None)
    (run,), (expected,) = ArmTracker(settings).feed(sensors), ArmTracker(StringSettings()).feed(true)
    found, wanted = pose(run.quats, settings), pose(expected.quats[-len(run.t) :], StringSettings())
    assert run.t[0] < sum(seconds for _, seconds in arm.CALIBRATION)
    np.testing.assert_allclose(found.hand, wanted.hand, atol=0.04)
    assert np.cos(found.rotation - wanted.rotation).min() > np.cos(np.radians(10))


def test_estimated_orientations_without_the_routine_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(BeckonError, match="raise the straight arm forward"):
        string_of(arm.perform_raw(arm.exercise_moves("scaption", 2, rng), rng))


def test_encode_prints_the_symbols(beckon, scaption, tmp_path):
    with FolderWriter(tmp_path / "arm") as writer:
        writer.write(scaption)
    status, out, _ = beckon("encode", tmp_path / "arm", "--method", "paper", "--json")
    steps = [json.loads(line) for line in out.splitlines()]
    assert (status, [step["symbol"] for step in steps]) == (0, string_of(scaption, "paper"))
    assert all(codebooks.unpair(step["symbol"]) == (step["displacement"], step["rotation"]) for step in steps)
    lines = beckon("encode", tmp_path / "arm", "--method", "paper")[1].splitlines()
    assert [int(word) for line in lines for word in line.split()[2:]] == string_of(scaption, "paper")
    status, _, error = beckon("encode", tmp_path / "arm", "--set", "directions=2")
    assert status == 1
    assert "directions" in error
