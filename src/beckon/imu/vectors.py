"""Directions, along the last axis."""

import numpy as np

from beckon.imu.samples import Array


def unit(vectors: Array) -> Array:
    length: Array = np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors / (length + 1e-9)
