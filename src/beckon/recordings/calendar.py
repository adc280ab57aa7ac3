"""Where a recording's seconds lie in the calendar."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo

DAY_S = 86_400
YEAR_2001_S = 1e9  # later stamps are dates, in seconds since 1970
YEAR_1_TO_1970_S = 62_135_596_800  # .NET counts its ticks of 100 ns from the year 1

# A date that names no zone is counted as if it were in UTC, so that it is shown as it was written.
AS_WRITTEN = timezone.utc


def zone_at(offset_s: float | None) -> tzinfo:
    return AS_WRITTEN if offset_s is None else timezone(timedelta(seconds=offset_s))


@dataclass
class Calendar:
    origin: float | None = None  # on the files' own clock: the first time met, from which they all count their seconds
    zero: float | None = None  # the date at the recording's second 0; before 2001, only its time of day counts
    zone: tzinfo | None = None  # of the wearer's clock; None is this computer's
    clock_changes: list[tuple[float, float]] = field(default_factory=list)  # from when, and by how much in all

    def begin(self, date: float, zone: tzinfo | None = None) -> float:
        """Offer a file's first date, in seconds since 1970. Returns the date to take from all its others."""
        origin = self.count_from(date)
        self.note_date(0.0, origin, zone)
        return origin

    def count_from(self, first: float) -> float:
        """The same for a clock that tells no date."""
        if self.origin is None:
            self.origin = first
        return self.origin

    def note_date(self, t: float, date: float, zone: tzinfo | None) -> None:
        """The recording's second `t` was at `date`. The first word on it holds."""
        if self.zero is None:
            self.zero, self.zone = date - t, zone or self.zone

    def note_clock_change(self, t: float, total_s: float) -> None:
        """From `t` on, the wearer's clock is `total_s` ahead of the seconds that have passed, as in summer."""
        later = bisect_right(self.clock_changes, t + 60, key=lambda change: change[0])
        if not later or self.clock_changes[later - 1][0] < t - 60:  # each sensor and each pass meets it
            self.clock_changes.insert(later, (t, total_s))

    def ahead_at(self, t: float) -> float:
        changes = bisect_right(self.clock_changes, t, key=lambda change: change[0])
        return self.clock_changes[changes - 1][1] if changes else 0.0

    def wall_clock(self, t: float) -> datetime | None:
        """What the wearer's clock showed at the recording's second `t`; None if the recording does not say."""
        if self.zero is None and t < YEAR_2001_S:
            return None
        try:
            ahead = timedelta(seconds=self.ahead_at(t))
            zero = self.zero or 0
            date = t if min(t, zero) > YEAR_2001_S else zero + t  # a clock that was set midway tells dates itself
            return datetime.fromtimestamp(date, self.zone).replace(tzinfo=None) + ahead
        except (OverflowError, OSError, ValueError):  # a damaged stamp, beyond any calendar
            return None
