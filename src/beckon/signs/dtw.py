"""Dynamic time warping of one series against many templates at once."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.imu import Array

Singles = NDArray[np.float32]


def pack(templates: NDArray[np.floating]) -> Singles:
    """(templates, frames, channels) with the templates last, so that each fills a lane of the vector unit."""
    return np.ascontiguousarray(templates.transpose(1, 2, 0), dtype=np.float32)


def distances(series: NDArray[np.floating], packed: Singles, band: int | None = None) -> Array:
    """The root of the summed squared differences along the best path to each template, as tslearn defines it.

    `band` is the Sakoe-Chiba radius in frames, for a series as long as the templates.
    """
    radius = max(len(series), len(packed)) if band is None else band
    squared = _warp(np.ascontiguousarray(series, dtype=np.float32), np.ascontiguousarray(packed), radius)
    return np.asarray(np.sqrt(squared), dtype=np.float64)


@njit(cache=True, fastmath=True)
def _warp(series: Singles, packed: Singles, radius: int) -> Singles:
    frames, channels, count = packed.shape
    far = np.float32(1e30)  # fastmath rules out infinity
    above, row = np.full((frames + 1, count), far), np.full((frames + 1, count), far)
    above[0] = 0
    cost = np.empty(count, np.float32)
    for i in range(len(series)):
        first = max(i - radius, 0)
        row[first] = far
        for j in range(first, min(i + radius + 1, frames)):
            cost[:] = 0
            for channel in range(channels):
                value, lanes = series[i, channel], packed[j, channel]
                for k in range(count):
                    cost[k] += (value - lanes[k]) * (value - lanes[k])
            diagonal, up, left, here = above[j], above[j + 1], row[j], row[j + 1]
            for k in range(count):
                here[k] = cost[k] + min(diagonal[k], min(up[k], left[k]))
        above, row = row, above
    result: Singles = above[frames]
    return result


@njit(cache=True)
def read_at(series: Array, where: Array) -> Array:
    """Interpolate (n, channels) at the fractions `where` of its length."""
    out = np.empty((len(where), series.shape[1]))
    for row in range(len(where)):
        position = where[row] * (len(series) - 1)
        before = min(int(position), len(series) - 2)
        share = position - before
        for channel in range(series.shape[1]):
            out[row, channel] = (1 - share) * series[before, channel] + share * series[before + 1, channel]
    return out


@njit(cache=True)
def stretch(series: Array, frames: int) -> Array:
    return read_at(series, np.linspace(0.0, 1.0, frames))


def barycentre(examples: Array, band: int) -> Array:
    """The DTW average of (examples, frames, channels)."""
    import warnings

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "h5py not installed")
        from tslearn.barycenters import dtw_barycenter_averaging

    limits = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": band}
    return np.asarray(dtw_barycenter_averaging(examples, max_iter=3, metric_params=limits), dtype=np.float64)
