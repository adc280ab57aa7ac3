"""Stretches of signal brought to one length, so that many can be worked on at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.quaternions import integrate_gyro
from beckon.algorithms.warping import gaussian_smoother, stretch_by_mean
from beckon.commands.channels import RATE_HZ, Channels
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit

FRAMES = 64  # about one a sample for a usual gesture

_LOW_PASS = gaussian_smoother(FRAMES, 0.04)  # without a gyroscope, what passes this is taken for gravity


@dataclass(frozen=True, eq=False)
class Movements:
    values: Array  # (n, FRAMES, 3 or 6): m/s², then rad/s
    seconds: Array  # (n,)
    channels: Channels

    @staticmethod
    def of(signals: Sequence[Array], channels: Channels) -> Movements:
        """From signals of any length at RATE_HZ."""
        values = np.array([stretch_by_mean(signal, FRAMES) for signal in signals])
        seconds = np.array([len(signal) / RATE_HZ for signal in signals])
        return Movements(values.reshape(len(signals), FRAMES, 3 * len(channels.groups)), seconds, channels)

    @staticmethod
    def join(parts: Sequence[Movements]) -> Movements:
        values, seconds = np.concatenate([p.values for p in parts]), np.concatenate([p.seconds for p in parts])
        return Movements(values, seconds, parts[0].channels)

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Movements:
        return Movements(self.values[rows], self.seconds[rows], self.channels)._turning_like(self, rows)

    @property
    def acc(self) -> Array:
        return self.values[..., :3]

    @property
    def gyro(self) -> Array:
        return self.values[..., 3:]

    def signals(self) -> Iterator[Array]:
        """Each movement in its own time again, at RATE_HZ."""
        for values, seconds in zip(self.values, self.seconds, strict=True):
            yield stretch_by_mean(values, max(2, round(seconds * RATE_HZ)))

    def signed(self, signs: Sequence[int] | NDArray[Any]) -> Movements:
        """With six signs for all, or (n, 6) for each, applied to the channels."""
        return replace(self, values=self.values * np.asarray(signs)[..., None, : self.values.shape[2]])

    @cached_property
    def orientations(self) -> Array:
        """(n, FRAMES, 3, 3): from the sensor's frame to the one that it started in. Needs the gyroscope."""
        return integrate_gyro(self.gyro * (self.seconds / FRAMES)[:, None, None])

    def gravity(self) -> Array:
        """(n, FRAMES, 3): gravity's share of `acc`. The hand ends as fast as it began, so the rest averages out."""
        if not self.channels.gravity:
            return np.zeros_like(self.acc)
        if not self.channels.gyro:
            return GRAVITY * unit(_LOW_PASS @ self.acc)
        turns = self.orientations
        return to_sensor(turns, to_start(turns, self.acc).mean(axis=1))

    def starting_up(self) -> Array:
        """(n, 3): the unit vector that points up as each begins. Needs gravity and the gyroscope."""
        return unit(to_start(self.orientations, self.acc).mean(axis=1))

    def begun_from(self, up: Array) -> Movements:
        """The same movements by a body that lies so that each begins with `up`, (3,) or (n, 3), pointing up."""
        turns = self.orientations
        gravity = to_start(turns, self.acc).mean(axis=1)
        acc = self.acc + to_sensor(turns, GRAVITY * up - gravity)
        return replace(self, values=np.concatenate([acc, self.gyro], axis=2))._turning_like(self, slice(None))

    def _turning_like(self, other: Movements, rows: slice | NDArray[Any]) -> Movements:
        """Take over the orientations of these rows, if they are known, so that the gyroscope is integrated once."""
        if "orientations" in vars(other):
            vars(self)["orientations"] = other.orientations[rows]
        return self


def to_start(turns: Array, vectors: Array) -> Array:
    """Vectors (n, frames, 3) from the moving sensor's frame to the one that it started in."""
    turned: Array = np.einsum("nfij,nfj->nfi", turns, vectors)
    return turned


def to_sensor(turns: Array, fixed: Array) -> Array:
    """One fixed vector a movement, (n, 3), as the moving sensor sees it: (n, frames, 3)."""
    return (fixed[:, None, None, :] @ turns)[:, :, 0]
