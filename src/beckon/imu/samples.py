"""One sensor's readings, in SI units and REP-103 frames."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GRAVITY = 9.80665  # m/s²
HOLE_S = 0.5  # a longer silence is a hole, and is never interpolated
REWIND_S = 1.0  # time that steps back further has started again; less is a device repeating itself

PLACEMENTS = ("wrist", "hand", "ring", "forearm", "upper_arm", "torso", "waist", "thigh", "ankle", "foot")

# Each channel group, and its columns in a recording folder.
GROUPS = {
    "acc": ("ax", "ay", "az"),
    "lin": ("lax", "lay", "laz"),
    "gyro": ("gx", "gy", "gz"),
    "mag": ("mx", "my", "mz"),
    "quat": ("qw", "qx", "qy", "qz"),
}


@dataclass(frozen=True, eq=False)
class Samples:
    """`n` readings, possibly uneven. A group that the sensor lacks is None; a missed value is NaN."""

    t: Array  # (n,) s
    acc: Array | None = None  # (n, 3) m/s², +9.81 upward at rest
    lin: Array | None = None  # (n, 3) m/s², gravity removed, in the sensor's frame
    gyro: Array | None = None  # (n, 3) rad/s
    mag: Array | None = None  # (n, 3) T
    quat: Array | None = None  # (n, 4) w, x, y, z: the sensor in a z-up world

    @property
    def groups(self) -> dict[str, Array]:
        """The channel groups that are present, by name."""
        return {name: values for name in GROUPS if (values := getattr(self, name)) is not None}

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Samples:
        _, *groups = vars(self).values()
        return Samples(self.t[rows], *[None if values is None else values[rows] for values in groups])

    def between(self, start: float, end: float) -> Samples:
        """The readings with start <= t < end."""
        return self[(self.t >= start) & (self.t < end)]

    def shifted(self, seconds: float) -> Samples:
        return self.at_times(self.t + seconds)

    def at_times(self, t: Array) -> Samples:
        return Samples(t, self.acc, self.lin, self.gyro, self.mag, self.quat)

    def stack(self, groups: Sequence[str]) -> Array:
        """The named groups side by side, (n, channels), with NaN for any that is absent."""
        return np.concatenate([self._group_or_nan(name) for name in groups], axis=1, dtype=np.float64)

    @staticmethod
    def unstack(t: Array, values: Array, groups: Sequence[str]) -> Samples:
        """The inverse of `stack`."""
        edges = np.cumsum([len(GROUPS[name]) for name in groups])[:-1]
        return Samples(t, **dict(zip(groups, np.split(values, edges, axis=1), strict=True)))

    @staticmethod
    def concatenate(parts: Sequence[Samples]) -> Samples:
        if len(parts) < 2:
            return parts[0] if parts else Samples(np.empty(0))
        names = [name for name in GROUPS if any(getattr(part, name) is not None for part in parts)]
        groups = {name: np.concatenate([part._group_or_nan(name) for part in parts]) for name in names}
        return Samples(np.concatenate([part.t for part in parts]), **groups)

    def _group_or_nan(self, name: str) -> Array:
        values: Array | None = getattr(self, name)
        return np.full((len(self), len(GROUPS[name])), np.nan) if values is None else values


# The newest readings of each sensor, by placement (for a group, by person). Any may be absent or empty.
Chunk = Mapping[str, Samples]


def slices(chunk: Chunk, seconds: float) -> Iterator[dict[str, Samples]]:
    """Cut time-ordered sensors at the same instants, every `seconds`. Holes yield nothing."""
    done = dict.fromkeys(chunk, 0)
    while pending := {name: samples for name, samples in chunk.items() if done[name] < len(samples)}:
        end = min(samples.t[done[name]] for name, samples in pending.items()) + seconds
        piece = {}
        for name, samples in pending.items():
            stop = int(np.searchsorted(samples.t, end - 1e-6))
            if stop > done[name]:
                piece[name], done[name] = samples[done[name] : stop], stop
        yield piece
