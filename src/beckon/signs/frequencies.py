"""How often a resident uses each word, counted from sure words that they did not take back."""

from collections.abc import Sequence

from beckon.recognition.usage import Count, StoredCounts, Usage
from beckon.signs.settings import UNKNOWN

_FORGETTING = 0.999  # for each word counted, so that the counts follow about the last thousand


class WordCounts(Usage[float]):
    name, _format = "word-counts", StoredCounts[Count]

    def hear(self, words: Sequence[str], objects: bool, now: float) -> None:
        """A sentence's sure words. If it `objects`, the sentence just before it was probably misread."""
        if objects:
            self._take_back(now)
        self._waiting.append((now, [word for word in words if word != UNKNOWN]))

    def _count(self, label: str) -> None:
        self.counts = {word: _FORGETTING * count for word, count in self.counts.items()}
        self.counts[label] = self.counts.get(label, 0.0) + 1
