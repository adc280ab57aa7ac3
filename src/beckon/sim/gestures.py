"""A simulated right wrist that makes the five starter commands, from a two-segment arm and key poses.

The sensor's x points along the forearm to the hand, and its z out of the palm side. At rest the arm hangs.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples

RATE_HZ = 50.0

_UPPER_ARM_M, _FOREARM_M = 0.30, 0.25
_ACC_NOISE, _GYRO_NOISE = 0.04, 0.01  # m/s², rad/s
_SIZE_SPREAD, _TEMPO_SPREAD = 0.03, 0.06  # from one performance to the next

# A pose, in degrees: shoulder turn (to the left), shoulder lift (forward), upper-arm roll, elbow bend, palm-up twist.
_REST = (0, 0, 0, 12, 0)
_LOWEST, _HIGHEST = (-90, -10, -45, 0, -90), (45, 140, 60, 130, 80)  # what a shoulder and an elbow allow
_HANGING = Rotation.from_matrix([[0, -1, 0], [0, 0, 1], [-1, 0, 0]])  # the sensor's axes in forward, left and up

# Seconds, and the poses passed through at even intervals between rest and rest. They were shaped to suit the starter
# model, so recognising them shows that the software works, and says nothing of its accuracy.
_GESTURES: dict[str, tuple[float, list[tuple[int, ...]]]] = {
    "come": (2.3, [
        (-5, 0, -5, 50, 55), (0, 25, 0, 135, 70), (0, 25, 0, 130, 70), (0, 0, 0, 60, 35),
    ]),
    "fetch": (2.4, [
        (5, -5, -5, 70, -5), (0, 15, 15, 115, -80), (-5, 80, 5, 15, -100), (5, 45, -10, 55, -75),
        (-10, -5, 10, 40, -45),
    ]),
    "go_away": (2.9, [
        (-5, 20, -5, 55, -20), (-15, 55, 5, 95, -70), (-10, 55, 33, 85, -80), (-15, 55, -28, 85, -65),
        (-20, 65, 33, 100, -70), (-15, 60, -28, 100, -70), (-15, 65, 28, 100, -80), (-15, 55, -28, 90, -70),
        (-10, 40, 0, 75, -50), (0, 15, 0, 40, -20),
    ]),
    "sit": (3.0, [
        (0, 40, 5, 40, -25), (10, 100, 5, 20, -75), (-15, 85, 5, 30, -70), (-30, 50, -5, 20, -50),
        (-10, 30, -5, 15, -55), (30, 55, 5, 20, -60), (25, 95, 10, 30, -75), (-5, 100, 0, 45, -70),
        (10, 50, 10, 40, -50), (10, 15, 10, 20, -20),
    ]),
    "stand": (3.0, [
        (-10, 40, -15, 40, -15), (-5, 95, -10, 15, -55), (25, 95, 5, 35, -60), (40, 55, 15, 30, -75),
        (15, 30, 15, 15, -70), (-40, 55, -10, 30, -50), (-20, 95, -10, 40, -60), (10, 85, 10, 30, -60),
        (0, 45, 5, 30, -45), (5, 10, 0, 15, -10),
    ]),
}  # fmt: skip
COMMANDS = tuple(_GESTURES)


def perform(label: str, rng: np.random.Generator) -> Samples:
    """One gesture at 50 Hz from t = 0, beginning and ending at rest. Follow it with half a second of `rest`."""
    if label not in _GESTURES:
        raise BeckonError(f"The simulator has no gesture '{label}'. Choose from: {', '.join(COMMANDS)}.")
    seconds, poses = _GESTURES[label]
    seconds *= np.exp(rng.normal(0, _TEMPO_SPREAD))
    keys = np.array([_REST, *(poses * rng.normal(1, _SIZE_SPREAD, (len(poses), len(_REST)))), _REST])
    return _move(keys, seconds, rng)


def wander(rng: np.random.Generator) -> Samples:
    """An aimless movement from rest, through a few random poses, to rest: a reach, a stretch, a swing."""
    count = int(rng.integers(1, 6))
    centre = rng.uniform(_LOWEST, _HIGHEST)
    poses = np.clip(rng.normal(centre, rng.uniform(10, 45), (count, len(_REST))), _LOWEST, _HIGHEST)
    return _move(np.array([_REST, *poses, _REST]), rng.uniform(0.8, 2.5) + count * rng.uniform(0.3, 0.6), rng)


def rest(seconds: float, rng: np.random.Generator) -> Samples:
    """The arm hanging still, at 50 Hz from t = 0."""
    count = round(seconds * RATE_HZ)
    return _sense(np.tile(np.array(_REST, float), (max(count, 2), 1)), rng)[:count]


def _move(keys: Array, seconds: float, rng: np.random.Generator) -> Samples:
    t = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    return _sense(CubicSpline(np.linspace(0, t[-1], len(keys)), keys, bc_type="clamped")(t), rng)


def _sense(poses: Array, rng: np.random.Generator) -> Samples:
    turn, lift, roll, bend, twist = np.radians(poses).T
    upper_arm = Rotation.from_euler("ZYZ", np.column_stack([turn, -lift, roll]))
    forearm = upper_arm * Rotation.from_euler("YZ", np.column_stack([-bend, -twist]))
    wrist = upper_arm.apply([0, 0, -_UPPER_ARM_M]) + forearm.apply([0, 0, -_FOREARM_M])
    sensor = forearm * _HANGING
    acceleration = np.gradient(np.gradient(wrist, axis=0), axis=0) * RATE_HZ**2
    acc = sensor.inv().apply(acceleration + np.array([0, 0, GRAVITY]))
    gyro = np.vstack([(sensor[:-1].inv() * sensor[1:]).as_rotvec() * RATE_HZ, np.zeros(3)])
    t = np.arange(len(poses)) / RATE_HZ
    return Samples(t, acc=rng.normal(acc, _ACC_NOISE), gyro=rng.normal(gyro, _GYRO_NOISE))
