"""What follows a fall: getting up, or staying down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from beckon.falls.impacts import BLOCK, RATE_HZ, angle
from beckon.imu import Array
from beckon.imu.vectors import unit

UP_FOR = 3 * RATE_HZ  # samples of being up that count as having got up

_AS_BEFORE = np.radians(20)  # sitting on the floor tips the pelvis back by more than this
_ON_FOOT = np.radians(45)  # someone who takes steps may be stooped, or have fallen from a chair
_STEPPING = 0.8  # m/s²: the spread of acceleration in every second of even a slow walk


@dataclass
class Fallen:
    """Someone who has fallen and not yet been seen to get up."""

    t: float  # s: the impact
    before: Array  # unit vectors of gravity before and after it
    after: Array
    confidence: float
    reported_down: bool = False

    def is_nearer_up(self, gravity: Array) -> bool:
        return bool(np.all(angle(gravity, self.before) < angle(gravity, self.after)))

    def is_up(self, acc: Array) -> bool:
        """Whether these `UP_FOR` samples show the posture of before the fall, or steps near to it."""
        if np.isnan(acc).mean() > 0.25:
            return False
        acc = acc[~np.isnan(acc[:, 0])]
        acc = acc[len(acc) % (2 * BLOCK) :].reshape(-1, 2 * BLOCK, 3)
        gravity = unit(acc.mean(axis=1))
        stepping = np.linalg.norm(acc, axis=2).std(axis=1).min() > _STEPPING
        upright = angle(gravity, self.before).max() < (_ON_FOOT if stepping else _AS_BEFORE)
        return bool(upright) and self.is_nearer_up(gravity)
