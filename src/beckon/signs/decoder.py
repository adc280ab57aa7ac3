"""Sentence decoding with an HMM and Viterbi, over alternative cuts.

A state is a candidate word phase with one of its top ten words. A path is a sentence; whatever lies between its word
phases is a transition phase. All scores are log probabilities.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from beckon.algorithms.hmm import forward_backward, viterbi_step
from beckon.imu import Array
from beckon.signs.language import Language
from beckon.signs.methods.lexicon import Indices, Ranking
from beckon.signs.segments import LONGEST_TRANSITION, RATE_HZ, Segment
from beckon.signs.wrist import move, rise_and_reach

_EVIDENCE = 80.0  # log-odds for a second of movement that is exactly a word and nothing like a transition
_OUTLIER_CHANCE = 0.02  # the chance that a measured move is plain wrong, as after a scratch between two words
# These four were chosen over three folds of ASL signers, with long and with short pauses between their words.
_SHORTEST_TRANSITION_S, _ABRUPT_PENALTY = 0.3, 1.0  # closer words are run together, at this cost in log-odds
_MOST_EDGE_DISCOUNT = 0.7  # share of its evidence that a word loses for having no pause beside it
_LENGTH_POWER = 1.5  # of a word's seconds; above 1, so that a whole word beats its own parts
# From a signer who runs fewer than this share of their recent words together, it is likelier one word cut in two.
_FLUENT_SHARE, _RECENT_JOINS, _ABRUPT_PENALTY_IF_PAUSING = 0.3, 10, 8.0
_BEAM = 8  # earlier word phases that a new one may follow
_UP = np.array([0.0, 0.0, 1.0])


class DecodedWord(NamedTuple):
    """One word phase of the best sentence."""

    segment: Segment
    ranking: Ranking
    words: Indices  # Viterbi's choice first, then the others by probability
    probabilities: Array


@dataclass(frozen=True, eq=False)
class _Node:
    segment: Segment
    ranking: Ranking
    emissions: Array
    scores: Array  # of the best path that ends in each word
    origins: list["_BackPointer | None"]  # for each word


class _BackPointer(NamedTuple):
    node: _Node
    word: int  # its place in that node's ranking
    transitions: Array  # from that node's words to this one's


class SentenceDecoder:
    """Grows one sentence. `places` is (words, 2, 3): where the wrist starts and ends each word, in m; or None."""

    def __init__(self, language: Language, places: Array | None, sigma_m: float) -> None:
        self._language, self._places, self._sigma_m = language, places, sigma_m
        self._nodes: list[_Node] = []
        self._best: _Node | None = None
        self.forget_signer()

    @property
    def span(self) -> tuple[float, float] | None:
        """When the first candidate began and the best sentence ends; None while there is none."""
        return (self._nodes[0].segment.start, self._best.segment.end) if self._best else None

    def clear(self) -> None:
        self._nodes, self._best = [], None

    def forget_signer(self) -> None:
        self._joins: deque[bool] = deque(maxlen=_RECENT_JOINS)
        self._abrupt_penalty = _ABRUPT_PENALTY

    def adapt(self, sentence: Sequence[DecodedWord]) -> None:
        """Learn from a finished sentence whether this signer pauses between words."""
        self._joins.extend(_run_together(first.segment, second.segment) for first, second in pairwise(sentence))
        pauses = len(self._joins) >= _RECENT_JOINS / 2 and sum(self._joins) < _FLUENT_SHARE * len(self._joins)
        self._abrupt_penalty = _ABRUPT_PENALTY_IF_PAUSING if pauses else _ABRUPT_PENALTY

    def add(self, segment: Segment, ranking: Ranking) -> bool:
        """Extend every sentence that this word phase could continue. True if it ends the best one."""
        emissions = ranking.emissions + self._language.prior(ranking.words)
        emissions -= emissions.max()  # a rare word is less likely than its rivals, but no less a word
        scores = np.zeros(len(emissions))
        origins: list[_BackPointer | None] = [None] * len(emissions)
        earlier = [node for node in self._nodes if node.segment.end <= segment.start]
        for node in sorted(earlier, key=lambda node: -node.scores.max())[:_BEAM]:
            transitions = self._transitions(node, segment, ranking.words)
            arriving, came_from = viterbi_step(node.scores, transitions)
            arriving -= _run_together(node.segment, segment) * self._abrupt_penalty
            for word in np.flatnonzero(arriving > scores).tolist():
                scores[word], origins[word] = arriving[word], _BackPointer(node, int(came_from[word]), transitions)
        scores += emissions + evidence(segment, ranking)
        node = _Node(segment, ranking, emissions, scores, origins)
        self._nodes.append(node)
        if self._best is None or scores.max() > self._best.scores.max():
            self._best = node
        return self._best is node

    def sentence(self) -> list[DecodedWord]:
        """Viterbi's backward pass, with each word's probability from a forward and a backward pass along its cuts."""
        if self._best is None:
            return []
        nodes, choices = [self._best], [int(self._best.scores.argmax())]
        transitions: list[Array] = []
        while origin := nodes[0].origins[choices[0]]:
            nodes.insert(0, origin.node)
            choices.insert(0, origin.word)
            transitions.insert(0, origin.transitions)
        decoded = []
        posteriors = forward_backward([node.emissions for node in nodes], transitions)
        for node, choice, posterior in zip(nodes, choices, posteriors, strict=True):
            order = np.lexsort((-posterior, np.arange(len(posterior)) != choice))
            decoded.append(DecodedWord(node.segment, node.ranking, node.ranking.words[order], posterior[order]))
        return decoded

    def _transitions(self, node: _Node, segment: Segment, words: Indices) -> Array:
        """(words before, words after), with 0 for the likeliest pair."""
        scores = self._language.succession(node.ranking.words, words)
        frames = round((segment.start - node.segment.end) * RATE_HZ) + 1
        measurable = self._places is not None and 1 < frames <= min(LONGEST_TRANSITION, len(segment.lead_in))
        if self._places is not None and measurable and (measured := move(segment.lead_in[-frames:])):
            starts, ends_before = self._places[words, 0], self._places[node.ranking.words, 1]
            expected = starts - ends_before[:, None]
            error = ((rise_and_reach(expected, _UP) - rise_and_reach(*measured)) ** 2).sum(axis=-1)
            scores = scores + np.log(np.exp(-error / (2 * self._sigma_m**2)) + _OUTLIER_CHANCE)
        return np.asarray(scores - scores.max(), dtype=np.float64)


def isolations(sentence: Sequence[DecodedWord]) -> Iterator[float]:
    """How well each word is set off by pauses, from 0 to 1. Words that are run together share those around them."""
    runs: list[list[DecodedWord]] = []
    for word in sentence:
        if runs and _run_together(runs[-1][-1].segment, word.segment):
            runs[-1].append(word)
        else:
            runs.append([word])
    for run in runs:
        around = max(run[0].segment.edges[0], run[-1].segment.edges[1])
        for word in run:
            yield 1 - min(max(word.segment.edges), around, 1)


def evidence(segment: Segment, ranking: Ranking) -> float:
    """For this being a word phase. Pauses on either side add to it, but a word needs none."""
    set_off = 1 - min(max(segment.edges), _MOST_EDGE_DISCOUNT)
    return float(_EVIDENCE * ranking.lead * ranking.fit * set_off * (segment.end - segment.start) ** _LENGTH_POWER)


def _run_together(first: Segment, second: Segment) -> bool:
    return second.start - first.end < _SHORTEST_TRANSITION_S
