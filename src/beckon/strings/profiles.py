"""What an exercise's excursions are like, at any range."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from beckon.imu import Array
from beckon.strings.excursions import NEEDS_NORTH, Excursion

# Features that hold however the sensors' headings differ count more, and are allowed less spread. All were chosen
# by leaving out each person of the worn and the camera recordings in benchmarks/strings.py.
_WEIGHTS = np.where(NEEDS_NORTH, 1.0, 2.0)
_WEIGHTS /= _WEIGHTS.sum()
_LEAST_SPREAD = np.where(NEEDS_NORTH, 0.3, 0.1)
_CLEARLY = 0.05  # the distance by which another reading of a movement must be nearer, to overrule one


class Profile(NamedTuple):
    mean: Array
    spread: Array
    limit: float  # the greatest distance of a match

    @staticmethod
    def of(features: Array, limit: float = 0.0) -> "Profile":
        return Profile(features.mean(axis=0), np.hypot(features.std(axis=0), _LEAST_SPREAD), limit)

    def distance(self, features: Array) -> Array:
        return _distance((features - self.mean) / self.spread)


class Profiles:
    """A model's profiles, by the number of their gesture."""

    def __init__(self, profiles: Mapping[int, Profile]) -> None:
        self.gestures = list(profiles)
        self._means, self._spreads, self._limits = (np.array([own[n] for own in profiles.values()]) for n in range(3))

    def match(self, excursion: Excursion) -> tuple[int, float] | None:
        """The gesture and the confidence, if the nearest profile is near enough."""
        distances, inverse = self._distances(excursion.features, excursion.inverse)
        row = int(distances.argmin())
        if distances[row] > self._limits[row] or self._is_bettered(distances[row], inverse):
            return None
        return self.gestures[row], float(1 - distances[row] / self._limits[row] / 2)

    def overrule(self, gesture: int, features: Array, inverse: Array) -> bool:
        """Whether a movement that matches this gesture's template is clearly another, or a rest between two."""
        distances = self._distances(features, inverse)
        return self._is_bettered(distances[0, self.gestures.index(gesture)], distances)

    def _distances(self, *features: Array) -> Array:
        return _distance((np.array(features)[:, None] - self._means) / self._spreads)

    def _is_bettered(self, distance: float, others: Array) -> bool:
        return bool((others <= np.minimum(self._limits, distance - _CLEARLY)).any())


def _distance(deviations: Array) -> Array:
    """The mean Cauchy loss, so that one sensor that has slipped does not outweigh the rest."""
    return np.asarray(np.log1p(deviations**2) @ _WEIGHTS)
