"""Word gesture recognition and ranking: what each method must provide, and the top ten that is made of it."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

TOP = 10  # words ranked below this get no probability, as in the paper

_SCORE_MARGIN = 0.12  # fit added to a word against a non-word: a sign of one stroke is much like a transition
# Signer adaptation: each word's fit loses its weighted mean over the signer's recent words.
_HISTORY_WORDS = 80  # recent words in that mean
_PRIOR_WEIGHT = 1  # words: the mean is shrunk by this much weight at zero
_MIN_WEIGHT = 0.05  # of a word unlike the present sign, against 1 for one just like it
_MAX_WEIGHT = 1.5  # examples that any one word may count as, so that a favourite word is not taken for a bias
_OWN_FIT = 0.15  # the part of a word's fit that is put down to the word and not to the signer

Arrays = Mapping[str, NDArray[Any]]
Indices = NDArray[np.intp]


class Lexicon(Protocol):
    """The vocabulary for one set of sensors. A word's arrays depend on no other word, so it can be replaced alone.

    A fit is 1 for a perfect match, and about 0 for none.
    """

    sharpness: ClassVar[float]  # log probability per unit of fit
    sentence_fit: ClassVar[float]  # above what everyday movement reaches

    def __init__(self, arrays: Arrays) -> None:
        """From what `learn_shared` and `learn_word` gave, the latter stacked over the words."""

    @staticmethod
    def learn_shared(words: Sequence[Sequence[Array]], non_words: Sequence[Array]) -> Arrays: ...

    @staticmethod
    def learn_word(shared: Arrays, examples: Sequence[Array]) -> Arrays: ...

    def compare(self, signals: Array) -> tuple[Array, float]:
        """The fit to each word, -inf where it is pruned, and to the likeliest non-word."""

    def similarities(self, word: int) -> Array:
        """The fit of that word to each word."""


class Ranking(NamedTuple):
    words: Indices  # the top ten
    emissions: Array  # their log probabilities, but for a constant
    fit: float  # to the nearest word
    lead: float  # of that fit over the nearest non-word's
    fits: Array  # to every word


class Ranker:
    """Ranks words, allowing for a signer's bias: that all they sign leans toward some words and away from others."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.reset()

    def reset(self) -> None:
        self._recent: deque[tuple[int, Array]] = deque(maxlen=_HISTORY_WORDS)

    def rank(self, signals: Array) -> Ranking | None:
        """None for a non-word."""
        fits, non_word = self._lexicon.compare(signals)
        fit = float(fits.max())
        lead = fit + _SCORE_MARGIN - non_word
        if min(fit, lead) <= 0:
            return None
        adapted = fits - self._signer_bias(fits / fit)
        words = np.argsort(-adapted, kind="stable")[: min(TOP, np.isfinite(adapted).sum())]
        return Ranking(words, self._lexicon.sharpness * adapted[words], fit, lead, fits)

    def adapt(self, ranking: Ranking, word: int) -> None:
        """Learn from a word of a finished sentence."""
        self._recent.append((word, ranking.fits - _OWN_FIT * self._lexicon.similarities(word)))

    def _signer_bias(self, nearness: Array) -> Array | float:
        """The mean bias of the recent words, most of all those that are near the present sign."""
        if not self._recent:
            return 0.0
        words, biases = map(np.array, zip(*self._recent, strict=True))
        weights = np.minimum(_MAX_WEIGHT / np.bincount(words)[words], 1)
        weights *= _MIN_WEIGHT + np.maximum(nearness[words], 0) ** 4
        return np.asarray(weights @ biases / (weights.sum() + _PRIOR_WEIGHT), dtype=np.float64)
