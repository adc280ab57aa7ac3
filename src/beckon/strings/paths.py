"""A recording's whole path in memory, to learn from and to draw."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.recognition import Recording
from beckon.strings.codebooks import Symbols
from beckon.strings.encoder import Encoder
from beckon.strings.settings import Encoding, StringSettings


@dataclass(frozen=True, eq=False)
class HandPath:
    """A row for each step; the fields are those of `Steps`."""

    start: Array
    end: Array
    vectors: Array
    places: Array
    angles: Array
    displacements: Symbols
    rotations: Symbols

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> HandPath:
        return HandPath(*(getattr(self, field.name)[rows] for field in fields(self)))

    def between(self, start: float, end: float) -> HandPath:
        return self[(self.end > start) & (self.start < end)]


def trace(recording: Recording, encoding: Encoding, settings: StringSettings) -> HandPath:
    encoder = Encoder(encoding, settings)
    try:
        runs = encoder.feed(recording.sensors) + encoder.flush()
    except BeckonError as error:
        raise BeckonError(f"{recording.name}: {error}") from error
    if not runs:
        raise BeckonError(f"{recording.name}: the arm's sensors never have data at the same time. Check their clocks.")
    return HandPath(*(np.concatenate([getattr(run, field.name) for run in runs]) for field in fields(HandPath)))
