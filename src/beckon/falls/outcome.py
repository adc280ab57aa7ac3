"""What follows a fall: getting up, or staying down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from beckon.falls.impacts import BLOCK, RATE_HZ, angle
from beckon.imu import Array
from beckon.imu.vectors import unit

Vector = tuple[float, float, float]

UP_FOR = 3 * RATE_HZ  # samples of being up that count as having got up
STEPPING = 0.8  # m/s²: the spread of acceleration in every second of even a slow walk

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

    def is_up(self, acc: Array) -> bool:
        """Whether these `UP_FOR` samples show the posture of before the fall, or steps near to it."""
        if np.isnan(acc).mean() > 0.25:
            return False
        acc = acc[~np.isnan(acc[:, 0])]
        acc = acc[len(acc) % (2 * BLOCK) :].reshape(-1, 2 * BLOCK, 3)
        gravity = unit(acc.mean(axis=1))
        stepping = np.linalg.norm(acc, axis=2).std(axis=1).min() > STEPPING
        tilt = angle(gravity, self.before)
        return bool(tilt.max() < (_ON_FOOT if stepping else _AS_BEFORE) and (tilt < angle(gravity, self.after)).all())
