"""Changing a series' timing by linear interpolation: to fix its length, or to make variants for training.

A position is a fraction of the series' length, from 0 at its first frame to 1 at its last.
"""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from beckon.algorithms.arrays import Array


def read_at(series: Array, positions: Array) -> Array:
    """(..., n, channels) read at (..., m) positions, as (..., m, channels). Beyond its ends a series holds still."""
    last = series.shape[-2] - 1
    frames = positions.clip(0, 1) * last
    before = np.minimum(frames.astype(np.intp), last - 1)
    share = (frames - before)[..., None]
    batch = np.indices(positions.shape, sparse=True)[:-1]
    return np.asarray((1 - share) * series[(*batch, before)] + share * series[(*batch, before + 1)], dtype=np.float64)


def stretch(series: Array, frames: int) -> Array:
    """(n, channels) to (frames, channels), with the first and last frames kept."""
    return read_at(series, np.arange(frames) / (frames - 1))


def stretch_by_mean(series: Array, frames: int) -> Array:
    """(n, channels) to (frames, channels). Each frame is the mean over its share of time, against aliasing."""
    return _box_filter(np.ascontiguousarray(series, dtype=np.float64), frames)


def gaussian_smoother(frames: int, width: float) -> Array:
    """The (frames, frames) matrix that smooths a series; `width` is the standard deviation, as a position."""
    positions = np.linspace(0, 1, frames)
    weights: Array = np.exp(-0.5 * ((positions[:, None] - positions) / width) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def sine_warp(frames: int, amplitudes: ArrayLike) -> Array:
    """(..., frames) positions that run smoothly early and late: x + Σ aₖ sin(kπx), for (..., k) amplitudes aₖ."""
    even, weights = np.linspace(0, 1, frames), np.asarray(amplitudes)
    harmonics = np.arange(1, weights.shape[-1] + 1)[:, None]
    return np.asarray(even + weights @ np.sin(np.pi * harmonics * even))


@njit(cache=True)
def _box_filter(series: Array, frames: int) -> Array:
    length, channels = series.shape
    out = np.zeros((frames, channels))
    step = length / frames
    reach = max(step, 1.0) / 2  # a box one sample wide interpolates linearly
    for frame in range(frames):
        low, high = max((frame + 0.5) * step - reach, 0.0), min((frame + 0.5) * step + reach, length)
        for i in range(int(low), min(int(high) + 1, length)):
            share = (min(high, i + 1.0) - max(low, float(i))) / (high - low)
            for c in range(channels):
                out[frame, c] += share * series[i, c]
    return out
