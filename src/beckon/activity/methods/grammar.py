"""Which activity can follow which, and for how long.

The costs come from how bodies move, and not from counting the training data, whose order is a script.
They are in the units of the evidence: weighted log-probability.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beckon.activity.labels import GAITS, POSTURES, STAIRS, TRANSITIONS, WATCH_STATES
from beckon.activity.windows import STEP_S
from beckon.imu import Array

_TRANSITION_COST = 4.0  # a change that the body makes: into a transition, or out of it
_START_STOP_COST = 5.0  # between standing and a gait: low enough for a bout of three steps
_GAIT_CHANGE_COST = 10.0  # one odd step changes nothing
_STAIRS_COST = 6.0  # on top, for getting on or off them: stairs are rare, and take seconds of evidence
_SKIP_COST = 18.0  # a change with its transition missed; finite, so that a wrong posture corrects itself
_OWN_LABEL_COST = 20.0  # to or from a label of the user's own, which may follow anything

_SHORTEST_TRANSITION_S = 1.2
_LONGEST_RISE_S, _LONGEST_LYING_DOWN_S = 8.0, 12.0  # and the reverse; about three times what volunteers take


class StateGraph(NamedTuple):
    """A transition is a chain of states, so that it takes time. Every other label is one state."""

    label_of: NDArray[np.int64]  # (states,)
    log_transitions: Array  # (from, to)
    longest: Array  # (states,) windows for which its label may last


def state_graph(labels: Sequence[str]) -> StateGraph:
    lengths = np.array([round(_SHORTEST_TRANSITION_S / STEP_S) if label in TRANSITIONS else 1 for label in labels])
    last = np.cumsum(lengths) - 1
    first = last - lengths + 1
    scores = np.full((lengths.sum(), lengths.sum()), -np.inf)
    for (i, old), (j, new) in product(enumerate(labels), repeat=2):
        if old != new:
            scores[last[i], first[j]] = -_cost(old, new)
    within = np.setdiff1d(np.arange(len(scores)), last)
    scores[within, within + 1] = scores[last, last] = 0.0
    longest = np.array([_longest_s(label) / STEP_S for label in labels])
    return StateGraph(np.repeat(np.arange(len(labels)), lengths), scores, np.repeat(longest, lengths))


def _longest_s(label: str) -> float:
    if label not in TRANSITIONS:
        return np.inf
    return _LONGEST_LYING_DOWN_S if "lying" in TRANSITIONS[label] else _LONGEST_RISE_S


def _cost(old: str, new: str) -> float:
    pair = {old, new}
    stairs = 0.0 if pair.isdisjoint(STAIRS) else _STAIRS_COST
    if pair <= set(GAITS):
        return _GAIT_CHANGE_COST + stairs
    if pair <= {*WATCH_STATES, *GAITS}:
        return _TRANSITION_COST if pair.isdisjoint(GAITS) else _GAIT_CHANGE_COST
    if not pair <= {*POSTURES, *TRANSITIONS, *GAITS}:
        return _OWN_LABEL_COST
    if _postures(old)[1] != _postures(new)[0]:
        return _SKIP_COST + stairs
    if pair.isdisjoint(TRANSITIONS):
        return _START_STOP_COST + stairs
    return _TRANSITION_COST * (3 if pair <= set(TRANSITIONS) else 1) + stairs


def _postures(label: str) -> tuple[str, str]:
    """The postures in which an activity begins and ends."""
    return TRANSITIONS.get(label) or (("standing", "standing") if label in GAITS else (label, label))
