"""Gesture encoding: the hand's path, sampled by distance or by time, as a stream of symbols."""

from dataclasses import dataclass
from math import atan2, sqrt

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

# The cells of the sampler's state (the smoothed hand, and the anchor where the last step ended), and a step's columns.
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
        values = np.column_stack([hand, np.cos(rotation), np.sin(rotation)])
        rows = _sample(frames.t, values, self._state, encoding.step_m, step_s)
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


def _sample(t: Array, values: Array, state: Array, step_m: float, step_s: float) -> Array:
    """A row for each step: every `step_s` if that is not 0, and otherwise each time the hand is `step_m` further.

    `values` holds each frame's x, y and z, and the cosine and sine of its rotation.
    """
    if np.isnan(state[_ANCHOR_T]):
        state[:] = *values[0], *values[0, :_COS], t[0]
    path = np.vstack([state[_ANCHOR_X:_ANCHOR_T], state[:_COS], values[:, :_COS]])
    most_steps = len(t) + int(np.abs(path[1:] - path[:-1]).sum() / step_m)
    rows = np.empty((most_steps, _PLACE + 3))
    return rows[: _find_steps(np.ascontiguousarray(t), values, state, step_m, step_s, rows)]


@njit(cache=True)
def _find_steps(t: Array, values: Array, state: Array, step_m: float, step_s: float, rows: Array) -> int:
    count = 0
    for i in range(len(t)):
        for cell in range(_SIN + 1):
            state[cell] += (values[i, cell] - state[cell]) / (1 + _SMOOTHING_S * RATE_HZ)
        while count < len(rows):
            squared, elapsed = 0.0, t[i] - state[_ANCHOR_T]
            for axis in range(3):
                squared += (state[_X + axis] - state[_ANCHOR_X + axis]) ** 2
            due = elapsed >= step_s - 0.5 / RATE_HZ if step_s else sqrt(squared) >= step_m
            if not due:
                break
            # Sampled by distance, a step covers exactly `step_m` of the way from its anchor to the hand.
            share = 1.0 if step_s else step_m / sqrt(squared)
            took = elapsed if step_s else min(elapsed, _LONGEST_STEP_S)
            row = rows[count]
            row[_FRAME], row[_START], row[_ROTATION] = i, t[i] - took, atan2(state[_SIN], state[_COS])
            for axis in range(3):
                row[_VECTOR + axis] = share * (state[_X + axis] - state[_ANCHOR_X + axis])
                state[_ANCHOR_X + axis] += row[_VECTOR + axis]
                row[_PLACE + axis] = state[_ANCHOR_X + axis]
            state[_ANCHOR_T] = t[i]
            count += 1
    return count
