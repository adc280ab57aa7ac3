"""The default method: a network for each sensor, tilt from the wearer's own upright, and a grammar of activities."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from beckon.activity.labels import GAITS, LEGS, POSTURES
from beckon.activity.methods.features import describe
from beckon.activity.methods.grammar import FixedLagDecoder
from beckon.activity.methods.upright import Upright
from beckon.activity.recognizer import Change
from beckon.activity.settings import ActivitySettings
from beckon.activity.windows import Windows
from beckon.algorithms.network import NeuralNetwork
from beckon.imu import Array
from beckon.models import Model

# Windows overlap, so each counts for less than its log-probability; and none may veto a state alone.
_WEIGHT = {"trunk": 0.7, "thigh": 0.5, "ankle": 0.3}
_FLOOR = {"trunk": -6.0, "thigh": -5.0, "ankle": -4.0}
# Sway tells the postures apart only roughly, and errs the same way for minutes on end. So it counts
# for little, and odds within the dead band count for less still.
_SWAY_WEIGHT, _SWAY_DEAD_BAND, _SWAY_WITHIN_BAND = 0.2, 2.0, 0.2
_WRONG_WAY_COST = 3.0  # a window, of lying down while the trunk comes upright, or the reverse
_WITH_LEG = 0.6  # two sensors on one body err together, so their evidence does not simply add
_STANDING_COST = 0.01  # a window: of two postures that fit equally for eight minutes, it is sitting


class _Expert:
    """One sensor's network, as evidence for each of the model's labels."""

    def __init__(self, model: Model, part: str) -> None:
        self._part, self._width = part, len(model.labels)
        self._network = NeuralNetwork.from_arrays(model.arrays, part)
        self._still = np.flatnonzero([model.labels[index] in POSTURES for index in self._network.classes])

    def weigh(self, features: Array) -> Array:
        """(windows, labels). A label that this sensor was never taught is neither favoured nor refused."""
        logs = self._network.log_probabilities(features)
        evidence = np.zeros((len(logs), self._width))
        if len(self._still):
            postures = logs[:, self._still]
            logs[:, self._still] = np.logaddexp.reduce(postures, axis=1, keepdims=True)
            if self._part == "trunk":
                against = np.minimum(postures.max(axis=1, keepdims=True) - postures, -_FLOOR["trunk"])
                against -= (1 - _SWAY_WITHIN_BAND) * np.minimum(against, _SWAY_DEAD_BAND)
                evidence[:, self._network.classes[self._still]] = -_SWAY_WEIGHT * against
        evidence[:, self._network.classes] += _WEIGHT[self._part] * np.maximum(logs, _FLOOR[self._part])
        return evidence


class DefaultMethod:
    def __init__(self, model: Model, settings: ActivitySettings) -> None:
        self._model, self.legs = model, tuple(LEGS)
        parts = ["trunk", *(part for part in LEGS.values() if part in model.sensors)]
        self._experts = {part: _Expert(model, part) for part in parts}
        # (labels, 4): which of an upright's costs each label pays
        self._pays = np.column_stack([np.isin(model.labels, names) for names in (*POSTURES, GAITS)]).astype(float)
        self._prior = np.array([-_STANDING_COST * (label == "standing") for label in model.labels])
        self._tips = np.array([label.endswith("_to_lie") - label.startswith("lie_to_") for label in model.labels])
        self._decoder = FixedLagDecoder(model.labels, settings.lag_s)
        self.reset()

    def reset(self) -> None:
        self._decoder.reset()
        self._uprights: dict[str, Upright] = {}

    def finish(self) -> Sequence[Change]:
        return self._decoder.finish()

    def decide(self, windows: Windows) -> Iterator[Sequence[Change]]:
        if not self._decoder.running:
            self._decoder.begin(windows.since)
        evidence, ups = self._weigh(windows)
        for i, (t, leg) in enumerate(zip(windows.t.tolist(), windows.legs, strict=True)):
            worn = [(self._upright(name), ups[name][i]) for name in (windows.trunk, leg) if name]
            for upright, up in worn:
                evidence[i] -= self._pays @ upright.costs(up)
            if abs(tipping := worn[0][0].tipping(worn[0][1])) > 0.01:
                evidence[i] -= _WRONG_WAY_COST * np.maximum(-tipping * self._tips, 0)
            yield self._decoder.step(t, evidence[i])
            for upright, up in worn:
                upright.learn(t, up, self._decoder.label)

    def _weigh(self, windows: Windows) -> tuple[Array, dict[str, Array]]:
        """The networks' evidence (windows, labels), and each sensor's direction of gravity (windows, 3)."""
        features, up = describe(windows.motion[windows.trunk], windows.starts)
        evidence, ups = self._experts["trunk"].weigh(features) + self._prior, {windows.trunk: up}
        for leg in filter(None, set(windows.legs)):
            features, ups[leg] = describe(windows.motion[leg], windows.starts)
            if expert := self._experts.get(LEGS[leg]):  # without one, the leg's tilt still tells the posture
                rows = [name == leg for name in windows.legs]
                evidence[rows] = _WITH_LEG * (evidence + expert.weigh(features))[rows]
        return evidence, ups

    def _upright(self, placement: str) -> Upright:
        if placement not in self._uprights:
            usual = self._model.arrays.get(f"upright.{placement}")
            self._uprights[placement] = Upright(LEGS.get(placement, placement), usual)
        return self._uprights[placement]
