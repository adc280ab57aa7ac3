"""A watch alone: walking, running, and whether its wearer rests or is active. It cannot see a posture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from beckon.activity.labels import WATCH, WATCH_STATES
from beckon.activity.methods.decoder import FixedLagDecoder
from beckon.activity.methods.features import describe
from beckon.activity.recognizer import Change
from beckon.activity.settings import ActivitySettings
from beckon.activity.windows import AFTER, HOP, Windows, windows_at
from beckon.algorithms.network import NeuralNetwork
from beckon.imu import Array
from beckon.models import Model

WATCH_CLASSES = ("walking", "running", "resting")  # the network's; its last is all that is no gait
_LABELS = ("walking", "running", *WATCH_STATES)

_WEIGHT, _FLOOR = 0.5, -5.0  # of a window's log-probabilities, as for the trunk
# m/s² of standard deviation in 0.2 s means, which cancel a tremor. Between these, resting becomes active: the hand
# of someone who reads or watches television stays below, and that of someone who eats or dresses is above.
_RESTING_TO_ACTIVE = (0.3, 0.9)
_EFFORT_COST = 1.0  # log-probability a window, for the wrong one of the two


class WatchMethod:
    leads = (WATCH,)
    legs = ()

    def __init__(self, model: Model, settings: ActivitySettings) -> None:
        self._network = NeuralNetwork.from_arrays(model.arrays, WATCH)
        self._decoder = FixedLagDecoder(_LABELS, settings.lag_s)

    def reset(self) -> None:
        self._decoder.reset()

    def finish(self) -> Sequence[Change]:
        return self._decoder.finish()

    def decide(self, windows: Windows) -> Iterator[Sequence[Change]]:
        if not self._decoder.running:
            self._decoder.begin(windows.since)
        for t, evidence in zip(windows.t.tolist(), self._weigh(windows), strict=True):
            yield self._decoder.step(t, evidence)

    def _weigh(self, windows: Windows) -> Array:
        motion = windows.motion[WATCH]
        logs = np.full((len(windows.t), len(WATCH_CLASSES)), -np.inf)  # a class that was never taught is never said
        found = self._network.log_probabilities(describe(motion, windows.starts)[0])
        logs[:, self._network.classes] = _WEIGHT * np.maximum(found, _FLOOR)
        around = windows_at(motion, windows.starts)[:, -2 * AFTER :, :3]
        means = around.reshape(len(around), -1, HOP, 3).mean(axis=2)
        active = np.interp(np.sqrt(means.var(axis=1).sum(axis=1)), _RESTING_TO_ACTIVE, (0, 1))
        lead = _EFFORT_COST * (2 * active - 1)  # of active over resting
        return np.column_stack([logs[:, :2], logs[:, 2] - np.maximum(lead, 0), logs[:, 2] + np.minimum(lead, 0)])
