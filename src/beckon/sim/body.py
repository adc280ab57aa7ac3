"""A simulated resident's waist and ankle, from a script of what they do.

The body is a pelvis that moves and tilts and a shank that swings. The sensors have x up, y right and z forward.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.recognition import Recording, Span

RATE_HZ = 50.0

# A pose: the pelvis's place (m) and angles (rad), and the shank's pitch (rad).
_X, _Y, _Z, _ROLL, _PITCH, _YAW, _SHANK = range(7)
_POSES = {  # posture: height (m), pelvis pitch and shank pitch (degrees, forward)
    "standing": (1.0, 0, 0),
    "sitting": (0.58, -25, -12),
    "lying": (0.5, -92, -88),
    "fallen": (0.15, 88, 85),
}
_VERBS = {"standing": "stand", "sitting": "sit", "lying": "lie", "fallen": "lie"}
_MOUNTING = Rotation.from_matrix([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
_FALLING_S = 0.65


@dataclass(frozen=True)
class _Gait:
    steps_hz: float
    bounce: float  # m/s² of the pelvis, up and down
    heel_strike: float  # the second harmonic's share of the bounce
    braking_phase: float  # rad by which the fore-and-aft swing follows the bounce
    shank_swing: float  # degrees


_GAITS = {
    "walking": _Gait(1.8, 2.3, 0.35, -1.4, 30),
    "upstairs": _Gait(1.45, 2.7, 0.1, 0.4, 18),
    "downstairs": _Gait(1.9, 4.3, 0.6, -2.6, 22),
    "running": _Gait(2.7, 9.0, 0.25, -1.9, 45),
}
ACTIVITIES = ("standing", "sitting", "lying", *_GAITS, "fall")


def simulate_body(script: Sequence[tuple[str, float]], seed: int = 0) -> Recording:
    """Play (activity, seconds) steps; the seed chooses the person's build and pace.

    A step that needs another posture spends its first 2 to 5 s on the transition, getting up after a fall included.
    A `fall` hits the ground 0.65 s in, and stays there for the rest of the step.
    """
    for activity, seconds in script:
        if activity not in ACTIVITIES or not seconds >= 1:
            raise BeckonError(
                f"Cannot simulate {seconds} s of '{activity}'. Give 1 s or more of: {', '.join(ACTIVITIES)}."
            )
    if not script:
        raise BeckonError("The script is empty. Give (activity, seconds) steps.")
    random = np.random.default_rng(seed)
    t = np.arange(round(sum(seconds for _, seconds in script) * RATE_HZ)) / RATE_HZ
    posture = script[0][0] if script[0][0] in _POSES else "standing"
    poses, labels, start = np.tile(_pose(posture), (len(t), 1)), [], 0.0
    for activity, seconds in script:
        end, since = start + seconds, t - start
        after = activity if activity in _POSES else "fallen" if activity == "fall" else "standing"
        if after == "fallen":
            poses += _fall(since, posture)
            labels.append(Span(start, start := min(start + _FALLING_S + 0.5, end), "fall"))
        elif after != posture and (posture, after) != ("fallen", "lying"):
            lasts = min(random.uniform(2.2, 3.0) * (1 if {posture, after} == {"sitting", "standing"} else 1.6), seconds)
            poses += _transition(since / lasts, posture, after)
            labels.append(Span(start, start := start + lasts, f"{_VERBS[posture]}_to_{_VERBS[after]}"))
        else:
            after = posture
        if start < end:
            rows = (t >= start) & (t < end)
            poses[rows] += _carry_on(activity, t[rows] - start, end - start, random)
            labels.append(Span(start, end, "lying" if activity == "fall" else activity))
        posture, start = after, end
    return Recording("a simulated resident", _sense(t, poses, random), labels)


def _pose(posture: str) -> Array:
    height, pitch, shank = _POSES[posture]
    return np.array([0, 0, height, 0, np.radians(pitch), 0, np.radians(shank)])


def _ease(share: Array) -> Array:
    """Minimum jerk from 0 to 1."""
    share = np.clip(share, 0, 1)
    return np.asarray(share**3 * (10 - 15 * share + 6 * share**2))


def _transition(share: Array, before: str, after: str) -> Array:
    """The change of pose. The trunk leans forward over the feet whenever it leaves them or comes onto them."""
    change = _pose(after) - _pose(before)
    poses = _ease(share)[:, None] * change
    if "standing" in (before, after):
        low_first = 0.0 if {before, after} == {"sitting", "standing"} else 0.15 * np.sign(change[_Z])
        poses[:, _Z] = _ease((share - 0.2 - low_first) / 0.6) * change[_Z]
        lean = np.sin(np.pi * _ease(share - low_first)) ** 2
        poses[:, _PITCH] += np.radians(30) * lean
        poses[:, _SHANK] += np.radians(15) * lean
    elif "lying" in (before, after):  # between sitting and lying, one rolls over an elbow
        poses[:, _ROLL] += np.radians(30) * np.sin(np.pi * _ease(share)) ** 2
    if "lying" in (before, after):
        poses[:, _YAW] += np.radians(25) * np.sin(np.pi * _ease(share)) ** 2
    return poses


def _fall(since: Array, before: str) -> Array:
    """Toppling ever faster, until the ground stops it within a tenth of a second."""
    share = gaussian_filter1d(np.clip(since / _FALLING_S, 0, 1) ** 2.5, 0.035 * RATE_HZ, mode="nearest")
    return np.asarray(share[:, None] * (_pose("fallen") - _pose(before)))


def _carry_on(activity: str, t: Array, seconds: float, random: np.random.Generator) -> Array:
    """The swing of gait or the sway of rest, fading in and out."""
    poses = np.zeros((len(t), 7))
    if gait := _GAITS.get(activity):
        pace = 2 * np.pi * gait.steps_hz * random.uniform(0.9, 1.1)
        step = pace * t + 0.2 * np.sin(0.9 * t)
        size = gait.bounce * random.uniform(0.85, 1.15) / pace**2
        poses[:, _Z] = size * (np.cos(step) + gait.heel_strike / 4 * np.cos(2 * step))
        poses[:, _X] = 0.55 * size * np.cos(step - gait.braking_phase)
        poses[:, _Y] = 1.5 * size * np.cos(step / 2)
        poses[:, _ROLL], poses[:, _YAW] = 0.05 * np.sin(step / 2), 0.09 * np.cos(step / 2)
        poses[:, _PITCH] = 0.025 * np.sin(step)
        poses[:, _SHANK] = np.radians(gait.shank_swing) * (np.sin(step / 2) + 0.3 * np.sin(step))
    else:
        sway = {"standing": 0.012, "sitting": 0.003}.get(activity, 0.001)  # rad
        poses[:, _ROLL:] = gaussian_filter1d(random.normal(0, 7 * sway, (len(t), 4)), 0.3 * RATE_HZ, axis=0)
    return poses * (_ease(t / 0.5) * _ease((seconds - t) / 0.5))[:, None]


def _sense(t: Array, poses: Array, random: np.random.Generator) -> dict[str, Samples]:
    shank, level = poses[:, _SHANK], np.zeros(len(t))
    foot = np.column_stack([-0.45 * np.sin(shank), level, 0.15 * (1 - np.cos(shank))])
    pelvis = Rotation.from_euler("xyz", poses[:, _ROLL : _YAW + 1])
    leg = Rotation.from_euler("xyz", np.column_stack([level, shank, poses[:, _YAW]]))
    return {
        "waist": imu_reading(t, poses[:, : _Z + 1], pelvis * _MOUNTING, random),
        "ankle": imu_reading(t, foot, leg * _MOUNTING, random),
    }


def imu_reading(t: Array, place: Array, sensor: Rotation, random: np.random.Generator) -> Samples:
    """What a noisy IMU reads along a path (n, 3) in metres with these orientations, at `RATE_HZ`."""
    force = np.gradient(np.gradient(place, axis=0), axis=0) * RATE_HZ**2 + [0, 0, GRAVITY]
    turns = (sensor[:-1].inv() * sensor[1:]).as_rotvec() * RATE_HZ
    acc = sensor.inv().apply(force) + random.normal(0, 0.04, force.shape)
    return Samples(t, acc=acc, gyro=np.vstack([turns, turns[-1]]) + random.normal(0, 0.005, force.shape))
