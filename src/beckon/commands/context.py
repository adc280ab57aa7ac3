"""Zhu and Sheng's upper HMM: the hidden state is the command meant, and the observation is the one recognised."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.hmm import forward_step, viterbi
from beckon.imu import Array

HISTORY = 200  # commands kept for the Viterbi path
_PRIOR_COUNT = 1.0  # added to each transition's count, so that every order of commands stays possible
FORGETTING = 0.99  # factor on a command's counts at each use: a habit is about its last hundred uses


def count_transitions(sequences: Iterable[Sequence[int]], commands: int) -> Array:
    """[previous, next]: how often one command followed another."""
    counts = np.zeros((commands, commands))
    for sequence in sequences:
        for previous, following in pairwise(sequence):
            counts[previous, following] += 1
    return counts


def confusion_matrix(meant: NDArray[Any], recognised: NDArray[Any], weights: Array, commands: int) -> Array:
    """[meant, recognised], each row summing to one. One imagined, mostly right, trial keeps it free of zeros."""
    counts = 0.9 * np.eye(commands) + 0.1 / commands
    np.add.at(counts, (meant, recognised), weights)
    rows: Array = counts / counts.sum(axis=1, keepdims=True)
    return rows


class CommandContext:
    """One resident's habits: transition counts from training, which their own commands go on to update."""

    def __init__(self, counts: Array) -> None:
        self._taught, self._kept = counts, np.zeros(counts.shape)
        self.reset()

    def keep(self, counts: Array) -> None:
        """Take these, beside the taught ones, in place of what it has counted of every command itself."""
        self._kept, self._counts = counts, self._taught + counts

    def reset(self) -> None:
        self._counts = self._taught + self._kept
        self._belief: Array | None = None
        self._likelihoods: deque[Array] = deque(maxlen=HISTORY)

    @property
    def transitions(self) -> Array:
        counts = self._counts + _PRIOR_COUNT
        rows: Array = counts / counts.sum(axis=1, keepdims=True)
        return rows

    def filter(self, likelihood: Array) -> Array:
        """Forward filtering: what is meant now, given this observation and the accepted ones before it."""
        predicted = np.ones_like(likelihood) if self._belief is None else self._belief @ self.transitions
        return forward_step(predicted, likelihood)[0]

    def accept(self, likelihood: Array) -> None:
        belief = self.filter(likelihood)
        if self._belief is not None:
            self._counts *= (FORGETTING**self._belief)[:, None]
            self._counts += np.outer(self._belief, belief)
        self._belief = belief
        self._likelihoods.append(likelihood)

    def corrected(self) -> list[int]:
        """The recent commands in hindsight, where a later one can put an earlier one right."""
        return viterbi(self.transitions, list(self._likelihoods))
