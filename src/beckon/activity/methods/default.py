"""The default method: a network for each sensor, tilt from the wearer's own upright, and a grammar of activities."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.labels import GAITS, LEGS, POSTURES, TRUNKS
from beckon.activity.methods.decoder import FixedLagDecoder
from beckon.activity.methods.features import describe, describe_windows
from beckon.activity.methods.physics import Physics, is_credible
from beckon.activity.methods.upright import Upright
from beckon.activity.recognizer import Change
from beckon.activity.settings import ActivitySettings
from beckon.activity.windows import EARLY, Windows, windows_at
from beckon.algorithms.network import NeuralNetwork
from beckon.imu import Array
from beckon.models import Model

# Costs and floors are in log-probability a window.
# Windows overlap, so each counts for less than its log-probability; and none may veto a state alone.
_WEIGHT = {"trunk": 0.7, "thigh": 0.5, "ankle": 0.3}
_FLOOR = {"trunk": -6.0, "thigh": -5.0, "ankle": -4.0}
# Sway tells the postures apart only roughly, and errs the same way for minutes on end. So it counts
# for little, and odds within the dead band count for less still.
_SWAY_WEIGHT, _SWAY_DEAD_BAND, _SWAY_WITHIN_BAND = 0.2, 2.0, 0.2
_WRONG_WAY_COST = 3.0  # a window, of lying down while the trunk comes upright, or the reverse
_WITH_LEG = 0.6  # two sensors on one body err together, so their evidence does not simply add
_STANDING_COST = 0.01  # a window: of two postures that fit equally for eight minutes, it is sitting


class _SensorNetwork:
    """One sensor's network, as evidence for each of the model's labels."""

    def __init__(self, model: Model, name: str, part: str) -> None:
        self._part, self._width = part, len(model.labels)
        self._network = NeuralNetwork.from_arrays(model.arrays, name)
        self._is_posture = np.array([model.labels[index] in POSTURES for index in self._network.classes])

    def weigh(self, features: Array) -> Array:
        """(windows, labels). A label that this sensor was never taught is neither favoured nor refused."""
        logs, part = self._network.log_probabilities(features), self._part
        evidence = np.zeros((len(logs), self._width))
        evidence[:, self._network.classes] = _to_evidence(
            logs, self._is_posture, _WEIGHT[part], _FLOOR[part], part == "trunk"
        )
        return evidence


@njit(cache=True)
def _to_evidence(logs: Array, is_posture: NDArray[np.bool_], weight: float, floor: float, reads_sway: bool) -> Array:
    """The postures share their probability, since all are stillness. Only the trunk's sway then tells them apart."""
    evidence = np.zeros(logs.shape)
    for row in range(len(logs)):
        still = likeliest = -np.inf
        for index in range(logs.shape[1]):
            if is_posture[index]:
                still, likeliest = np.logaddexp(still, logs[row, index]), max(likeliest, logs[row, index])
        for index in range(logs.shape[1]):
            if is_posture[index] and reads_sway:
                against = min(likeliest - logs[row, index], -floor)
                against -= (1 - _SWAY_WITHIN_BAND) * min(against, _SWAY_DEAD_BAND)
                evidence[row, index] = -_SWAY_WEIGHT * against
            evidence[row, index] += weight * max(still if is_posture[index] else logs[row, index], floor)
    return evidence


class DefaultMethod:
    leads = TRUNKS
    legs = tuple(LEGS)

    def __init__(self, model: Model, settings: ActivitySettings) -> None:
        self._model, labels = model, model.labels
        parts = ["trunk", *(part for part in LEGS.values() if part in model.sensors)]
        self._networks = {part: _SensorNetwork(model, part, part) for part in parts}
        # A model without it decides 1.4 s later.
        self._early_network = _SensorNetwork(model, "early", "trunk") if "early.hidden" in model.arrays else None
        self._physics = Physics(labels)
        # (labels, 4): which of an upright's costs each label pays
        self._pays = np.column_stack([np.isin(labels, names) for names in (*POSTURES, GAITS)]).astype(float)
        self._is_gait = np.isin(labels, GAITS)
        self._prior = np.array([-_STANDING_COST * (label == "standing") for label in labels])
        self._tips = np.array([label.endswith("_to_lie") - label.startswith("lie_to_") for label in labels])
        self._decoder = FixedLagDecoder(labels, settings.lag_s)
        self.reset()

    def reset(self) -> None:
        self._decoder.reset()
        self._uprights: dict[str, Upright] = {}

    def finish(self) -> Sequence[Change]:
        return self._decoder.finish()

    def decide(self, windows: Windows) -> Iterator[Sequence[Change]]:
        if not self._decoder.running:
            self._decoder.begin(windows.since)
            self._physics.begin()
            self._ahead: deque[Array] = deque(maxlen=EARLY)
        evidence, early, ups = self._weigh(windows)
        is_gait = self._is_gait[evidence.argmax(axis=1)].tolist()  # by the movement alone, whatever the tilt
        for i, (t, leg) in enumerate(zip(windows.t.tolist(), windows.legs, strict=True)):
            worn = [(self._upright(name), ups[name][i, 0], ups[name][i, 1]) for name in (windows.trunk, leg) if name]
            for upright, up, newest_up in worn:
                evidence[i] -= self._pays @ upright.costs(up)
                if early is not None:
                    early[i] -= self._pays @ upright.costs(newest_up)
            trunk, up, _ = worn[0]
            if abs(tipping := trunk.tipping(up)) > 0.01:
                evidence[i] -= _WRONG_WAY_COST * np.maximum(-tipping * self._tips, 0)
            if early is not None:
                self._ahead.append(early[i])
            yield self._decoder.step(t, evidence[i], np.array(self._ahead) if len(self._ahead) == EARLY else None)
            label = "walking" if is_gait[i] else self._decoder.settled_label
            for upright, up, _ in worn:
                upright.learn(t, up, label)

    def _weigh(self, windows: Windows) -> tuple[Array, Array | None, dict[str, Array]]:
        """The full and the early evidence, (windows, labels), and each sensor's two directions of gravity."""
        samples, early = windows_at(windows.motion[windows.trunk], windows.starts), None
        features, up = describe_windows(samples)
        prior = self._prior - self._physics.costs(samples)
        if self._early_network:
            early = (self._early_network.weigh(features) + prior) * is_credible(samples)[:, None]
        evidence, ups = self._networks["trunk"].weigh(features), {windows.trunk: up}
        for leg in filter(None, set(windows.legs)):
            features, ups[leg] = describe(windows.motion[leg], windows.starts)
            if network := self._networks.get(LEGS[leg]):  # without one, the leg's tilt still tells the posture
                rows = [name == leg for name in windows.legs] if len(set(windows.legs)) > 1 else slice(None)
                evidence[rows] = _WITH_LEG * (evidence + network.weigh(features))[rows]
        return evidence + prior, early, ups

    def _upright(self, placement: str) -> Upright:
        if placement not in self._uprights:
            usual = self._model.arrays.get(f"upright.{placement}")
            self._uprights[placement] = Upright(LEGS.get(placement, placement), usual)
        return self._uprights[placement]
