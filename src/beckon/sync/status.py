"""From a comparison to a status that does not flicker."""

from __future__ import annotations

from dataclasses import dataclass
from math import log
from typing import NamedTuple

from beckon.sync.comparison import Method

LABELS = ("in_sync", "lagging", "leading", "fast", "slow", "different", "still", "unknown")
IN_SYNC, LAGGING, LEADING, FAST, SLOW, DIFFERENT, STILL, UNKNOWN = LABELS

NO_DATA = "no data"

_STICKY = 0.1  # a threshold moves by this share in favour of the status being shown


class Verdict(NamedTuple):
    label: str
    confidence: float = 1.0
    lag_s: float | None = None
    tempo_ratio: float | None = None
    reason: str = ""


def judge(likeness: float, tempo_ratio: float, lag_s: float, method: Method, shown: str) -> Verdict:
    """The gesture first, then the tempo, then the lag. Confidence is 0.5 at a threshold, and 1 well clear of it."""

    def excess(share: float, *beyond: str) -> float:
        return share - 1 + (_STICKY if shown in beyond else -_STICKY if shown != UNKNOWN else 0)

    gesture = excess(2 * (1 - likeness), DIFFERENT)
    if gesture > 0:
        return Verdict(DIFFERENT, _confidence(gesture))
    tempo = excess(abs(log(tempo_ratio)) / log(1 + method.tempo_tolerance), FAST, SLOW)
    if tempo > 0:
        return Verdict(FAST if tempo_ratio > 1 else SLOW, _confidence(gesture, tempo), None, tempo_ratio)
    lag = excess(abs(lag_s) / method.lag_s, LAGGING, LEADING)
    label = IN_SYNC if lag <= 0 else LAGGING if lag_s > 0 else LEADING
    return Verdict(label, _confidence(gesture, tempo, lag), lag_s, tempo_ratio)


def _confidence(*excesses: float) -> float:
    return min(1.0, 0.5 + min(map(abs, excesses)))


@dataclass
class Shown:
    """What a member is told. It gives way once it has been contradicted for long enough."""

    verdict: Verdict
    since: float  # s
    contradicted: int = 0  # updates in a row

    def update(self, verdict: Verdict, t: float, patience: int) -> None:
        if verdict.label == self.verdict.label:
            self.verdict, self.contradicted = verdict, 0
        elif self.contradicted >= patience or self.verdict.label == UNKNOWN or verdict.reason == NO_DATA:
            self.verdict, self.since, self.contradicted = verdict, t, 0
        else:
            self.verdict, self.contradicted = self.verdict._replace(confidence=0.5), self.contradicted + 1
