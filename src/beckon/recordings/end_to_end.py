"""A recording's takes laid end to end, and what the wearer's clock showed along them."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import groupby
from math import inf
from typing import NamedTuple

from beckon.imu import Chunk
from beckon.recordings.options import LONGEST_SPAN_S
from beckon.recordings.source import Source

_NO_DATE = datetime(1970, 1, 1)
_HOUR = timedelta(hours=1)


class _Take(NamedTuple):
    begins: float  # s, as laid
    shift: float  # s added to its own times


class EndToEnd:
    """The first take keeps its own seconds. `start` and `end` are the `leads`', as far as they have been read."""

    def __init__(self, source: Source, leads: Sequence[str], began: time | None = None) -> None:
        """`began` is the time of day at the first sample, and overrules the recording."""
        self._source, self._leads, self._began = source, leads, began
        self._takes: list[_Take] = []
        self.start, self.end = inf, -inf

    def takes(self) -> Iterator[Iterator[Chunk]]:
        for _, numbered in groupby(self._source.numbered_chunks(), key=lambda pair: pair[0]):
            yield self._laid(chunk for _, chunk in numbered)

    def _laid(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        shift = None
        for chunk in chunks:
            times = [chunk[name].t for name in self._leads if name in chunk]
            if times and shift is None:
                first = min(float(t[0]) for t in times)
                shift = self.end - first + 1e-3 if self._takes else 0.0  # so that no time stands twice
                self._takes.append(_Take(first + shift, shift))
                self.start = min(self.start, first + shift)
            if shift is not None:
                self.end = max(self.end, *(float(t[-1]) + shift for t in times), self.start)
                yield {name: samples.shifted(shift) for name, samples in chunk.items()}

    @property
    def is_dated(self) -> bool:
        return self.wall_clock(self.start).year > 2000

    def wall_clock(self, t: float) -> datetime:
        """In 1970 if the date is not known, and from midnight if the time of day is not either."""
        if self._began is None:
            return self._recorded_clock(t)
        return datetime.combine(self._recorded_clock(self.start), self._began) + timedelta(seconds=t - self.start)

    def _recorded_clock(self, t: float) -> datetime:
        """A take from before the clock was set is counted back from the one after it."""
        own = max(bisect_right(self._takes, t, key=lambda take: take.begins) - 1, 0)
        shown, *others = (self._by_the_clock_of(take, t, own) for take in (own, own + 1, 0))
        if shown and not (others[0] and (others[0] - shown).total_seconds() > LONGEST_SPAN_S):
            return shown
        return next(filter(None, others), _NO_DATE + timedelta(seconds=t - self.start))

    def _by_the_clock_of(self, number: int, t: float, own: int) -> datetime | None:
        if number >= len(self._takes):
            return None
        at = t if number == own else self._takes[number].begins
        shown = self._source.calendar.wall_clock(at - self._takes[number].shift)
        return shown and shown + timedelta(seconds=t - at)

    def midnights(self) -> list[float]:
        """The seconds at which a new day begins. It goes by the hour, since not every day has 24."""
        found, t = [], self.start
        while t < self.end:
            before = self.wall_clock(t)
            next_hour = before.replace(minute=0, second=0, microsecond=0) + _HOUR
            next_take = next((take.begins for take in self._takes if take.begins > t), inf)
            t = min(t + (next_hour - before).total_seconds() + 1e-4, next_take)
            if t < self.end - 1 and self.wall_clock(t).date() != before.date():
                found.append(t)
        return found
