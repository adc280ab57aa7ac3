"""The last minutes of a trunk sensor's acceleration on disk, from which a restarted fall detector catches up.

Rows are numbered as the source numbers its samples, because a sensor's own time may step either way.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.files import private_folder
from beckon.imu import Samples

SEGMENT_S = 150.0  # two segments are kept, so at least this much and at most twice as much

_ROW = np.dtype([("number", "<i8"), ("t", "<f8"), ("acc", "<f8", 3)])


class Spool:
    """One process appends, and another reads."""

    def __init__(self, folder: Path, resident: str, placement: str) -> None:
        self._current = folder / f"{resident}.{placement}.0"
        self._previous = self._current.with_suffix(".1")
        self._began: float | None = None  # steady time of the current segment's first row

    def end(self) -> int:
        """The number after the last row's."""
        for path in (self._current, self._previous):
            if len(last := _rows(path, last=1)):
                return int(last["number"][0]) + 1
        return 0

    def read(self, first: int) -> tuple[int, Samples]:
        """The latest unbroken rows from number `first` on, and the number of the first of them."""
        current = _rows(self._current)  # before the other, so that rotating in between repeats rows and drops none
        rows = np.concatenate([_rows(self._previous), current])
        breaks = np.flatnonzero(np.diff(rows["number"]) != 1)
        rows = rows[breaks[-1] + 1 if len(breaks) else 0 :]
        rows = rows[rows["number"] >= first]
        return int(rows["number"][0]) if len(rows) else first, Samples(rows["t"].copy(), acc=rows["acc"].copy())

    def append(self, first: int, samples: Samples) -> None:
        """Raises OSError if the disk fails."""
        rows = np.empty(len(samples), _ROW)
        rows["number"], rows["t"], rows["acc"] = first + np.arange(len(rows)), samples.t, samples.stack(["acc"])
        if self._began is None:
            private_folder(self._current.parent)
            held = _rows(self._current)["t"]
            self._began = time.monotonic() - (float(np.ptp(held)) if len(held) else 0.0)
        if time.monotonic() - self._began > SEGMENT_S:
            with suppress(FileNotFoundError):
                os.replace(self._current, self._previous)
            self._began = time.monotonic()
        try:
            with self._current.open("ab", buffering=0) as file:
                if torn := file.tell() % _ROW.itemsize:  # by a kill or a full disk
                    file.truncate(file.tell() - torn)
                file.write(rows.tobytes())
        except OSError:
            self._began = None
            raise


def _rows(path: Path, last: int | None = None) -> NDArray[Any]:
    """The whole rows of a segment, or only its `last` ones."""
    try:
        with path.open("rb") as file:
            count = os.fstat(file.fileno()).st_size // _ROW.itemsize
            file.seek(max(count - (last or count), 0) * _ROW.itemsize)
            data = file.read((last or count) * _ROW.itemsize)
    except OSError:
        data = b""
    return np.frombuffer(data, _ROW, len(data) // _ROW.itemsize)


class CatchUp:
    """Joins a sensor's live chunks and its spool into one stream, with nothing missing and nothing twice."""

    def __init__(self, spool: Spool, position: int = 0) -> None:
        self.position = position  # the number of the next sample
        self._spool = spool
        self._read_ahead: NDArray[Any] = np.empty(0)  # times taken from the spool, whose chunks may be on their way

    def lead_in(self, seconds: float) -> Samples:
        """The samples that came last before `position`."""
        first, samples = self._spool.read(0)
        if not first < self.position <= first + len(samples):
            return samples[:0]
        samples = samples[: self.position - first]
        earlier = np.flatnonzero(~(np.abs(samples.t - samples.t[-1]) <= seconds))
        return samples[earlier[-1] + 1 if len(earlier) else 0 :]

    def missed(self) -> Samples:
        """What the spool holds beyond `position`."""
        if self._spool.end() <= self.position:
            return Samples.concatenate([])
        first, samples = self._spool.read(self.position)
        self.position, self._read_ahead = first + len(samples), np.append(self._read_ahead[-50_000:], samples.t)
        return samples

    def on_chunk(self, first: int, samples: Samples) -> Samples:
        """What is new, given that this chunk, whose first sample has the number `first`, has arrived."""
        missed = self.missed() if first > self.position else samples[:0]
        if first < self.position and len(samples) and samples.t[0] in self._read_ahead:
            samples, first = samples[self.position - first :], self.position
        elif not len(missed):
            self._read_ahead = self._read_ahead[:0]
        self.position = first + len(samples)
        return Samples.concatenate([missed, samples]) if len(missed) else samples
