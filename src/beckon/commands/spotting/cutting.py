"""Where a gesture may lie: between two pauses, in one stroke of a movement that repeats, or between two valleys.

A gesture can hold still midway, so a pause ends several cuts, one from each earlier pause. The classifier chooses.
Each decision looks only backward, so that a stream and a whole recording are cut alike.
"""

from typing import NamedTuple

from numba import njit

from beckon.imu import Array

# Lengths are in frames at 25 Hz.
LAG = 4  # a gate's level trails the signal by this much
PAUSE = 5  # quiet for this long ends a movement
_LEAD_IN = 3  # quiet for this long may precede one
_LONGEST_HOLD = 35  # quiet for longer is not part of any gesture
_BREAK = 15  # quiet for this long breaks a repetition
_PEAK_MEMORY = 50  # quiet is relative to the peak of this much past

_VALLEY_SPACING = 0.6  # share of a period: a stroke begins at the lowest valley within this
_DEEP = 0.35  # share of a stroke's peak: a valley this low may be its start, even if another is lower
# Of three pairs tried on two uncut sets, these gave the fewest cuts that still held 99% of the gestures.
_DIP = 0.25  # share of the peak between them: both valleys of a cut lie below this
_VALLEY_WIDTH = 20  # frames of the cut in which its valleys are the lowest
_MULTIPLE_RATIO = 1.4  # a period this many times the best so far may be a multiple of it, which fits as well
_MULTIPLE_MARGIN = 0.1  # so its correlation must be this much higher
_MIN_CORRELATION = 0.6  # correlation between two strokes that makes them a repetition
_GYRO_WEIGHT = 6.0  # (m/s²)² per (rad/s)²: about their ratio in arm movement


class Limits(NamedTuple):
    floor: float  # a level below this is quiet
    ratio: float  # and so is one below this share of the recent peak, whatever the wearer's tremor or sway
    peak: float  # a cut must reach this level
    shortest: int  # frames
    longest: int
    at_valleys: bool = False  # also cut from any valley of the level to any later one

    @property
    def history(self) -> int:
        """How many frames `find_cuts` looks back."""
        return 2 * self.longest + _PEAK_MEMORY + 4 * PAUSE


class Cut(NamedTuple):
    start: int
    end: int  # exclusive
    at: int  # the frame that decided it
    between_valleys: bool


def find_cuts(signal: Array, level: Array, first: int, limits: Limits) -> list[Cut]:
    """The cuts that frames `first` and later decide, the longest first. `limits.history` frames must precede."""
    return [Cut(*cut) for cut in _scan(signal, level, first, *limits)]


@njit(cache=True)
def _scan(
    signal: Array, level: Array, first: int,
    floor: float, ratio: float, peak: float, shortest: int, longest: int, at_valleys: bool,
) -> list[tuple[int, int, int, bool]]:  # fmt: skip
    cuts = [(0, 0, 0, False) for _ in range(0)]  # empty, but of a type that numba knows
    for now in range(first, len(level)):
        if _pause_has_just_lasted(level, now, floor, ratio):
            # Walk back from the pause. Each earlier quiet spell is a possible start.
            end, position = now - PAUSE + 1, len(cuts)
            highest, quiet_frames = 0.0, 0
            for frame in range(end - 1, end - longest - _LEAD_IN, -1):
                highest = max(highest, level[frame])
                quiet_frames = quiet_frames + 1 if level[frame] < max(floor, ratio * highest) else 0
                start = frame + quiet_frames
                if quiet_frames == _LEAD_IN and end - start >= shortest and highest >= peak:
                    cuts.insert(position, (start - LAG - 1, end - LAG + 2, now, False))
                if quiet_frames > _LONGEST_HOLD:
                    break
        valley = now - PAUSE
        if _is_lowest(level, valley, PAUSE, PAUSE) and _highest(level, valley, shortest) >= peak:
            # With no pause, a valley ends a stroke if the movement before it repeats.
            end = valley - LAG + 1
            moving_frames = _frames_since_break(level, valley, _quiet_below(level, valley, floor, ratio), longest)
            period = _period(signal, end, shortest, moving_frames)
            is_deep = level[valley] < _DEEP * _highest(level, valley, period)
            if period and (is_deep or _is_lowest(level, valley, int(_VALLEY_SPACING * period), 0)):
                cuts.append((end - period, end, now, False))
        if at_valleys and _is_lowest(level, valley, _VALLEY_WIDTH, PAUSE):
            position, highest = len(cuts), 0.0
            for frame in range(valley - 1, valley - longest, -1):
                highest = max(highest, level[frame])
                is_dip = max(level[frame], level[valley]) < _DIP * highest and highest >= peak
                if (
                    is_dip
                    and valley - frame >= shortest
                    and _is_lowest(level, frame, PAUSE, min(_VALLEY_WIDTH, shortest))
                ):
                    cuts.insert(position, (frame - LAG + 1, valley - LAG + 1, now, True))
    return cuts


@njit(cache=True)
def _pause_has_just_lasted(level: Array, now: int, floor: float, ratio: float) -> bool:
    """Whether `now` is exactly the `PAUSE`-th quiet frame in a row."""
    quiet = 0
    while quiet <= PAUSE and level[now - quiet] < _quiet_below(level, now - quiet, floor, ratio):
        quiet += 1
    return quiet == PAUSE


@njit(cache=True)
def _highest(level: Array, frame: int, back: int) -> float:
    highest = 0.0
    for other in range(frame - back, frame + 1):
        highest = max(highest, level[other])
    return highest


@njit(cache=True)
def _quiet_below(level: Array, frame: int, floor: float, ratio: float) -> float:
    return max(floor, ratio * _highest(level, frame, _PEAK_MEMORY))


@njit(cache=True)
def _is_lowest(level: Array, frame: int, back: int, ahead: int) -> bool:
    lowest = level[frame] < level[frame - 1]
    for other in range(frame - back, frame + ahead + 1):
        lowest = lowest and level[frame] <= level[other]
    return bool(lowest)


@njit(cache=True)
def _frames_since_break(level: Array, frame: int, quiet_below: float, limit: int) -> int:
    still = 0
    for back in range(limit):
        still = still + 1 if level[frame - back] < quiet_below else 0
        if still == _BREAK:
            return back
    return limit


@njit(cache=True)
def _period(signal: Array, end: int, shortest: int, longest: int) -> int:
    """The length at which the last stretch before `end` best repeats the one before it, or 0 if none does."""
    best, best_correlation = 0, 0.0
    for period in range(shortest, longest):
        mismatch = variance = 0.0
        for c in range(signal.shape[1]):
            total = squares = differences = 0.0
            for frame in range(end - period, end, 2):
                a, b = signal[frame, c], signal[frame - period, c]
                total, squares, differences = total + a + b, squares + a * a + b * b, differences + (a - b) ** 2
            weight = 1.0 if c < 3 else _GYRO_WEIGHT
            mismatch += weight * differences
            variance += weight * (squares - total * total / (2 * ((period + 1) // 2)))
        correlation = 1 - mismatch / variance if variance > 1e-6 else 0.0
        may_be_multiple = best_correlation > _MIN_CORRELATION and period > _MULTIPLE_RATIO * best
        if correlation > best_correlation + _MULTIPLE_MARGIN * may_be_multiple:
            best, best_correlation = period, correlation
    return best if best_correlation > _MIN_CORRELATION else 0
