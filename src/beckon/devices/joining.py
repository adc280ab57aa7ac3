"""One sensor's samples from a phone's quantities, which arrive with times of their own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from beckon.imu import Samples
from beckon.imu.interpolation import values_at
from beckon.imu.samples import HOLE_S


class Joiner:
    """Gives the other quantities at the lead's times. One that has stopped is waited for only briefly."""

    def __init__(self) -> None:
        self._held: dict[str, Samples] = {}

    def add(self, parts: Mapping[str, Samples], lead: str) -> Samples:
        """`parts` holds one channel group each, by its name, in time order."""
        for name, part in parts.items():
            if len(part):
                old = self._held.get(name, part[:0])
                self._held[name] = Samples.concatenate([old[old.t < part.t[0]], part])
        leading = self._held.get(lead)
        if leading is None or not len(leading):
            return Samples(np.empty(0))
        others = {name: held for name, held in self._held.items() if name != lead and len(held)}
        newest = leading.t[-1]
        until = max(min([newest, *(held.t[-1] for held in others.values())]), newest - HOLE_S)
        joined, self._held[lead] = leading[leading.t <= until], leading[leading.t > until]
        for name, held in others.items():
            joined = replace(joined, **values_at(joined.t, held, [name]))
            self._held[name] = held[held.t > until - HOLE_S]
        return joined
