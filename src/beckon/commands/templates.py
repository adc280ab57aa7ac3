"""A second opinion for gestures taught by bare repetitions: how far a movement lies from those, by DTW.

Such teaching shows the classifier no look-alike. But one person's repetitions lie much closer to each other than to
their other movements.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from beckon.algorithms import dtw
from beckon.commands.methods.views import views
from beckon.commands.movements import Movements
from beckon.commands.parts import Part
from beckon.imu import Array

TEMPLATES = "templates"  # the entry of a part that holds them

_BAND = 5  # frames of a view
_MOST = 10  # templates of a gesture
# Chosen on five people's first takes: their gestures lay within 1.4 spreads, and most look-alikes beyond 1.6.
_FREE_SPREADS = 1.3
_PENALTY = 10.0  # log-odds for each further spread
_LEAST_SPREAD = 4.0  # in the views' units: about that of the most consistent of those people


def fit_templates(repetitions: Mapping[int, Movements], base: Part | None, kept: Mapping[int, int]) -> Part:
    """`repetitions` are by gesture. `kept` maps other gestures to their places in `base`."""
    arrays = {}
    for gesture, own in repetitions.items():
        if len(own) > 1:
            arrays[str(gesture)] = views(own[:_MOST]).astype(np.float16)
    for gesture, before in kept.items():
        if base and str(before) in base.arrays:
            arrays[str(gesture)] = base.arrays[str(before)]
    return Part(arrays=arrays).under(TEMPLATES)


class Templates:
    def __init__(self, part: Part) -> None:
        self._packed = {int(gesture): dtw.pack(own) for gesture, own in part.arrays.items()}
        self._spreads = {int(gesture): _spread(own) for gesture, own in part.arrays.items()}

    def penalties(self, movements: Movements, gestures: Sequence[int]) -> Array:
        """Log-odds against each movement's being the gesture that it is taken for."""
        spreads = [
            dtw.distances(view, self._packed[gesture], _BAND).min() / self._spreads[gesture]
            if gesture in self._packed
            else 0.0
            for view, gesture in zip(views(movements), gestures, strict=True)
        ]
        return np.asarray(_PENALTY * np.maximum(np.array(spreads) - _FREE_SPREADS, 0))


def _spread(templates: Array) -> float:
    """The mean distance between two of them."""
    total = sum(dtw.distances(own, dtw.pack(templates), _BAND).sum() for own in templates)
    return max(float(total) / (len(templates) * (len(templates) - 1)), _LEAST_SPREAD)
