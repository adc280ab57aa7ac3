"""What an exercise's excursions are like, at any range."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from beckon.imu import Array
from beckon.strings.excursions import BY_SHOULDER, HEIGHT, NEEDS_NORTH, RISE, Excursion

# Features that hold however the sensors' headings differ count more, and are allowed less spread. All were chosen
# by leaving out each person of the worn and the camera recordings in benchmarks/strings.py.
_WEIGHTS = np.where(NEEDS_NORTH, 1.0, 2.0)
_WEIGHTS /= _WEIGHTS.sum()
_LEAST_SPREAD = np.where(NEEDS_NORTH, 0.3, 0.1)
# A hanging forearm rises whichever way it goes. How steeply says only how far it went, and how its sensor sits.
_VERTICAL_RISE_SPREAD = 0.9
# A movement is a reach if the elbow bends so far, and the shoulder's share is so much below the exercise's.
_REACH_ELBOW_RAD, _REACH_SHARE = np.radians(55), 0.15
_CLEARLY = 0.05  # the distance by which another reading of a movement must be nearer, to overrule one


class Profile(NamedTuple):
    mean: Array
    spread: Array
    limit: float  # the greatest distance of a match

    @staticmethod
    def of(features: Array, limit: float = 0.0) -> "Profile":
        mean, spread = features.mean(axis=0), np.hypot(features.std(axis=0), _LEAST_SPREAD)
        spread[RISE] = np.hypot(spread[RISE], _VERTICAL_RISE_SPREAD * mean[HEIGHT] ** 8)
        return Profile(mean, spread, limit)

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
        is_rest = inverse[row] < distances[row] - _CLEARLY
        if (
            distances[row] > self._limits[row]
            or is_rest
            or self._is_reach(row, excursion.features, excursion.elbow_rad)
        ):
            return None
        return self.gestures[row], float(1 - distances[row] / self._limits[row] / 2)

    def overrule(self, gesture: int, features: Array, inverse: Array, elbow_rad: float) -> bool:
        """Whether a movement that matches this gesture's template is clearly another, a rest or a reach."""
        row, distances = self.gestures.index(gesture), self._distances(features, inverse)
        is_bettered = (distances <= np.minimum(self._limits, distances[0, row] - _CLEARLY)).any()
        return bool(is_bettered) or self._is_reach(row, features, elbow_rad)

    def _is_reach(self, row: int, features: Array, elbow_rad: float) -> bool:
        """A reach takes the hand where a raise does, but by bending the elbow."""
        lacking = self._means[row, BY_SHOULDER] - features[BY_SHOULDER]
        return bool(elbow_rad > _REACH_ELBOW_RAD and lacking > _REACH_SHARE)

    def _distances(self, *features: Array) -> Array:
        return _distance((np.array(features)[:, None] - self._means) / self._spreads)


def _distance(deviations: Array) -> Array:
    """The mean Cauchy loss, so that one sensor that has slipped does not outweigh the rest."""
    return np.asarray(np.log1p(deviations**2) @ _WEIGHTS)
