"""A falls model holds what its recordings could teach. For a trunk or a watch that they lack, the starter stands in."""

from __future__ import annotations

import numpy as np

from beckon.errors import BeckonError
from beckon.falls.kind import PLACEMENTS, WATCH
from beckon.falls.training.examples import Run, require_both, runs
from beckon.falls.training.trunk import fit_trunk
from beckon.falls.training.wrist import fit_wrist
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import Recording, Span, TrainingSet


def train_falls(data: TrainingSet) -> Model:
    recordings = [recording for person in (*data.people, *data.background) for recording in person]
    for label, takes in data.takes.items():
        recordings += [_as_one_fall(take) if label == "fall" else take for take in takes]
    by_sensor: dict[str, list[Run]] = {"waist": [], WATCH: []}
    for recording in recordings:
        placement = _placement(recording)
        by_sensor[WATCH if placement == WATCH else "waist"] += runs(recording, placement)
    taught = {name: own for name, own in by_sensor.items() if any(run.falls for run in own)}
    if not taught:
        require_both([])
    arrays: dict[str, Array] = {}
    for name, own in taught.items():
        arrays |= fit_wrist(own) if name == WATCH else fit_trunk(own)
    falls = sum(span.label == "fall" for recording in recordings for span in recording.labels)
    trained_on, labels = f"{falls} falls in {len(recordings)} recordings", ["fall", "got_up", "still_down"]
    return Model("falls", "impact", labels, {name: ["acc"] for name in taught}, trained_on, {}, arrays)


def _placement(recording: Recording) -> str:
    for name in PLACEMENTS:
        if name in recording.sensors:
            return name
    raise BeckonError(f"{recording.name}: falls needs a sensor on the waist, torso or wrist. Leave this one out.")


def _as_one_fall(take: Recording) -> Recording:
    """Labelled at its hardest impact."""
    sizes = [(np.nan_to_num(np.linalg.norm(run.acc, axis=1)), run.t) for run in runs(take, _placement(take))]
    peaks = sorted((size.max(), t[size.argmax()]) for size, t in sizes)
    return Recording(take.name, take.sensors, [Span(t - 1, t + 0.5, "fall") for _, t in peaks[-1:]])
