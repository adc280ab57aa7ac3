"""Handing out a recording as time passes."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from math import inf

import numpy as np

from beckon.heart_rate import Pulse
from beckon.imu import Array, Samples

_LONGEST_WAIT_S = 15.0  # a longer hole is skipped

Takes = Callable[[], Iterator[tuple[int, Mapping[str, Samples]]]]


class Playback:
    """`position` is the time played so far, in the recording's own seconds; it starts again with each take."""

    def __init__(self, takes: Takes, loops: int) -> None:
        """`loops` of 0 plays for ever."""
        self._chunks = (((lap, take), c) for lap in (range(loops) if loops else count()) for take, c in takes())
        self._upcoming = next(self._chunks, None)
        self._take: tuple[int, int] | None = None
        self._pending: Mapping[str, Samples] = {}
        self.position = 0.0
        self.shift = 0.0  # added to the recording's times, gives the seconds since the tape began
        self._load()

    @property
    def ended(self) -> bool:
        return not self._pending and self._upcoming is None

    def advance(self, seconds: float) -> dict[str, Samples]:
        """The samples that these seconds bring. They are all of one take."""
        if not self._pending:
            self._load()
        self.position += seconds
        parts: dict[str, list[Samples]] = {}
        while self._pending:
            stops = {name: int(np.searchsorted(s.t, self.position, "right")) for name, s in self._pending.items()}
            for name, stop in stops.items():
                if stop:
                    parts.setdefault(name, []).append(self._pending[name][:stop])
            self._pending = {name: s[stops[name] :] for name, s in self._pending.items() if stops[name] < len(s)}
            if self._pending or not self._load(same_take=True):
                break
        if not parts and self._pending and (wait := self._first() - self.position) > _LONGEST_WAIT_S:
            self.position += wait
            self.shift -= wait
        return {name: Samples.concatenate(pieces) for name, pieces in parts.items()}

    def _first(self) -> float:
        return min(float(samples.t[0]) for samples in self._pending.values())

    def _load(self, same_take: bool = False) -> bool:
        if self._upcoming is None or (same_take and self._upcoming[0] != self._take):
            return False
        (take, self._pending), self._upcoming = self._upcoming, next(self._chunks, None)
        if take != self._take:
            self.shift += self.position - self._first() + 1e-3  # so that no time stands twice
            self._take, self.position = take, self._first()
        return True


class PulsePlayback:
    """Hands out a recording's heart rate as its samples are played, also when they start again."""

    def __init__(self, pulses: Iterable[Pulse]) -> None:
        self._pulses = sorted(pulses)
        self._next, self._newest = 0, -inf

    def until(self, t: float) -> list[Pulse]:
        """Those up to `t` that have not been handed out."""
        first, self._next = self._next, max(bisect_right(self._pulses, t, key=lambda pulse: pulse.t), self._next)
        return self._pulses[first : self._next]

    def during(self, t: Array) -> list[Pulse]:
        """Those that go with samples at these times, which may have started again."""
        if t[0] < self._newest:
            self._next = 0
        self._newest = float(t[-1])
        return self.until(self._newest)
