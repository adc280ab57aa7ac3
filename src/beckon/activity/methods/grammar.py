"""Which activity can follow which, and the most likely sequence so far.

The costs come from how bodies move, and not from counting the training data, whose order is a script.
They are in the units of the evidence: weighted log-probability.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from beckon.activity.labels import GAITS, POSTURES, TRANSITIONS
from beckon.activity.recognizer import Change
from beckon.activity.windows import STEP_S
from beckon.algorithms.hmm import viterbi_step
from beckon.imu import Array

# Costs, margins and bonuses are in units of log probability.
_TRANSITION_COST = 4.0  # a change that the body makes: into a transition, or out of it
_GAIT_CHANGE_COST = 20.0  # a landing or one odd step does not end a flight of stairs
_SKIP_COST = 18.0  # a change with its transition missed; finite, so that a wrong posture corrects itself
_MARGIN = 2.0  # by which a new state must lead the announced one
_RESUME_BONUS = 6.0  # the head start of the state before a hole, which fades over `_MEMORY_S`
_MEMORY_S = 5.0
_SHORTEST_TRANSITION = 6  # windows
_HISTORY = 22  # windows: with the look-ahead, an event reaches back 6 s at most


def change_costs(labels: Sequence[str]) -> Array:
    """(from, to). Labels of the user's own may follow anything."""
    costs = np.zeros((len(labels), len(labels)))
    for (i, old), (j, new) in product(enumerate(labels), repeat=2):
        if old != new:
            costs[i, j] = _cost(old, new)
    return costs


def _cost(old: str, new: str) -> float:
    if (old in GAITS and new in GAITS) or not {old, new} <= {*POSTURES, *TRANSITIONS, *GAITS}:
        return _GAIT_CHANGE_COST
    ends, begins = _postures(old)[1], _postures(new)[0]
    if ends == begins and {old, new}.isdisjoint(TRANSITIONS):
        return _GAIT_CHANGE_COST / 2  # starting or stopping: a moment's standing is no short cut between gaits
    if ends == begins:
        return _TRANSITION_COST * (3 if old in TRANSITIONS and new in TRANSITIONS else 1)
    return _SKIP_COST


def _postures(label: str) -> tuple[str, str]:
    """The postures in which an activity begins and ends."""
    return TRANSITIONS.get(label) or (("standing", "standing") if label in GAITS else (label, label))


def _chain_states(labels: Sequence[str]) -> tuple[NDArray[np.int64], Array]:
    """Each state's label, and the scores (from, to). A transition is a chain of states, so that it takes time."""
    lengths = np.array([_SHORTEST_TRANSITION if label in TRANSITIONS else 1 for label in labels])
    last = np.cumsum(lengths) - 1
    scores = np.full((lengths.sum(), lengths.sum()), -np.inf)
    first = last - lengths + 1
    scores[np.ix_(last, first)] = np.where(np.eye(len(labels)), -np.inf, -change_costs(labels))
    within = np.setdiff1d(np.arange(len(scores)), last)
    scores[within, within + 1] = scores[last, last] = 0.0
    return np.repeat(np.arange(len(labels)), lengths), scores


class FixedLagDecoder:
    """Viterbi decoding with a fixed lag, in bounded memory."""

    def __init__(self, labels: Sequence[str], lag_s: float) -> None:
        self._labels, self._lag = labels, round(lag_s / STEP_S)
        self._label_of, self._log_transitions = _chain_states(labels)
        self.reset()

    def reset(self) -> None:
        self._announced = -1  # the label last announced
        self._t = -np.inf
        self.running = False

    @property
    def label(self) -> str | None:
        return self._labels[self._announced] if self._announced >= 0 else None

    def begin(self, since: float) -> None:
        """Start a run of windows whose samples begin at `since`."""
        self._scores = (self._label_of == self._announced) * _RESUME_BONUS * np.exp(min(self._t - since, 0) / _MEMORY_S)
        self._paths = np.zeros((len(self._label_of), _HISTORY), np.int64)  # the labels on the best way into each state
        self._since, self._announced, self._steps, self._announced_step, self.running = since, -1, 0, 0, True

    def step(self, t: float, evidence: Array) -> list[Change]:
        arriving, came_from = viterbi_step(self._scores, self._log_transitions)
        self._scores = arriving + evidence[self._label_of]
        self._scores -= self._scores.max()
        self._paths[:, :-1] = self._paths[came_from, 1:]
        self._paths[:, -1] = self._label_of
        self._t, self._steps = t, self._steps + 1
        return self._announce(self._lag) if self._steps > self._lag else []

    def finish(self) -> list[Change]:
        was_running, self.running = self.running, False
        return self._announce(0) if was_running else []

    def _announce(self, lag: int) -> list[Change]:
        """The changes on the best path, up to `lag` windows ago, since it last agreed with what was told."""
        best, then = self._scores.argmax(), self._paths[:, -1 - lag]
        if then[best] == self._announced or self._scores[then == self._announced].max(initial=-np.inf) > -_MARGIN:
            return []
        odds = np.exp(self._scores)
        confidence = float(odds[then == then[best]].sum() / odds.sum())
        oldest = max(self._announced_step, self._steps - _HISTORY)
        path = self._paths[best, oldest - self._steps : _HISTORY - lag].tolist()
        agreed = max((i + 1 for i, state in enumerate(path) if state == self._announced), default=0)
        changes = []
        for step, state in enumerate(path[agreed:], oldest + agreed):
            if state != self._announced:
                start = self._t - (self._steps - step - 0.5) * STEP_S if step else self._since
                changes.append(Change(self._labels[state], start, confidence))
                self._announced, self._announced_step = state, step
        return changes
