"""Finds the repetitions in a take of one gesture, made with or without pauses.

Several ways of cutting are tried. The best is the one whose pieces, being like each other, cover most of the movement.
Picking the phone up and putting it down resemble nothing, and fall away.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beckon.algorithms.repetitions import largest_family, peaks, period
from beckon.algorithms.warping import read_at, sine_warp, stretch_by_mean
from beckon.commands.channels import RATE_HZ
from beckon.commands.spotting.cutting import LAG
from beckon.commands.spotting.gates import activity
from beckon.imu import Array
from beckon.imu.vectors import unit

Piece = tuple[int, int]  # first frame, and the one after the last

STILL = 0.15  # rad/s of activity: a hand held still
MIN_CORRELATION = 0.55  # correlation between two performances of one gesture
_SHORTEST_S, _LONGEST_S = 0.4, 8.0
_SHORTEST_STROKE_S = 0.55  # anything quicker is a shake within a gesture
_QUIET_SHARES = (0.15, 0.25, 0.4)  # shares of the take's typical level, each tried as the level of a pause
_BURST_PEAK, _MOVING, _ACTIVE_STROKE = 0.6, 0.5, 0.3  # likewise: what a burst, a frame and a stroke's mean must reach
_STROKE_LENGTHS = (0.7, 1.35)  # the shortest and the longest stroke, in periods
_LENGTH_RATIO, _BOUT_LENGTH_RATIO = 1.8, 1.5  # by which two repetitions, or a bout and the median bout, may differ
_IN_BOUTS = 0.8  # share of the strokes that bouts must hold
_HOLDS_S = (0.15, 0.5, 1.0)  # a gesture may hold still midway
_BETTER_BY = 1.15  # a ratio of scores: a later way of cutting is a less usual one, and must be clearly better
_ALONE = 0.4  # a lone movement agrees with nothing; this stands in for its correlation
# Any two movements that raise and lower the arm correlate, so one far less alike than the rest is an outlier.
_OUTLIER_MARGIN, _OUTLIER_RATIO = 0.12, 2.5  # of correlation; and times the usual shortfall from 1
_SHAPE_FRAMES = 20  # a piece is stretched to this length for comparing
_GYRO_WEIGHT = 2.5  # m/s² per rad/s


@dataclass(frozen=True)
class Repetitions:
    pieces: Sequence[Piece] = ()
    coverage: float = 0.0  # their share of the take's movement
    correlation: float = 0.0  # their mean correlation with the most typical one

    @property
    def score(self) -> float:
        return self.coverage * self.correlation


def find_repetitions(signal: Array) -> Repetitions:
    level = movement_level(signal)
    ordered = np.sort(level)
    typical = float(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)])  # however long the rests are
    if typical < STILL:
        return Repetitions()
    ways = [_bursts(level, share * typical, typical, hold) for share in _QUIET_SHARES for hold in _HOLDS_S]
    movement = np.where(level > _QUIET_SHARES[0] * typical, level, 0.0)
    best = Repetitions()
    for pieces in (*ways, _strokes(signal, level, typical)):
        found = _agreeing(signal, movement, pieces)
        if found.score > _BETTER_BY * best.score:
            best = found
    return _in_bouts(best, _bursts(level, _QUIET_SHARES[0] * typical, typical, _HOLDS_S[0]))


def movement_level(signal: Array) -> Array:
    """The activity of a whole signal, without its lag."""
    return activity(np.concatenate([signal, signal[[-1] * LAG]]))[LAG:]


def stroke_frames(signal: Array) -> int:
    """The stroke duration of a repeating movement, or 0 if it has none."""
    return period(_weighted(signal), _SHORTEST_STROKE_S * RATE_HZ, round(_LONGEST_S * RATE_HZ))


def correlations(signals: Sequence[Array]) -> Array:
    """(n, n): the correlation of each pair of shapes, allowing either to run a little early or late."""
    shapes = np.array([stretch_by_mean(_weighted(signal), _SHAPE_FRAMES) for signal in signals])

    def warped(bend: float) -> Array:
        moved = read_at(shapes, sine_warp(_SHAPE_FRAMES, np.full((len(shapes), 1), bend)))
        return unit((moved - moved.mean(axis=1, keepdims=True)).reshape(len(shapes), -1))

    best: Array = np.max([warped(bend) @ warped(-bend).T for bend in np.linspace(-0.06, 0.06, 7)], axis=0)
    return best


def _weighted(signal: Array) -> Array:
    smooth: Array = gaussian_filter1d(signal, 1.5, axis=0, mode="nearest")
    smooth[:, 3:] *= _GYRO_WEIGHT
    return smooth


def _bursts(level: Array, quiet: float, typical: float, hold_s: float) -> list[Piece]:
    """The movements between pauses longer than `hold_s`."""
    moving = np.flatnonzero(level > quiet)
    runs = np.split(moving, np.flatnonzero(np.diff(moving) > hold_s * RATE_HZ) + 1)
    return [
        (max(int(run[0]) - 1, 0), min(int(run[-1]) + 2, len(level)))
        for run in runs
        if _SHORTEST_S <= (run[-1] - run[0]) / RATE_HZ <= _LONGEST_S and level[run].max() > _BURST_PEAK * typical
    ]


def _strokes(signal: Array, level: Array, typical: float) -> list[Piece]:
    """Cut wherever the signal matches one of its own strokes, begun at its slowest moment."""
    moving = np.flatnonzero(level > _MOVING * typical)
    stroke = stroke_frames(signal[moving[0] : moving[-1] + 1])
    if not stroke or len(signal) < 3 * stroke:
        return []
    windows = np.lib.stride_tricks.sliding_window_view(_weighted(signal), stroke, axis=0)
    shapes = unit((windows - windows.mean(axis=2, keepdims=True)).reshape(len(windows), -1))
    active = np.convolve(level, np.ones(stroke) / stroke, "valid") > _ACTIVE_STROKE * typical
    shortest, longest = (periods * stroke for periods in _STROKE_LENGTHS)
    best: list[int] = []
    for middle in np.quantile(moving, [0.3, 0.4, 0.5, 0.6]).astype(int).clip(0, len(shapes) - stroke):
        template = shapes[middle + level[middle : middle + stroke].argmin()]
        match = active * (shapes @ template)
        starts: list[int] = []
        for peak in sorted(peaks(match).tolist(), key=lambda frame: -match[frame]):
            if match[peak] > MIN_CORRELATION and all(abs(peak - other) > shortest for other in starts):
                starts.append(peak)
        best = max(best, sorted(starts), key=len)
    if len(best) < 3:
        return []
    ends = [*best[1:], len(signal) + stroke]
    return [(a, b if b - a < longest else a + stroke) for a, b in zip(best, ends, strict=True)]


def _in_bouts(found: Repetitions, bursts: Sequence[Piece]) -> Repetitions:
    """Strokes that come in bouts of like length, with rests between, are shakes: each bout is one gesture."""
    held = np.array([sum(start <= (a + b) / 2 < end for a, b in found.pieces) for start, end in bursts])
    lengths = np.log([end - start for start, end in bursts])
    if np.count_nonzero(held > 1) < 3:
        return found
    bouts = (held > 1) & (np.abs(lengths - np.median(lengths[held > 1])) < np.log(_BOUT_LENGTH_RATIO))
    if bouts.sum() < 3 or held[bouts].sum() < _IN_BOUTS * len(found.pieces):
        return found
    pieces = [bursts[i] for i in np.flatnonzero(bouts).tolist()]
    rest_s = np.median([following[0] - piece[1] for piece, following in pairwise(pieces)]) / RATE_HZ
    return replace(found, pieces=pieces) if rest_s > _HOLDS_S[1] else found


def _agreeing(signal: Array, movement: Array, pieces: Sequence[Piece]) -> Repetitions:
    """The pieces that resemble the most typical one, in shape and in length."""
    if not pieces:
        return Repetitions()
    shares = np.array([movement[a:b].sum() for a, b in pieces]) / movement.sum()
    lengths = np.log([b - a for a, b in pieces])
    as_long = np.abs(lengths[:, None] - lengths) < np.log(_LENGTH_RATIO)
    alike = correlations([signal[a:b] for a, b in pieces]) * as_long
    alike[alike < MIN_CORRELATION] = 0
    medoid, family = largest_family(alike, shares)
    to_medoid = alike[medoid]
    usual = np.median(np.sort(to_medoid[family])[:-1]) if len(family) > 1 else 0  # without the medoid itself
    kept = family[to_medoid[family] >= 1 - _OUTLIER_MARGIN - _OUTLIER_RATIO * (1 - usual)]
    if not len(kept):
        return Repetitions()
    others = to_medoid[kept[kept != medoid]]
    mean = float(others.mean()) if len(others) else _ALONE
    return Repetitions([pieces[i] for i in kept.tolist()], float(shares[kept].sum()), mean)
