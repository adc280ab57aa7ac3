"""A minute of what else the pupil does with that arm, which a model learns as nothing to recognise."""

from dataclasses import replace

import numpy as np

from beckon.care.teaching.sensors import LiveSensors, Until
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.models import Model
from beckon.recognition import Recording, TrainingSet

OTHER_MOVEMENT_S = 60.0
_LEAST_MOVING_S = 10
# The range of a channel within a second, from which the arm counts as moving: several times a resting sensor's noise.
_MOVING = {"acc": 1.0, "lin": 1.0, "gyro": 0.5, "quat": 0.05}


def can_learn_other_movement(base: Model | None) -> bool:
    """Signs that are added to a model leave its non-words as they are."""
    return base is None or base.kind != "signs"


def record_other_movement(sensors: LiveSensors, until: Until) -> Recording:
    """A still arm is refused, since there is nothing to learn from it."""
    take = sensors.record(OTHER_MOVEMENT_S, until)
    if (moving_s := max(map(moving_seconds, take.values()))) < _LEAST_MOVING_S:
        raise BeckonError(
            f"The arm moved for {moving_s} s, and Beckon needs {_LEAST_MOVING_S} s or more. The model is as it was."
        )
    return Recording("The other movement", take)


def with_other_movement(data: TrainingSet, other: Recording | None) -> TrainingSet:
    return replace(data, background=[*data.background, [other]]) if other else data


def moving_seconds(samples: Samples, share: float = 1.0) -> int:
    """`share` lowers the bar, for movement that may be faint."""
    starts = np.flatnonzero(np.diff(np.floor(samples.t), prepend=-np.inf))
    moving = np.zeros(len(starts), bool)
    for group, least in _MOVING.items():
        values = samples.stack([group])
        moving |= (np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts) > share * least).any(axis=1)
    return int(moving.sum())
