"""Residents who are away and sensors that are charging. Each pause ends by itself."""

import math
from collections.abc import Callable, Collection

from beckon.care.cache import AlertCache
from beckon.care.records import Pause
from beckon.errors import BeckonError

LONGEST_AWAY_S, LONGEST_CHARGING_S = 31 * 86_400, 24 * 3600  # so that a slip of the date leaves nobody unwatched


class Pauses:
    def __init__(self, cache: AlertCache, now: Callable[[], float]) -> None:
        self._cache, self._now = cache, now

    def current(self) -> list[Pause]:
        return [pause for pause in self._cache.pauses.values() if self._is_current(pause)]

    def of(self, resident: str, placement: str) -> Pause | None:
        """What excuses this sensor now: its wearer is away, or it is charging."""
        if not self._cache.pauses:  # asked of every sensor at every tick
            return None
        found = (self._cache.pauses.get(f"{resident}/{part}") for part in ("", placement))
        return next((pause for pause in found if pause and self._is_current(pause)), None)

    def set(self, pause: Pause) -> None:
        """One whose time has passed ends the pause. If there is none to end, any time but 0 is a slip."""
        if 0 != pause.until <= self._now() and all(pause.id != own.id for own in self.current()):
            raise BeckonError("That time has passed. Choose a later one.")
        if not math.isfinite(pause.until) or pause.until - self._now() > _longest_s(pause):
            what = "A sensor can charge for a day" if pause.placement else "A resident can be marked away for 31 days"
            raise BeckonError(f"{what} at most. Choose an earlier time.")
        self._cache.put(pause)

    def _is_current(self, pause: Pause) -> bool:
        return 0 < pause.until - self._now() <= _longest_s(pause)  # or the clock was set back


def is_excused(paused: Collection[str], fall_sensors: Collection[str]) -> bool:
    """Whether the placements of a resident's pauses are why no fall would be seen. Another sensor's is no excuse."""
    return "" in paused or (bool(fall_sensors) and all(placement in paused for placement in fall_sensors))


def _longest_s(pause: Pause) -> float:
    return LONGEST_CHARGING_S if pause.placement else LONGEST_AWAY_S
