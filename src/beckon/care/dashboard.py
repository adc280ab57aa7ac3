"""Everything that the carers' page shows, as one JSON value."""

import math
import sqlite3
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from beckon.care.protection import FRESH_S
from beckon.care.store import Store, StoredEvent

Json = dict[str, Any]

_TIMELINE_STEPS = 96  # bars, each a quarter of an hour once the day is full
_TIMELINE_KEPT_S = 3.0  # spares the store a day's query at every update
_HEART_RATE_FRESH_S = 60.0
_STILL = ("lying", "sitting", "resting", "standing", "active", "unknown")  # the rest is drawn as moving
_UNKNOWN_PROTECTION = {
    "is_protected": False,
    "cause": "The alert service is not watching over them.",
    "detail": "The care node does not report on them. If they are new in the site file, restart Beckon.",
}


@dataclass(frozen=True)
class ResidentCard:
    name: str
    placements: list[str]
    place: str | None
    follows_activity: bool
    teachable: bool
    activity_sensors: Sequence[str] = ("waist", "torso")
    heart_rate_wearable: str | None = None  # while it has failed or is not worn, no heart rate is shown
    has_heart_limits: bool = False


@dataclass
class Dashboard:
    """The node posts what it hears; the server reads."""

    residents: Mapping[str, ResidentCard]
    places: Mapping[str, tuple[float, float]]
    groups: Mapping[str, list[str]]
    store: Store
    has_robot: bool
    rehearsal: bool
    captions: Mapping[str, str]  # by kind: under which its latest result is shown
    sentence_kinds: Collection[str]  # of which the last day's few latest are quoted instead
    _posted: dict[tuple[str, ...], tuple[float, Json]] = field(default_factory=dict)
    _timelines: dict[str, tuple[float, Json | None]] = field(default_factory=dict)

    def post(self, *key: str, **values: Any) -> None:
        plain = {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in values.items()}
        self._posted[key] = time.monotonic(), plain

    def _fresh(self, *key: str, within_s: float = FRESH_S) -> Json | None:
        when, values = self._posted.get(key, (-math.inf, None))
        return values if time.monotonic() - when < within_s else None

    def everything(self) -> Json:
        care = self._fresh("care", within_s=math.inf) or {"alerts": [], "fault": ""}
        return {
            "now": time.time(),
            "rehearsal": self.rehearsal,
            "care_running": self._fresh("care") is not None,
            **care,
            **(self._fresh("falls", within_s=math.inf) or {"falls": []}),
            "residents": [self._resident(resident, card) for resident, card in self.residents.items()],
            "groups": [self._group(group) for group in self.groups],
            "places": [{"name": name, "x": x, "y": y} for name, (x, y) in self.places.items()],
            "has_robot": self.has_robot,
            "robot": self._fresh("robot"),
            "speech": (self._fresh("speech", within_s=20) or {}).get("text"),
        }

    def member(self, resident: str) -> Json:
        """Only what is this member's own."""
        return {"name": self.residents[resident].name, **(self._fresh("member", resident) or {"status": "unknown"})}

    def _group(self, group: str) -> Json:
        members = [{"id": member, **self.member(member)} for member in self.groups[group]]
        return {"name": group, "members": members, **(self._fresh("group", group) or {})}

    def _resident(self, resident: str, card: ResidentCard) -> Json:
        silent = {"level": 2, "problem": "Its source node does not report."}
        wearables = [{"placement": p, **(self._fresh("wearable", resident, p) or silent)} for p in card.placements]
        shown: Json = {"id": resident, **vars(card), "wearables": wearables, "activity": "unknown", "results": []}
        shown["protection"] = self._fresh("protection", resident) or _UNKNOWN_PROTECTION
        is_off = any(w["level"] == 2 for w in wearables if w["placement"] == card.heart_rate_wearable)
        heart_rate = self._fresh("heart_rate", resident, within_s=_HEART_RATE_FRESH_S)
        shown["heart_rate"] = heart_rate["bpm"] if heart_rate and not is_off else None
        with suppress(sqlite3.Error, OSError):  # the care node reports a failing store
            latest = self.store.events(resident, "activity", 0, 1)
            if latest and any(w["level"] < 2 for w in wearables if w["placement"] in card.activity_sensors):
                shown["activity"] = latest[0].label
            shown["results"] = [result for kind in self.captions for result in self._latest(resident, kind)]
            shown["timeline"] = self._timeline(resident) if card.follows_activity else None
        return shown

    def _latest(self, resident: str, kind: str) -> list[Json]:
        quoted = kind in self.sentence_kinds
        events = self.store.events(resident, kind, *((time.time() - 86_400, 3) if quoted else (0, 1)))
        return [{"caption": self.captions[kind], "label": e.label, "at": e.start, "quoted": quoted} for e in events]

    def _timeline(self, resident: str) -> Json | None:
        made, timeline = self._timelines.get(resident, (-math.inf, None))
        if time.monotonic() - made > _TIMELINE_KEPT_S:
            midnight = datetime.now().replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
            events = self.store.events(resident, "activity", midnight - 86_400)
            timeline = day_timeline(events, midnight, time.time())
            if timeline:
                falls = self.store.events(resident, "falls", midnight)
                timeline["falls"] = [event.start for event in falls if event.label == "fall"]
                today = self.store.days(resident, date.today()).get(date.today())
                timeline["mobility"] = today and today._asdict()
            self._timelines[resident] = time.monotonic(), timeline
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
