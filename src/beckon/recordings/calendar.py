"""Where a recording's seconds lie in the calendar."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo

YEAR_2001_S = 1e9  # later stamps are dates, in seconds since 1970

# A date that names no zone is counted as if it were in UTC, so that it is shown as it was written.
AS_WRITTEN = timezone.utc


@dataclass
class Calendar:
    origin: float | None = None  # the first date met, from which all the recording's files count their seconds
    zone: tzinfo | None = None  # of the wearer's clock; None is this computer's
    _clock_changes: list[tuple[float, float]] = field(default_factory=list)  # from when, and by how much in all

    def begin(self, date: float, zone: tzinfo | None = None) -> float:
        """Offer a file's first date, in seconds since 1970. Returns the date to take from all its others."""
        if self.origin is None:
            self.origin, self.zone = date, zone
        return self.origin

    def note_clock_change(self, t: float, total_s: float) -> None:
        """From `t` on, the wearer's clock is `total_s` ahead of the seconds that have passed, as in summer."""
        if all(abs(t - known) > 60 for known, _ in self._clock_changes):  # each sensor and each pass meets it
            self._clock_changes = sorted([*self._clock_changes, (t, total_s)])

    def wall_clock(self, t: float) -> datetime | None:
        """What the wearer's clock showed at the recording's second `t`; None if the recording does not say."""
        if self.origin is None and t < YEAR_2001_S:
            return None
        changes = bisect_right(self._clock_changes, t, key=lambda change: change[0])
        ahead = timedelta(seconds=self._clock_changes[changes - 1][1] if changes else 0)
        date = t if t > YEAR_2001_S else (self.origin or 0) + t
        return datetime.fromtimestamp(date, self.zone).replace(tzinfo=None) + ahead
