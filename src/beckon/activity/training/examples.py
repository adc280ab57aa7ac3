"""Labelled recordings as evenly sampled motion, for both methods to learn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from beckon.activity.labels import DERIVED, GAITS, LEGS, STAIRS, TRUNKS, WATCH
from beckon.activity.methods.watch import WATCH_CLASSES
from beckon.activity.windows import LENGTH, RATE_HZ
from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.resampling import Resampler
from beckon.recognition import Recording, Span, TrainingSet


@dataclass(frozen=True, eq=False)
class Stretch:
    """An unbroken run of one sensor."""

    placement: str
    motion: Array  # (n, 6) at RATE_HZ: acceleration, and angular velocity or NaN
    classes: NDArray[np.int64]  # (n,) index into the labels; -1 where there is none

    @property
    def part(self) -> str:
        return LEGS.get(self.placement, "trunk")


def gather(data: TrainingSet) -> tuple[list[str], list[Stretch]]:
    """The labels to learn, and the stretches that show them."""
    recordings = _recordings(data)
    for recording in recordings:
        if not any(name in recording.sensors for name in TRUNKS):
            raise BeckonError(f"{recording.name}: activity needs a waist or torso sensor. Add one, or leave this out.")
    labels = sorted({span.label for recording in recordings for span in recording.labels} - {*DERIVED, "fall"})
    stretches = [stretch for recording in recordings for stretch in _stretches(recording, labels, (*TRUNKS, *LEGS))]
    shown = {index for stretch in stretches if stretch.part == "trunk" for index in np.unique(stretch.classes)}
    if missing := [label for index, label in enumerate(labels) if index not in shown]:
        raise BeckonError(
            f"No unbroken {LENGTH / RATE_HZ} s of trunk data is labelled {', '.join(missing)}. "
            "Check that labels.csv is in the recording's own seconds."
        )
    if len(labels) < 2:
        raise BeckonError("activity learns from at least two labelled activities. Add a labels.csv (start,end,label).")
    return labels, stretches


def gather_watches(data: TrainingSet) -> tuple[TrainingSet, list[Stretch]]:
    """The data without its recordings of a watch alone, and those as stretches of `WATCH_CLASSES`."""

    def others(recordings: Sequence[Recording]) -> list[Recording]:
        return [r for r in recordings if WATCH not in r.sensors or any(name in r.sensors for name in TRUNKS)]

    stretches = []
    for recording in _recordings(data):
        if not others([recording]):
            spans = [span._replace(label=_seen_by_a_watch(span.label)) for span in recording.labels]
            stretches += _stretches(replace(recording, labels=spans), WATCH_CLASSES, [WATCH])
    if stretches and len({index for stretch in stretches for index in np.unique(stretch.classes)} - {-1}) < 2:
        raise BeckonError("From a watch, activity learns `walking` against everything else. Label some of both.")
    people = [own for person in data.people if (own := others(person))]
    rest = TrainingSet(people, {label: own for label, takes in data.takes.items() if (own := others(takes))})
    return rest if stretches else data, stretches


def _seen_by_a_watch(label: str) -> str:
    return "walking" if label in STAIRS else label if label in GAITS else WATCH_CLASSES[-1]


def _recordings(data: TrainingSet) -> list[Recording]:
    """A take counts as one long span of its label."""
    recordings = [recording for person in data.people for recording in person]
    for label, takes in data.takes.items():
        recordings += [Recording(take.name, take.sensors, [Span(-np.inf, np.inf, label)]) for take in takes]
    return recordings


def _stretches(recording: Recording, labels: Sequence[str], placements: Sequence[str]) -> list[Stretch]:
    stretches = []
    for placement in placements:
        try:
            runs = Resampler(RATE_HZ, ["acc"], ["gyro"], max_gap_s=1.0).feed(recording.sensors.get(placement))
        except BeckonError as error:
            raise BeckonError(f"{recording.name}, {placement}: {error}") from error
        for run in runs:
            classes = np.full(len(run), -1)
            for span in recording.labels:
                if span.label in labels:
                    classes[(run.t >= span.start) & (run.t < span.end)] = labels.index(span.label)
            if len(run) >= LENGTH and classes.max() >= 0:
                stretches.append(Stretch(placement, run.values, classes))
    return stretches


def usual_uprights(labels: Sequence[str], stretches: Sequence[Stretch]) -> dict[str, Array]:
    """For each placement, the direction of gravity in standing and gait that most recordings share."""
    on_foot = [index for index, label in enumerate(labels) if label in (*GAITS, "standing")]
    found: dict[str, list[Array]] = {}
    for stretch in stretches:
        if (rows := np.isin(stretch.classes, on_foot)).any():
            mean = stretch.motion[rows, :3].mean(axis=0)
            found.setdefault(stretch.placement, []).append(mean / (np.linalg.norm(mean) + 1e-9) * rows.sum())
    uprights = {}
    for placement, weighted in found.items():
        vectors = np.array(weighted)
        lengths = np.linalg.norm(vectors, axis=1) + 1e-9
        alike = (vectors / lengths[:, None]) @ (vectors / lengths[:, None]).T > np.cos(np.radians(40))
        mean = vectors[alike[(alike @ lengths).argmax()]].sum(axis=0)
        uprights[f"upright.{placement}"] = mean / (np.linalg.norm(mean) + 1e-9)
    return uprights


def sensors_read(stretches: Sequence[Stretch], parts: Sequence[str]) -> dict[str, list[str]]:
    """For a model's header: the trunk placements, and the legs among the `parts` that were learned."""
    trunks = sorted({stretch.placement for stretch in stretches if stretch.part == "trunk"})
    return {name: ["acc"] for name in (*trunks, *(part for part in parts if part != "trunk"))}


def provenance(data: TrainingSet, stretches: Sequence[Stretch], watches: Sequence[Stretch] = ()) -> str:
    def minutes(own: Sequence[Stretch]) -> str:
        return f"{sum(int((stretch.classes >= 0).sum()) for stretch in own) / RATE_HZ / 60:.0f} labelled minutes"

    trunks = [stretch for stretch in stretches if stretch.part == "trunk"]
    parts = [f"{minutes(trunks)} of {max(len(data.people), 1)} people"] if trunks else []
    return ", and ".join(parts + ([f"{minutes(watches)} from watches"] if watches else []))
