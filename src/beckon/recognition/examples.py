"""Labelled recordings in memory, to learn from or to score on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from beckon.imu import Array, Chunk


class Span(NamedTuple):
    start: float  # s
    end: float
    label: str


@dataclass(frozen=True, eq=False)
class Recording:
    """One take, in which time only runs forward."""

    name: str  # its path, for messages
    sensors: Chunk
    labels: Sequence[Span] = ()
    wrist_position: Array | None = None  # (n, 4): t in s; x, y, z in m


@dataclass(frozen=True, eq=False)
class TrainingSet:
    people: Sequence[Sequence[Recording]] = ()  # each person's labelled recordings
    takes: Mapping[str, Sequence[Recording]] = field(default_factory=dict)  # label: takes that repeat it
    background: Sequence[Sequence[Recording]] = ()  # each person's movement with nothing to recognise

    @property
    def has_labels(self) -> bool:
        return bool(self.takes) or any(recording.labels for person in self.people for recording in person)
