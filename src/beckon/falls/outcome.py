"""What follows a fall: getting up, or staying down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from beckon.falls.stream import RATE_HZ, angle
from beckon.imu import Array
from beckon.imu.vectors import unit

Vector = tuple[float, float, float]

STEPPING = 0.8  # m/s²: the spread of acceleration in every second of even a slow walk
STEADY_GAIT = np.radians(15)  # a walk keeps its direction of gravity to within this

_WALKING_FOR, _STILL_FOR = 2 * RATE_HZ, 3 * RATE_HZ  # samples that count as having got up
_VERTICAL_SHARE = 0.5  # of a walk's standard deviation, at least, is up and down
_RISEN = np.radians(60)  # from the posture on the floor
_SCRAMBLE_S = 10.0  # those who get up briskly enough to pass for a fall do so within 5 s
_AS_BEFORE = np.radians(20)  # sitting on the floor tips the pelvis back by more than this
_ON_FOOT = np.radians(45)  # someone who takes steps may be stooped, or have fallen from a chair


def as_vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


@dataclass
class Fallen:
    """Someone who has fallen and not yet been seen to get up."""

    t: float  # s: the impact
    before: Vector  # unit vectors of gravity before and after it
    after: Vector
    confidence: float
    reported_down: bool = False
    clock_step_s: float = 0.0  # by which the sensor's clock has been set since

    def age(self, t: float) -> float:
        """Seconds from the impact to `t`."""
        return t - self.t - self.clock_step_s

    def is_rising(self, t: float, after: Vector) -> bool:
        """Whether an impact at `t`, which ends in this posture, is the scramble back up. A later one never is."""
        return self.age(t) < _SCRAMBLE_S and bool(angle(after, self.before) < angle(after, self.after))

    def upright_for(self, before: Vector) -> Vector:
        """What "up" means after a further fall. On the way up from this one, it is still the posture before this."""
        return self.before if angle(before, self.before) > _ON_FOOT else before

    def up_for(self, acc: Array) -> int:
        """How many of these newest samples show them up: stepping, or else in their posture of before the fall."""
        if (seconds := _whole_seconds(acc[-_WALKING_FOR:])) is not None and self._walks(seconds):
            return _WALKING_FOR
        if (seconds := _whole_seconds(acc[-_STILL_FOR:])) is not None and self._is_near_before(seconds, _AS_BEFORE):
            return _STILL_FOR
        return 0

    def _is_near_before(self, seconds: Array, limit: float) -> bool:
        gravity = unit(seconds.mean(axis=1))
        tilt = angle(gravity, self.before)
        return bool(tilt.max() < limit and (tilt < angle(gravity, self.after)).all())

    def _walks(self, seconds: Array) -> bool:
        """Someone who fell out of bed walks in a posture that is new. A steady trunk tells that from a struggle."""
        bounce, gravity = np.linalg.norm(seconds, axis=2).std(axis=1), unit(seconds.mean(axis=1))
        if bounce.min() < STEPPING:
            return False
        is_steady = angle(gravity, gravity[0]).max() < STEADY_GAIT
        is_vertical = (bounce > _VERTICAL_SHARE * np.linalg.norm(seconds.std(axis=1), axis=1)).all()
        has_risen = angle(gravity, self.after).min() > _RISEN
        return self._is_near_before(seconds, _ON_FOOT) or bool(is_steady and is_vertical and has_risen)


def _whole_seconds(acc: Array) -> Array | None:
    """(seconds, RATE_HZ, 3) of the rows that are there; None if too many are missing."""
    known = acc[~np.isnan(acc[:, 0])]
    if len(known) < max(0.75 * len(acc), 2 * RATE_HZ):
        return None
    return known[len(known) % RATE_HZ :].reshape(-1, RATE_HZ, 3)
