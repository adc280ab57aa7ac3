"""From a comparison to a status that does not flicker."""

from __future__ import annotations

from dataclasses import dataclass
from math import log
from typing import NamedTuple

from beckon.sync.comparison import SAME_GESTURE, SyncMethod

LABELS = ("in_sync", "lagging", "leading", "fast", "slow", "different", "still", "unknown")
IN_SYNC, LAGGING, LEADING, FAST, SLOW, DIFFERENT, STILL, UNKNOWN = LABELS

NO_DATA = "no data"

_HYSTERESIS = 0.1  # a threshold moves by this share in favour of the status shown; a round figure against flicker


class MemberStatus(NamedTuple):
    """One member against the reference on one window."""

    label: str
    confidence: float = 1.0
    lag_s: float | None = None
    tempo_ratio: float | None = None
    reason: str = ""


def classify(similarity: float, tempo_ratio: float, lag_s: float, method: SyncMethod, shown: str) -> MemberStatus:
    """The gesture first, then the tempo, then the lag. Confidence is 0.5 at a threshold, and 1 well clear of it."""

    def excess(share_of_threshold: float, *statuses_beyond: str) -> float:
        """Positive beyond the threshold, which is moved so that the status being shown tends to stay."""
        if shown == UNKNOWN:
            return share_of_threshold - 1
        return share_of_threshold - 1 + (_HYSTERESIS if shown in statuses_beyond else -_HYSTERESIS)

    gesture = excess((1 - similarity) / (1 - SAME_GESTURE), DIFFERENT)
    if gesture > 0:
        return MemberStatus(DIFFERENT, _confidence(gesture))
    tempo = excess(abs(log(tempo_ratio)) / log(1 + method.tempo_tolerance), FAST, SLOW)
    if tempo > 0:
        return MemberStatus(FAST if tempo_ratio > 1 else SLOW, _confidence(gesture, tempo), None, tempo_ratio)
    lag = excess(abs(lag_s) / method.lag_s, LAGGING, LEADING)
    out_of_step = LAGGING if lag_s > 0 else LEADING
    label = IN_SYNC if lag <= 0 else out_of_step
    return MemberStatus(label, _confidence(gesture, tempo, lag), lag_s, tempo_ratio)


def _confidence(*excesses: float) -> float:
    return min(1.0, 0.5 + min(map(abs, excesses)))


@dataclass
class DebouncedStatus:
    """What a member is told. It changes only after `hold_updates` updates in a row have contradicted it."""

    status: MemberStatus
    since: float  # s
    contradicted: int = 0  # updates in a row

    def update(self, status: MemberStatus, t: float, hold_updates: int) -> None:
        if status.label == self.status.label:
            self.status, self.contradicted = status, 0
        elif self.contradicted >= hold_updates or self.status.label == UNKNOWN or status.reason == NO_DATA:
            self.status, self.since, self.contradicted = status, t, 0
        else:
            self.status, self.contradicted = self.status._replace(confidence=0.5), self.contradicted + 1
