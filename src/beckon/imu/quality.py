"""Whether a sensor is sound and worn. Live health, file warnings and activity recognition all ask this one check."""

from __future__ import annotations

from collections import deque
from enum import Enum
from math import hypot, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from beckon.imu.samples import GRAVITY, REWIND_S, Array, Samples

LARGEST_ACCELERATION = 35 * GRAVITY  # m/s² on one axis: wearables measure up to 32 g, so more is a corrupt row
LOWEST_RATE_HZ = 9  # below this an impact falls between the samples
LATEST_S = 20.0  # watches deliver up to 10 s late; beyond twice that, help comes noticeably later

_WEIGHTLESS = 0.3 * GRAVITY  # m/s²: no worn sensor stays under this for seconds
_HEAVIEST = 3 * GRAVITY  # m/s²: nor averages more than this
_COARSE_STEP = 0.05  # m/s²: a sensor with larger steps than this can repeat itself at rest and be sound
_MOVING = 0.3  # m/s² of standard deviation in a second, which shows on every sound axis

_UNWORN_AFTER_S = 480  # with the usual `silent_after_s`, carers hear within ten minutes
_JUST_MOVED_S = 10
_STILL_DRIFT = 0.08  # m/s², half a degree: most people lying awake drift further within 15 s
_STILL_NOISE = 0.3  # m/s² of standard deviation: several times any accelerometer's own noise
_BREATH_WINDOW_S = 32
_BREATH_BINS = slice(4, 16)  # of that window's spectrum: 7 to 28 breaths a minute
_BREATH_PROMINENCE = 3.0  # times the power around it, which averaged noise does not reach
_FAINTEST_BREATH = 0.005  # m/s² of amplitude


class Fault(str, Enum):
    """Why a sensor's data cannot be believed."""

    NO_DATA = "no data"
    WRONG_UNITS = "wrong units"
    LATE = "late"
    TOO_SLOW = "too slow"
    IMPOSSIBLE = "impossible values"
    ZERO = "reads zero"
    STUCK = "stuck"
    NOT_WORN = "not worn"

    @property
    def in_plain_words(self) -> str:
        """Completes "The sensor ...", for a carer."""
        return _PLAIN_WORDS[self]

    @classmethod
    def named_by(cls, problem: str) -> Fault | None:
        """A wearable's problem begins with the name of its fault, if it has one."""
        return next((fault for fault in cls if problem.lower().startswith(fault.value)), None)


_PLAIN_WORDS = {
    Fault.NO_DATA: "sends nothing",
    Fault.WRONG_UNITS: "is set up wrongly",
    Fault.LATE: "is heard too late",
    Fault.TOO_SLOW: "sends too few readings",
    Fault.IMPOSSIBLE: "gives impossible readings",
    Fault.ZERO: "reads zero",
    Fault.STUCK: "is stuck",
    Fault.NOT_WORN: "does not seem to be worn",
}


# Seconds for which each symptom must last. Sound public recordings hold zeros for 1 s, and repeat a row for 1.7 s.
_PERSISTS_S = {Fault.TOO_SLOW: 3, Fault.IMPOSSIBLE: 1, Fault.ZERO: 2, Fault.STUCK: 3}


class Verdict(NamedTuple):
    """A change in a sensor's condition."""

    row: int  # of the samples just fed: the first one that it holds for
    fault: Fault | None
    since: float  # s: when the fault began, which is before it could be known


def corrupt_rows(acc: Array) -> int:
    """How many rows of (n, 3) m/s² lie beyond every wearable's range."""
    return int((np.abs(acc) > LARGEST_ACCELERATION).any(axis=1).sum())


