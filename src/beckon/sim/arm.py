"""A simulated right arm and torso with four sensors, doing the starter's shoulder exercises.

The movements are key poses of a jointed arm, written to resemble the exercises. Recognising them shows that the
software works, and says nothing of its accuracy.
"""

from collections.abc import Sequence

import numpy as np

from beckon.algorithms import quaternions as quat
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples

RATE_HZ = 50.0
PLACEMENTS = ("torso", "upper_arm", "forearm", "hand")

# Degrees: shoulder forward, shoulder outward, upper arm rolled outward, elbow bent, palm turned up, torso forward.
Pose = tuple[float, float, float, float, float, float]
Move = tuple[Pose, float]  # to this pose, in so many seconds

HANGING: Pose = (0, 0, 0, 0, 0, 0)
CALIBRATION: Sequence[Move] = (
    (HANGING, 2.0), ((85, 0, 0, 0, 0, 0), 1.5), (HANGING, 1.5),
    ((0, 0, 0, 0, 0, 30), 1.2), (HANGING, 1.2), (HANGING, 2.0),
)  # fmt: skip

# Where each starts, and where it turns back.
_EXERCISES: dict[str, tuple[Pose, Pose]] = {
    "abduction": ((5, 8, 0, 10, 0, 0), (15, 160, 60, 10, 20, 0)),
    "extension": ((8, 5, 0, 10, 0, 0), (-45, 10, 0, 10, 0, 0)),
    "rotation": ((0, 75, 85, 90, 0, 0), (0, 75, -20, 90, 0, 0)),
    "scaption": ((5, 5, 0, 10, 0, 0), (88, 52, 20, 10, 0, 0)),
}
EXERCISES = tuple(_EXERCISES)

_STROKE_S, _REST_S, _APPROACH_S = 1.2, 0.8, 2.0
_TEMPO_SPREAD, _SIZE_SPREAD = 0.06, 0.03
_JITTER_RAD, _ACC_NOISE, _GYRO_NOISE = 0.002, 0.04, 0.005
_BONES_M = np.array([0.0, 0.30, 0.26, 0.09])
_X, _Y, _Z = np.eye(3)
_ARM_DOWN = np.array([0.5, 0.5, 0.5, -0.5])  # x down the arm, and z out of the back of the hand, to the right


def exercise(name: str, repetitions: int, rng: np.random.Generator) -> dict[str, Samples]:
    """Each segment's orientation at 50 Hz from t = 0. The arm hangs before and after."""
    return perform(exercise_moves(name, repetitions, rng), rng)


def exercise_moves(
    name: str, repetitions: int, rng: np.random.Generator, rest_s: float = _REST_S, reach: float = 1.0
) -> list[Move]:
    """`reach` is the share of the full range that each repetition covers."""
    if name not in _EXERCISES:
        raise BeckonError(f"The simulator has no exercise '{name}'. Choose from: {', '.join(EXERCISES)}.")
    start, turn = _EXERCISES[name]
    moves = [(HANGING, 1.0), (start, _APPROACH_S), (start, _REST_S)]
    for _ in range(repetitions):
        seconds, size = _STROKE_S * rng.normal(1, _TEMPO_SPREAD), reach * rng.normal(1, _SIZE_SPREAD)
        moves += [(tuple(start + size * np.subtract(turn, start)), seconds), (start, seconds), (start, rest_s)]
    return [*moves, (start, _REST_S), (HANGING, _APPROACH_S), (HANGING, 1.0)]


def wander(moves: int, rng: np.random.Generator) -> list[Move]:
    """Reaches to random places in front of the body, with no exercise among them. Some end with the arm hanging."""
    found: list[Move] = []
    for _ in range(moves):
        pose = (
            HANGING if rng.random() < 0.3 else tuple(rng.uniform((-20, 0, -40, 0, -90, 0), (90, 50, 30, 130, 90, 25)))
        )
        found += [(pose, rng.uniform(0.6, 2)), (pose, rng.uniform(0.1, 2.5))]
    return found


def perform(moves: Sequence[Move], rng: np.random.Generator, rate_hz: float = RATE_HZ) -> dict[str, Samples]:
    """Minimum-jerk moves from the hanging arm, seen by sensors that give their segments' orientations."""
    segments = _segments(moves, rate_hz)
    seen = quat.multiply(segments, quat.from_rotation_vector(rng.normal(0, _JITTER_RAD, (*segments.shape[:2], 3))))
    return {name: Samples(np.arange(len(q)) / rate_hz, quat=q) for name, q in zip(PLACEMENTS, seen, strict=True)}


def perform_raw(moves: Sequence[Move], rng: np.random.Generator) -> dict[str, Samples]:
    """The same, seen by accelerometers and gyroscopes that are strapped on anyhow. Begin with CALIBRATION."""
    segments = _segments(moves, RATE_HZ)
    bones = quat.rotate(segments, _X) * _BONES_M[:, None, None]
    places = 0.45 * quat.rotate(segments[0], _Z) + bones.cumsum(axis=0) - bones / 2
    forces = np.gradient(np.gradient(places, axis=1), axis=1) * RATE_HZ**2 + GRAVITY * _Z
    sensors = quat.multiply(segments, quat.from_rotation_vector(rng.normal(0, 1.5, (len(PLACEMENTS), 1, 3))))
    return {
        name: Samples(
            np.arange(len(q)) / RATE_HZ,
            acc=rng.normal(quat.rotate(quat.inverse(q), force), _ACC_NOISE),
            gyro=rng.normal(quat.angular_velocity(q, RATE_HZ), _GYRO_NOISE),
        )
        for name, q, force in zip(PLACEMENTS, sensors, forces, strict=True)
    }


def _segments(moves: Sequence[Move], rate_hz: float) -> Array:
    """(4, n, 4): the orientations of torso, upper arm, forearm and hand."""
    parts, before = [], np.array(HANGING)
    for pose, seconds in moves:
        along = np.linspace(0, 1, round(seconds * rate_hz), endpoint=False)[:, None]
        parts.append(before + (pose - before) * along**3 * (10 - 15 * along + 6 * along**2))
        before = np.array(pose)
    forward, outward, roll, bend, palm, lean = np.radians(np.vstack(parts)).T[..., None]
    torso = quat.from_rotation_vector(lean * _Y)
    upper_arm = quat.multiply(_turned(torso, -forward * _Y - outward * _X, -roll * _Z), _ARM_DOWN)
    forearm = _turned(upper_arm, bend * _Z, palm * _X)
    return np.array([torso, upper_arm, forearm, forearm])


def _turned(q: Array, *turns: Array) -> Array:
    for turn in turns:
        q = quat.multiply(q, quat.from_rotation_vector(turn))
    return q
