"""A training set as evenly timed runs of signal, with each gesture's place in them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from beckon.commands.channels import AS_TAUGHT, PLACEMENTS, RATE_HZ, RICHEST_FIRST, Channels, without_gravity
from beckon.commands.training.repetitions import Repetitions, find_repetitions
from beckon.errors import BeckonError
from beckon.imu import Array, Samples
from beckon.imu.resampling import Resampler
from beckon.recognition import Recording, TrainingSet

_SHORTEST_RUN = 10  # frames
_SHORTEST_GESTURE_S, _LONGEST_GESTURE_S = 0.2, 15.0
_LEAST_RECORDED = 0.7  # share of a labelled gesture that must lie in one run


class GestureSpan(NamedTuple):
    start: int  # frames
    end: int
    label: str


@dataclass(frozen=True, eq=False)
class Run:
    """A stretch without holes."""

    name: str
    signal: Array  # (frames, 3 or 6)
    gestures: Sequence[GestureSpan] = ()
    person: int = 0
    background: bool = False
    take_of: str | None = None  # the label, if it is a take that repeats one gesture
    repetitions: Repetitions | None = None


def arm_sensor(recording: Recording) -> tuple[str, Samples]:
    for placement in PLACEMENTS:
        if samples := recording.sensors.get(placement):
            return placement, samples
    raise BeckonError(f"{recording.name}: commands need a sensor named {' or '.join(PLACEMENTS)}, and it has none.")


def teaching_recordings(data: TrainingSet) -> list[Recording]:
    return [recording for group in (*data.people, *data.takes.values()) for recording in group]


def usable_channels(data: TrainingSet) -> list[Channels]:
    """The channels that every recording of gestures can give, the richest first."""
    usable = list(RICHEST_FIRST)
    for recording in teaching_recordings(data):
        usable = [channels for channels in usable if channels.can_come_from(arm_sensor(recording)[1].groups)]
        if not usable:
            raise BeckonError(f"{recording.name}: it has no acceleration. Record ax, ay, az or lax, lay, laz.")
    return usable


def read_runs(data: TrainingSet, channels: Channels, signs: Sequence[int] = AS_TAUGHT) -> list[Run]:
    runs = []
    for person, recordings in enumerate(data.people):
        for recording in recordings:
            for t, signal in signals(recording, channels):
                runs.append(Run(recording.name, signal, list(_labelled(recording, t)), person))
    for label, recordings in data.takes.items():
        for recording in recordings:
            for _, signal in signals(recording, channels):
                found = find_repetitions(signal)
                gestures = [GestureSpan(*piece, label) for piece in found.pieces]
                runs.append(Run(recording.name, signal, gestures, len(data.people), False, label, found))
    for person, recordings in enumerate(data.background):
        for recording in recordings:
            runs += [Run(recording.name, signal, (), person, True) for _, signal in signals(recording, channels)]
    return [replace(run, signal=run.signal * signs[: run.signal.shape[1]]) for run in runs]


def count_gestures(data: TrainingSet, runs: Sequence[Run]) -> dict[str, int]:
    """How many examples each label has. Refuses a label that has none."""
    counts = Counter(gesture.label for run in runs for gesture in run.gestures)
    for label, takes in data.takes.items():
        if not counts[label]:
            raise BeckonError(
                f"{', '.join(take.name for take in takes)}: no repetition of '{label}' was found. "
                "Record it again: make the gesture three times or more, with a short rest after each."
            )
    if not counts:
        raise BeckonError("No gesture to learn was found. Give recordings with a labels.csv, or takes as LABEL=PATH.")
    return dict(sorted(counts.items()))


def signals(recording: Recording, channels: Channels) -> Iterator[tuple[Array, Array]]:
    """The times and the signal of each stretch without holes."""
    samples = arm_sensor(recording)[1]
    if not channels.can_come_from(samples.groups):
        raise BeckonError(
            f"{recording.name}: it lacks some of {channels.columns}, which the gestures have. Leave it out."
        )
    derived = not channels.gravity and samples.lin is None
    groups = Channels(True, samples.gyro is not None).groups if derived else channels.groups
    for frames in Resampler(RATE_HZ, groups).feed(samples):
        if len(frames) >= _SHORTEST_RUN:
            even = Samples.unstack(frames.t, frames.values, groups)
            yield frames.t, (without_gravity(even) if derived else even).stack(channels.groups)


def _labelled(recording: Recording, t: Array) -> Iterator[GestureSpan]:
    """The labelled spans that lie mostly within these times."""
    for span in sorted(recording.labels):
        seconds = span.end - span.start
        if not _SHORTEST_GESTURE_S <= seconds <= _LONGEST_GESTURE_S:
            raise BeckonError(
                f"{recording.name}: '{span.label}' at {span.start:g} s lasts {seconds:g} s. Label each gesture by "
                f"itself ({_SHORTEST_GESTURE_S:g} to {_LONGEST_GESTURE_S:g} s), or give a whole take as LABEL=PATH."
            )
        start, end = np.searchsorted(t, [span.start, span.end])
        if end - start >= _LEAST_RECORDED * seconds * RATE_HZ:
            yield GestureSpan(int(start), int(end), span.label)
