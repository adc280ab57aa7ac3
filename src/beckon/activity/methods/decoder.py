"""The most likely sequence of activities so far: Viterbi decoding of an endless stream, in bounded memory.

Full evidence about an instant needs the 1.6 s after it. To decide sooner, each step also runs on through early
evidence about those newest instants. That part of the path is provisional, and is decoded afresh at the next step.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.methods.grammar import state_graph
from beckon.activity.recognizer import Change
from beckon.activity.windows import STEP_S
from beckon.algorithms.hmm import viterbi_step
from beckon.imu import Array

Integers = NDArray[np.int64]

_MARGIN = 2.0  # log probability by which a new state must lead the announced one
_RESUME_BONUS = 6.0  # log probability: the head start of the state before a hole, which fades over `_MEMORY_S`
_MEMORY_S = 5.0
_MID_TRANSITION_COST = 6.0  # log probability: data seldom begins in the middle of a transition
_HISTORY = 22  # windows of full evidence: with their look-ahead, an event reaches back 6 s at most


class _Trellis(NamedTuple):
    """The best path into each state."""

    scores: Array  # (states,)
    ages: Integers  # (states,) windows for which its last label has lasted
    paths: Integers  # (states, windows) its labels, the newest last


class FixedLagDecoder:
    def __init__(self, labels: Sequence[str], lag_s: float) -> None:
        self._labels, self._lag, self._graph = labels, round(lag_s / STEP_S), state_graph(labels)
        self.reset()

    def reset(self) -> None:
        self._announced = -1  # the label last announced
        self._t = -np.inf
        self.running = False

    @property
    def settled_label(self) -> str:
        """The likeliest activity at the newest instant with full evidence."""
        return self._labels[int(self._graph.label_of[self._settled.scores.argmax()])]

    def begin(self, since: float) -> None:
        """Start a run of windows whose samples begin at `since`."""
        label_of = self._graph.label_of
        scores = (label_of == self._announced) * _RESUME_BONUS * np.exp(min(self._t - since, 0) / _MEMORY_S)
        scores -= _MID_TRANSITION_COST * np.isfinite(self._graph.longest)
        ages, paths = np.zeros(len(scores), np.int64), np.zeros((len(scores), _HISTORY), np.int64)
        self._settled = self._newest = _Trellis(scores, ages, paths)
        self._since, self._announced, self._steps, self._announced_step, self.running = since, -1, 0, 0, True

    def step(self, t: float, evidence: Array, early: Array | None = None) -> list[Change]:
        """`evidence` is (labels,) about the instant `t`, and `early` is (windows, labels) about those after it."""
        scores, ages, paths = _extend(*self._settled, *self._graph, evidence[None].astype(np.float64))
        self._settled = self._newest = _Trellis(scores, ages, paths[:, 1:].copy())
        if early is not None:
            self._newest = _Trellis(*_extend(*self._settled, *self._graph, early))
        self._t, self._steps = t, self._steps + 1
        return self._announce(self._lag) if self._steps > self._lag else []

    def finish(self) -> list[Change]:
        was_running, self.running = self.running, False
        return self._announce(0) if was_running else []

    def _announce(self, lag: int) -> list[Change]:
        """The changes on the best path, up to `lag` windows ago, since it last agreed with what was told."""
        scores, _, paths = self._newest
        best, then = scores.argmax(), paths[:, -1 - lag]
        if then[best] == self._announced or scores[then == self._announced].max(initial=-np.inf) > -_MARGIN:
            return []
        odds = np.exp(scores)
        confidence = float(odds[then == then[best]].sum() / odds.sum())
        first_step = self._steps - _HISTORY  # that the paths hold
        oldest = max(self._announced_step, first_step)
        path = paths[best, oldest - first_step : paths.shape[1] - lag].tolist()
        agreed = max((i + 1 for i, label in enumerate(path) if label == self._announced), default=0)
        changes = []
        for step, label in enumerate(path[agreed:], oldest + agreed):
            if label != self._announced:
                start = self._t - (self._steps - step - 0.5) * STEP_S if step else self._since
                changes.append(Change(self._labels[label], start, confidence))
                self._announced, self._announced_step = label, step
        return changes


@njit(cache=True)
def _extend(
    scores: Array, ages: Integers, paths: Integers, label_of: Integers, log_transitions: Array, longest: Array,
    evidence: Array,
) -> tuple[Array, Integers, Integers]:  # fmt: skip
    """The trellis after these (windows, labels) of evidence, with the best score at 0."""
    for row in evidence:
        scores, came_from = viterbi_step(scores, log_transitions)
        new_ages, longer = np.zeros_like(ages), np.empty((len(paths), paths.shape[1] + 1), np.int64)
        for state, before in enumerate(came_from):
            if label_of[before] == label_of[state]:
                new_ages[state] = ages[before] + 1
            scores[state] += row[label_of[state]] if new_ages[state] < longest[state] else -np.inf
            for window in range(paths.shape[1]):
                longer[state, window] = paths[before, window]
            longer[state, -1] = label_of[state]
        best = scores.max()
        for state in range(len(scores)):
            scores[state] -= best
        ages, paths = new_ages, longer
    return scores, ages, paths
