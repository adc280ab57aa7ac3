"""Banks of dilated convolution kernels, the transform behind random-kernel (ROCKET) features."""

from collections.abc import Sequence

import numpy as np

from beckon.algorithms.arrays import Array32, Indices


def tap_frames(frames: int, dilations: Sequence[int], taps: int) -> Indices:
    """(dilations, frames, taps): the frames that a kernel centred on each frame reads. The ends are repeated."""
    offsets = np.multiply.outer(dilations, np.arange(taps) - taps // 2)
    return np.asarray(np.clip(np.arange(frames)[:, None] + offsets[:, None], 0, frames - 1))


def convolve(series: Array32, taps: Indices, kernels: Array32) -> Array32:
    """The responses, (dilations, n, frames, kernels), to `series`, (n, frames, channels).

    `taps` comes from `tap_frames`, and `kernels` is (dilations, taps × channels, kernels).
    """
    count, frames, _ = series.shape
    windows = series.take(taps, axis=1).swapaxes(0, 1).reshape(len(taps), count * frames, -1)
    return (windows @ kernels).reshape(len(taps), count, frames, -1)
