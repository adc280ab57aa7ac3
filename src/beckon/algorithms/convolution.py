"""Banks of dilated convolution kernels, the transform behind random-kernel (ROCKET) features."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.arrays import Array, Array32, Indices


def random_weights(reads: NDArray[np.bool_], taps: int, rng: np.random.Generator) -> Array:
    """Gaussian weights, (dilations, taps, channels, kernels), for the channels that each kernel `reads`.

    `reads` is (dilations, channels, kernels).
    """
    dilations, channels, kernels = reads.shape
    return rng.normal(size=(dilations, taps, channels, kernels)) * reads[:, None]


def as_kernels(weights: Array, zero_mean: NDArray[np.bool_]) -> Array:
    """`random_weights` in the shape that `convolve` takes. The `zero_mean` kernels respond to change alone.

    `zero_mean` is (kernels,) or (dilations, kernels).
    """
    centred = weights - weights.mean(axis=1, keepdims=True) * zero_mean[..., None, None, :]
    return np.asarray(centred.reshape(len(weights), -1, weights.shape[-1]), dtype=np.float64)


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


def pool_positive(responses: Array32, pooling: Array32) -> Array32:
    """(..., pools, kernels): weighted means over time of the responses' positive parts, which overwrite them.

    `responses` is (..., frames, kernels), and `pooling` is (pools, frames).
    """
    return pooling @ np.maximum(responses, 0, out=responses)