class SensorCheck:
    """Judges each whole second of one sensor as the next begins. Any split into chunks gives the same verdicts."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.fault: Fault | None = None
        self._second = np.nan
        self._parts: list[Array] = []  # of the second that is not over
        self._symptoms: dict[Fault, tuple[float, int]] = {}  # since when, and for how many seconds
        self._last_row: Array = np.full(3, np.nan)
        self._resolution = np.inf  # m/s²: the smallest step seen
        self._dead_axes = np.zeros(3, bool)
        self._stillness = _Stillness()

    @property
    def shows_life(self) -> bool:
        """It is sound, and has just moved or has long been seen to breathe. This is more than "not known to be off"."""
        return self.fault is None and self._stillness.shows_life

    def feed(self, samples: Samples) -> list[Verdict]:
        values = samples.lin if samples.acc is None else samples.acc
        if values is None:  # an orientation alone can only be too slow
            values = np.full((len(samples), 3), np.nan)
        if len(samples) < 100 and all(t // 1 == self._second for t in samples.t.tolist()):  # as most live chunks are
            self._keep(values)
            return []
        rows = np.isfinite(samples.t).nonzero()[0]
        seconds, values = np.floor(samples.t[rows]), values[rows]
        verdicts, first = [], 0
        for edge in (seconds != np.concatenate([[self._second], seconds[:-1]])).nonzero()[0].tolist():
            before, since = self.fault, seconds[edge]
            if seconds[edge] < self._second - REWIND_S:
                self.reset()
            elif len(finished := np.concatenate([*self._parts, values[first:edge]])):
                self.fault, since = self._judge(finished, samples.acc is not None)
            if self.fault != before:
                verdicts.append(Verdict(int(rows[edge]), self.fault, float(since)))
            self._second, self._parts, first = float(seconds[edge]), [], edge
        self._keep(values[first:])
        return verdicts

    def _keep(self, rows: Array) -> None:
        if len(rows) and len(self._parts) < 1000:  # a clock may stand still
            self._parts.append(rows)

    def _judge(self, rows: Array, has_gravity: bool) -> tuple[Fault | None, float]:
        shown = self._symptoms_in(rows, has_gravity)
        earlier = {fault: self._symptoms.get(fault, (self._second, 0)) for fault in shown}
        self._symptoms = {fault: (since, seconds + 1) for fault, (since, seconds) in earlier.items()}
        for fault, (since, seconds) in self._symptoms.items():
            if seconds >= _PERSISTS_S[fault]:
                return fault, since
        return (Fault.NOT_WORN, self._stillness.since) if self._stillness.is_lifeless else (None, self._second)

    def _symptoms_in(self, rows: Array, has_gravity: bool) -> list[Fault]:
        """What one second of rows suggests, the most telling first."""
        shown = [Fault.TOO_SLOW] if len(rows) < LOWEST_RATE_HZ else []
        largest = np.abs(rows).max(axis=1)
        is_sound = largest <= LARGEST_ACCELERATION
        count = int(np.count_nonzero(is_sound))
        if count <= len(rows) / 2:
            return [*shown, Fault.IMPOSSIBLE] if has_gravity or np.isfinite(rows).any() else shown
        sound = rows if count == len(rows) else rows[is_sound]
        mean, steps = sound.sum(axis=0) / count, np.abs(sound - np.concatenate([self._last_row[None], sound[:-1]]))
        self._last_row, changed = sound[-1], steps > 0
        if len(changes := steps[changed]) > 3:
            self._resolution = min(float(changes.min()), self._resolution)
        spread = np.sqrt(((sound - mean) ** 2).sum(axis=0) / count).tolist()
        step = self._resolution if isfinite(self._resolution) else 0.0
        moving = max(spread) > max(_MOVING, 6 * step)
        self._dead_axes = ~changed.any(axis=0) & (self._dead_axes | moving)
        self._stillness.add(self._second, mean, hypot(*spread), count, step)
        if has_gravity and np.count_nonzero(largest < _WEIGHTLESS) > 0.9 * count:
            shown.append(Fault.ZERO)
        if hypot(*mean.tolist()) > _HEAVIEST:
            shown.append(Fault.IMPOSSIBLE)
        if any(self._dead_axes.tolist()) or (not max(spread) > 1e-9 and step < _COARSE_STEP):
            shown.append(Fault.STUCK)
        return shown


class _Stillness:
    """Tells a table from a sleeper: for minutes on end it neither shifts nor breathes."""

    def __init__(self) -> None:
        self.since, self.is_lifeless = np.nan, False
        self._means: deque[Array] = deque(maxlen=_UNWORN_AFTER_S)
        self._level: Array = np.full(3, np.nan)
        self._seconds = 0

    @property
    def shows_life(self) -> bool:
        return 0 < self._seconds < _JUST_MOVED_S or (self._seconds >= _UNWORN_AFTER_S and not self.is_lifeless)

    def add(self, t: float, mean: Array, noise: float, count: int, resolution: float) -> None:
        """One second: its mean (3,), the length of its standard deviation, its rows, and the sensor's step."""
        allowed = max(_STILL_DRIFT, 1.3 * resolution, 4 * noise / sqrt(count))
        if not (noise < _STILL_NOISE and hypot(*(mean - self._level).tolist()) < allowed):
            self.since, self.is_lifeless, self._level, self._seconds = t, False, mean, 0
            self._means.clear()
        self._means.append(mean)
        self._seconds += 1
        self._level = self._level + (mean - self._level) / min(self._seconds, _UNWORN_AFTER_S)
        if self._seconds >= _UNWORN_AFTER_S and self._seconds % _BREATH_WINDOW_S == 0:
            self.is_lifeless = not _breathes(np.array(self._means))


def _breathes(means: Array) -> bool:
    """Whether an axis of these (seconds, 3) means has a spectral peak at the pace of breathing (Bartlett's method)."""
    windows = means.reshape(-1, _BREATH_WINDOW_S, 3)
    power = (np.abs(np.fft.rfft(windows, axis=1) * 2 / _BREATH_WINDOW_S) ** 2).mean(axis=0)
    band = power[_BREATH_BINS]
    around = np.maximum(np.median(band, axis=0), power[_BREATH_BINS.start - 1])  # drift rises towards the slow end
    return bool((band.max(axis=0) > np.maximum(_BREATH_PROMINENCE * around, _FAINTEST_BREATH**2)).any())
