"""Dynamic time warping of one series against many templates at once."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.algorithms.arrays import Array, Array32

_FAR = np.float32(1e30)  # fastmath rules out infinity


def pack(templates: NDArray[np.floating]) -> Array32:
    """(templates, frames, channels) with the templates last, so that each fills a lane of the vector unit."""
    return np.ascontiguousarray(templates.transpose(1, 2, 0), dtype=np.float32)


def distances(series: NDArray[np.floating], packed: Array32, band: int | None = None) -> Array:
    """The root of the summed squared differences along the best path to each template, as tslearn defines it.

    `band` is the Sakoe-Chiba radius in frames, for a series as long as the templates.
    """
    radius = max(len(series), len(packed)) if band is None else band
    above, row = np.full((2, len(packed) + 1, packed.shape[2]), _FAR)
    above[0] = 0
    series = np.ascontiguousarray(series, dtype=np.float32)
    last = _warp(series, np.ascontiguousarray(packed), radius, above, row, np.empty_like(row[0]))
    return np.asarray(np.sqrt(last[-1]), dtype=np.float64)


@njit(cache=True, fastmath=True)
def _warp(series: Array32, packed: Array32, radius: int, above: Array32, row: Array32, cost: Array32) -> Array32:
    """Fill the tables a row at a time, and give their last."""
    frames, channels, count = packed.shape
    for i in range(len(series)):
        first = max(i - radius, 0)
        for k in range(count):
            row[first, k] = _FAR
        for j in range(first, min(i + radius + 1, frames)):
            for k in range(count):
                cost[k] = 0
            for channel in range(channels):
                value, lanes = series[i, channel], packed[j, channel]
                for k in range(count):
                    cost[k] += (value - lanes[k]) * (value - lanes[k])
            diagonal, up, left, here = above[j], above[j + 1], row[j], row[j + 1]
            for k in range(count):
                here[k] = cost[k] + min(diagonal[k], min(up[k], left[k]))
        above, row = row, above
    return above


def barycentre(examples: Array, band: int) -> Array:
    """The DTW average of (examples, frames, channels)."""
    import warnings

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "h5py not installed")
        from tslearn.barycenters import dtw_barycenter_averaging

    limits = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": band}
    return np.asarray(dtw_barycenter_averaging(examples, max_iter=3, metric_params=limits), dtype=np.float64)
