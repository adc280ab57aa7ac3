"""Which way is up on a sensor when its wearer stands, learned as they go, and what tilt says of posture."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import acos, degrees

import numpy as np

from beckon.activity.labels import GAITS, TRUNKS
from beckon.activity.windows import STEP_S
from beckon.imu import Array
from beckon.imu.vectors import unit

# For standing, sitting, lying and gait: ramps of (degrees of tilt where the cost starts, where it is whole, the cost
# a window). They are anatomy, with room for stooping, slouching and a raised bed head. No network can outweigh the
# cost of lying with an upright trunk. Gait's cost is enough that a stir in bed is no walk.
_TILT_COSTS = {
    "waist": ([(12, 30, 0.3), (50, 70, 1.0)], [(60, 80, 1.0)], [(60, 40, 1.0), (35, 25, 4.0)], [(50, 70, 1.5)]),
    "torso": ([(15, 35, 0.3), (45, 65, 1.0)], [(45, 65, 1.0)], [(50, 30, 1.0), (25, 15, 4.0)], [(45, 65, 1.5)]),
    "thigh": ([(30, 55, 1.0)], [(45, 25, 1.0)], [], [(40, 60, 1.0)]),
    "ankle": ([(15, 35, 0.3)], [(60, 80, 0.3)], [(45, 25, 0.2)], []),
}
_WALK = round(4.0 / STEP_S)  # windows of steady gait that fix the upright; a fall or a turn in bed is shorter
_STAND = round(2.0 / STEP_S)  # windows of standing that suggest it
_STEADY_DEG = 15.0  # gait keeps its direction of gravity to within this
_REMOUNTED_DEG = 45.0  # nobody stands this far from their upright
_CLEAR_TIP_DEG = 20.0  # in a second
_GUESS_LASTS_S = 180.0  # someone who has really stood up walks within this
_REMOUNTING_S = 30.0  # a sensor unheard for longer may have been taken off
# The weight of each posture's cost while the upright comes from other people, or from before such a hole.
# A belt is put on standing, so a trunk that sways like standing is believed at any tilt.
_DOUBTED = {"trunk": (0.02, 0.5, 0.5, 0.0), "leg": (0.3, 0.3, 0.3, 0.0)}


def angle(a: Array, b: Array) -> float:
    """Degrees between two unit vectors."""
    return degrees(acos(max(-1.0, min(1.0, float(a.dot(b))))))


class Upright:
    """One sensor's upright: the usual one at first, guessed from standing, and fixed by every walk."""

    def __init__(self, part: str, usual: Array | None) -> None:
        self._ramps, self._usual, self._direction = _TILT_COSTS[part], usual, usual
        self._doubts = _DOUBTED["trunk" if part in TRUNKS else "leg"]
        self._walked: Array | None = None
        self._recent: deque[Array] = deque(maxlen=_WALK)
        self._last_second: deque[Array] = deque(maxlen=round(1 / STEP_S))
        self._guessed_at = np.inf
        self._doubted, self._rose, self._has_guessed = True, False, False
        self._activity, self._windows = "", 0  # and for how many windows it has lasted
        self._t = -np.inf

    def costs(self, up: Array) -> Sequence[float]:
        """How badly standing, sitting, lying and gait fit the present direction of gravity."""
        if self._direction is None:
            return 0.0, 0.0, 0.0, 0.0
        tilt, weights = angle(up, self._direction), self._doubts if self._doubted else (1.0,) * 4
        costs = [0.0] * 4
        for index, ramps in enumerate(self._ramps):
            for begins, whole, cost in ramps:
                if (share := (tilt - begins) / (whole - begins)) > 0:
                    costs[index] += weights[index] * cost * min(share, 1.0)
        return costs

    def tipping(self, up: Array) -> float:
        """From -1, clearly coming upright over the last second, to 1, clearly going flat."""
        if self._direction is None or self._doubted or not self._last_second:
            return 0.0
        degrees_more = angle(up, self._direction) - angle(self._last_second[0], self._direction)
        return max(-1.0, min(1.0, degrees_more / _CLEAR_TIP_DEG)) ** 3

    def learn(self, t: float, up: Array, label: str | None) -> None:
        """Take in the direction of gravity at `t`, and the activity recognised then."""
        self._doubted |= t - self._t > _REMOUNTING_S
        activity = "gait" if label in GAITS else label or ""
        self._t = t
        self._last_second.append(up)
        if activity != self._activity:
            self._rose = self._activity.endswith("_to_stand")
            self._activity, self._windows, self._has_guessed = activity, 0, False
            self._recent.clear()
        if activity in ("gait", "standing"):
            self._recent.append(up)
            self._windows += 1
            if activity == "gait" and self._windows >= _WALK and self._windows % _STAND == 0:
                self._fix()
            elif activity == "standing" and self._windows >= _STAND and not self._has_guessed:
                self._guess(t)
        if self._walked is not None and t - self._guessed_at > _GUESS_LASTS_S:
            self._direction, self._guessed_at = self._walked, np.inf

    def _steady_direction(self, windows: int) -> Array | None:
        """Of gravity over the latest windows; None if it moved, as it does while a belt is put on."""
        recent = np.array(self._recent)[-windows:]
        mean = unit(recent.mean(axis=0))
        return mean if (recent @ mean).min() > np.cos(np.radians(_STEADY_DEG)) else None

    def _fix(self) -> None:
        if (up := self._steady_direction(_WALK)) is not None:
            self._direction = self._walked = up
            self._doubted, self._guessed_at = False, np.inf

    def _guess(self, t: float) -> None:
        if (up := self._steady_direction(_STAND)) is None:
            return
        far = self._direction is None or angle(up, self._direction) > _REMOUNTED_DEG
        if self._walked is None or (far and (self._rose or self._doubted)):
            self._direction, self._guessed_at = up, t
        # Until a walk confirms an unusual upright, the sensor may only have been in a hand or on a table.
        is_unusual = self._usual is not None and angle(up, self._usual) > _REMOUNTED_DEG
        self._doubted, self._has_guessed = is_unusual and self._walked is None, True
