"""Whether what was read could have been measured: gravity at rest, and a gyroscope that agrees with its turning."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

import numpy as np

from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.samples import HOLE_S
from beckon.imu.units import turns_impossibly_fast
from beckon.recordings.options import Warn
from beckon.recordings.series import Series, TakeBlock

_BRIEF_S, _LONG_S = 0.25, 1.0  # windows; over a long one, the push of a swinging limb averages out
_RESTING_NOISE = 0.02  # of 1 g, or of the reading if that is larger: its standard deviation at rest
_FEWEST_RESTS = 8  # windows
_GRAVITY_TOLERANCE = 0.2  # of 1 g: accelerometers that were never calibrated stay within it
_FEWEST_TURNS = 6  # windows
_BEYOND_BIAS = 0.4  # rad/s: no gyroscope at rest reads this much
_WIDEST_RANGE = 75.0  # rad/s on one axis, which is over 4,000 °/s
_CLEAR_TURN = 0.35  # rad/s of gravity's direction
_UNIT_APART = 6.0  # degrees and radians differ by 57, and sound sensors agree within a factor of 2 or 3


class Disagreement(Enum):
    """Completes "the gyroscope ..."."""

    TOO_FAST = "turns far more than gravity does, as if it were in degrees. Check --gyro-unit"
    TOO_SLOW = "turns far less than gravity does, as if it were in radians. Check --gyro-unit"
    ASKEW = "does not turn as gravity does. Check the signs of its axes, and their order, which --columns sets"


def _window_means(t: Array, values: Array, window_s: float) -> tuple[Array, Array]:
    """The rows in each window, and the means of `values` over them."""
    starts = np.flatnonzero(np.diff(t // window_s, prepend=np.nan))
    rows = np.diff(starts, append=len(t)).astype(float)
    return rows, np.add.reduceat(values, starts) / rows[:, None]


class Turning:
    """Sets the turning of gravity's direction beside what the gyroscope predicts for it."""

    def __init__(self) -> None:
        # For each length of window: in how many the gyroscope clearly turns, and in how many of those far too much.
        self._by_gyro = np.zeros((2, 2))
        # Sums of `_turns`, over the windows in which gravity clearly turns, and those in which both do.
        self._by_gravity, self._by_both = np.zeros(4), np.zeros(4)

    def feed(self, samples: Samples) -> None:
        if samples.acc is None or samples.gyro is None:
            return
        known = np.isfinite(samples.t + samples.acc.sum(axis=1) + samples.gyro.sum(axis=1))
        t, up, gyro = samples.t[known], samples.acc[known] / GRAVITY, samples.gyro[known]
        if len(t) > 1:
            steps = np.diff(t, prepend=t[0])
            is_broken = (steps > HOLE_S) | (steps < 0)
            predicted = np.cumsum(np.cross(up, gyro) * np.where(is_broken, 0, steps)[:, None], axis=0)
            pushes = (np.linalg.norm(up, axis=1) - 1) ** 2 + 1000 * is_broken
            rows = np.column_stack([up, predicted, pushes])
            brief, long = _turns(t, rows, _BRIEF_S), _turns(t, rows, _LONG_S)
            for tally, (_, seen, predicted, _) in zip(self._by_gyro, (brief.T, long.T), strict=True):
                is_turn = (predicted > _BEYOND_BIAS**2) & (seen > 1e-12)  # a frozen accelerometer sees nothing
                tally += is_turn.sum(), (is_turn & (predicted > _UNIT_APART**2 * seen)).sum()
            self._by_gravity += long[long[:, 1] > _CLEAR_TURN**2].sum(axis=0)
            self._by_both += long[long[:, 1:3].min(axis=1) > _CLEAR_TURN**2].sum(axis=0)

    @property
    def disagreement(self) -> Disagreement | None:
        """None also where the sensor turned too little to tell."""
        if any(too_fast >= max(_FEWEST_TURNS, turns / 2) for turns, too_fast in self._by_gyro):
            return Disagreement.TOO_FAST
        # Gravity also seems to turn when the sensor is pushed, so here the two must go together.
        count, seen, predicted, both = self._by_gravity
        if count >= _FEWEST_TURNS and seen > _UNIT_APART**2 * predicted and both > 0.5 * np.sqrt(seen * predicted):
            return Disagreement.TOO_SLOW
        count, seen, predicted, both = self._by_both
        return Disagreement.ASKEW if count >= _FEWEST_TURNS and both < 0.1 * np.sqrt(seen * predicted) else None


