"""Word gesture recognition and ranking: what each method must provide, and the top ten that is made of it."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

TOP = 10  # words ranked below this get no probability, as in the paper

_BENEFIT_OF_DOUBT = 0.12  # given to a word over a non-word: a sign of one stroke is much like a transition
_REMEMBERED = 80  # words of the signer's, to judge their accent by
_ACCENT_DOUBT = 1  # after so many like the present sign, the accent counts half
_FAR_WORDS_SAY = 0.05  # against 1 for a word like the present sign
_MOST_SAY = 1.5  # of any one word, as so many examples: a favourite word is no accent
_OWN_FIT = 0.15  # the part of a word's fit that is put down to the word and not to the accent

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

    def likeness(self, word: int) -> Array:
        """The fit of that word to each word."""


class Ranking(NamedTuple):
    words: Indices  # the top ten
    emissions: Array  # their log probabilities, but for a constant
    fit: float  # to the nearest word
    lead: float  # of that fit over the nearest non-word's
    fits: Array  # to every word


class Ranker:
    """Ranks words, allowing for a signer's accent: that all they sign leans toward some words and away from others."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self.reset()

    def reset(self) -> None:
        self._heard: deque[tuple[int, Array]] = deque(maxlen=_REMEMBERED)

    def rank(self, signals: Array) -> Ranking | None:
        """None for a non-word."""
        fits, non_word = self._lexicon.compare(signals)
        fit = float(fits.max())
        lead = fit + _BENEFIT_OF_DOUBT - non_word
        if min(fit, lead) <= 0:
            return None
        fair = fits - self._accent(fits / fit)
        words = np.argsort(-fair, kind="stable")[: min(TOP, np.isfinite(fair).sum())]
        return Ranking(words, self._lexicon.sharpness * fair[words], fit, lead, fits)

    def adapt(self, ranking: Ranking, word: int) -> None:
        """Learn from a word of a finished sentence."""
        self._heard.append((word, ranking.fits - _OWN_FIT * self._lexicon.likeness(word)))

    def _accent(self, nearness: Array) -> Array | float:
        """The mean leaning of the words heard, most of all those that are near the present sign."""
        if not self._heard:
            return 0.0
        words, leanings = map(np.array, zip(*self._heard, strict=True))
        weights = np.minimum(_MOST_SAY / np.bincount(words)[words], 1)
        weights *= _FAR_WORDS_SAY + np.maximum(nearness[words], 0) ** 4
        return np.asarray(weights @ leanings / (weights.sum() + _ACCENT_DOUBT), dtype=np.float64)
