"""What the store keeps of each resident's days beside their events: walks, heart rate, and the day's mobility."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, timedelta
from itertools import pairwise
from statistics import median

from beckon.activity.mobility import Walk, mobility
from beckon.care.store import Store
from beckon.recognition import Span

_TOTAL_EVERY_S = 60.0
_MAX_WAITING = 10_000  # walks, or minutes of heart rate: bounds memory while the disk fails


def midnight(day: date) -> float:
    """When it begins, by the home's own clock."""
    return datetime.combine(day, datetime.min.time()).timestamp()


class DayKeeper:
    """Gathers in memory. `write` raises as the store does, and loses nothing by it."""

    def __init__(self, store: Store, retention_s: float, now: Callable[[], float]) -> None:
        self.retention_s = retention_s
        self._store, self._now, self._written_at = store, now, 0.0
        self._walks: list[tuple[str, Walk]] = []
        self._minutes: dict[tuple[str, float], list[float]] = defaultdict(list)  # by resident and the minute's start
        self._changed: set[tuple[str, date]] = set()

    def add_walk(self, resident: str, walk: Walk) -> None:
        self._walks = [*self._walks[-_MAX_WAITING:], (resident, walk)]
        self.note_activity(resident, walk.start)

    def note_activity(self, resident: str, t: float) -> None:
        self._changed.add((resident, date.fromtimestamp(t)))

    def add_heart_rate(self, resident: str, t: float, bpm: float) -> None:
        if len(self._minutes) < _MAX_WAITING:
            self._minutes[resident, t // 60 * 60].append(bpm)

    def write(self, everything: bool = False) -> None:
        """Walks at once, and the rest once a minute. Call after the events have been stored."""
        if self._walks:
            self._store.add_walks(self._walks)
            self._walks = []
        if not everything and abs(self._now() - self._written_at) < _TOTAL_EVERY_S:
            return
        over = [key for key in self._minutes if everything or abs(self._now() - key[1] - 30) > 60]
        self._store.add_heart_rates((*key, median(self._minutes[key])) for key in over)
        for key in over:
            del self._minutes[key]
        for resident, day in sorted(self._changed):
            self._total(resident, day)
        self._store.forget_days_before(self._now() - self.retention_s)
        self._changed, self._written_at = set(), self._now()

    def _total(self, resident: str, day: date) -> None:
        start, end = midnight(day), midnight(day + timedelta(days=1))
        events = self._store.events(resident, "activity", start, until=end + 60)
        bouts = [Span(event.start, later.start, event.label) for event, later in pairwise([*events, *events[-1:]])]
        bouts = [bout for bout in bouts if bout.start < end or bout.label != "sit_to_stand"]
        self._store.save_day(resident, day, mobility(self._store.walks(resident, start, end), bouts))
