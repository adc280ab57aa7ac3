"""Data segmentation and preprocessing: tremor and low-pass filters, the pauses, and the word phases they may enclose.

No cut is final. Every run of movement from one pause to a later one is a candidate, and the decoder chooses.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf, isnan, sqrt
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.signal import butter

from beckon.imu import Array
from beckon.imu.alignment import AlignedFrames, Aligner
from beckon.imu.tremor import TremorFilter
from beckon.signs.settings import SignSettings

RATE_HZ = 50.0
CUTOFF_HZ = 10.0
AXES = 6  # of each sensor: acc, then gyro

# In frames.
LONGEST_WORD = 160
LONGEST_TRANSITION = 150  # words further apart belong to different sentences
REACH = 20  # how far to either side a pause is judged from, and so how late it is known
_SHORTEST_WORD = 12
_PAUSE_SPACING = 7  # the least between two pauses
_LONGEST_HOLD = 20  # inside one word
_MARGIN = 3  # kept around a word's movement
_EDGE = 8  # beside a word, where it should be quiet
_TICK = 10  # between looks at whether the sentence has ended
_HISTORY = LONGEST_WORD + LONGEST_TRANSITION + 2 * REACH

_VIGOUR = 4.0  # times `still`: motion above this is vigorous
_PAUSE_DEPTH = 0.25  # share of the strongest motion nearby, below which a valley is a pause
_TRIM = 0.12  # share of a word's strongest motion: weaker ends are not part of it
_HOLD_LEVEL = 0.7 * _TRIM  # likewise: below this the hand is holding still
_JERK_WEIGHT = 0.04 * RATE_HZ  # turns a frame's change in m/s² into as many rad/s as a sign usually has with it
_SMOOTHING = np.hanning(9)[1:-1] / np.hanning(9).sum()
_LAG = len(_SMOOTHING) // 2
(_B0, _B1, _B2), (_, _A1, _A2) = np.array(butter(2, CUTOFF_HZ, fs=RATE_HZ)).tolist()  # the biquad's coefficients
_MIRROR = np.tile([1.0, -1.0, 1.0, -1.0, 1.0, -1.0], 2)  # signs of both sensors' channels, for a left hand

_T, _RAW_MOTION, _MOTION, _SIGNALS = range(4)  # the columns of the history
_FRAMES, _AT_REST, _SINCE_VALLEY, _VIGOROUS = range(4)  # the counters, in frames


@dataclass(frozen=True, eq=False)
class Segment:
    """A candidate word phase."""

    start: float  # s
    end: float
    signals: Array  # (n, 6) for the watch alone, (n, 12) with the ring; low-passed
    motion: Array  # (n,) how much the hand moves, about rad/s
    lead_in: Array  # (m, 6) the watch's frames up to and including the first of `signals`
    edges: tuple[float, float]  # the motion just before and just after, as a share of the motion inside
    pauses: Array  # (2, 2 * REACH + 1) the motion around the pauses before and after it


class Step(NamedTuple):
    """What is known at one frame."""

    t: float  # s
    seen: float
    still_s: float  # how long the hand has rested
    vigorous_s: float  # how long it has moved vigorously, over the whole run
    segments: list[Segment]


PauseTest = Callable[[Array], bool]  # given the motion around a valley


def aligner(ring: bool) -> Aligner:
    return Aligner(RATE_HZ, "wrist", ["ring"] if ring else [], ["acc", "gyro"])


class Segmenter:
    """Cuts one unbroken run of frames. `is_pause` may veto a valley."""

    def __init__(self, settings: SignSettings, is_pause: PauseTest | None = None) -> None:
        self._still, self._mirrored, self._is_pause = settings.still, settings.side == "left", is_pause
        self._tremors = [TremorFilter(RATE_HZ), TremorFilter(RATE_HZ)] if settings.tremor_filter else []
        self._filter = np.full((2 * AXES, 3), np.nan)
        self._counters = np.zeros(4, np.int64)
        self._history = np.empty((0, _SIGNALS + 2 * AXES))
        self._pauses = deque([0], maxlen=LONGEST_WORD // _PAUSE_SPACING + 1)
        self._offered: deque[tuple[int, int]] = deque(maxlen=64)
        self._seen = 0.0

    def feed(self, frames: AlignedFrames) -> Iterator[Step]:
        values = np.full((len(frames), 2 * AXES), np.nan)
        for number, sensor in enumerate([frames.values, *frames.others.values()]):
            steady = self._tremors[number].apply(sensor) if self._tremors else sensor
            values[:, number * AXES : (number + 1) * AXES] = steady
        self._seen = float(frames.seen[-1])
        return self._advance(frames.t, frames.seen, values * _MIRROR if self._mirrored else values)

    def finish(self) -> Iterator[Step]:
        """End the run as if the hand had stopped, so that its last word is not lost."""
        if not len(self._history):
            return iter(())
        count, last = 2 * REACH, self._history[-1]
        without_turning = last[_SIGNALS:] * np.tile([1, 1, 1, 0, 0, 0], 2)
        held = np.tile(without_turning, (count, 1))
        return self._advance(np.full(count, last[_T]), np.full(count, self._seen), held)

    def _advance(self, t: Array, seen: Array, values: Array) -> Iterator[Step]:
        kept = self._history[-_HISTORY:]
        origin = int(self._counters[_FRAMES]) - len(kept)
        new = np.zeros((len(t), kept.shape[1]))
        new[:, _T], new[:, _SIGNALS:] = t, values
        self._history = np.concatenate([kept, new])
        marks = np.empty((len(t), 4), np.int64)
        count = _scan(self._history, self._filter, self._counters, self._still, marks)
        for frame, at_rest, valley, vigorous in marks[:count].tolist():
            segments = self._ending_at(len(kept) + frame - REACH - _LAG, origin) if valley else []
            yield Step(float(t[frame]), float(seen[frame]), at_rest / RATE_HZ, vigorous / RATE_HZ, segments)

    def _ending_at(self, row: int, origin: int) -> list[Segment]:
        """The candidates that a pause at `row` of the history completes. Its first row is frame `origin`."""
        motion = self._history[:, _MOTION]
        if self._is_pause and motion[row] >= self._still and not self._is_pause(_around(motion, row)):
            return []
        openings = [pause - origin for pause in reversed(self._pauses) if row + origin - pause <= LONGEST_WORD]
        self._pauses.append(row + origin)
        segments = []
        for opening in openings:
            first, last = _word_phase(self._history, opening, row, self._still)
            frames = (first + origin, last + origin)
            if last and frames not in self._offered:  # two pauses in one rest enclose the same movement
                self._offered.append(frames)
                segments.append(self._segment(first, last, np.array([_around(motion, opening), _around(motion, row)])))
        return segments

    def _segment(self, first: int, last: int, pauses: Array) -> Segment:
        rows, motion = self._history[first : last + 1], self._history[:, _MOTION]
        width = AXES if np.isnan(rows[:, -1]).any() else 2 * AXES
        inside = rows[:, _MOTION].copy()
        before, after = motion[max(first - _EDGE, 0) : first + 1], motion[last : last + _EDGE + 1]
        as_inside = (_EDGE + 1) * inside.mean()
        return Segment(
            start=float(rows[0, _T]),
            end=float(rows[-1, _T]),
            signals=rows[:, _SIGNALS : _SIGNALS + width].copy(),
            motion=inside,
            lead_in=self._history[max(first - LONGEST_TRANSITION, 0) : first + 1, _SIGNALS : _SIGNALS + AXES].copy(),
            edges=(float(before.sum() / as_inside), float(after.sum() / as_inside)),
            pauses=pauses,
        )


def _around(motion: Array, row: int) -> Array:
    return motion[np.maximum(np.arange(row - REACH, row + REACH + 1), 0)]


# The kernels keep to scalar loops: array expressions would take numba seconds each to compile.


@njit(cache=True)
def _low_pass(value: float, state: Array) -> float:
    """One step of the filter. `state` is an offset and two delays; it starts afresh after a NaN.

    SciPy's `lfilter` would keep a NaN in its state for ever, and a ring comes and goes in the middle of a chunk.
    """
    if isnan(state[0]) or isnan(value):
        state[0], state[1], state[2] = value, 0.0, 0.0
    x = value - state[0]
    y = _B0 * x + state[1]
    state[1], state[2] = _B1 * x - _A1 * y + state[2], _B2 * x - _A2 * y
    return float(y + state[0])


@njit(cache=True)
def _motion(now: Array, before: Array) -> float:
    """Turning plus jerk in two rows of the history, averaged over the sensors that are there."""
    total, sensors = 0.0, 0
    for first in range(_SIGNALS, len(now), AXES):
        turning = jerk = 0.0
        for axis in range(first, first + 3):
            turning += now[axis + 3] ** 2
            jerk += (now[axis] - before[axis]) ** 2
        if not isnan(jerk):
            total, sensors = total + sqrt(turning) + _JERK_WEIGHT * sqrt(jerk), sensors + 1
    return total / sensors


@njit(cache=True)
def _extremes(history: Array, first: int, last: int) -> tuple[float, float]:
    """The least and the most motion in these rows."""
    least, most = inf, 0.0
    for row in range(max(first, 0), last + 1):
        least, most = min(least, history[row, _MOTION]), max(most, history[row, _MOTION])
    return least, most


@njit(cache=True)
def _is_valley(history: Array, row: int, still: float) -> bool:
    lowest = _extremes(history, row - _PAUSE_SPACING, row + _PAUSE_SPACING)[0]
    highest = _extremes(history, row - REACH, row + REACH)[1]
    motion = history[row, _MOTION]
    # Without the floor, a sensor with no noise would settle for ever and never reach its lowest.
    return bool(motion <= max(lowest, still / 20) and motion < max(_PAUSE_DEPTH * highest, still))


@njit(cache=True)
def _scan(history: Array, filters: Array, counters: NDArray[np.int64], still: float, marks: NDArray[np.int64]) -> int:
    """Filter the newest rows of the history, one for each row of `marks`, and work out their motion.

    Returns how many frames it marked for attention, as rows of frame, frames at rest, whether a valley is known, and
    vigorous frames.
    """
    count = 0
    for frame in range(len(marks)):
        row = len(history) - len(marks) + frame
        for channel in range(len(filters)):
            history[row, _SIGNALS + channel] = _low_pass(history[row, _SIGNALS + channel], filters[channel])
        history[row, _RAW_MOTION] = _motion(history[row], history[max(row - 1, 0)])
        for counter in range(_VIGOROUS):
            counters[counter] += 1
        if row < _LAG:
            continue
        for back in range(len(_SMOOTHING)):
            history[row - _LAG, _MOTION] += _SMOOTHING[back] * history[max(row - back, 0), _RAW_MOTION]
        if history[row - _LAG, _MOTION] >= still:
            counters[_AT_REST] = 0
        if history[row - _LAG, _MOTION] > _VIGOUR * still:
            counters[_VIGOROUS] += 1
        judged = row - _LAG - REACH
        valley = judged > 0 and counters[_SINCE_VALLEY] > _PAUSE_SPACING and _is_valley(history, judged, still)
        if valley:
            counters[_SINCE_VALLEY] = 0
        if valley or counters[_FRAMES] % _TICK == 0:
            marks[count, 0], marks[count, 1], marks[count, 2] = frame, counters[_AT_REST], valley
            marks[count, 3] = counters[_VIGOROUS]
            count += 1
    return count


@njit(cache=True)
def _word_phase(history: Array, opening: int, closing: int, still: float) -> tuple[int, int]:
    """The first and last row of the movement between two pauses; both 0 if it cannot be one word."""
    peak = _extremes(history, opening, closing)[1]
    if peak < 2 * still:
        return 0, 0
    first, last = opening, closing
    while history[first, _MOTION] < _TRIM * peak:
        first += 1
    while history[last, _MOTION] < _TRIM * peak:
        last -= 1
    first, last = max(first - _MARGIN, opening), min(last + _MARGIN, closing)
    hold = 0
    for row in range(first, last):
        hold = hold + 1 if history[row, _MOTION] < _HOLD_LEVEL * peak else 0
        if hold >= _LONGEST_HOLD:
            return 0, 0
    return (first, last) if last - first >= _SHORTEST_WORD else (0, 0)
