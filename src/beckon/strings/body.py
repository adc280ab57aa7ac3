"""The body model: from the segments' orientations to the joints' positions, relative to the torso.

The torso's x is forward, y left and z up. On an arm segment x runs along the bone toward the hand, and z comes out
of the side that the back of the hand is on.
"""

from typing import NamedTuple

import numpy as np

from beckon.algorithms.quaternions import to_matrix
from beckon.imu import Array
from beckon.strings.settings import StringSettings

SEGMENTS = ("torso", "upper_arm", "forearm", "hand")

MIRROR = np.array([1.0, -1.0, 1.0])
HANGING = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0]])  # a right arm's axes, palm to the thigh

# The hand's rotation is counted from palm down. That has no meaning for one direction of the hand, the opposite of
# this one; and a right hand cannot point backward and to the left.
_FORWARD_AND_OUT = np.array([1.0, -1.0, 0.0]) / np.sqrt(2)


class ArmPose(NamedTuple):
    joints: Array  # (n, 4, 3) m from the top of the spine: shoulder, elbow, wrist, hand
    hand: Array  # (n, 3) m: the last of them, mirrored if it is a left hand
    rotation: Array  # (n,) rad about the hand's length: 0 palm down, π/2 thumb up, ±π palm up


def pose(orientations: Array, settings: StringSettings) -> ArmPose:
    """From (n, 4, 4): a quaternion for each of SEGMENTS, all in one world."""
    matrices = to_matrix(orientations.reshape(-1, len(SEGMENTS), 4))
    arm = matrices[:, :1].swapaxes(-1, -2) @ matrices[:, 1:]
    mirror = MIRROR if settings.side == "left" else np.ones(3)
    bones = np.empty((len(arm), 4, 3))
    bones[:, 0] = mirror * [0, -settings.shoulder_m, 0]
    bones[:, 1:] = arm[..., 0] * [[settings.upper_arm_m], [settings.forearm_m], [settings.hand_m]]
    joints = bones.cumsum(axis=1)
    return ArmPose(joints, joints[:, -1] * mirror, _rotation(arm[:, -1] * mirror[:, None] * mirror))


def _rotation(hand: Array) -> Array:
    """The twist of (n, 3, 3) axes, beyond the shortest swing from a level hand with its palm down."""
    along = hand[..., 0]
    lean = along[:, 2:] / np.maximum(1 + along @ _FORWARD_AND_OUT, 1e-9)[:, None]
    swung_up = [0.0, 0.0, 1.0] - lean * (along + _FORWARD_AND_OUT)
    thumb, back = np.einsum("ni,nij->jn", swung_up, hand[..., 1:])
    return np.asarray(np.arctan2(thumb, back), dtype=np.float64)
