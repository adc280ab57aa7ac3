"""Sliding windows over the trunk and leg sensors, joined by stamp."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.settings import ActivitySettings
from beckon.imu import Array, Chunk
from beckon.imu.alignment import AlignedFrames, Aligner

RATE_HZ = 25.0
HOP = 5  # samples between windows
STEP_S = HOP / RATE_HZ
BEFORE = 70  # samples of history: 2.8 s holds most of a slow rise from a chair
AFTER = 40  # samples of look-ahead: 1.6 s
LENGTH = BEFORE + AFTER
EARLY = (
    AFTER // HOP - 1
)  # windows ahead of its own instant that a window gives early evidence of: to 0.2 s before its end

_MOST_MISSING = LENGTH // 3  # a sensor that lacks more of a window is left out of it
_TRUNK_SILENCE_S = 3.0  # of leg data with no trunk data; longer than a radio's bursts


@dataclass(frozen=True, eq=False)
class Windows:
    """Consecutive windows of one unbroken run, each about the instant `BEFORE` samples into it."""

    since: float  # s: when the run began
    t: Array  # (windows,) s: the instants
    seen: Array  # (windows,) s: the newest sample seen when each was complete
    starts: NDArray[np.int64]  # (windows,) the first row of each in `motion`
    trunk: str  # the lead sensor's placement
    motion: dict[str, Array]  # placement: (rows, 6) acceleration and angular velocity, NaN where missing
    legs: list[str | None]  # the leg sensor that covers each window


@dataclass(frozen=True)
class Break:
    """The end of a run."""

    t: float  # s: its last sample
    forget: bool  # time has started again, or another trunk sensor takes over


class Windower:
    """Cuts the stream into windows. It follows the first of `leads` that is heard, until that falls silent."""

    def __init__(self, leads: Sequence[str], legs: Collection[str], settings: ActivitySettings) -> None:
        self._leads, self._legs, self._settings = leads, tuple(legs), settings
        self.reset()

    def reset(self) -> None:
        self._trunk = ""
        self._aligner: Aligner | None = None
        self._rows: Array = np.empty((0, 2 + 6 * (1 + len(self._legs))))  # t, seen, and each sensor's motion
        self._since = self._last = self._others_clock = nan

    @property
    def trunk(self) -> str:
        """The placement that it follows; empty until one is heard."""
        return self._trunk

    @property
    def next_window_t(self) -> float:
        """When the next window is whole."""
        return float(self._rows[0, 0]) + (LENGTH - 1) / RATE_HZ if len(self._rows) else -np.inf

    def feed(self, chunk: Chunk) -> list[Windows | Break]:
        # A leg sensor that leaves gravity out is of no use, and must not stop the trunk's.
        chunk = {name: samples for name, samples in chunk.items() if name in self._leads or samples.acc is not None}
        pieces = self._notice_silence(chunk)
        if self._aligner is None or (isnan(self._since) and not len(chunk.get(self._trunk, ()))):
            pieces += self._choose_trunk(chunk)
        if self._aligner:
            for frames in self._aligner.feed(chunk):
                pieces += self._cut(frames)
        return pieces

    def flush(self) -> list[Windows | Break]:
        pieces = [piece for frames in (self._aligner.flush() if self._aligner else ()) for piece in self._cut(frames)]
        return pieces + self._end_run(forget=False)

    def _notice_silence(self, chunk: Chunk) -> list[Windows | Break]:
        """End the run when only the other sensors are heard. Their own clock times it, so a slow link is no silence."""
        others = [samples.t[-1] for name, samples in chunk.items() if name != self._trunk and len(samples)]
        clock = max(others, default=nan)
        if len(chunk.get(self._trunk, ())) or isnan(self._others_clock):
            self._others_clock = clock
        elif abs(clock - self._others_clock) > _TRUNK_SILENCE_S + self._settings.max_gap_s:
            return self.flush()
        return []

    def _choose_trunk(self, chunk: Chunk) -> list[Windows | Break]:
        heard = [name for name in self._leads if len(chunk.get(name, ()))]
        trunk = min(heard, key=lambda name: chunk[name].t[0], default=self._trunk or self._leads[0])
        if trunk == self._trunk:
            return []
        self._trunk, limits = trunk, self._settings
        self._aligner = Aligner(RATE_HZ, trunk, self._legs, ["acc"], ["gyro"], limits.max_gap_s, limits.max_wait_s)
        return self._end_run(forget=True)

    def _end_run(self, forget: bool) -> list[Windows | Break]:
        self._rows, self._since = self._rows[:0], nan
        return [] if isnan(self._last) else [Break(self._last, forget)]

    def _cut(self, frames: AlignedFrames) -> list[Windows | Break]:
        pieces = self._end_run(frames.rewound) if frames.fresh else []
        if isnan(self._since):
            self._since = float(frames.t[0])
        self._last = float(frames.seen[-1])
        new = np.concatenate([frames.t[:, None], frames.seen[:, None], frames.values, *frames.others.values()], axis=1)
        rows = np.concatenate([self._rows, new])
        starts = np.arange(0, len(rows) - LENGTH + 1, HOP)
        self._rows = rows[len(starts) * HOP :]
        if len(starts):
            pieces.append(self._windows(rows, starts))
        return pieces

    def _windows(self, rows: Array, starts: NDArray[np.int64]) -> Windows:
        motion = {name: rows[:, 2 + 6 * i : 8 + 6 * i] for i, name in enumerate((self._trunk, *self._legs))}
        legs = [self._covering_leg(rows, start) for start in starts.tolist()]
        t, seen = rows[BEFORE::HOP, 0][: len(starts)], rows[LENGTH - 1 :: HOP, 1]
        return Windows(self._since, t, seen, starts, self._trunk, motion, legs)

    def _covering_leg(self, rows: Array, start: int) -> str | None:
        """The first leg sensor that has enough of the window."""
        for number, leg in enumerate(self._legs):
            if _count_missing(rows, start, 8 + 6 * number) <= _MOST_MISSING:
                return leg
        return None


@njit(cache=True)
def _count_missing(motion: Array, start: int, column: int) -> int:
    count = 0
    for row in range(start, start + LENGTH):
        count += isnan(motion[row, column])
    return count


def windows_at(motion: Array, starts: NDArray[np.int64]) -> Array:
    """(windows, LENGTH, 6), with the holes bridged. A gyroscope that is largely missing reads zero."""
    windows = np.empty((len(starts), LENGTH, 6))
    for index, start in enumerate(starts.tolist()):
        windows[index] = motion[start : start + LENGTH]
    _mend(windows)
    return windows


@njit(cache=True)
def _mend(windows: Array) -> None:
    known = np.empty(LENGTH, np.int64)
    for index in range(len(windows)):
        window, lost_before = windows[index], False
        for row in range(LENGTH):
            # Some loggers write zeros for lost packets, and resampling smears them into their neighbours.
            lost = window[row, 0] == window[row, 1] == window[row, 2] == 0
            if lost or lost_before:
                for channel in range(6):
                    window[row, channel] = window[row - (lost and row > 0), channel] = nan
            lost_before = lost
        for channel in range(6):
            _bridge(window, channel, known)


@njit(cache=True)
def _bridge(window: Array, channel: int, known: NDArray[np.int64]) -> None:
    """Give each missing value the mean of the half second on either side. `known` is room to work in."""
    count = 0
    for row in range(LENGTH):
        if not isnan(window[row, channel]):
            known[count], count = row, count + 1
    absent, passed = count == 0 or (channel >= 3 and LENGTH - count > _MOST_MISSING), 0
    for row in range(LENGTH if count < LENGTH else 0):
        if absent:
            window[row, channel] = 0.0
        elif isnan(window[row, channel]):
            first, end, total = max(passed - 12, 0), min(passed + 12, count), 0.0
            for nearby in range(first, end):
                total += window[known[nearby], channel]
            window[row, channel] = total / (end - first)
        else:
            passed += 1
