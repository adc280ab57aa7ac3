"""Whether the header stamps of ROS messages can time them, or the times of recording must.

The stamps win wherever they are sound in themselves. That the two clocks differ proves nothing: messages arrive in
bursts, simulators run slow, and bags are played fast.
"""

from typing import NamedTuple

import numpy as np

from beckon.imu import Array
from beckon.imu.samples import HOLE_S
from beckon.recordings.options import HIGHEST_RATE_HZ, Warn

_WINDOW_S, _FEWEST_IN_WINDOW = 5.0, 50


class StampFault(NamedTuple):
    since: int  # the stamps before this message are sound
    reason: str  # completes "the stamps ..."


def unusable_stamps(stamps: Array, recorded: Array) -> str | None:
    """Why these stamps cannot be used, in words that complete "the stamps ..."; None if they are sound."""
    fault = first_stamp_fault(stamps, recorded)
    return fault.reason if fault else None


def first_stamp_fault(stamps: Array, recorded: Array) -> StampFault | None:
    """Judges a few seconds at a time, so that stamps which go bad midway are not outvoted by the rest."""
    known = np.flatnonzero(np.isfinite(stamps) & np.isfinite(recorded))
    stamps, recorded = stamps[known], recorded[known]
    if len(known) < 3:
        return None
    if not np.ptp(stamps):
        return StampFault(0, "never advance")
    if not np.ptp(recorded):
        return None
    size = int(min(max(_WINDOW_S * len(known) / np.ptp(recorded), _FEWEST_IN_WINDOW), len(known)))
    for start in (*range(0, len(known) - size, size // 2), len(known) - size):
        if reason := _reason(stamps[start : start + size], recorded[start : start + size]):
            since = max(start - size // 2, 0)  # the fault may have begun too late in the last window to show there
            return StampFault(int(known[since]) if since else 0, reason)
    return None


class Fallback:
    """One pass over a stream: its stamps for as long as they are sound, and then the times of recording."""

    def __init__(self, warn: Warn) -> None:
        self._warn, self._start, self._offset, self._has_fallen_back = warn, np.nan, 0.0, False

    def times(self, stamps: Array, recorded: Array, count: int) -> Array:
        """Of the first `count` messages. Any that follow are judged with them, since a fault may only then show."""
        self._start = recorded[0] if np.isnan(self._start) and count else self._start
        sound = 0 if self._has_fallen_back else count
        if sound and (fault := first_stamp_fault(stamps, recorded)) and fault.since <= count:
            sound, self._has_fallen_back = fault.since, True
            elapsed = recorded[sound] - self._start
            since = f" from about {elapsed:.0f} s into it" if elapsed > 0 else ""
            self._warn(f"the stamps {fault.reason}, so the times of recording are used{since}.")
        offsets = (stamps - recorded)[:sound]
        if np.isfinite(offsets).any():  # so that time runs on without a step, whichever clock made the stamps
            self._offset = offsets[np.isfinite(offsets)][-1]
        return np.append(stamps[:sound], recorded[sound:count] + self._offset)


def _reason(stamps: Array, recorded: Array) -> str | None:
    steps, arrivals, span = np.diff(stamps), np.diff(recorded), np.ptp(recorded)
    pace, arrival_pace = np.ptp(stamps) / len(steps), span / len(steps)
    if arrival_pace < 1 / HIGHEST_RATE_HZ:  # written all at once, so the times of recording are no better
        return None
    if np.sum(stamps == 0) > max(2, len(stamps) / 20):
        return "are zero"
    if pace < 1 / HIGHEST_RATE_HZ:
        return "hardly advance" if pace else "stop advancing"
    if np.ptp(stamps) <= 1 and span > 1.2 and (steps < -HOLE_S).any():
        return "stay within one second"
    clumped = np.mean(np.abs(steps) < min(pace, arrival_pace) / 10)
    if clumped > 0.6 and np.mean(arrivals < arrival_pace / 10) < clumped / 2:
        return "come in clumps"
    usual = np.median(steps)
    leaps = (steps > max(HOLE_S, 5 * usual)) & (steps - arrivals > HOLE_S)
    if 0.5 < usual / arrival_pace < 2 and leaps.sum() >= max(2, span / 3):
        return "leap from second to second"
    return None
