"""Keeping faulty sensors' samples from a recogniser, and telling it when one fails."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from beckon.imu.quality import Fault, SensorCheck
from beckon.imu.samples import Chunk


class Failure(NamedTuple):
    placement: str
    fault: Fault
    since: float  # s: when it began
    at: float  # s: the sample that showed it


class Screen:
    """Passes on the sensors at `placements` while they are sound and worn. Never put it before a fall detector."""

    def __init__(self, placements: Iterable[str]) -> None:
        self._checks = {placement: SensorCheck() for placement in placements}

    def reset(self) -> None:
        for check in self._checks.values():
            check.reset()

    def feed(self, chunk: Chunk) -> Iterator[Chunk | Failure]:
        """The sound samples in pieces, with each failure in its place between them."""
        sound = {name: check.fault is None for name, check in self._checks.items()}
        verdicts = [
            (float(chunk[name].t[verdict.row]), name, verdict)
            for name, check in self._checks.items()
            if name in chunk
            for verdict in check.feed(chunk[name])
        ]
        done = dict.fromkeys(chunk, 0)
        for at, judged, verdict in sorted(verdicts, key=lambda found: found[0]):
            ends = {name: int(np.searchsorted(samples.t, at)) for name, samples in chunk.items()} | {
                judged: verdict.row
            }
            yield {name: chunk[name][done[name] : end] for name, end in ends.items() if sound.get(name, True)}
            done = {name: max(done[name], end) for name, end in ends.items()}
            sound[judged] = verdict.fault is None
            if verdict.fault:
                yield Failure(judged, verdict.fault, verdict.since, at)
        yield {
            name: samples[done[name] :] if verdicts else samples
            for name, samples in chunk.items()
            if sound.get(name, True)
        }
