"""A simulated watch on a forearm that turns to and fro about its own length."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from beckon.imu import Samples
from beckon.sim.body import RATE_HZ, imu_reading

_REST_S = 3.0  # before and after
_WATCH_RADIUS_M = 0.03  # from the forearm's axis
_FOREARM_M = 0.25


def turn_wrist(
    random: np.random.Generator, seconds: float = 6.0, hz: float = 1.3, degrees: float = 100.0, elevation: float = 0.0
) -> Samples:
    """`hz` counts turns there and back, of `degrees` from end to end. `elevation` is the forearm's, in degrees."""
    t = np.arange(round((seconds + 2 * _REST_S) * RATE_HZ)) / RATE_HZ

    def wander(spread: float) -> np.ndarray:
        noise = gaussian_filter1d(random.normal(size=len(t)), 0.5 * RATE_HZ)
        return np.asarray(spread * noise / noise.std())

    envelope = gaussian_filter1d(((t > _REST_S) & (t < _REST_S + seconds)).astype(float), 0.1 * RATE_HZ)
    phase = 2 * np.pi * hz * np.cumsum(1 + wander(0.1)) / RATE_HZ
    swing = np.radians(degrees) / 2 * envelope * (1 + wander(0.1)) * np.sin(phase)
    # No forearm turns quite in place: it nods and sways a little with each turn.
    nod, sway = (wander(0.03) + random.normal(0, 0.04) * swing for _ in range(2))
    roll = random.uniform(-np.pi, np.pi) + swing
    watch = Rotation.from_euler("xyz", np.column_stack([roll, nod - np.radians(elevation), sway]))
    return imu_reading(t, watch.apply([_FOREARM_M, 0, _WATCH_RADIUS_M]), watch, random)
