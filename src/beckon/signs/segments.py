"""Data segmentation and preprocessing: the 10 Hz low-pass, the pauses, and the word phases they may enclose.

No cut is final. Every run of movement from one pause to a later one is a candidate, and the decoder chooses.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.signal import butter

from beckon.imu import Array
from beckon.imu.alignment import AlignedFrames, Aligner
from beckon.signs.settings import SignSettings

RATE_HZ = 50.0
CUTOFF_HZ = 10.0
AXES = 6  # of each sensor: acc, then gyro

# In frames.
LONGEST_WORD = 160
LONGEST_TRANSITION = 150  # words further apart belong to different sentences
REACH = 20  # how far to either side a pause is judged from, and so how late it is known
_SHORTEST_WORD = 12
_PAUSE_SPACING = 7
_LONGEST_HOLD = 20  # inside one word
_MARGIN = 3  # kept around a word's movement
_EDGE = 8  # beside a word, where it should be quiet
_TICK = 10  # between looks at whether the sentence has ended
_HISTORY = LONGEST_WORD + LONGEST_TRANSITION + 2 * REACH

_PAUSE_DEPTH = 0.25  # of the strongest motion nearby
_TRIM = 0.12  # of a word's strongest motion: weaker ends are not part of it
_JERK_WEIGHT = 0.04 * RATE_HZ  # turns a frame's change in m/s² into as many rad/s as a sign usually has with it
_SMOOTHING = np.hanning(9)[1:-1] / np.hanning(9).sum()
_LAG = len(_SMOOTHING) // 2
_LOW_PASS = np.array(butter(2, CUTOFF_HZ, fs=RATE_HZ))
_MIRROR = np.tile([1.0, -1.0, 1.0, -1.0, 1.0, -1.0], 2)

_T, _RAW_MOTION, _MOTION, _SIGNALS = range(4)  # the columns of the history


@dataclass(frozen=True, eq=False)
class Segment:
    """A candidate word phase."""

    start: float  # s
    end: float
    signals: Array  # (n, 6) for the watch alone, (n, 12) with the ring; low-passed
    motion: Array  # (n,) how much the hand moves, about rad/s
    lead_in: Array  # (m, 6) the watch's frames up to and including the first of `signals`
    edges: float  # the motion just outside, as a share of the motion inside
    pauses: Array  # (2, 2 * REACH + 1) the motion around the pauses before and after it


class Step(NamedTuple):
    """What is known at one frame."""

    t: float  # s
    seen: float
    still_s: float  # how long the hand has rested
    segments: list[Segment]


PauseTest = Callable[[Array], bool]  # given the motion around a lull


def aligner(ring: bool) -> Aligner:
    return Aligner(RATE_HZ, "wrist", ["ring"] if ring else [], ["acc", "gyro"])


class Segmenter:
    """Cuts one unbroken run of frames. `is_pause` may veto a lull."""

    def __init__(self, settings: SignSettings, is_pause: PauseTest | None = None) -> None:
        self._still, self._mirrored, self._is_pause = settings.still, settings.side == "left", is_pause
        self._filter = np.full((3, 2 * AXES), np.nan)
        self._counters = np.zeros(3, np.int64)  # frames seen, frames at rest, frames since a lull
        self._history = np.empty((0, _SIGNALS + 2 * AXES))
        self._pauses = deque([0], maxlen=LONGEST_WORD // _PAUSE_SPACING + 1)
        self._offered: deque[tuple[int, int]] = deque(maxlen=64)
        self._seen = 0.0

    def feed(self, frames: AlignedFrames) -> Iterator[Step]:
        values = np.full((len(frames), 2 * AXES), np.nan)
        values[:, :AXES], values[:, AXES:] = frames.values, frames.others.get("ring", np.nan)
        self._seen = float(frames.seen[-1])
        return self._advance(frames.t, frames.seen, values * _MIRROR if self._mirrored else values)

    def finish(self) -> Iterator[Step]:
        """End the run as if the hand had stopped, so that its last word is not lost."""
        if not len(self._history):
            return iter(())
        count, last = 2 * REACH, self._history[-1]
        held = np.tile(last[_SIGNALS:] * np.tile([1, 1, 1, 0, 0, 0], 2), (count, 1))
        return self._advance(np.full(count, last[_T]), np.full(count, self._seen), held)

    def _advance(self, t: Array, seen: Array, values: Array) -> Iterator[Step]:
        kept = self._history[-_HISTORY:]
        origin = int(self._counters[0]) - len(kept)
        self._history, marks = _scan(kept, t, values, self._filter, self._counters, self._still)
        for frame, at_rest, lull in marks.tolist():
            segments = self._ending_at(len(kept) + frame - REACH - _LAG, origin) if lull else []
            yield Step(float(t[frame]), float(seen[frame]), at_rest / RATE_HZ, segments)

    def _ending_at(self, row: int, origin: int) -> list[Segment]:
        """The candidates that a pause at `row` of the history completes. Its first row is frame `origin`."""
        motion = self._history[:, _MOTION]
        if self._is_pause and motion[row] >= self._still and not self._is_pause(_around(motion, row)):
            return []
        earlier = np.array(self._pauses) - origin
        self._pauses.append(row + origin)
        segments = []
        for pause, first, last in _word_phases(motion, earlier, row, self._still).tolist():
            if (first + origin, last + origin) not in self._offered:
                self._offered.append((first + origin, last + origin))
                segments.append(self._segment(first, last, np.array([_around(motion, pause), _around(motion, row)])))
        return segments

    def _segment(self, first: int, last: int, pauses: Array) -> Segment:
        rows, motion = self._history[first : last + 1], self._history[:, _MOTION]
        width = AXES if np.isnan(rows[:, -1]).any() else 2 * AXES
        inside = rows[:, _MOTION].copy()
        outside = max(motion[max(first - _EDGE, 0) : first + 1].sum(), motion[last : last + _EDGE + 1].sum())
        return Segment(
            start=float(rows[0, _T]),
            end=float(rows[-1, _T]),
            signals=rows[:, _SIGNALS : _SIGNALS + width].copy(),
            motion=inside,
            lead_in=self._history[max(first - LONGEST_TRANSITION, 0) : first + 1, _SIGNALS : _SIGNALS + AXES].copy(),
            edges=float(outside / (_EDGE + 1) / inside.sum() * len(inside)),
            pauses=pauses,
        )


@njit(cache=True)
def _around(motion: Array, row: int) -> Array:
    return motion[np.maximum(np.arange(row - REACH, row + REACH + 1), 0)]


@njit(cache=True)
def _low_pass(value: float, state: Array) -> float:
    """One step of the filter. `state` is an offset and two delays; it starts afresh after a NaN."""
    if np.isnan(state[0]) or np.isnan(value):
        state[0], state[1], state[2] = value, 0.0, 0.0
    b, a, x = _LOW_PASS[0], _LOW_PASS[1], value - state[0]
    y = b[0] * x + state[1]
    state[1], state[2] = b[1] * x - a[1] * y + state[2], b[2] * x - a[2] * y
    return float(y + state[0])


@njit(cache=True)
def _motion(now: Array, before: Array) -> float:
    """Turning plus jerk, averaged over the sensors that are there."""
    total, sensors = 0.0, 0
    for first in (0, AXES):
        turning = jerk = 0.0
        for axis in range(first, first + 3):
            turning += now[axis + 3] ** 2
            jerk += (now[axis] - before[axis]) ** 2
        if not np.isnan(jerk):
            total, sensors = total + turning**0.5 + _JERK_WEIGHT * jerk**0.5, sensors + 1
    return total / sensors


@njit(cache=True)
def _is_lull(motion: Array, row: int, still: float) -> bool:
    lowest = motion[max(row - _PAUSE_SPACING, 0) : row + _PAUSE_SPACING + 1].min()
    highest = motion[max(row - REACH, 0) : row + REACH + 1].max()
    # Without the floor, a sensor with no noise would settle for ever and never reach its lowest.
    return bool(motion[row] <= max(lowest, still / 20) and motion[row] < max(_PAUSE_DEPTH * highest, still))


@njit(cache=True)
def _scan(
    kept: Array, t: Array, values: Array, filters: Array, counters: NDArray[np.int64], still: float
) -> tuple[Array, NDArray[np.int64]]:
    """Extend the history, and mark frames for attention: rows of frame, frames at rest, and whether a lull is known."""
    history = np.zeros((len(kept) + len(t), kept.shape[1]))
    history[: len(kept)] = kept
    motion, marks, count = history[:, _MOTION], np.empty((len(t), 3), np.int64), 0
    for frame in range(len(t)):
        row = len(kept) + frame
        history[row, _T] = t[frame]
        for channel in range(values.shape[1]):
            history[row, _SIGNALS + channel] = _low_pass(values[frame, channel], filters[:, channel])
        history[row, _RAW_MOTION] = _motion(history[row, _SIGNALS:], history[max(row - 1, 0), _SIGNALS:])
        counters += 1
        if row < _LAG:
            continue
        for back in range(len(_SMOOTHING)):
            motion[row - _LAG] += _SMOOTHING[back] * history[max(row - back, 0), _RAW_MOTION]
        if motion[row - _LAG] >= still:
            counters[1] = 0
        judged = row - _LAG - REACH
        lull = judged > 0 and counters[2] > _PAUSE_SPACING and _is_lull(motion, judged, still)
        if lull:
            counters[2] = 0
        if lull or counters[0] % _TICK == 0:
            marks[count, 0], marks[count, 1], marks[count, 2] = frame, counters[1], lull
            count += 1
    return history, marks[:count]


@njit(cache=True)
def moving_part(motion: Array) -> tuple[int, int]:
    """The first and last frame of a word, without the rest on either side."""
    moving = np.flatnonzero(motion >= _TRIM * motion.max())
    return max(moving[0] - _MARGIN, 0), min(moving[-1] + _MARGIN, len(motion) - 1)


@njit(cache=True)
def _word_phases(motion: Array, pauses: NDArray[np.int64], end: int, still: float) -> NDArray[np.int64]:
    """Rows of opening pause, first frame and last frame, for what could be one word before the pause `end`."""
    found, count = np.empty((len(pauses), 3), np.int64), 0
    for pause in pauses[::-1]:
        if end - pause > LONGEST_WORD:
            break
        peak = motion[pause : end + 1].max()
        if peak < 2 * still:
            continue
        first, last = moving_part(motion[pause : end + 1])
        hold = longest_hold = 0
        for value in motion[pause + first : pause + last]:
            hold = hold + 1 if value < 0.7 * _TRIM * peak else 0
            longest_hold = max(longest_hold, hold)
        if last - first >= _SHORTEST_WORD and longest_hold < _LONGEST_HOLD:
            found[count, 0], found[count, 1], found[count, 2] = pause, pause + first, pause + last
            count += 1
    return found[:count]
