"""Finding what repeats in a series.

A recogniser proposes ways to cut a take into pieces, and measures how alike two pieces are, in terms that suit its
signal. The steps that follow are the same for any signal, and are here.
"""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from numba import njit

from beckon.algorithms.arrays import Array, Indices

Span = tuple[float, float]  # start and end

_FUNDAMENTAL = 0.8  # the earliest autocorrelation peak of this share of the highest is the period, not a multiple of it


def largest_family(similarity: Array, weights: Array | None = None) -> tuple[int, Indices]:
    """The medoid, which is the piece most like the others, and the pieces that are like it.

    `similarity` is (n, n), and 0 between pieces that are not alike. A piece counts by its weight.
    """
    medoid = int((similarity @ (np.ones(len(similarity)) if weights is None else weights)).argmax())
    return medoid, np.flatnonzero(similarity[medoid])


def best_without_overlap(spans: Sequence[Span], gains: Array) -> tuple[float, list[int]]:
    """The greatest total gain of spans that do not overlap, and their indices: weighted interval scheduling."""
    order = sorted(np.flatnonzero(gains > 0).tolist(), key=lambda i: spans[i][1])
    ends = [spans[i][1] for i in order]
    best: list[tuple[float, list[int]]] = [(0.0, [])]
    for i in order:
        gain, chosen = best[bisect_right(ends, spans[i][0])]
        best.append(max(best[-1], (gain + gains[i], [*chosen, i]), key=lambda pick: pick[0]))
    return best[-1]


def period(series: Array, shortest: float, longest: int) -> int:
    """The period of (frames, channels), in frames, or 0 if it has none within the limits.

    The autocorrelation peaks at the fundamental, even when a harmonic is stronger.
    """
    spectrum = np.fft.rfft(series - series.mean(axis=0), 2 * len(series), axis=0)
    autocorrelation = np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=1))[: min(len(series) // 2, longest) + 2]
    lags = peaks(autocorrelation)
    lags = lags[(lags >= shortest) & (autocorrelation[lags] > 0)]
    if not len(lags):
        return 0
    heights = autocorrelation[lags]
    return int(lags[heights >= _FUNDAMENTAL * heights.max()][0])


@njit(cache=True, fastmath=True)
def repeats_itself(series: Array, frames: int, shortest: int, longest: int) -> float:
    """How well the last `frames` of (n, channels) match those one period earlier, for the best period in the limits.

    It is 1 for an exact repeat, and about 0 for none. A drift or one lone swing matches at short lags too, so a period
    counts only after a lag at which the match was lost.
    """
    end, channels = series.shape
    variance = 0.0
    for channel in range(channels):
        variance += series[end - frames :, channel].var() * frames
    values, best, was_lost = series.ravel(), 0.0, False
    newest = values[(end - frames) * channels :]
    for lag in range(1, min(longest, end - frames) + 1):
        earlier, mismatch = values[(end - frames - lag) * channels :], 0.0
        for i in range(len(newest)):
            mismatch += (newest[i] - earlier[i]) ** 2
        match = 1 - mismatch / (2 * variance + 1e-9)
        was_lost = was_lost or match < 0
        if was_lost and lag >= shortest:
            best = max(best, match)
    return best


def peaks(values: Array) -> Indices:
    """The local maxima. A flat top counts at its first frame."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
