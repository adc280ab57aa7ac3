"""Time series read block by block, and joining them by time in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from beckon.imu import Array, Samples
from beckon.imu.interpolation import values_at
from beckon.recordings.options import Warn

# A block of samples, with the number of its take. Time runs forward within a take.
TakeBlock = tuple[int, Samples]


@dataclass
class ReadStatistics:
    """What one pass over a stream met."""

    samples: int = 0
    copies: int = 0  # rows that repeat the one before, which `samples` leaves out
    duration_s: float = 0.0
    holes: int = 0
    holes_s: float = 0.0
    lost: int = 0  # by the device's own packet counter

    @property
    def rate_hz(self) -> float:
        covered = self.duration_s - self.holes_s
        return (self.samples + self.lost - self.holes - 1) / covered if covered > 0 else 0.0


@dataclass(frozen=True)
class Series:
    where: str  # for messages
    sensor: str  # streams with the same name are one sensor's
    groups: tuple[str, ...]
    pieces: Callable[[], Iterator[TakeBlock]]
    statistics: ReadStatistics = field(default_factory=ReadStatistics)

    def map(self, convert: Callable[[Samples], Samples], groups: tuple[str, ...]) -> Series:
        return replace(self, groups=groups, pieces=lambda: ((take, convert(s)) for take, s in self.pieces()))


class _Cursor:
    """A stream's samples that have been read and not yet used."""

    def __init__(self, stream: Series) -> None:
        self._pieces = stream.pieces()
        self._next = next(self._pieces, None)
        self.take, self.samples = -1, Samples(np.empty(0))

    def read_more(self, take: int) -> bool:
        """Append the next block if it belongs to `take`, passing over earlier takes."""
        while self._next and self._next[0] < take:
            self._next = next(self._pieces, None)
        if self.take != take:
            self.take, self.samples = take, Samples(np.empty(0))
        if not self._next or self._next[0] > take:
            return False
        self.samples = Samples.concatenate([self.samples, self._next[1]])
        self._next = next(self._pieces, None)
        return True

    @property
    def exhausted(self) -> bool:
        return self._next is None


def join(streams: Sequence[Series], warn: Warn) -> Series:
    """One sensor from a stream per channel group: the others are interpolated at the first one's times."""
    first, *others = streams
    if not others:
        return first

    def pieces() -> Iterator[TakeBlock]:
        cursors = [_Cursor(other) for other in others]
        for take, samples in first.pieces():
            for other, cursor in zip(others, cursors, strict=True):
                samples = replace(samples, **_values_at(samples.t, take, cursor, other.groups))
            yield take, samples
        for other, cursor in zip(others, cursors, strict=True):
            while not cursor.exhausted:  # to finish its statistics
                cursor.samples = cursor.samples[:0]
                cursor.read_more(cursor.take + 1)
            spans = first.statistics.duration_s, other.statistics.duration_s
            if max(spans) > 1.2 * min(spans) + 1:
                in_one_file = first.where == other.where
                name, why = (
                    (f"its {other.groups[0]}", "")
                    if in_one_file
                    else (other.where, ": they may be from different runs")
                )
                warn(f"{first.where} lasts {spans[0]:.0f} s and {name} {spans[1]:.0f} s{why}.")

    return replace(first, groups=tuple(group for s in streams for group in s.groups), pieces=pieces)


def _values_at(t: Array, take: int, cursor: _Cursor, groups: Sequence[str]) -> dict[str, Array]:
    while cursor.take != take or not len(cursor.samples) or cursor.samples.t[-1] < t[-1]:
        cursor.samples = cursor.samples[max(int(np.searchsorted(cursor.samples.t, t[0])) - 1, 0) :]
        if not cursor.read_more(take):
            break
    return values_at(t, cursor.samples, groups)


def interleave(streams: Mapping[str, Series]) -> Iterator[tuple[int, dict[str, Samples]]]:
    """Several sensors cut at common instants, take by take."""
    cursors = {name: _Cursor(stream) for name, stream in streams.items()}
    take = 0
    while True:
        for cursor in cursors.values():
            if cursor.take != take or not len(cursor.samples):
                cursor.read_more(take)
        ready = {name: cursor for name, cursor in cursors.items() if len(cursor.samples)}
        if not ready:
            if all(cursor.exhausted for cursor in cursors.values()):
                return
            take += 1
            continue
        end, chunk = min(cursor.samples.t[-1] for cursor in ready.values()), {}
        for name, cursor in ready.items():
            if count := int(np.searchsorted(cursor.samples.t, end, "right")):
                chunk[name], cursor.samples = cursor.samples[:count], cursor.samples[count:]
        yield take, chunk
