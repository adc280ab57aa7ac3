"""The streaming recogniser: at each update, every member's status against the reference."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from beckon.imu import Array, Chunk
from beckon.recognition import Event
from beckon.sync.comparison import RATE_HZ, Mask, Method
from beckon.sync.election import elect
from beckon.sync.settings import SyncSettings
from beckon.sync.status import NO_DATA, STILL, UNKNOWN, Shown, Verdict, judge
from beckon.sync.tracks import GRACE, LATEST, Tracks

_STILL_FOR = 4 * RATE_HZ  # ticks: longer than the pause at the top of a slow lift
_STILL_ACC, _STILL_GYRO = 0.2, 0.1  # m/s² and rad/s of spread; breathing and a tremor stay below
_FORGOTTEN_S = 60.0  # someone unheard for this long has left the class


@dataclass(frozen=True)
class SyncEvent(Event):
    """One member at one update. `start` is when the status began."""

    person: str = ""
    lag_s: float | None = None  # behind the reference; None at another tempo
    tempo_ratio: float | None = None  # above 1 is faster; None for another gesture
    reference: str = ""  # empty if there is none
    coherence: float = 0.0  # of the whole group: 1 when all move as one
    reason: str = ""  # why the status is unknown


@dataclass
class _Member:
    shown: Shown
    newest: int  # the member's own last tick
    advanced: int  # the group's tick at which that last grew


class SyncRecognizer:
    def __init__(self, method: Method, settings: SyncSettings) -> None:
        self._method, self._settings = method, settings
        self._length = round(settings.window_s * RATE_HZ)
        self.reset()

    def reset(self) -> None:
        self._tracks = Tracks(self._settings)
        self._dismiss()

    def _dismiss(self) -> None:
        self._members: dict[str, _Member] = {}
        self._reference, self._at = self._settings.leader, 0.0

    def feed(self, chunk: Chunk) -> list[SyncEvent]:
        events = self.flush() if self._tracks.add(chunk) else []
        for tick in self._tracks.due():
            events += self.flush() if tick is None else self._update(tick)
        return events

    def flush(self) -> list[SyncEvent]:
        """With the samples at an end, nobody's status is known."""
        at, names = max(self._at, self._tracks.last_seen()), sorted(self._members)
        self._dismiss()
        return [SyncEvent("sync", UNKNOWN, at, at, at, 1.0, name, reason=NO_DATA) for name in names]

    def _update(self, tick: int) -> list[SyncEvent]:
        self._at = at = (tick + GRACE) / RATE_HZ
        verdicts, period_s = self._compare(self._take_roll(tick))
        patience = round(self._settings.hold_s / self._settings.update_s)
        for name, member in self._members.items():
            member.shown.update(verdicts.get(name, Verdict(UNKNOWN, reason=NO_DATA)), at, patience)
        reference = self._reference if period_s and self._reference else ""
        coherence = _coherence(list(verdicts.values()), period_s)
        events = []
        for name in sorted(self._members):
            shown = self._members[name].shown
            label, confidence, lag_s, ratio, reason = shown.verdict
            events.append(
                SyncEvent(
                    "sync", label, shown.since, at, at, confidence, name, lag_s, ratio, reference, coherence, reason
                )
            )
        return events

    def _take_roll(self, tick: int) -> dict[str, int]:
        """The last tick, up to this one, of each member whose watch is delivering."""
        present = {}
        for name, track in self._tracks.members.items():
            newest, member = track.newest(tick + GRACE), self._members.get(name)
            if member is None and newest is not None and tick - newest <= LATEST:
                member = self._members[name] = _Member(Shown(Verdict(UNKNOWN), self._at), newest, tick)
            if member is None:
                continue
            if newest is not None and newest != member.newest:
                member.newest, member.advanced = newest, tick
            silent_s = (tick - member.advanced) / RATE_HZ
            if silent_s > _FORGOTTEN_S:
                del self._members[name]
            elif silent_s < self._settings.silence_s and tick - member.newest <= LATEST:
                present[name] = min(member.newest, tick)
        return present

    def _compare(self, present: Mapping[str, int]) -> tuple[dict[str, Verdict], float]:
        """The verdicts, and the reference's period or 0. A late member meets the reference at their own last tick."""
        if not present:
            return {}, 0.0
        common = median_low(present.values())
        common = min(common, present.get(self._reference or "", common))
        by_tick = defaultdict(list)
        for name in sorted(present):
            by_tick[min(present[name], common)].append(name)
        verdicts, period_s = self._judge(by_tick.pop(common), common, self._settings.leader is None)
        for tick, late in by_tick.items():
            reference = [self._reference] if self._reference in present else []
            verdicts = self._judge([*late, *filter(None, reference)], tick, electing=False)[0] | verdicts
        return verdicts, period_s

    def _judge(self, names: Sequence[str], tick: int, electing: bool) -> tuple[dict[str, Verdict], float]:
        found = {name: self._tracks.members[name].window(tick, self._length) for name in names}
        names = [name for name in names if found[name] is not None]
        if not names:
            return {}, 0.0
        windows = np.array([found[name] for name in names])
        moving, measured = _moving(windows), self._method.measure(windows)
        row = names.index(self._reference) if self._reference in names else None
        if electing:
            row = elect(measured, moving, self._method, row)
            self._reference = None if row is None else names[row]
        verdicts = {name: Verdict(STILL) for name, moves in zip(names, moving, strict=True) if not moves}
        seen = measured.against(row) if row is not None and moving[row] else None
        if seen is None or seen.likeness[row] < 0.5:  # unlike itself: it has no rhythm
            leader = self._settings.leader
            reason = "no majority" if not leader else f"{leader} is not leading" if leader in names else f"no {leader}"
            return dict.fromkeys(names, Verdict(UNKNOWN, reason=reason)) | verdicts, 0.0
        for name, likeness, ratio, lag_s in zip(names, *(column.tolist() for column in seen[:3]), strict=True):
            if name not in verdicts:
                verdicts[name] = judge(likeness, ratio, lag_s, self._method, self._members[name].shown.verdict.label)
        return verdicts, float(seen.period_s)


def _moving(windows: Array) -> Mask:
    spread = windows[:, -_STILL_FOR:].var(axis=1)
    return np.asarray((spread[:, :3].sum(axis=1) > _STILL_ACC**2) | (spread[:, 3:].sum(axis=1) > _STILL_GYRO**2))


def _coherence(verdicts: Sequence[Verdict], period_s: float) -> float:
    """The length of the mean phase, in which anyone at another tempo, gesture or at rest counts as nothing."""
    lags = np.array([verdict.lag_s for verdict in verdicts if verdict.lag_s is not None])
    return min(1.0, float(abs(np.exp(2j * np.pi * lags / period_s).sum())) / len(verdicts)) if period_s else 0.0
