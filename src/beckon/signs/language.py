"""The prior probability of words: their frequencies, and a bigram model from example sentences."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf
from pathlib import Path
from unicodedata import category, normalize

import numpy as np

from beckon.errors import BeckonError
from beckon.files import read_text
from beckon.imu import Array
from beckon.signs.methods.lexicon import Indices

_UNIFORM_SHARE = 0.05  # of the prior, so that a word missing from the file can still be signed
_BIGRAM_PRIOR = 5.0  # after this many examples of a word, what followed it counts as much as the frequencies
_LIST_WORDS = 1000.0  # a list of frequencies, on whatever scale, counts as so many words of example sentences
_PRIOR_WORDS = 100.0  # after so many of a signer's own words, they count as much as what was expected of them
_NUMBER = re.compile(r"[+-]?(\d+|\d*[.,]\d+)(e[+-]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_PUNCTUATION = ".,;:!?\"'"


class Language:
    """From a text in which a line is a word and its count, or an example sentence. `#` starts a comment.

    Without a text, `usual` says how many times as common as any other each of some words is.
    """

    def __init__(
        self,
        vocabulary: Sequence[str],
        text: str = "",
        source: str = "the language file",
        usual: Mapping[str, float] | None = None,
    ) -> None:
        self._index = {tuple(_tokens(word)): number for number, word in enumerate(vocabulary)}
        self._longest = max(map(len, self._index))
        listed, used = np.zeros(len(vocabulary)), np.zeros(len(vocabulary))
        self._pairs: Counter[tuple[int, int]] = Counter()
        self._followed = np.zeros(len(vocabulary))
        for number, line in enumerate(text.splitlines(), 1):
            tokens = _tokens(line.partition("#")[0])
            if entry := self._entry(tokens, f"{source}, line {number}"):
                listed[entry[0]] += entry[1]
            else:
                self._add_sentence(tokens, used)
        self.is_flat = not (listed.any() or used.any())
        counts = used + listed * (_LIST_WORDS / listed.sum() if listed.any() else 0)
        if self.is_flat:
            counts = np.array([(usual or {}).get(word, 1.0) for word in vocabulary])
        self._frequency = _UNIFORM_SHARE / len(vocabulary) + (1 - _UNIFORM_SHARE) * counts / counts.sum()
        self._own_frequency = self._frequency

    def follow(self, counts: Array) -> None:
        """Blend in how often the signer has used each word."""
        self._own_frequency = (_PRIOR_WORDS * self._frequency + counts) / (_PRIOR_WORDS + counts.sum())

    def prior(self, words: Indices) -> Array:
        """The log frequency of each word."""
        return np.asarray(np.log(self._own_frequency[words]), dtype=np.float64)

    def succession(self, before: Indices, after: Indices) -> Array:
        """(before, after): the log of how much likelier than usual one word is after another."""
        if not self._pairs:
            return np.zeros((len(before), len(after)))
        seen = np.array([[self._pairs[a, b] for b in after.tolist()] for a in before.tolist()])
        lift = (seen / self._frequency[after] + _BIGRAM_PRIOR) / (self._followed[before, None] + _BIGRAM_PRIOR)
        return np.asarray(np.log(lift), dtype=np.float64)

    def _entry(self, tokens: list[str], place: str) -> tuple[int, float] | None:
        """The word and the count, if the line lists a word of the vocabulary."""
        numbers = [n for n, token in enumerate(tokens) if _is_number(token) and (token,) not in self._index]
        if not numbers or (word := self._index.get(tuple(tokens[: numbers[0]] or tokens[1:]))) is None:
            return None
        count = tokens[numbers[0]]
        if 0 < numbers[0] < len(tokens) - 1 or _THOUSANDS.fullmatch(count) or not 0 <= _value(count) < inf:
            raise BeckonError(f"{place}: write a word and one number from 0 up, with no thousands separator.")
        return word, _value(count)

    def _add_sentence(self, tokens: list[str], used: Array) -> None:
        words: list[int | None] = []
        while tokens:  # a word's name may be several tokens, as in "thank you"
            size = next((n for n in range(self._longest, 1, -1) if tuple(tokens[:n]) in self._index), 1)
            words.append(self._index.get(tuple(tokens[:size])))
            tokens = tokens[size:]
        np.add.at(used, [word for word in words if word is not None], 1)
        for first, second in pairwise(words):
            if first is not None and second is not None:
                self._pairs[first, second] += 1
                self._followed[first] += 1


def read_language(path: Path, vocabulary: Sequence[str]) -> str:
    """The text of a language file, once it is known to be of use."""
    text = read_text(path)
    if Language(vocabulary, text, str(path)).is_flat:
        raise BeckonError(
            f"{path}: no line has a word of the vocabulary. Write a word and its count on each line, "
            f"as in '{vocabulary[0]} 120', or a sentence."
        )
    return text


def _tokens(line: str) -> list[str]:
    """Split at spaces, and at the commas and semicolons of a spreadsheet, but keep a decimal comma."""
    visible = "".join(letter for letter in normalize("NFKC", line) if category(letter) != "Cf")
    pieces = visible.casefold().replace(";", " ").replace('"', " ").split()
    parts = (part for piece in pieces for part in ([piece] if _is_number(piece) else piece.split(",")))
    return [token for part in parts if (token := part if _is_number(part) else part.strip(_PUNCTUATION))]


def _is_number(token: str) -> bool:
    return bool(_NUMBER.fullmatch(token))


def _value(number: str) -> float:
    return float(number.replace(",", "."))
