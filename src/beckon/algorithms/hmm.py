"""Inference in hidden Markov models: the forward algorithm, forward-backward and Viterbi.

Transitions are indexed [from, to]. The single steps are public, for decoders that run on an endless stream.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numba import njit

from beckon.algorithms.arrays import Array, Indices

_TINY = 1e-100  # added to likelihoods, so that an observation that no reachable state explains divides by no zero


def forward_step(predicted: Array, likelihood: Array) -> tuple[Array, Array]:
    """Bayes' rule on (..., states): the belief after one observation, and that observation's probability, (...)."""
    joint = predicted * likelihood
    total = joint.sum(axis=-1, keepdims=True)
    return joint / total, total[..., 0]


def log_likelihood(start: Array, transitions: Array, log_emissions: Array) -> Array:
    """The log probability of each sequence, (...), from its log emission probabilities, (..., steps, states).

    To score several models at once, give `transitions` as (models, states, states), `start` as (models, 1, states)
    and `log_emissions` as (models, sequences, steps, states).
    """
    peaks = log_emissions.max(axis=-1, keepdims=True)
    likelihoods = np.moveaxis(np.exp(log_emissions - peaks) + _TINY, -2, 0)
    totals = [total for _, total in _forward(start, [transitions] * (len(likelihoods) - 1), likelihoods)]
    return np.asarray(np.log(totals).sum(axis=0) + peaks.sum(axis=(-2, -1)))


def forward_backward(log_emissions: Sequence[Array], log_transitions: Sequence[Array]) -> list[Array]:
    """The probability of each state at each step, given the whole sequence and a uniform start.

    Each step has its own states, and so each pair of neighbouring steps has its own transition matrix.
    """
    likelihoods = [np.exp(row) for row in log_emissions]
    transitions = [np.exp(matrix) for matrix in log_transitions]
    beliefs = [belief for belief, _ in _forward(np.ones_like(likelihoods[0]), transitions, likelihoods)]
    backward = np.ones_like(likelihoods[-1])
    for step in reversed(range(len(transitions))):
        backward = transitions[step] @ (likelihoods[step + 1] * backward / backward.sum())
        beliefs[step] = forward_step(beliefs[step], backward)[0]
    return beliefs


@njit(cache=True)
def viterbi_step(scores: Array, log_transitions: Array) -> tuple[Array, Indices]:
    """From the log score of the best path to each state: that to each next state, and the state it comes from."""
    best, came_from = np.full(log_transitions.shape[1], -np.inf), np.zeros(log_transitions.shape[1], np.intp)
    for before in range(len(scores)):
        for state in range(len(best)):
            if scores[before] + log_transitions[before, state] > best[state]:
                best[state], came_from[state] = scores[before] + log_transitions[before, state], before
    return best, came_from


def viterbi(transitions: Array, likelihoods: Sequence[Array]) -> list[int]:
    """The most likely states, from a uniform start. `likelihoods` holds one (states,) array for each step."""
    if not len(likelihoods):
        return []
    log_transitions, log_emissions = np.log(transitions), np.log(np.maximum(likelihoods, 1e-300))
    scores, back_pointers = log_emissions[0], []
    for row in log_emissions[1:]:
        scores, came_from = viterbi_step(scores, log_transitions)
        scores += row
        back_pointers.append(came_from)
    path = [int(scores.argmax())]
    for came_from in reversed(back_pointers):
        path.append(int(came_from[path[-1]]))
    return path[::-1]


def _forward(start: Array, transitions: Iterable[Array], likelihoods: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
    """`forward_step` along a sequence, which has one transition fewer than it has observations."""
    observations = iter(likelihoods)
    belief, total = forward_step(start, next(observations))
    yield belief, total
    for matrix, likelihood in zip(transitions, observations, strict=True):
        belief, total = forward_step(belief @ matrix, likelihood)
        yield belief, total
