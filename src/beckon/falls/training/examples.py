"""What training on any sensor shares: the recordings as even runs, their copies, and which impacts are falls."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from beckon.algorithms.augmentation import miscalibrate, scale_movement
from beckon.errors import BeckonError
from beckon.falls.stream import BEFORE, BLOCK, RATE_HZ, without_dropouts
from beckon.imu import GRAVITY, Array
from beckon.imu.resampling import Resampler
from beckon.imu.vectors import unit
from beckon.recognition import Recording, Span

_SOFTER = (0.65, 1.1)  # the force of a copied fall, against the original's: older people fall more softly
_HARDER = (0.8, 1.25)  # likewise for any other movement
_SLOWER = (0.85, 1.3)  # a copy's duration, against the original's
_SPACINGS = (1, 1, 1.56, 2, 2.5, 3)  # samples between those of an imitated sensor: from 50 Hz down to 17 Hz
_WITHIN_S = 0.7  # an impact this close to a labelled fall is that fall
_TRIP_S = 0.6  # a fall is taken to begin this much before its label: the hardest impact may be the last running step
_NEAR_S = 3.0  # other impacts this close are part of it, and teach nothing


class Run(NamedTuple):
    """An unbroken stretch of one sensor."""

    t: Array
    acc: Array
    falls: Sequence[Span]


def runs(recording: Recording, placement: str) -> list[Run]:
    falls = [span for span in recording.labels if span.label == "fall"]
    if recording.sensors[placement].acc is None:
        raise BeckonError(f"{recording.name}: falls needs ax, ay, az, with gravity. Leave this one out.")
    found = Resampler(RATE_HZ, ["acc"], max_gap_s=1.0).feed(recording.sensors[placement])
    return [Run(run.t, without_dropouts(run.values), falls) for run in found if len(run) > RATE_HZ]


def vary(run: Run, random: np.random.Generator, ranges_g: Sequence[int] = (2, 4, 8, 16)) -> Run:
    """The same movement by another person, on a device with another rate and range."""
    gravity = GRAVITY * unit(uniform_filter1d(np.nan_to_num(run.acc), BLOCK, axis=0))
    acc = scale_movement(run.acc, gravity, random.uniform(*(_SOFTER if run.falls else _HARDER)))
    limit = GRAVITY * random.choice(ranges_g)
    acc = np.clip(miscalibrate(acc, 0.02, 0.15, random), -limit, limit)
    kept = np.arange(random.integers(3), len(acc), random.choice(_SPACINGS)).astype(int)
    rows = np.arange(0, len(acc) - 1, 1 / random.uniform(*_SLOWER))
    acc = np.column_stack([np.interp(rows, kept, axis[kept]) for axis in acc.T])
    return Run(np.interp(rows, np.arange(len(run.t)), run.t), acc, run.falls)


def windows(run: Run, find: Callable[[Array, int], int], after: int) -> Iterator[tuple[Array, bool]]:
    """The rows around each impact that `find` offers, as it would live, and whether that is a fall."""
    acc = np.pad(run.acc, ((BEFORE, after + 2 * BLOCK), (0, 0)), constant_values=np.nan)
    for first in range(BEFORE, BEFORE + len(run.t), BLOCK):
        if 0 <= (row := find(acc, first)) < BEFORE + len(run.t):
            t = run.t[row - BEFORE]
            distance_s = min((max(span.start - _TRIP_S - t, t - span.end) for span in run.falls), default=np.inf)
            if not _WITHIN_S < distance_s < _NEAR_S:
                yield acc[row - BEFORE : row + after].copy(), distance_s <= _WITHIN_S


def require_both(is_fall: Sequence[bool]) -> None:
    if not any(is_fall):
        raise BeckonError("No fall was found to learn from. Label each `fall` in labels.csv, or give fall=PATH.")
    if all(is_fall):
        raise BeckonError("Only falls were found. Add everyday movement, with --background PATH.")
