"""Physically plausible variants of an inertial recording, for training. To change its timing, see `warping`.

Signals are (..., frames, 3), or wider with one vector after another. Each recogniser chooses its own amounts.
"""

import numpy as np
from numpy.typing import ArrayLike

from beckon.algorithms.arrays import Array
from beckon.algorithms.quaternions import from_rotation_vector, to_matrix


def log_uniform(limits: tuple[float, float], rng: np.random.Generator) -> float:
    """A factor between the limits, for which halving is as likely as doubling."""
    return float(np.exp(rng.uniform(*np.log(limits))))


def scale_movement(acc: Array, gravity: Array, factor: ArrayLike) -> Array:
    """A stronger or gentler movement in the same postures: everything but gravity is multiplied by `factor`."""
    return np.asarray(gravity + (acc - gravity) * np.asarray(factor), dtype=np.float64)


def remount(signals: Array, rotation_vectors: Array) -> Array:
    """What a sensor reads that is turned on the body by `rotation_vectors`, (..., 3) rad."""
    vectors = signals.reshape(*signals.shape[:-2], -1, 3)
    return (vectors @ to_matrix(from_rotation_vector(rotation_vectors))).reshape(signals.shape)


def miscalibrate(signal: Array, gain_error: float, bias: float, rng: np.random.Generator) -> Array:
    """With a random gain and bias on each axis, of these standard deviations."""
    return signal * rng.normal(1, gain_error, signal.shape[-1]) + rng.normal(0, bias, signal.shape[-1])
