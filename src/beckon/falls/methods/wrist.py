"""Falls from a watch. A wrist is knocked all day, so two networks judge each knock by the seconds around it."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from beckon.algorithms.convnet import ConvNet
from beckon.algorithms.network import NeuralNetwork
from beckon.algorithms.repetitions import repeats_itself
from beckon.falls.detector import FallDetector, FallEvent
from beckon.falls.methods import knocks
from beckon.falls.outcome import Fallen, as_vector
from beckon.falls.settings import FallSettings
from beckon.falls.stream import BEFORE, RATE_HZ, angle, rows
from beckon.imu import Array
from beckon.imu.vectors import unit
from beckon.models import Model

BY_A_WATCH = "seen by a watch, which is less sure than a belt"

_RARITY = 0.6  # log-odds: falls are rarer in life than in training. It holds the nurses to three false alarms a day.

# A watch cannot see a posture, so only a walk shows that its wearer is up. Waving from the floor must not pass for one.
_WALK = 6 * RATE_HZ  # samples
_HANGING = np.cos(np.radians(45))  # share of gravity along the forearm
_AS_BEFORE = np.radians(35)  # the hand hangs as it did before the fall, and is not raised instead
_BOUNCE = (0.6, 4.0)  # m/s²: the standard deviation of the acceleration's size, in every second of a walk
_LARGEST_SWING = 4.0  # m/s²: that of any one axis
_STRIDE = (round(0.4 * RATE_HZ), 2 * RATE_HZ)  # samples
_REPEATING = 0.4  # correlation between strides


class WristDetector(FallDetector):
    after = knocks.AFTER
    same_fall_s = 8.0  # pushing oneself up knocks the wrist again

    def __init__(self, model: Model, settings: FallSettings, live: bool) -> None:
        self._network = NeuralNetwork.from_arrays(model.arrays, "knock")
        self._convnet = ConvNet.from_arrays(model.arrays, "knock_convnet")
        super().__init__(settings, live)

    def probability(self, window: Array) -> float:
        """That the knock at row `BEFORE` was a fall: from the mean of the two networks' log-odds."""
        whole = knocks.complete(window)[None]
        by_features = np.diff(self._network.log_probabilities(knocks.describe(whole))).item()
        by_shape = self._convnet.log_odds(knocks.channels(whole * knocks.MIRRORS[:, None])).mean()
        return float(expit((by_features + by_shape) / 2 - _RARITY))

    def _find(self, acc: Array) -> int:
        return knocks.find_knock(acc, BEFORE)

    def _judge(self, window: Array, fell_at: float, at: float, reason: str) -> list[FallEvent]:
        if (confidence := self.probability(window)) < self._settings.threshold:
            return []
        whole, earlier = knocks.complete(window), self.state.fallen
        before, after = (as_vector(unit(whole[rows(*span)].mean(axis=0))) for span in ((-3, -1), (1, 3)))
        fallen = Fallen(fell_at, earlier.before if earlier else before, after, confidence)
        return [self._report(fallen, window, at, BY_A_WATCH)]

    def _up_for(self, fallen: Fallen, acc: Array) -> int:
        walk = acc[-_WALK:]
        if np.isnan(walk).any():
            return 0
        seconds = walk.reshape(-1, RATE_HZ, 3)
        gravity, bounce = unit(seconds.mean(axis=1)), np.linalg.norm(seconds, axis=2).std(axis=1)
        hangs = np.abs(gravity[:, 0]).min() > _HANGING and angle(gravity, fallen.before).max() < _AS_BEFORE
        steps = _BOUNCE[0] < bounce.min() <= bounce.max() < _BOUNCE[1] and walk.std(axis=0).max() < _LARGEST_SWING
        return _WALK if hangs and steps and repeats_itself(walk, _WALK - _STRIDE[1], *_STRIDE) > _REPEATING else 0
