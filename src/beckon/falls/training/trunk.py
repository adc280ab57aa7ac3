"""Fitting the trunk's networks, on the recordings and on softer, slower, coarser and broken copies of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.network import fit_network
from beckon.falls.methods import impacts
from beckon.falls.stream import BEFORE, BLOCK, BRIDGED_S, LONGEST_HOLE_S, RATE_HZ
from beckon.falls.training.examples import Run, require_both, vary, windows
from beckon.imu import Array

_COPIES = 18  # of each recording, the original among them
_STEPS = 4000  # batches of back-propagation


def fit_trunk(runs: Sequence[Run]) -> dict[str, NDArray[Any]]:
    random = np.random.default_rng(0)
    examples = [example for run in runs for example in _examples(run, random)]
    require_both([is_fall for _, is_fall in examples])
    features, classes = (np.array(column) for column in zip(*examples, strict=True))
    impact = fit_network(features[:, : impacts.IMPACT_FEATURES], classes.astype(int), units=24, decay=0.2, steps=_STEPS)
    descent = fit_network(features, classes.astype(int), units=48, decay=0.05, steps=_STEPS)
    return impact.arrays("impact") | descent.arrays("descent")


def _examples(run: Run, random: np.random.Generator) -> Iterator[tuple[Array, bool]]:
    for copy in range(_COPIES):
        varied = vary(run, random) if copy else run
        if copy % 3 == 1:
            _break_up(varied.acc, random)
        for window, is_fall in windows(varied, impacts.find_impact, impacts.AFTER):
            if copy % 6 == 2:  # the stream ends just after the impact
                window[BEFORE + random.integers(3, RATE_HZ) :] = np.nan
            if (features := impacts.describe(window)) is not None:
                yield features, is_fall


def _break_up(acc: Array, random: np.random.Generator) -> None:
    """Cut a hole near the hardest peak of every ten seconds."""
    sizes = np.nan_to_num(np.linalg.norm(acc, axis=1))
    for first in range(0, len(acc), 10 * RATE_HZ):
        length = int(random.uniform(BRIDGED_S, LONGEST_HOLE_S) * RATE_HZ)
        start = first + sizes[first : first + 10 * RATE_HZ].argmax() + random.integers(-length - BLOCK, BLOCK)
        if start + length < len(acc):
            acc[max(start, 0) : max(start + length, 0)] = np.nan
