"""Zhu and Sheng's method: coarse-grained classification by two networks and fusion rules, then fine-grained."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.activity.labels import LEGS, TRANSITIONS, TRUNKS
from beckon.activity.recognizer import Change
from beckon.activity.settings import ActivitySettings
from beckon.activity.windows import BEFORE, RATE_HZ, STEP_S, Windows, windows_at
from beckon.algorithms.hmm import log_likelihood
from beckon.algorithms.network import NeuralNetwork
from beckon.imu import Array
from beckon.models import Model

STATIONARY, TRANSITIONAL, CYCLIC = range(3)  # what each sensor's network says
ZERO_DISPLACEMENT, TRANSITIONAL_ACTIVITY, STRONG_DISPLACEMENT = range(3)  # what their fusion says

_SECOND = slice(BEFORE - int(RATE_HZ) // 2, BEFORE + int(RATE_HZ) // 2 + 1)  # the paper's 1 s window
_HORIZONTAL = np.cos(np.radians(60))
_SETTLED = 4  # windows that a coarse class must last: the networks err at the edges of each activity
_SHORTEST_TRANSITION_S = 1.2  # anything briefer is a fidget, and leaves the posture as it was
_LONGEST_TRANSITION_S = 6.0
_BETWEEN = {postures: name for name, postures in TRANSITIONS.items()}


def seconds_at(motion: Array, starts: NDArray[np.int64]) -> Array:
    """(windows, 25, 6): the second of acceleration and angular velocity around each instant."""
    return windows_at(motion, starts)[:, _SECOND].copy()


def moments(seconds: Array) -> Array:
    """Means, variances and covariances, (windows, 27); the last two compressed, as they span six decades."""
    means = seconds.mean(axis=1)
    centred = seconds - means[:, None]
    rows, columns = np.triu_indices(6)
    return np.hstack([means, np.arcsinh(100 * (centred[:, :, rows] * centred[:, :, columns]).mean(axis=1))])


def fuse(waist: int, foot: int | None) -> int | None:
    """The fusion rules; None for the combinations that the paper calls rare. With no foot, the waist decides."""
    if waist == STATIONARY:
        return ZERO_DISPLACEMENT
    if waist == TRANSITIONAL:
        return TRANSITIONAL_ACTIVITY if foot != CYCLIC else None
    return STRONG_DISPLACEMENT if foot in (CYCLIC, None) else None


def observations(seconds: Array, scale: Array) -> Array:
    """What K-means quantises: each sample less its second's mean, in units of `scale`."""
    return np.asarray((seconds - seconds.mean(axis=-2, keepdims=True)) / scale)


class PaperMethod:
    leads = TRUNKS

    def __init__(self, model: Model, settings: ActivitySettings) -> None:
        self._arrays, self._gaits = model.arrays, model.meta["gaits"]
        self.legs = tuple(name for name, part in LEGS.items() if part in model.sensors)
        parts = ("trunk", *(LEGS[name] for name in self.legs))
        self._networks = {part: NeuralNetwork.from_arrays(model.arrays, part) for part in parts}
        self._votes: deque[str] = deque(maxlen=round(settings.vote_s / STEP_S))
        self.reset()

    def reset(self) -> None:
        self._posture = "standing"  # the previous stationary activity
        self.finish()

    def finish(self) -> Sequence[Change]:
        self._label, self._coarse, self._coarse_since = "", -1, np.nan
        self._candidate, self._candidate_since, self._lasted = -1, np.nan, 0
        self._votes.clear()
        return []

    def decide(self, windows: Windows) -> Iterator[Sequence[Change]]:
        seconds = seconds_at(windows.motion[windows.trunk], windows.starts)
        waist, confidences = self._classify("trunk", seconds)
        feet = {
            leg: self._classify(LEGS[leg], seconds_at(windows.motion[leg], windows.starts))[0]
            for leg in filter(None, set(windows.legs))
        }
        upright = self._arrays.get(f"upright.{windows.trunk}", self._arrays["upright"])
        for i, (t, leg) in enumerate(zip(windows.t.tolist(), windows.legs, strict=True)):
            coarse = fuse(waist[i], feet[leg][i] if leg else None)
            if coarse is not None and coarse != self._candidate:
                self._candidate_since = t if self._candidate >= 0 else windows.since
                self._candidate, self._lasted = coarse, 0
            self._lasted += coarse is not None
            found = self._refine(t, seconds[i], upright) if self._lasted >= _SETTLED else []
            changes = [Change(label, start, confidences[i]) for label, start in found if label != self._label]
            self._label = changes[-1].label if changes else self._label
            yield changes

    def _classify(self, part: str, seconds: Array) -> tuple[list[int], list[float]]:
        network = self._networks[part]
        logs = network.log_probabilities(moments(seconds))
        return network.classes[logs.argmax(axis=1)].tolist(), np.exp(logs.max(axis=1)).tolist()

    def _refine(self, t: float, second: Array, upright: Array) -> list[tuple[str, float]]:
        """Fine-grained classification: the activities now known, with their starts."""
        entered, moving_since = self._candidate != self._coarse, np.nan
        if entered:
            if self._coarse == TRANSITIONAL_ACTIVITY and self._label:  # with nothing before it, it is the belt going on
                moving_since = max(self._coarse_since, self._candidate_since - _LONGEST_TRANSITION_S)
            self._coarse, self._coarse_since = self._candidate, self._candidate_since
            self._votes.clear()
        if self._coarse == TRANSITIONAL_ACTIVITY:
            return []  # it is named once the posture after it is known
        start = self._coarse_since if entered else t - len(self._votes) * STEP_S / 2
        before, moved = self._posture, start - moving_since >= _SHORTEST_TRANSITION_S
        if self._coarse == STRONG_DISPLACEMENT:
            self._posture, label = "standing", self._vote(second)
        else:
            self._posture = label = self._discriminate(second, upright, moved)
        transition = _BETWEEN.get((before, self._posture)) if moved else None
        return [(transition, moving_since), (label, start)] if transition else [(label, start)]

    def _discriminate(self, second: Array, upright: Array, moved: bool) -> str:
        """Heuristic discrimination, from the previous posture and the direction of the torso."""
        gravity = second[:, :3].mean(axis=0)
        if gravity @ upright < _HORIZONTAL * np.linalg.norm(gravity):
            return "lying"
        if self._posture == "lying":
            return "sitting"
        if moved:
            return "standing" if self._posture == "sitting" else "sitting"
        return self._posture

    def _vote(self, second: Array) -> str:
        """The HMM with the greatest likelihood casts this window's vote."""
        seen = observations(second, self._arrays["scale"])
        symbols = ((seen[:, None] - self._arrays["codebook"]) ** 2).sum(axis=2).argmin(axis=1)
        log_emissions = np.log(self._arrays["emissions"][:, None, :, symbols]).swapaxes(2, 3)  # one sequence a gait
        scores = log_likelihood(self._arrays["start"][:, None], self._arrays["transitions"], log_emissions)
        self._votes.append(self._gaits[int(scores.argmax())])
        return Counter(self._votes).most_common(1)[0][0]