def _turns(t: Array, rows: Array, window_s: float) -> Array:
    """From each window to the next, where both show little but gravity: 1, seen², predicted², seen · predicted."""
    _, means = _window_means(t, rows, window_s)
    is_steady = means[:, 6] < _GRAVITY_TOLERANCE**2
    rates = np.diff(means, axis=0)[is_steady[1:] & is_steady[:-1]] / window_s
    seen, predicted = rates[:, :3], rates[:, 3:6]
    products = (seen * seen, predicted * predicted, seen * predicted)
    return np.column_stack([np.ones(len(rates)), *(product.sum(axis=1) for product in products)])


class _Rest:
    """The length of the acceleration while the sensor is still."""

    def __init__(self) -> None:
        self._windows = np.zeros(4000, int)  # by their length, in hundredths of 1 g

    def feed(self, samples: Samples, values: Array) -> None:
        rows, means = _window_means(samples.t, np.hstack([values, values**2]), _BRIEF_S)
        lengths, variances = np.linalg.norm(means[:, :3], axis=1), means[:, 3:] - means[:, :3] ** 2
        is_live = (rows > 2) & (variances.min(axis=1) > 1e-9)  # a stuck sensor has a warning of its own
        still = is_live & (variances.sum(axis=1) < (_RESTING_NOISE * np.maximum(lengths, GRAVITY)) ** 2)
        hundredths = np.minimum(np.round(100 * lengths[still] / GRAVITY), len(self._windows) - 1)
        self._windows += np.bincount(hundredths.astype(int), minlength=len(self._windows))

    @property
    def length_g(self) -> float | None:
        """The median; None if it hardly rested."""
        total = np.cumsum(self._windows)
        return int(np.searchsorted(total, total[-1] / 2)) / 100 if total[-1] >= _FEWEST_RESTS else None


def checked_against_physics(series: Series, warn: Warn) -> Series:
    """The same samples. What does not fit is said as the end is reached."""
    group = next((name for name in ("acc", "lin") if name in series.groups), None)

    def pieces() -> Iterator[TakeBlock]:
        rest, turning, too_fast, askew, spikes = _Rest(), Turning(), False, 0, 0
        for take, samples in series.pieces():
            with np.errstate(all="ignore"):  # a damaged bag can hold any number
                if group in samples.groups:
                    rest.feed(samples, samples.groups[group])
                if samples.gyro is not None:
                    too_fast |= turns_impossibly_fast(samples.gyro)
                    is_spike = np.abs(samples.gyro).max(axis=1) > _WIDEST_RANGE
                    spikes += int(is_spike.sum())
                    turning.feed(samples[~is_spike])
                if samples.quat is not None:
                    askew += int((np.abs(np.linalg.norm(samples.quat, axis=1) - 1) > 0.1).sum())
            yield take, samples
        for misfit in (_gravity_misfit(group, rest.length_g), _gyro_misfit(too_fast, turning)):
            if misfit:
                warn(f"{series.where}: as read, {misfit}.")
        if spikes and not too_fast:
            warn(f"{series.where}: {spikes} rows turn faster than any gyroscope measures.")
        if askew:
            warn(f"{series.where}: {askew} rows hold a quaternion that is not 1 long, and so is no orientation.")

    return replace(series, pieces=pieces)


def _gravity_misfit(group: str | None, length_g: float | None) -> str | None:
    if length_g is None or (abs(length_g - 1) <= _GRAVITY_TOLERANCE if group == "acc" else length_g < 0.5):
        return None
    expected = "where gravity is 9.8" if group == "acc" else "though gravity should be removed"
    return f"the sensor rests at {length_g * GRAVITY:.1f} m/s², {expected}. Check --acc-unit and --gravity"


def _gyro_misfit(too_fast: bool, turning: Turning) -> str | None:
    if too_fast:
        return "the gyroscope turns impossibly fast. Check --gyro-unit"
    return turning.disagreement and f"the gyroscope {turning.disagreement.value}"
