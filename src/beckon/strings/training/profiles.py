"""Each exercise's profile, from the excursions that its examples are."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from beckon.imu import Array
from beckon.recognition import Recording, Span
from beckon.strings.excursions import Excursion, ending_at
from beckon.strings.history import ArmHistory
from beckon.strings.profiles import Profile
from beckon.strings.settings import StringSettings
from beckon.strings.tracking import ArmTracker

_MISFIT = 0.4  # share of a span by which an excursion's two ends together may miss it, and still be that example
_EDGE_S = 0.2
_MOSTLY = 0.7  # share of a gesture's examples that must be excursions; a figure of eight is not
# Distances from a profile, chosen as its constants were.
_LOWEST, _HIGHEST = 0.45, 1.2  # bounds on a limit; one person's examples get the lowest
_STRANGER_MARGIN = 2.5  # times the distance of the teacher who is least like the others
_OTHER_MARGIN = 0.9  # times the distance of the nearest other movement


class ProfileExamples:
    def __init__(self, settings: StringSettings) -> None:
        self._settings = settings
        self._found: dict[str, dict[int, list[Array]]] = defaultdict(lambda: defaultdict(list))  # by label and person
        self._asked: dict[str, int] = defaultdict(int)
        self._other: list[Array] = []

    def add(self, recording: Recording, spans: Sequence[Span], person: int = -1, is_complete: bool = True) -> None:
        """`is_complete`: what lies outside the spans is other movement. In a take it may be a missed repetition."""
        excursions = _excursions(recording, self._settings)
        for span in spans:
            self._asked[span.label] += 1
            if same := [e for e in excursions if _misfit(e, span) < _MISFIT]:
                self._found[span.label][person].append(max(same, key=lambda e: e.range_rad).features)
        if is_complete:
            self._other += [e.features for e in excursions if not any(_overlaps(e, span) for span in spans)]

    def learn(self, label: str) -> Profile | None:
        """The limit is as wide as the teachers differ, but keeps other movement out."""
        people = [np.array(own) for own in self._found[label].values()]
        if sum(map(len, people)) < _MOSTLY * self._asked[label] or not people:
            return None
        profile = Profile.of(np.concatenate(people))
        strangers = [
            np.median(Profile.of(np.concatenate(people[:n] + people[n + 1 :])).distance(own))
            for n, own in enumerate(people if len(people) > 1 else [])
        ]
        limit = np.clip(_STRANGER_MARGIN * max(strangers, default=0.0), _LOWEST, _HIGHEST)
        nearest_other = profile.distance(np.array(self._other)).min() if self._other else np.inf
        return profile._replace(limit=float(min(limit, _OTHER_MARGIN * nearest_other)))


def _excursions(recording: Recording, settings: StringSettings) -> list[Excursion]:
    tracker, least_rad, found = ArmTracker(settings), np.radians(settings.min_range_deg), []
    history = ArmHistory(settings.side)
    for frames in tracker.feed(recording.sensors) + tracker.flush():
        if frames.fresh:
            history.reset()
        rows = history.add(frames)
        found += [e for row in rows if (e := ending_at(history.t, history.postures, row, -np.inf, least_rad))]
    return found


def _misfit(excursion: Excursion, span: Span) -> float:
    return (abs(excursion.start - span.start) + abs(excursion.end - span.end)) / max(span.end - span.start, 1e-9)


def _overlaps(excursion: Excursion, span: Span) -> bool:
    """By more than the doubt about where either ends. The rest between two repetitions overlaps both."""
    return min(excursion.end, span.end) - max(excursion.start, span.start) > _EDGE_S
