"""Gesture encoding: the hand's path, sampled by distance or by time, as a stream of symbols."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from beckon.imu import Array, Chunk
from beckon.strings import codebooks
from beckon.strings.body import MIRROR, pose
from beckon.strings.codebooks import Symbols
from beckon.strings.settings import Encoding, StringSettings
from beckon.strings.tracking import RATE_HZ, ArmTracker, Orientations

_SMOOTHING_S = 0.06  # jitter would otherwise count as distance covered
_RESTING_M_PER_S = 0.12  # sampled by time, a slower hand is at rest
_LONGEST_STEP_S = 0.3  # a step that took longer began with a rest, which is not part of it

# The cells of the sampler's state, and the columns of its steps.
_X, _Y, _Z, _COS, _SIN, _ANCHOR_X, _ANCHOR_Y, _ANCHOR_Z, _ANCHOR_T = range(9)
_FRAME, _START, _ROTATION, _VECTOR, _PLACE = 0, 1, 2, 3, 6


@dataclass(frozen=True, eq=False)
class Steps:
    """Consecutive steps of the hand, and the frames that they were found in."""

    frames: Orientations
    joints: Array  # (4, 3) m at the last frame: shoulder, elbow, wrist, hand
    frame: Symbols  # (n,) the frame at which each step ends
    start: Array  # (n,) s
    vectors: Array  # (n, 3) m, in the torso's frame and as a right arm would make them
    places: Array  # (n, 3) m, where each ends
    angles: Array  # (n,) rad, the hand's rotation
    displacements: Symbols
    rotations: Symbols
    mirrored: bool  # the arm is a left one

    @property
    def trail(self) -> Array:
        """The places where the hand really was."""
        return self.places * MIRROR if self.mirrored else self.places

    @property
    def end(self) -> Array:
        return self.frames.t[self.frame]

    @property
    def symbols(self) -> Symbols:
        return codebooks.pair(self.displacements, self.rotations)


class Encoder:
    def __init__(self, encoding: Encoding, settings: StringSettings) -> None:
        self._encoding, self._settings, self._tracker = encoding, settings, ArmTracker(settings)
        self._state = np.full(9, np.nan)

    def reset(self) -> None:
        self._tracker.reset()

    def feed(self, chunk: Chunk) -> list[Steps]:
        return [self._encode(frames) for frames in self._tracker.feed(chunk)]

    def flush(self) -> list[Steps]:
        return [self._encode(frames) for frames in self._tracker.flush()]

    def _encode(self, frames: Orientations) -> Steps:
        joints, hand, rotation = pose(frames.quats, self._settings)
        if frames.fresh:
            self._state[:] = np.nan
        encoding = self._encoding
        step_s = encoding.step_s if encoding.sampling == "time" else 0.0
        rows = _sample(frames.t, hand, rotation, self._state, encoding.step_m, step_s)
        vectors, angles = rows[:, _VECTOR:_PLACE], rows[:, _ROTATION]
        frame, symbols = rows[:, _FRAME].astype(np.int64), quantise(vectors, angles, encoding)
        start, places, mirrored = rows[:, _START], rows[:, _PLACE:], self._settings.side == "left"
        return Steps(frames, joints[-1], frame, start, vectors, places, angles, *symbols, mirrored)


def quantise(vectors: Array, angles: Array, encoding: Encoding) -> tuple[Symbols, Symbols]:
    """The displacement and rotation symbols of steps."""
    shortest = _RESTING_M_PER_S * encoding.step_s if encoding.sampling == "time" else 0.0
    return (
        codebooks.nearest_direction(vectors, encoding.directions, shortest),
        codebooks.nearest_rotation(angles, encoding.rotations),
    )


@njit(cache=True)
def _sample(t: Array, hand: Array, rotation: Array, state: Array, step_m: float, step_s: float) -> Array:
    """A row for each step: every `step_s` if that is not 0, and otherwise each time the hand is `step_m` further."""
    steps = []
    smooth, anchor = state[: _SIN + 1], state[_ANCHOR_X:_ANCHOR_T]
    for i in range(len(t)):
        now = np.array([hand[i, 0], hand[i, 1], hand[i, 2], np.cos(rotation[i]), np.sin(rotation[i])])
        if np.isnan(state[_ANCHOR_T]):
            smooth[:], anchor[:], state[_ANCHOR_T] = now, hand[i], t[i]
        smooth += (now - smooth) / (1 + _SMOOTHING_S * RATE_HZ)
        while True:
            vector, elapsed = smooth[:_COS] - anchor, t[i] - state[_ANCHOR_T]
            length = np.sqrt((vector**2).sum())
            if elapsed < step_s - 0.5 / RATE_HZ or elapsed == 0 if step_s else length < step_m:
                break
            if not step_s:
                vector *= step_m / length
            anchor += vector
            start = t[i] - (elapsed if step_s else min(elapsed, _LONGEST_STEP_S))
            steps.append(np.concatenate((np.array([i, start, np.arctan2(state[_SIN], state[_COS])]), vector, anchor)))
            state[_ANCHOR_T] = t[i]
    rows = np.empty((len(steps), _PLACE + 3))
    for number, step in enumerate(steps):
        rows[number] = step
    return rows
