"""How each sensor is mounted and where its north lies, from a held pose and a movement.

The routine: be upright and still with the arm hanging, palm to the thigh; raise the straight arm forward and lower
it; lean forward and come back; be still again. The pose gives each sensor's vertical. The way it then tips gives
forward, in its own world, so the sensors need not agree on north.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from beckon.algorithms import quaternions as quat
from beckon.imu import Array
from beckon.strings.body import HANGING, MIRROR

ROUTINE = (
    "hold still for a second with the arm hanging, palm to the thigh; raise the straight arm forward and lower it; "
    "lean forward and come back; hold still again"
)

# In frames at 50 Hz.
HELD = 40  # the pose
LONGEST_ROUTINE = 1500

_STILL_RAD = np.radians(4)  # a held pose wavers by less
_SAME_POSE_RAD = np.radians(20)  # the closing pose may differ this much from the opening one
_FAR_SHARE = 0.7  # of a sensor's furthest tip: the frames beyond it give the direction
_LEAST_TIP_RAD = np.radians([12, 50, 50, 50])  # torso, upper arm, forearm, hand
_TIPS_TOWARD = np.array([1.0, -1.0, -1.0, -1.0])  # the top of the torso goes forward, and that of a raised arm back
_UP = np.array([0.0, 0.0, 1.0])


class MountingCalibration(NamedTuple):
    headings: Array  # (4, 4): turn each sensor's world into a common one
    mountings: Array  # (4, 4): each segment in its sensor's frame

    def apply(self, orientations: Array) -> Array:
        """From the sensors' (n, 4, 4) orientations to the segments'."""
        return quat.multiply(quat.multiply(self.headings, orientations), self.mountings)


def find_calibration(orientations: Array, side: str) -> MountingCalibration | None:
    """If the sensors' (n, 4, 4) orientations end with the whole routine."""
    if len(orientations) < 3 * HELD or not _is_still(orientations[-HELD:]):
        return None
    for first in range(len(orientations) - 2 * HELD, -1, -HELD // 4):
        if not _is_still(orientations[first : first + HELD]):
            continue
        held = orientations[first + HELD // 2]
        tops = quat.rotate(orientations[first:], quat.rotate(quat.inverse(held), _UP))  # what was up in the pose
        tips = np.arccos(np.clip(tops[..., 2], -1, 1))
        if (tips[-1] < _SAME_POSE_RAD).all() and (tips.max(axis=0) > _LEAST_TIP_RAD).all():
            far = tips > _FAR_SHARE * tips.max(axis=0)
            return _calibration(held, (tops * far[..., None]).sum(axis=0) * _TIPS_TOWARD[:, None], side)
    return None


def _is_still(orientations: Array) -> bool:
    return bool((np.abs((orientations * orientations[0]).sum(axis=-1)) > np.cos(_STILL_RAD / 2)).all())


def _calibration(held: Array, forward: Array, side: str) -> MountingCalibration:
    headings = quat.from_rotation_vector(-np.arctan2(forward[:, 1], forward[:, 0])[:, None] * _UP)
    axes = HANGING * np.outer(MIRROR, MIRROR) if side == "left" else HANGING
    hanging = np.roll(Rotation.from_matrix(axes).as_quat(canonical=True), 1)  # SciPy puts w last
    segments = np.array([quat.IDENTITY, hanging, hanging, hanging])
    return MountingCalibration(headings, quat.multiply(quat.inverse(quat.multiply(headings, held)), segments))
