"""From uneven, holed and dirty samples to runs of evenly timed frames, as they stream in."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.imu.quality import LARGEST_ACCELERATION
from beckon.imu.samples import GROUPS, REWIND_S, Array, Samples

_SAME_INSTANT_S = 1e-6
_LARGEST_VALUE = 1e4  # in SI units, beyond any sensor's range
_LARGEST_TIME_S = 1e11

_CONTINUES, _AFTER_GAP, _REWOUND = 0, 1, 2
_LAST_T, _NEXT_TICK, _SPACING, _WEIGHT, _BREAK = range(5)  # the cells of the kernel's clock


@dataclass(frozen=True, eq=False)
class Frames:
    """An unbroken run of frames at whole multiples of the period, so that sensors share their ticks."""

    t: Array  # (n,) s
    seen: Array  # (n,) s: the sample that completed each frame, which is an event's `at`
    values: Array  # (n, channels)
    fresh: bool  # does not continue the frames before it: drop windows and filter state
    rewound: bool  # fresh because time started again, as in a looped bag: drop everything

    def __len__(self) -> int:
        return len(self.t)


class Resampler:
    """Resamples one sensor causally; any split into chunks gives the same frames, bit for bit.

    A sample with a bad value in one of `groups` is dropped and counted. The `optional` groups follow them
    in `Frames.values`, as NaN where absent. A faster sensor is averaged over the period, against aliasing.
    A hole longer than `max_gap_s` is never interpolated.
    """

    def __init__(
        self, rate_hz: float, groups: Sequence[str], optional: Sequence[str] = (), max_gap_s: float = 0.5
    ) -> None:
        self._rate_hz, self._max_gap_s = float(rate_hz), float(max_gap_s)
        self._required, self._groups = tuple(groups), (*groups, *optional)
        widths = [len(GROUPS[name]) for name in self._groups]
        self.channels = sum(widths)
        self._checked = sum(widths[: len(groups)])
        limits = [LARGEST_ACCELERATION if name in ("acc", "lin") else _LARGEST_VALUE for name in self._groups]
        self._limits = np.repeat(limits, widths)
        self._quat = sum(widths[: self._groups.index("quat")]) if "quat" in self._groups else -1
        self.reset()

    def reset(self) -> None:
        self.dropped = 0
        self._clock = np.array([np.nan, 0.0, 0.0, 0.0, _AFTER_GAP])
        self._last, self._sum = np.zeros(self.channels), np.zeros(self.channels)

    def feed(self, samples: Samples | None) -> list[Frames]:
        if samples is None or not len(samples):
            return []
        for name in self._required:
            if getattr(samples, name) is None:
                has = ", ".join(column for group in samples.groups for column in GROUPS[group])
                raise BeckonError(f"this needs {', '.join(GROUPS[name])}, but the sensor gives {has or 'none'}.")
        t, seen, values, breaks, dropped = _resample(
            np.array(samples.t, dtype=np.float64),
            np.ascontiguousarray(samples.stack(self._groups)),
            self._rate_hz, self._max_gap_s, self._limits, self._checked, self._quat,
            self._clock, self._last, self._sum,
        )  # fmt: skip
        self.dropped += dropped
        if not len(t):
            return []
        if not np.count_nonzero(breaks):  # as nearly all live data goes
            return [Frames(t, seen, values, False, False)]
        edges = [0, *(breaks[1:].nonzero()[0] + 1), len(t)]
        return [
            Frames(t[a:b], seen[a:b], values[a:b], bool(breaks[a]), bool(breaks[a] == _REWOUND))
            for a, b in pairwise(edges)
        ]


@njit(cache=True)
def _screen(t: float, row: Array, limits: Array, checked: int) -> bool:
    """Turn impossible values into NaN, and say whether the sample is usable."""
    usable = abs(t) < _LARGEST_TIME_S
    for channel in range(len(row)):
        if not abs(row[channel]) < limits[channel]:
            row[channel] = np.nan
            usable = usable and channel >= checked
    return usable


@njit(cache=True)
def _dot4(a: Array, b: Array, first: int) -> float:
    total = 0.0
    for channel in range(first, first + 4):
        total += a[channel] * b[channel]
    return total


@njit(cache=True)
def _resample(
    times: Array, rows: Array, rate: float, max_gap: float, limits: Array, checked: int, quat: int,
    clock: Array, last: Array, total: Array,
) -> tuple[Array, Array, Array, NDArray[np.int8], int]:  # fmt: skip
    """Join the samples by straight lines, and average those over the end of each period."""
    channels = rows.shape[1]
    room, newest = 0, clock[_LAST_T]
    for i in range(len(times)):
        if _screen(times[i], rows[i], limits, checked) and not -REWIND_S <= times[i] - newest <= 0:
            room += 2 + (int((times[i] - newest) * rate) if 0 < times[i] - newest <= max_gap else 0)
            newest = times[i]
        else:
            times[i] = np.nan
    out_t, seen, out = np.empty(room), np.empty(room), np.empty((room, channels))
    breaks = np.zeros(room, np.int8)
    count = dropped = 0
    for i in range(len(times)):
        now, row, before = times[i], rows[i], clock[_LAST_T]
        if np.isnan(now):
            dropped += 1
            continue
        if not 0 < now - before <= max_gap:
            clock[_BREAK] = max(clock[_BREAK], _REWOUND if now < before else _AFTER_GAP)
            clock[_NEXT_TICK], clock[_SPACING], clock[_WEIGHT] = ceil((now - _SAME_INSTANT_S) * rate), 0.0, 0.0
            before = now
            for c in range(channels):
                last[c], total[c] = row[c], 0.0
        step = now - before
        clock[_SPACING] += (step - clock[_SPACING]) * (0.1 if clock[_SPACING] else 1.0)
        if quat >= 0 and _dot4(row, last, quat) < 0:  # q and -q are one rotation
            for c in range(quat, quat + 4):
                row[c] = -row[c]
        while True:
            tick = clock[_NEXT_TICK] / rate
            low, high = max(before, tick - 1 / rate + clock[_SPACING]), min(now, tick)
            if high - low > _SAME_INSTANT_S:
                share = ((low - before) + (high - before)) / 2 / step
                clock[_WEIGHT] += high - low
                for c in range(channels):
                    total[c] += (high - low) * (last[c] + share * (row[c] - last[c]))
            if now < tick - _SAME_INSTANT_S:
                break
            for c in range(channels):
                if clock[_WEIGHT]:
                    out[count, c] = total[c] / clock[_WEIGHT]
                elif now - tick <= _SAME_INSTANT_S or not step:
                    out[count, c] = row[c]
                else:
                    out[count, c] = last[c] + (tick - before) / step * (row[c] - last[c])
                total[c] = 0.0
            if quat >= 0:
                norm = max(_dot4(out[count], out[count], quat) ** 0.5, 1e-9)
                for c in range(quat, quat + 4):
                    out[count, c] /= norm
            out_t[count], seen[count], breaks[count] = tick, max(now, tick), clock[_BREAK]
            count += 1
            clock[_NEXT_TICK] += 1
            clock[_WEIGHT], clock[_BREAK] = 0.0, _CONTINUES
        clock[_LAST_T] = now
        for c in range(channels):
            last[c] = row[c]
    return out_t[:count], seen[:count], out[:count], breaks[:count], dropped
