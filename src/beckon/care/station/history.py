"""What the page shows of the past: how alerts were handled, and each resident's last 30 days."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from statistics import median
from typing import Any, NamedTuple

from beckon.care.alerts import next_id
from beckon.care.days import midnight
from beckon.care.records import CARERS_OUTCOMES, OUTCOMES, Alert, Priority
from beckon.care.store import Store, StoredEvent

Json = dict[str, Any]

DAYS = 30
_PAGE_OF_ALERTS = 50
_TIMELINE_STEPS = 96  # bars, each a quarter of an hour once the day is full
_STILL = ("lying", "sitting", "resting", "standing", "active", "unknown")  # the rest is drawn as moving


def alert_history(store: Store, names: Mapping[str, str], before: float) -> Json:
    """One page of alerts, the newest first, and the figures of the last 30 days."""
    alerts = store.alerts_before(before, _PAGE_OF_ALERTS)
    raised, counts, taken_in_s = store.handling_since(time.time() - DAYS * 86_400)
    return {
        "alerts": [_row(alert, names) for alert in alerts],
        "more_before": alerts[-1].raised if len(alerts) >= _PAGE_OF_ALERTS else None,
        "raised": raised,
        "judged": sum(counts.get(outcome, 0) for outcome in CARERS_OUTCOMES),
        "false_alarms": counts.get("false_alarm", 0),
        "taken_in_s": taken_in_s,
    }


def _row(alert: Alert, names: Mapping[str, str]) -> Json:
    return {
        **{name: getattr(alert, name) for name in ("id", "title", "room", "due", "taken_by", "closed_by", "remark")},
        "name": names.get(alert.resident, alert.resident),
        "text": alert.summary,
        "taken_in_s": alert.seconds_until(alert.taken),
        "closed_in_s": alert.seconds_until(alert.resolved),
        "outcome": OUTCOMES[alert.outcome] if alert.resolved else "",
        "steps": [step._asdict() for step in alert.steps],
    }


class _Fall(NamedTuple):
    at: float
    last: Alert  # which has its outcome


def _falls_since(store: Store, resident: str, since: float) -> list[_Fall]:
    """Each once, however many alerts it raised."""
    falls: dict[str, _Fall] = {}  # by the id that its next alert would have
    for alert in store.alerts_of(resident, since):
        if alert.priority == Priority.URGENT:
            earlier = falls.pop(alert.id, None)
            at = alert.raised if alert.rehearsal else alert.asked or alert.raised  # a report may arrive late
            falls[next_id(alert.id)] = _Fall(earlier.at if earlier else min(at, alert.raised), alert)
    return sorted(falls.values(), key=lambda fall: fall.at)


def resident_history(store: Store, resident: str, names: Mapping[str, str]) -> Json:
    days = [date.today() - timedelta(days=ago) for ago in reversed(range(DAYS))]
    edges, now = [*map(midnight, days), time.time()], time.time()
    mobility, heart_rates = store.days(resident, days[0]), defaultdict(list)
    for minute, bpm in store.heart_rates(resident, edges[0]):
        heart_rates[date.fromtimestamp(minute)].append((minute, bpm))
    falls = _falls_since(store, resident, edges[0])
    fell_at = [fall.at for fall in falls if fall.last.outcome != "false_alarm"]
    shown = []
    for day, start, end in zip(days, edges, edges[1:], strict=False):
        rates = [bpm for _, bpm in heart_rates[day]]
        shown.append(
            {
                "day": day.isoformat(),
                "seconds": (day_timeline(activities_between(store, resident, start, end), start, end) or {}).get(
                    "seconds", {}
                ),
                "mobility": mobility[day]._asdict() if day in mobility else None,
                "heart_rate": {"low": min(rates), "usual": median(rates), "high": max(rates)} if rates else None,
                "falls": sum(start <= at < end for at in fell_at),
            }
        )
    return {
        "timeline": todays_timeline(store, resident, now, fell_at),
        "heart_rates": heart_rates[days[-1]],
        "days": shown,
        "falls": [_row(fall.last, names) for fall in reversed(falls)],
    }


def activities_between(store: Store, resident: str, start: float, end: float) -> list[StoredEvent]:
    """With the one in force at `start`, unless that is more than a day old: Beckon may have been off since."""
    return store.events(resident, "activity", start - 86_400, 1, start) + store.events(
        resident, "activity", start, until=end
    )


def todays_timeline(store: Store, resident: str, now: float, fell_at: list[float]) -> Json | None:
    start = midnight(date.fromtimestamp(now))
    if timeline := day_timeline(activities_between(store, resident, start, now), start, now):
        timeline["falls"] = [at for at in fell_at if at >= start]
    return timeline


def day_timeline(events: list[StoredEvent], midnight: float, now: float) -> Json | None:
    """From the day's first activity to now: what filled most of each step, and the seconds of each in all."""
    if not events or events[0].start >= now:
        return None
    start = max(events[0].start, midnight)
    step = (now - start) / _TIMELINE_STEPS
    steps: list[dict[str, float]] = [{} for _ in range(_TIMELINE_STEPS)]
    totals: Counter[str] = Counter()
    for event, until in zip(events, [*(later.start for later in events[1:]), now], strict=True):
        label = event.label if event.label in _STILL else "moving"
        first, last = (max(event.start, start) - start) / step, (min(until, now) - start) / step
        for index in range(int(first), min(math.ceil(last), _TIMELINE_STEPS)):
            steps[index][label] = steps[index].get(label, 0.0) + min(last, index + 1) - max(first, index)
        totals[label] += round(max(last - first, 0) * step)
    most = [max(shares, key=shares.__getitem__, default="unknown") for shares in steps]
    return {"start": start, "end": now, "steps": most, "seconds": +totals}
