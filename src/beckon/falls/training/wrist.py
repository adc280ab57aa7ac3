"""Fitting the wrist's two networks, on the recordings and on copies as other people and watches would make them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.augmentation import remount
from beckon.algorithms.convnet import fit_convnet
from beckon.algorithms.network import fit_network
from beckon.errors import BeckonError
from beckon.falls.methods import knocks
from beckon.falls.stream import BEFORE, BLOCK, RATE_HZ
from beckon.falls.training.examples import Run, require_both, vary, windows
from beckon.imu import Array

_FALL_COPIES, _OTHER_COPIES = 20, 4  # of a recording, the original among them
_STRAP_SLIP_RAD = (0.4, 0.15, 0.15)  # standard deviations: a strap slips mostly round the forearm
_RANGES_G = (2, 2, 4, 8, 16)  # of the watches that are imitated
_CUT_SHORT = 0.1  # share of the windows whose data ends between 0.5 and 5 s after the knock
_OVERSHOOT = 0.6  # the mean share by which a clipped knock really exceeded 2 g, as in the everyday trials that show it
_UNITS, _DECAY, _STEPS = 64, 0.05, 4000  # hidden units, weight decay, and batches at most of either network
_EPOCHS = 12  # at most, of the convolutional network
_BATCH = 1000  # windows described at once, which bounds the memory


def fit_wrist(runs: Sequence[Run]) -> dict[str, NDArray[Any]]:
    if not find_spec("torch"):
        raise BeckonError("Learning falls from a watch needs torch. In Beckon's folder, run: pip install '.[torch]'.")
    random = np.random.default_rng(0)
    examples = (example for run in runs for example in _examples(run, random))
    features, channels, is_fall = [], [], []
    while batch := list(islice(examples, _BATCH)):
        whole = np.array([knocks.complete(window) for window, _ in batch])
        features.append(knocks.describe(whole).astype(np.float32))
        channels.append(knocks.channels(whole).astype(np.float16))
        is_fall += [answer for _, answer in batch]
    require_both(is_fall)
    signs = np.hstack([knocks.MIRRORS, np.ones_like(knocks.MIRRORS)])
    steps = min(_STEPS, _EPOCHS * len(is_fall) // 96 + 100)
    network = fit_network(np.concatenate(features), np.array(is_fall, int), _UNITS, _DECAY, steps)
    convnet = fit_convnet(np.concatenate(channels), np.array(is_fall), steps, signs)
    return network.arrays("knock") | convnet.arrays("knock_convnet")


def unclip(acc: Array, random: np.random.Generator) -> Array:
    """A 2 g watch's signal with simulated peaks where it was clipped, so that a hard knock alone is no fall."""
    if np.nanmax(np.abs(acc)) > 1.05 * knocks.RANGE:
        return acc
    overshoot = np.repeat(random.exponential(_OVERSHOOT, len(acc) // BLOCK + 1), BLOCK)[: len(acc), None]
    return np.where(
        np.abs(acc) > 0.975 * knocks.RANGE, acc * (1 + overshoot * random.uniform(0.3, 1.5, acc.shape)), acc
    )


def _examples(run: Run, random: np.random.Generator) -> Iterator[tuple[Array, bool]]:
    for copy in range(_FALL_COPIES if run.falls else _OTHER_COPIES):
        varied = run
        if copy:
            slipped = remount(unclip(run.acc, random), random.normal(0, _STRAP_SLIP_RAD))
            varied = vary(run._replace(acc=slipped), random, _RANGES_G)
        for window, is_fall in windows(varied, knocks.find_knock, knocks.AFTER):
            if random.random() < _CUT_SHORT:
                window[BEFORE + random.integers(BLOCK, 5 * RATE_HZ) :] = np.nan
            yield window, is_fall
