"""Feeding a recogniser with arrays as they arrive."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.imu import GROUPS, Array, Samples
from beckon.kinds import load_kind
from beckon.models import Model
from beckon.recognition import Event


class LiveRecognizer:
    """One person's recogniser, or one group's. It takes `model`, `method` and settings as `recognize` does."""

    def __init__(
        self,
        kind: str,
        *,
        model: AnyPath | Model | None = None,
        method: str | None = None,
        settings: Mapping[str, Any] | None = None,
        **more_settings: Any,
    ) -> None:
        self._kind = load_kind(kind)
        self._recognizer = self._kind.recognizer(model, method, {**(settings or {}), **more_settings})

    def feed(self, t: ArrayLike, *, sensor: str | None = None, **channels: ArrayLike) -> list[Event]:
        """The events that these samples of one sensor decide. One sample at a time will do.

        Args:
            t: (n,) seconds, on any clock that all of the sensors share. They may be uneven.
            sensor: The placement, by default the kind's first. For `sync` it is the person.
            channels: `acc` (n, 3) in m/s² with gravity, `lin` (n, 3) without it, `gyro` (n, 3) in rad/s,
                `mag` (n, 3) in tesla, and `quat` (n, 4) as w, x, y, z.
        """
        kind = self._kind
        if kind.is_for_groups and sensor is None:
            raise BeckonError(f"{kind.name} compares people. Say whose samples these are, with sensor=NAME.")
        if not kind.is_for_groups and sensor not in (None, *kind.placements):
            raise BeckonError(f"{kind.name} does not read '{sensor}'. Choose from: {', '.join(kind.placements)}.")
        times = _numbers("t", t, 1)
        groups = {name: _numbers(name, values, 2) for name, values in channels.items()}
        if times.ndim > 1 or not groups:
            raise BeckonError("Give a list of times and at least one channel, such as feed(t, acc=rows).")
        for name, values in groups.items():
            if name not in GROUPS:
                raise BeckonError(f"There is no channel '{name}'. Choose from: {', '.join(GROUPS)}.")
            if values.shape != (shape := (len(times), len(GROUPS[name]))) and (values.size or times.size):
                raise BeckonError(f"{name} has the shape {values.shape}. For {len(times)} times it must be {shape}.")
        if not len(times):
            return []
        return list(self._recognizer.feed({sensor or kind.placements[0]: Samples(times, **groups)}))

    def flush(self) -> list[Event]:
        """Decide what is pending. Call it when the samples end, or stop for more than a second or two."""
        return list(self._recognizer.flush())

    def reset(self) -> None:
        """Forget everything that was fed."""
        self._recognizer.reset()


def _numbers(name: str, values: ArrayLike, dimensions: int) -> Array:
    """A copy, since the caller may fill the same buffer again."""
    try:
        return np.array(values, dtype=np.float64, ndmin=dimensions, order="C")
    except (TypeError, ValueError) as error:
        raise BeckonError(f"{name} is not an array of numbers ({error}).") from error
