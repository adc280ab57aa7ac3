"""Fitting the default method's networks, on the recordings and on slower, gentler and noisier copies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from beckon.activity.methods.features import describe
from beckon.activity.training.examples import Stretch, gather, provenance, sensors_read, usual_uprights
from beckon.activity.windows import BEFORE, LENGTH, RATE_HZ
from beckon.algorithms.augmentation import log_uniform, miscalibrate, scale_movement
from beckon.algorithms.network import NeuralNetwork, fit_network
from beckon.imu import GRAVITY, Array
from beckon.models import Model
from beckon.recognition import TrainingSet

_COPIES = 20  # augmented copies of each recording
_WINDOWS = 150_000  # at most, over all copies: bounds the time and memory of training
_SLOWER = (0.8, 1.5)  # the range of a copy's duration: residents are slower than volunteers
_AMPLITUDE = (0.7, 1.3)  # the range of a copy's acceleration, against the original's
_UNITS = {"trunk": 160, "thigh": 48, "ankle": 48}


def train_default(data: TrainingSet) -> Model:
    labels, stretches = gather(data)
    arrays, parts = usual_uprights(labels, stretches), []
    for part, units in _UNITS.items():
        own = [stretch for stretch in stretches if stretch.part == part]
        if len({index for stretch in own for index in np.unique(stretch.classes)} - {-1}) >= 2:
            arrays |= _fit(own, len(labels), units).arrays(part)
            parts.append(part)
    return Model("activity", "grammar", labels, sensors_read(stretches, parts), provenance(data, stretches), {}, arrays)


def _fit(stretches: Sequence[Stretch], n_labels: int, units: int) -> NeuralNetwork:
    random = np.random.default_rng(0)
    counts = np.bincount(np.concatenate([stretch.classes for stretch in stretches]) + 1, minlength=n_labels + 1)[1:]
    # Windows are drawn by the square root of each label's share, so that brief transitions are heard.
    wanted = np.sqrt(counts) / np.sqrt(counts).sum() * min(_WINDOWS / _COPIES, counts.sum() / 5)
    chance = np.append(wanted / np.maximum(counts, 1), 0.0)  # the last is for -1
    features, classes = [], []
    for stretch in stretches:
        for copy in range(_COPIES):
            motion, labelled = _vary(stretch, random, with_gyro=copy % 4 != 3)
            starts = np.arange(len(motion) - LENGTH + 1)
            starts = starts[random.random(len(starts)) < chance[labelled[starts + BEFORE]]]
            features.append(describe(motion, starts)[0].astype(np.float32))
            classes.append(labelled[starts + BEFORE])
    return fit_network(np.concatenate(features), np.concatenate(classes), units, decay=0.2, steps=5000)


def _vary(stretch: Stretch, random: np.random.Generator, with_gyro: bool) -> tuple[Array, NDArray[np.int64]]:
    """The same movement by another person, on another device."""
    slower, amplitude = log_uniform(_SLOWER, random), log_uniform(_AMPLITUDE, random)
    rows = np.arange(0, len(stretch.motion) - 1, 1 / slower)
    motion = np.column_stack([np.interp(rows, np.arange(len(channel)), channel) for channel in stretch.motion.T])
    acc, gyro = motion[:, :3], motion[:, 3:]
    gravity = uniform_filter1d(acc, int(RATE_HZ), axis=0)
    gravity *= GRAVITY / (np.linalg.norm(gravity, axis=1, keepdims=True) + 1e-9)
    acc[:] = miscalibrate(scale_movement(acc, gravity, amplitude / np.sqrt(slower)), 0.01, 0.08, random)
    acc += random.normal(0, random.uniform(0, 0.03), acc.shape)
    gyro[:] = gyro / slower + random.normal(0, 0.01, 3) if with_gyro else np.nan
    for hole in random.integers(0, len(motion), len(motion) // 500):  # lost packets, every 20 s
        motion[hole : hole + random.integers(1, int(RATE_HZ))] = np.nan
    return motion, stretch.classes[np.rint(rows).astype(int)]
