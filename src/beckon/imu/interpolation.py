"""One quantity's values at another's times, for devices that stamp accelerometer and gyroscope apart."""

from collections.abc import Sequence

import numpy as np

from beckon.imu.samples import HOLE_S, Array, Samples

_NEAR_S = 0.05  # beside a hole or an end, a sample this near stands in


def values_at(t: Array, samples: Samples, groups: Sequence[str]) -> dict[str, Array]:
    """The groups of time-ordered `samples` at `t`; NaN in holes and beyond the ends."""
    known, rows = samples.t, samples.stack(groups)
    if not len(known):
        return Samples.unstack(t, np.full((len(t), rows.shape[1]), np.nan), groups).groups
    after = np.minimum(np.searchsorted(known, t), len(known) - 1)
    before = np.maximum(after - 1, 0)
    width = known[after] - known[before]
    share = np.clip((t - known[before]) / np.where(width > 0, width, 1), 0, 1)
    nearest = np.where(share < 0.5, before, after)
    between = (known[before] <= t) & (t <= known[after]) & (width <= HOLE_S)
    values = rows[nearest]
    if "quat" not in groups:  # whose sign may flip from one sample to the next
        values[between] = (rows[before] + share[:, None] * (rows[after] - rows[before]))[between]
    values[~between & (np.abs(known[nearest] - t) > _NEAR_S)] = np.nan
    return Samples.unstack(t, values, groups).groups
