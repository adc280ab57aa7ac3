"""Everything that the carers' page shows of the present, as one JSON value."""

import math
import sqlite3
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from beckon.care.pauses import is_excused
from beckon.care.protection import FRESH_S
from beckon.care.station.history import Json
from beckon.care.store import Store

__all__ = ["Dashboard", "Json", "Layout", "ResidentCard"]

_HEART_RATE_FRESH_S = 60.0
_UNKNOWN_PROTECTION = {
    "is_protected": False,
    "cause": "The alert service is not watching over them.",
    "detail": "The care node does not report on them. Check that it runs, and that its host has this site file.",
}


@dataclass(frozen=True)
class ResidentCard:
    name: str
    room: str
    placements: list[str]
    place: str | None
    follows_activity: bool
    teachable: Sequence[str]  # the kinds
    activity_sensors: Sequence[str]
    heart_rate_wearable: str | None  # while it has failed or is not worn, no heart rate is shown
    has_heart_limits: bool
    fall_sensors: Sequence[str] = ()


@dataclass(frozen=True)
class Layout:
    """What the site file says."""

    residents: Mapping[str, ResidentCard]
    places: Mapping[str, tuple[float, float]]
    groups: Mapping[str, list[str]]
    has_robot: bool
    has_recipients: bool
    rehearsal: bool
    captions: Mapping[str, str]  # by kind: under which its latest result is shown
    sentence_kinds: Collection[str]  # of which the last day's few latest are quoted instead

    @property
    def names(self) -> dict[str, str]:
        return {resident: card.name for resident, card in self.residents.items()}


@dataclass
class Dashboard:
    """The node posts what it hears; the server reads."""

    layout: Layout
    store: Store
    _posted: dict[tuple[str, ...], tuple[float, Json]] = field(default_factory=dict)

    def post(self, *key: str, **values: object) -> None:
        plain = {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in values.items()}
        self._posted[key] = time.monotonic(), plain

    def _fresh(self, *key: str, within_s: float = FRESH_S) -> Json | None:
        when, values = self._posted.get(key, (-math.inf, None))
        return values if time.monotonic() - when < within_s else None

    def everything(self) -> Json:
        layout = self.layout
        care = self._fresh("care", within_s=math.inf) or {
            "alerts": [],
            "handled": [],
            "pauses": [],
            "notices": [],
            "fault": "",
        }
        return {
            "now": time.time(),
            "rehearsal": layout.rehearsal,
            "care_running": self._fresh("care") is not None,
            **care,
            **(self._fresh("falls", within_s=math.inf) or {"falls": []}),
            "residents": [self._resident(key, card, care["pauses"]) for key, card in layout.residents.items()],
            "groups": [self._group(group, members) for group, members in layout.groups.items()],
            "places": [{"name": name, "x": x, "y": y} for name, (x, y) in layout.places.items()],
            "has_robot": layout.has_robot,
            "has_recipients": layout.has_recipients,
            "robot": self._fresh("robot"),
            "speech": (self._fresh("speech", within_s=20) or {}).get("text"),
        }

    def member(self, resident: str) -> Json:
        """Only what is this member's own."""
        card = self.layout.residents.get(resident)
        return {"name": card.name if card else resident, **(self._fresh("member", resident) or {"status": "unknown"})}

    def _group(self, group: str, members: Sequence[str]) -> Json:
        shown = [{"id": member, **self.member(member)} for member in members]
        return {"name": group, "members": shown, **(self._fresh("group", group) or {})}

    def _resident(self, resident: str, card: ResidentCard, pauses: list[Json]) -> Json:
        silent = {"level": 2, "problem": "Its source node does not report."}
        wearables = [{"placement": p, **(self._fresh("wearable", resident, p) or silent)} for p in card.placements]
        shown: Json = {"id": resident, **vars(card), "wearables": wearables, "activity": "unknown", "results": []}
        shown["protection"] = self._fresh("protection", resident) or _UNKNOWN_PROTECTION
        paused = [pause["placement"] for pause in pauses if pause["resident"] == resident]
        shown["is_excused"] = is_excused(paused, card.fall_sensors)
        is_off = any(w["level"] == 2 for w in wearables if w["placement"] == card.heart_rate_wearable)
        heart_rate = self._fresh("heart_rate", resident, within_s=_HEART_RATE_FRESH_S)
        shown["heart_rate"] = heart_rate["bpm"] if heart_rate and not is_off else None
        with suppress(sqlite3.Error, OSError):  # the care node reports a failing store
            latest = self.store.events(resident, "activity", 0, 1)
            if latest and any(w["level"] < 2 for w in wearables if w["placement"] in card.activity_sensors):
                shown["activity"] = latest[0].label
            shown["results"] = [result for kind in self.layout.captions for result in self._latest(resident, kind)]
        return shown

    def _latest(self, resident: str, kind: str) -> list[Json]:
        quoted, caption = kind in self.layout.sentence_kinds, self.layout.captions[kind]
        events = self.store.events(resident, kind, *((time.time() - 86_400, 3) if quoted else (0, 1)))
        return [{"caption": caption, "label": e.label, "at": e.start, "quoted": quoted} for e in events]
