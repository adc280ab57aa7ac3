"""Fitting the fall network, on the recordings and on softer, slower, coarser and broken copies of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from beckon.algorithms.augmentation import miscalibrate, scale_movement
from beckon.algorithms.network import fit_network
from beckon.errors import BeckonError
from beckon.falls import impacts
from beckon.falls.impacts import AFTER, BEFORE, BLOCK, RATE_HZ
from beckon.falls.kind import PLACEMENTS
from beckon.imu import GRAVITY, Array
from beckon.imu.resampling import Resampler
from beckon.imu.vectors import unit
from beckon.models import Model
from beckon.recognition import Recording, Span, TrainingSet

_COPIES = 18  # augmented copies of each recording
_SOFTER = (0.65, 1.1)  # the force of a copied fall: older people fall more softly than volunteers
_HARDER = (0.8, 1.2)  # the force of any other copied movement
_SLOWER = (0.85, 1.3)  # a copy's duration, against the original's
_NEAR_S = 3.0  # other peaks this close to a fall are part of it, and teach nothing


def train_falls(data: TrainingSet) -> Model:
    recordings = [recording for person in (*data.people, *data.background) for recording in person]
    for label, takes in data.takes.items():
        recordings += [_as_one_fall(take) if label == "fall" else take for take in takes]
    random = np.random.default_rng(0)
    examples = [example for recording in recordings for example in _examples(recording, random)]
    falls = sum(span.label == "fall" for recording in recordings for span in recording.labels)
    if not any(is_fall for _, is_fall in examples):
        raise BeckonError("No fall was found to learn from. Label each `fall` in labels.csv, or give fall=PATH.")
    if all(is_fall for _, is_fall in examples):
        raise BeckonError("Only falls were found. Add sitting and lying down, with --background PATH.")
    features, classes = (np.array(column) for column in zip(*examples, strict=True))
    network = fit_network(features, classes.astype(int), units=24, decay=0.2, steps=4000)
    trained_on = f"{falls} falls in {len(recordings)} recordings"
    labels = ["fall", "got_up", "still_down"]
    return Model("falls", "impact", labels, {"waist": ["acc"]}, trained_on, {}, network.arrays("impact"))


def _runs(recording: Recording) -> list[tuple[Array, Array]]:
    """Times and accelerations of the trunk sensor's unbroken runs."""
    samples = next((recording.sensors[name] for name in PLACEMENTS if name in recording.sensors), None)
    if samples is None or samples.acc is None:
        raise BeckonError(f"{recording.name}: falls needs ax, ay, az from the waist or torso. Leave this one out.")
    runs = Resampler(RATE_HZ, ["acc"], max_gap_s=1.0).feed(samples)
    return [(run.t, impacts.without_dropouts(run.values)) for run in runs if len(run) > RATE_HZ]


def _as_one_fall(take: Recording) -> Recording:
    peaks = [(size, t) for times, acc in _runs(take) for size, t in zip(np.hypot.reduce(acc, 1), times, strict=True)]
    hardest = [max(peaks)[1]] if peaks else []
    return Recording(take.name, take.sensors, [Span(t - 1, t + 0.5, "fall") for t in hardest])


def _examples(recording: Recording, random: np.random.Generator) -> Iterator[tuple[Array, bool]]:
    falls = [span for span in recording.labels if span.label == "fall"]
    for t, acc in _runs(recording):
        for copy in range(_COPIES):
            times, varied = _vary(t, acc, random, _SOFTER if falls else _HARDER) if copy else (t, acc)
            varied = np.pad(varied, ((BEFORE, AFTER + 2 * BLOCK), (0, 0)), constant_values=np.nan)
            if copy % 3 == 1:
                _break_up(varied, random)
            for first in range(BEFORE, BEFORE + len(times), BLOCK):
                if (row := impacts.find_impact(varied, first)) >= 0:
                    is_fall = _is_fall(times[row - BEFORE], falls)
                    window = varied[row - BEFORE : row + AFTER].copy()
                    if copy % 6 == 2:  # the stream ends just after the impact
                        window[BEFORE + random.integers(3, RATE_HZ) :] = np.nan
                    if is_fall is not None and (features := impacts.describe(window)) is not None:
                        yield features, is_fall


def _is_fall(t: float, falls: Sequence[Span]) -> bool | None:
    distance = min((max(span.start - t, t - span.end) for span in falls), default=np.inf)
    return True if distance <= 0.7 else None if distance < _NEAR_S else False


def _vary(t: Array, acc: Array, random: np.random.Generator, force: tuple[float, float]) -> tuple[Array, Array]:
    """The same movement by another person, on a device with another rate and range."""
    slow = uniform_filter1d(np.nan_to_num(acc), BLOCK, axis=0)
    gravity = GRAVITY * unit(slow)
    acc = scale_movement(acc, gravity, random.uniform(*force))
    kept = np.arange(random.integers(3), len(t), random.choice([1, 1, 2, 2.5, 3])).astype(int)
    rows = np.arange(0, len(t) - 1, 1 / random.uniform(*_SLOWER))
    acc = np.column_stack([np.interp(rows, kept, axis[kept]) for axis in acc.T])
    limit = GRAVITY * random.choice([2, 4, 8, 16])
    acc = miscalibrate(acc, 0.02, 0.15, random)
    return np.interp(rows, np.arange(len(t)), t), np.clip(acc, -limit, limit)


def _break_up(acc: Array, random: np.random.Generator) -> None:
    """Cut a hole near the hardest peak of every ten seconds."""
    sizes = np.nan_to_num(np.linalg.norm(acc, axis=1))
    for first in range(BEFORE, len(acc) - AFTER - 2 * BLOCK, 10 * RATE_HZ):
        length = int(random.uniform(impacts.BRIDGED_S, impacts.LONGEST_HOLE_S) * RATE_HZ)
        start = first + sizes[first : first + 10 * RATE_HZ].argmax() + random.integers(-length - BLOCK, BLOCK)
        if start + length < len(acc) - AFTER - 2 * BLOCK:
            acc[max(start, 0) : start + length] = np.nan
