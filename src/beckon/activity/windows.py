"""Sliding windows over the trunk and leg sensors, joined by stamp."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.labels import TRUNKS
from beckon.activity.settings import ActivitySettings
from beckon.imu import Array, Chunk
from beckon.imu.alignment import AlignedFrames, Aligner

RATE_HZ = 25.0
HOP = 5  # samples between windows
STEP_S = HOP / RATE_HZ
BEFORE = 70  # samples of history: 2.8 s holds most of a slow rise from a chair
AFTER = 40  # samples of look-ahead: 1.6 s, which every decision waits for
LENGTH = BEFORE + AFTER

_MOST_MISSING = LENGTH // 3  # a sensor that lacks more of a window is left out of it
_TRUNK_SILENCE_S = 3.0  # of leg data with no trunk data; longer than a radio's bursts


@dataclass(frozen=True, eq=False)
class Windows:
    """Consecutive windows of one unbroken run, each about the instant `BEFORE` samples into it."""

    since: float  # s: when the run began
    t: Array  # (windows,) s: the instants
    seen: Array  # (windows,) s: the newest sample seen when each was complete
    starts: NDArray[np.int64]  # (windows,) the first row of each in `motion`
    trunk: str
    motion: dict[str, Array]  # placement: (rows, 6) acceleration and angular velocity, NaN where missing
    legs: list[str | None]  # the leg sensor that covers each window


@dataclass(frozen=True)
class Break:
    """The end of a run."""

    t: float  # s: its last sample
    forget: bool  # time has started again, or another trunk sensor takes over


class Windower:
    """Cuts the stream into windows. The trunk sensor is the first one heard, until it falls silent."""

    def __init__(self, legs: Collection[str], settings: ActivitySettings) -> None:
        self._legs, self._settings = tuple(legs), settings
        self.reset()

    def reset(self) -> None:
        self._trunk = ""
        self._aligner: Aligner | None = None
        self._rows: Array = np.empty((0, 2 + 6 * (1 + len(self._legs))))  # t, seen, and each sensor's motion
        self._since = self._last = self._others_clock = np.nan

    def feed(self, chunk: Chunk) -> list[Windows | Break]:
        # A leg sensor that leaves gravity out is of no use, and must not stop the trunk's.
        chunk = {name: samples for name, samples in chunk.items() if name in TRUNKS or samples.acc is not None}
        pieces = self._watch_trunk(chunk)
        if self._aligner is None or (np.isnan(self._since) and not len(chunk.get(self._trunk, ()))):
            pieces += self._choose_trunk(chunk)
        if self._aligner:
            for frames in self._aligner.feed(chunk):
                pieces += self._cut(frames)
        return pieces

    def flush(self) -> list[Windows | Break]:
        pieces = [piece for frames in (self._aligner.flush() if self._aligner else ()) for piece in self._cut(frames)]
        return pieces + self._end_run(forget=False)

    def _watch_trunk(self, chunk: Chunk) -> list[Windows | Break]:
        """End the run when only the other sensors are heard. Their own clock times it, so a slow link is no silence."""
        others = [samples.t[-1] for name, samples in chunk.items() if name != self._trunk and len(samples)]
        clock = max(others, default=np.nan)
        if len(chunk.get(self._trunk, ())) or np.isnan(self._others_clock):
            self._others_clock = clock
        elif abs(clock - self._others_clock) > _TRUNK_SILENCE_S + self._settings.max_gap_s:
            return self.flush()
        return []

    def _choose_trunk(self, chunk: Chunk) -> list[Windows | Break]:
        heard = [name for name in TRUNKS if len(chunk.get(name, ()))]
        trunk = min(heard, key=lambda name: chunk[name].t[0], default=self._trunk or TRUNKS[0])
        if trunk == self._trunk:
            return []
        self._trunk, limits = trunk, self._settings
        self._aligner = Aligner(RATE_HZ, trunk, self._legs, ["acc"], ["gyro"], limits.max_gap_s, limits.max_wait_s)
        return self._end_run(forget=True)

    def _end_run(self, forget: bool) -> list[Windows | Break]:
        self._rows, self._since = self._rows[:0], np.nan
        return [] if np.isnan(self._last) else [Break(self._last, forget)]

    def _cut(self, frames: AlignedFrames) -> list[Windows | Break]:
        pieces = self._end_run(frames.rewound) if frames.fresh else []
        if np.isnan(self._since):
            self._since = float(frames.t[0])
        self._last = float(frames.seen[-1])
        new = np.column_stack([frames.t, frames.seen, frames.values, *frames.others.values()])
        rows = np.concatenate([self._rows, new])
        starts = np.arange(0, len(rows) - LENGTH + 1, HOP)
        self._rows = rows[len(starts) * HOP :]
        if len(starts):
            pieces.append(self._windows(rows, starts))
        return pieces

    def _windows(self, rows: Array, starts: NDArray[np.int64]) -> Windows:
        motion = {name: rows[:, 2 + 6 * i : 8 + 6 * i] for i, name in enumerate((self._trunk, *self._legs))}
        legs = [(None, *self._legs)[leg] for leg in _first_covering_leg(rows, starts)]
        return Windows(
            self._since, rows[starts + BEFORE, 0], rows[starts + LENGTH - 1, 1], starts, self._trunk, motion, legs
        )


@njit(cache=True)
def _first_covering_leg(rows: Array, starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each window, the first leg sensor that has enough of it, counted from 1; 0 for none."""
    found = np.zeros(len(starts), np.int64)
    for window, start in enumerate(starts):
        for leg in range((rows.shape[1] - 8) // 6, 0, -1):
            if np.isnan(rows[start : start + LENGTH, 2 + 6 * leg]).sum() <= _MOST_MISSING:
                found[window] = leg
    return found


@njit(cache=True)
def window_at(motion: Array, start: int) -> Array:
    """One window, (LENGTH, 6), with its holes bridged. A channel that is largely missing is zero."""
    window = motion[start : start + LENGTH].copy()
    for i, sample in enumerate(motion[start : start + LENGTH]):
        if sample[0] == sample[1] == sample[2] == 0:
            # Some loggers write zeros for lost packets, and resampling smears them into their neighbours.
            window[max(i - 1, 0) : i + 2] = np.nan
    for channel in range(6):
        values = window[:, channel]
        missing = np.isnan(values)
        if missing.sum() > (_MOST_MISSING if channel >= 3 else LENGTH - 1):
            values[:] = 0.0
        elif missing.any():
            known = np.flatnonzero(~missing)
            for row in np.flatnonzero(missing):  # the mean of the half second on either side
                nearest = np.searchsorted(known, row)
                values[row] = values[known[max(nearest - 12, 0) : nearest + 12]].mean()
    return window
