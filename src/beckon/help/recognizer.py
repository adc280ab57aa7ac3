"""Counts the forearm's turns about its own length (pronation and supination). The watch's x lies along it."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from beckon.algorithms.arrays import Indices
from beckon.help.settings import HelpSettings
from beckon.imu import GRAVITY, Array, Chunk
from beckon.imu.resampling import Resampler
from beckon.recognition import Event

RATE_HZ = 25

_TURN_S = (0.16, 1.3)  # from one end to the other: a parkinsonian tremor, which also turns the forearm, is faster
_SHORTEST_CALL_S = 3.0
_LOOK_EVERY = RATE_HZ // 2  # frames
_AGAIN_AFTER_S = 10.0  # someone who goes on turning calls again this often

# The forearm itself stays where it is, unlike in waving, wiping or eating.
_ALONG_FOREARM = 1.2  # m/s² of standard deviation, at most
_ROLL_SHARE = 0.75  # of the gyroscope's power is about the forearm
# Without a gyroscope, clapping and brushing teeth can look like turning, so more is asked.
_LEAST_GRAVITY_ACROSS = 0.5 * GRAVITY  # the turn shows only with the forearm within 60° of level
_STEADY_ALONG, _STEADY_SIZE = 1.0, 1.5  # m/s² of standard deviation, along the forearm and in the acceleration's size
_QUICKEST_TURN_S, _UNEVENNESS = 0.24, 0.3  # the mean turn, and the turns' standard deviation as a share of it
_AT_REST = 1.0  # m/s² across the forearm, or rad/s: a second with a smaller range holds no turn


class HelpRecognizer:
    def __init__(self, settings: HelpSettings) -> None:
        self._turns, self._least_turn = settings.turns, np.radians(settings.degrees)
        self._kept = round((settings.turns + 2) * _TURN_S[1] * RATE_HZ)
        self._resampler = Resampler(RATE_HZ, ["acc"], ["gyro"])
        self.reset()

    def reset(self) -> None:
        self._resampler.reset()
        self._motion: Array = np.empty((0, 6))
        self._quiet_until = self.next_decision_t = -np.inf

    def feed(self, chunk: Chunk) -> list[Event]:
        events = []
        for frames in self._resampler.feed(chunk.get("wrist")):
            if frames.rewound:
                self._quiet_until = -np.inf
            before = self._motion[:0] if frames.fresh else self._motion
            motion = np.concatenate([before, frames.values])
            for row in np.flatnonzero(np.rint(frames.t * RATE_HZ) % _LOOK_EVERY == 0).tolist():
                t, end = float(frames.t[row]), len(before) + row + 1
                if t >= self._quiet_until and (lasted_s := self._call_s(motion[max(end - self._kept, 0) : end])):
                    events.append(Event("help", "help", t - lasted_s, t, float(frames.seen[row]), 1.0))
                    self._quiet_until = t + _AGAIN_AFTER_S
            self._motion = motion[-self._kept :]
            self.next_decision_t = (round(frames.t[-1] * RATE_HZ) // _LOOK_EVERY + 1) * _LOOK_EVERY / RATE_HZ
        return events

    def flush(self) -> list[Event]:
        return []

    def _call_s(self, motion: Array) -> float:
        """For how long these (frames, 6) have ended in a call; 0 if they do not."""
        newest = motion[-2 * RATE_HZ :, 1:4]
        if len(motion) < _SHORTEST_CALL_S * RATE_HZ or not (np.ptp(newest, axis=0) > _AT_REST).any():
            return 0.0
        acc, gyro = uniform_filter1d(motion[:, :3], 3, axis=0), motion[:, 3:]
        has_gyro = bool(np.isfinite(gyro).all() and gyro.any())
        roll = np.cumsum(gyro[:, 0]) / RATE_HZ if has_gyro else np.unwrap(np.arctan2(acc[:, 1], acc[:, 2]))
        if not len(ends := self._last_turns(roll)):
            return 0.0
        acc, gyro = acc[ends[0] :], gyro[ends[0] :]
        is_call = _turns_in_place(acc, gyro) if has_gyro else _tilts_evenly(acc, np.diff(ends) / RATE_HZ)
        return len(acc) / RATE_HZ if is_call else 0.0

    def _last_turns(self, roll: Array) -> Indices:
        """The frames at which the roll reversed, if it has done so often and long enough and is still doing so."""
        needed = self._turns - 1  # the first turn and the last are open at one end
        if np.abs(roll[1:] - roll[:-1]).sum() < needed * self._least_turn:  # spares most of the search
            return np.empty(0, np.intp)
        ends = np.sort(np.concatenate([find_peaks(sign * roll, prominence=self._least_turn)[0] for sign in (1, -1)]))
        if len(ends) < needed or len(roll) - ends[-1] > _TURN_S[1] * RATE_HZ:
            return ends[:0]
        count = max(needed, int((len(roll) - ends < _SHORTEST_CALL_S * RATE_HZ).sum()) + 1)
        turn_s = np.diff(ends[-count:]) / RATE_HZ
        is_unbroken = len(ends) >= count and _TURN_S[0] <= turn_s.min() <= turn_s.max() <= _TURN_S[1]
        return ends[-count:] if is_unbroken else ends[:0]


def _turns_in_place(acc: Array, gyro: Array) -> bool:
    power = (gyro**2).sum(axis=0)
    return bool(acc[:, 0].std() < _ALONG_FOREARM and power[0] > _ROLL_SHARE * power.sum())


def _tilts_evenly(acc: Array, turn_s: Array) -> bool:
    is_level = np.linalg.norm(acc[:, 1:], axis=1).min() > _LEAST_GRAVITY_ACROSS
    is_steady = acc[:, 0].std() < _STEADY_ALONG and np.linalg.norm(acc, axis=1).std() < _STEADY_SIZE
    is_even = turn_s.mean() > _QUICKEST_TURN_S and turn_s.std() < _UNEVENNESS * turn_s.mean()
    return bool(is_level and is_steady and is_even)
