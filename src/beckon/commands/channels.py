"""The signal that commands are read from: (frames, 3 or 6), acceleration and then any angular velocity."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from beckon.imu import GROUPS, Array, Samples

RATE_HZ = 25.0  # gestures lie below 5 Hz
PLACEMENTS = ("wrist", "hand", "forearm")

# Signs of the six channels. The sensor's x runs along the forearm, and z through the face of the watch.
AS_TAUGHT = (1, 1, 1, 1, 1, 1)
TURNED_ROUND = (-1, -1, 1, -1, -1, 1)
UNDER_THE_WRIST = (1, -1, -1, 1, -1, -1)
MIRRORED = (-1, 1, 1, 1, -1, -1)  # angular velocity is a pseudovector


class Channels(NamedTuple):
    gravity: bool
    gyro: bool

    @property
    def groups(self) -> tuple[str, ...]:
        return ("acc" if self.gravity else "lin", *(["gyro"] if self.gyro else []))

    @property
    def name(self) -> str:
        return "+".join(self.groups)

    @property
    def columns(self) -> str:
        return ", ".join(column for group in self.groups for column in GROUPS[group])

    def can_come_from(self, groups: Collection[str]) -> bool:
        """Whether a whole recording with these groups will do: gravity can be taken out, but not put in."""
        return ("acc" in groups or ("lin" in groups and not self.gravity)) and ("gyro" in groups or not self.gyro)


RICHEST_FIRST = (Channels(True, True), Channels(False, True), Channels(True, False), Channels(False, False))


def richest(choices: Iterable[Channels], groups: Collection[str]) -> Channels | None:
    """The first of `choices` that a sensor with these groups gives."""
    return next((channels for channels in choices if all(name in groups for name in channels.groups)), None)


def without_gravity(samples: Samples) -> Samples:
    """Evenly timed samples with `lin` estimated from `acc`, by looking both ways in time."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.spatial.transform import Rotation
    from vqf import offlineVQF

    assert samples.acc is not None
    if samples.gyro is None:
        return replace(samples, lin=samples.acc - gaussian_filter1d(samples.acc, RATE_HZ / 2, axis=0))
    gyro, acc = np.ascontiguousarray(samples.gyro), np.ascontiguousarray(samples.acc)
    turn = Rotation.from_quat(np.roll(offlineVQF(gyro, acc, None, 1 / RATE_HZ)["quat6D"], -1, axis=1))
    gravity: Array = turn.inv().apply(turn.apply(acc).mean(axis=0))
    return replace(samples, lin=acc - gravity)
