"""SensHub's text lines: the time, then every channel."""

import math
import re
from collections.abc import Sequence

import numpy as np

from beckon.imu import Samples

_LONGEST_LINE = 2**16


class LineParser:
    """Any split of the bytes gives the same rows. Lines that are not numbers, such as prompts, are passed over."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[list[float]]:
        *lines, rest = (self._rest + data).split(b"\n")
        self._rest = rest[:_LONGEST_LINE]
        rows = []
        for line in lines:
            try:
                row = [float(cell) for cell in re.split(rb"[\s:;]+", line.strip())]
            except ValueError:
                continue
            if len(line) < _LONGEST_LINE and math.isfinite(row[0]):
                rows.append(row)
        return rows


def orientations(rows: Sequence[Sequence[float]], columns: Sequence[int], seconds_per_tick: float) -> Samples:
    """One sensor's quaternions at any scale (BlueSense's binary ones are times 10,000), less the missing."""
    table = np.array([[row[0], *(row[c] for c in columns)] for row in rows if len(row) > max(columns)]).reshape(-1, 5)
    with np.errstate(over="ignore"):
        norms = np.linalg.norm(table[:, 1:], axis=1)
    usable = np.isfinite(norms) & (norms > 0)
    return Samples(table[usable, 0] * seconds_per_tick, quat=table[usable, 1:] / norms[usable, None])
