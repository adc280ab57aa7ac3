"""Naming one movement, with no regard to the commands before it, however the sensor is worn and its wearer lies."""

import numpy as np

from beckon.commands.calibration import PlattScaling
from beckon.commands.methods import load_classifier
from beckon.commands.movements import Movements
from beckon.commands.parts import Part
from beckon.commands.templates import TEMPLATES, Templates
from beckon.imu import Array

RECLINED = "reclined"  # the entry of a part that holds its classifier for other postures

# From where the arm began when the gesture was taught. Nearer, the posture is the taught one; further, nobody lies so.
_LEAN_DEG = (20.0, 110.0)
# Log-odds against a gesture made lying on one's side: a curl is then much like swinging a level forearm out, which
# people do upright. Chosen so that shoulder exercises raise no command.
_SIDEWAYS_PENALTY = 4.5
_LEAST_REACH = 0.3  # sine of the forearm's mean angle from upright, below which it has no clear plane


class _Classifier:
    def __init__(self, method: str, part: Part) -> None:
        self._classify, self._calibration = load_classifier(method, part), PlattScaling(*part.meta["calibration"])
        self._templates = Templates(own) if (own := part.inner(TEMPLATES)) else None

    def __call__(self, movements: Movements) -> Array:
        return self._calibration.probabilities(self._scores(movements))

    def _scores(self, movements: Movements) -> Array:
        scores = self._classify(movements)
        if self._templates and len(rows := np.flatnonzero(scores.argmax(axis=1) < scores.shape[1] - 1)):
            penalties = self._templates.penalties(movements[rows], scores[rows].argmax(axis=1).tolist())
            scores[rows, :-1] -= penalties[:, None] / self._calibration.slope
        return scores


class _ReclinedClassifier(_Classifier):
    """Judges the movement apart from the direction of gravity, where that differs from the taught one."""

    def __init__(self, method: str, part: Part) -> None:
        super().__init__(method, part)
        self._up, self._taught_ups = part.arrays["up"], part.arrays["taught_ups"]

    def __call__(self, movements: Movements) -> Array:
        ups = movements.starting_up()
        lean_deg = np.degrees(np.arccos(np.clip(ups @ self._taught_ups.T, -1, 1)))
        leans = (lean_deg > _LEAN_DEG[0]) & (lean_deg < _LEAN_DEG[1])
        chances = np.zeros(leans.shape)
        if (rows := leans.any(axis=1)).any():
            leaning = movements[rows]
            scores, sideways = self._scores(leaning.begun_from(self._up)), self._sideways(leaning, ups[rows])
            scores[:, :-1] -= _SIDEWAYS_PENALTY * sideways[:, None] ** 2 / self._calibration.slope
            chances[rows] = self._calibration.probabilities(scores)[:, :-1] * leans[rows]
        return np.column_stack([chances, 1 - chances.sum(axis=1)])

    def _sideways(self, movements: Movements, ups: Array) -> Array:
        """The share of gravity that lies across the plane in which the forearm is raised; 0 when leaning back."""
        across = np.cross(self._up, movements.orientations[..., 0].mean(axis=1))
        size = np.maximum(np.linalg.norm(across, axis=1), _LEAST_REACH)
        return np.asarray((ups * across).sum(axis=1) / size)


class LowerLevel:
    def __init__(self, method: str, part: Part) -> None:
        self._classifiers = [_Classifier(method, part)]
        if reclined := part.inner(RECLINED):
            # First, since it integrates the gyroscope for all the movements, and the other then need not.
            self._classifiers.insert(0, _ReclinedClassifier(method, reclined))
        self._mountings = np.array(part.meta["mountings"])
        self.confusion: Array = part.arrays["confusion"]

    def probabilities(self, movements: Movements) -> Array:
        """(n, gestures + 1), each under the mounting and the posture that make it most like a gesture."""
        count, mountings = len(movements), len(self._mountings)
        worn = movements[np.arange(count).repeat(mountings)].signed(np.tile(self._mountings, (count, 1)))
        readings = np.hstack([classify(worn).reshape(count, mountings, -1) for classify in self._classifiers])
        best: Array = readings[np.arange(count), readings[:, :, -1].argmin(axis=1)]
        return best
