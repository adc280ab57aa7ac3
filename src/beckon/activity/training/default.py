"""Fitting the default method's networks, on the recordings and on copies of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.activity.labels import WATCH
from beckon.activity.methods.features import describe
from beckon.activity.methods.watch import WATCH_CLASSES
from beckon.activity.training.augmentation import enfeeble, on_another_device, vary
from beckon.activity.training.examples import Stretch, gather, gather_watches, provenance, sensors_read, usual_uprights
from beckon.activity.windows import BEFORE, EARLY, HOP, LENGTH
from beckon.algorithms.network import fit_network
from beckon.models import Model
from beckon.recognition import TrainingSet

_COPIES, _FRAIL_COPIES = 16, 8  # of each recording
_WINDOWS = 160_000  # at most, over all copies: bounds the time and memory of training
_UNITS = {"trunk": 160, "thigh": 48, "ankle": 48}  # hidden
_EARLY_UNITS, _WATCH_UNITS = 96, 64
_DECAY, _STEPS = 0.2, 5000  # weight decay, and batches of back-propagation


def train_default(data: TrainingSet) -> Model:
    """A model holds what its recordings could teach. For a trunk or a watch that they lack, the starter stands in."""
    data, watches = gather_watches(data)
    labels, stretches = gather(data) if data.people or data.takes or not watches else (list(WATCH_CLASSES), [])
    arrays, parts = usual_uprights(labels, stretches), []
    for part, units in _UNITS.items():
        own = [stretch for stretch in stretches if stretch.part == part]
        if len({index for stretch in own for index in np.unique(stretch.classes)} - {-1}) >= 2:
            features, classes, early_classes = _examples(own, labels)
            arrays |= _fit(features, classes, units, part)
            arrays |= _fit(features, early_classes, _EARLY_UNITS, "early") if part == "trunk" else {}
            parts.append(part)
    if watches:
        features, classes, _ = _examples(watches, WATCH_CLASSES)
        arrays |= _fit(features, classes, _WATCH_UNITS, WATCH)
        parts.append(WATCH)
    sensors = sensors_read(stretches, parts)
    return Model("activity", "grammar", labels, sensors, provenance(data, stretches, watches), {}, arrays)


def _fit(features: NDArray[Any], classes: NDArray[np.int64], units: int, name: str) -> dict[str, NDArray[Any]]:
    return fit_network(features[classes >= 0], classes[classes >= 0], units, _DECAY, _STEPS).arrays(name)


def _examples(stretches: Sequence[Stretch], labels: Sequence[str]) -> tuple[NDArray[Any], ...]:
    """Windows' features, their classes, and their classes `EARLY` windows later. -1 is no class."""
    random = np.random.default_rng(0)
    counts = np.bincount(np.concatenate([stretch.classes for stretch in stretches]) + 1, minlength=len(labels) + 1)[1:]
    # Windows are drawn by the square root of each label's share, so that brief transitions are heard.
    wanted = np.sqrt(counts) / np.sqrt(counts).sum() * min(_WINDOWS / (_COPIES + _FRAIL_COPIES), counts.sum() / 5)
    chance = np.append(wanted / np.maximum(counts, 1), 0.0)  # the last is for -1
    found = []
    for stretch in stretches:
        for copy in range(_COPIES + _FRAIL_COPIES):
            motion, labelled = vary(stretch, random) if copy < _COPIES else enfeeble(stretch, labels, random)
            motion = on_another_device(motion, random, with_gyro=copy % 4 != 3)
            starts = np.arange(len(motion) - LENGTH + 1)
            classes, early_classes = labelled[starts + BEFORE], labelled[starts + BEFORE + EARLY * HOP]
            drawn = random.random(len(starts)) < np.maximum(chance[classes], chance[early_classes])
            features = describe(motion, starts[drawn])[0].astype(np.float32)
            found.append((features, classes[drawn], early_classes[drawn]))
    return tuple(np.concatenate(column) for column in zip(*found, strict=True))
