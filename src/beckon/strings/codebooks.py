"""The codebooks, and the Cantor pairing that joins a displacement and a rotation in one symbol."""

from functools import cache
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

Symbols = NDArray[np.int64]

REST = 0  # the displacement symbol of a hand that stays where it is; directions count from 1

_REST_ANGLE = np.pi / 3  # rad, between rest and any direction


def pair(displacement: Symbols, rotation: Symbols) -> Symbols:
    """The paper's equation 1."""
    symbols: Symbols = (displacement + rotation) * (displacement + rotation + 1) // 2 + rotation
    return symbols


def unpair(symbol: int) -> tuple[int, int]:
    """The displacement and the rotation."""
    total = (isqrt(8 * symbol + 1) - 1) // 2
    rotation = symbol - total * (total + 1) // 2
    return total - rotation, rotation


@cache
def directions(size: int) -> Array:
    """(size, 3) evenly spread unit vectors: the axes for six, and otherwise a Fibonacci lattice."""
    if size == 6:
        return np.vstack([np.eye(3), -np.eye(3)])
    height, turn = 1 - (2 * np.arange(size) + 1) / size, np.pi * (3 - np.sqrt(5)) * np.arange(size)
    return np.column_stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])


def nearest_direction(steps: Array, size: int, shortest: float) -> Symbols:
    """The symbols of (n, 3) displacements. One under `shortest` is REST."""
    nearest = (steps @ directions(size).T).argmax(axis=1) + 1
    return np.where((steps**2).sum(axis=1) < shortest**2, REST, nearest).astype(np.int64)


def nearest_rotation(angles: Array, size: int) -> Symbols:
    """The 2D codebook has `size` vectors round the circle, from palm down."""
    return np.round(angles * size / (2 * np.pi)).astype(np.int64) % size


def direction_angles(size: int) -> Array:
    """(size + 1, size + 1) rad between displacement symbols."""
    between = np.arccos(np.clip(directions(size) @ directions(size).T, -1, 1))
    angles = np.pad(between, (1, 0), constant_values=_REST_ANGLE)
    np.fill_diagonal(angles, 0)
    return np.asarray(angles, dtype=np.float64)


def rotation_angles(size: int) -> Array:
    """(size, size) rad between rotation symbols."""
    apart = np.abs(np.arange(size)[:, None] - np.arange(size))
    return np.asarray(np.minimum(apart, size - apart) * 2 * np.pi / size, dtype=np.float64)
