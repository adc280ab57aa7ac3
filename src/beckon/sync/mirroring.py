"""A class that faces its leader mirrors them: it goes left when they go to their right."""

from __future__ import annotations

import numpy as np

from beckon.imu import Array
from beckon.sync.comparison import SAME_GESTURE, Comparison, Mask

# A reflection of the watch's y. Angular velocity is an axial vector, so its other two components change sign.
_REFLECTION = np.array([1.0, -1.0, 1.0, -1.0, 1.0, -1.0])

# Round figures. A mirrored sweep looks like one that is half a repetition late, so only a clear case counts.
_CLEAR_LEAD = 0.4  # in agreement, which is 1 when everyone is exactly in step
_MEMORY_S = 3.0  # the time constant over which the lead is averaged


def mirror_image(window: Array) -> Array:
    return np.asarray(window * _REFLECTION)


class Mirroring:
    """Whether the class as a whole follows the leader's mirror image. A symmetric exercise leaves that as it was."""

    def __init__(self, update_s: float) -> None:
        self.is_mirrored = False
        self._lead, self._gain = 0.0, min(update_s / _MEMORY_S, 1.0)

    def update(self, in_use: Comparison, other: Comparison, followers: Mask, tempo_tolerance: float) -> None:
        """Take the comparisons with the image that is in use, and with the other one."""
        in_tempo = followers & (np.abs(np.log(in_use.tempo_ratio)) <= np.log1p(tempo_tolerance))
        if in_tempo.any():
            lead = float((_agreement(other) - _agreement(in_use))[in_tempo].sum() / followers.sum())
            self._lead += self._gain * (lead - self._lead)
        if self._lead > _CLEAR_LEAD:
            self.is_mirrored, self._lead = not self.is_mirrored, -self._lead


def _agreement(comparison: Comparison) -> Array:
    in_phase = np.cos(2 * np.pi * comparison.lag_s / comparison.period_s)
    return np.asarray(np.maximum(in_phase, 0) * (comparison.similarity >= SAME_GESTURE))
