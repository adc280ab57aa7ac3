"""The streaming recogniser: at each update, every member's status against the reference."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median_high, median_low

import numpy as np

from beckon.imu import Array, Chunk
from beckon.recognition import Event
from beckon.sync.comparison import RATE_HZ, SAME_GESTURE, Comparison, Mask, SyncMethod, WindowFeatures
from beckon.sync.election import elect
from beckon.sync.mirroring import Mirroring, mirror_image
from beckon.sync.settings import SyncSettings
from beckon.sync.status import NO_DATA, STILL, UNKNOWN, DebouncedStatus, MemberStatus, classify
from beckon.sync.stillness import has_just_stopped, is_moving
from beckon.sync.tracks import MAX_LATENCY_TICKS, WAIT_TICKS, Tracks

_MEMBER_TIMEOUT_S = 60.0  # someone unheard for this long has left the class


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
    shown: DebouncedStatus
    newest: int  # the member's own last tick
    advanced: int  # the group's tick at which that last grew


class SyncRecognizer:
    def __init__(self, method: SyncMethod, settings: SyncSettings) -> None:
        self._method, self._settings = method, settings
        self._length = round(settings.window_s * RATE_HZ)
        self._hold_updates = round((method.hold_s if settings.hold_s is None else settings.hold_s) / settings.update_s)
        self.reset()

    def reset(self) -> None:
        self._tracks = Tracks(self._settings)
        self._mirroring = Mirroring(self._settings.update_s)
        self._clear_members()

    def _clear_members(self) -> None:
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
        self._clear_members()
        return [SyncEvent("sync", UNKNOWN, at, at, at, 1.0, name, reason=NO_DATA) for name in names]

    def _update(self, tick: int) -> list[SyncEvent]:
        self._at = at = (tick + WAIT_TICKS) / RATE_HZ
        statuses, period_s = self._compare(self._update_membership(tick))
        for name, member in self._members.items():
            member.shown.update(statuses.get(name, MemberStatus(UNKNOWN, reason=NO_DATA)), at, self._hold_updates)
        reference = self._reference if period_s and self._reference else ""
        coherence = _coherence(list(statuses.values()), period_s)
        events = []
        for name in sorted(self._members):
            shown = self._members[name].shown
            label, confidence, lag_s, ratio, reason = shown.status
            events.append(
                SyncEvent(
                    "sync", label, shown.since, at, at, confidence, name, lag_s, ratio, reference, coherence, reason
                )
            )
        return events

    def _update_membership(self, tick: int) -> dict[str, int]:
        """Add and remove members. Returns the last tick, up to this one, of each whose watch is delivering."""
        present = {}
        for name, track in self._tracks.members.items():
            newest, member = track.newest(tick + WAIT_TICKS), self._members.get(name)
            if member is None and newest is not None and tick - newest <= MAX_LATENCY_TICKS:
                member = self._members[name] = _Member(DebouncedStatus(MemberStatus(UNKNOWN), self._at), newest, tick)
            if member is None:
                continue
            if newest is not None and newest != member.newest:
                member.newest, member.advanced = newest, tick
            silent_s = (tick - member.advanced) / RATE_HZ
            if silent_s > _MEMBER_TIMEOUT_S:
                del self._members[name]
            elif silent_s < self._settings.silence_s and tick - member.newest <= MAX_LATENCY_TICKS:
                present[name] = min(member.newest, tick)
        return present

    def _compare(self, present: Mapping[str, int]) -> tuple[dict[str, MemberStatus], float]:
        """The statuses, and the reference's period or 0. A late member is compared at their own last tick."""
        if not present:
            return {}, 0.0
        common = median_low(present.values())
        common = min(common, present.get(self._reference or "", common))
        by_tick = defaultdict(list)
        for name in sorted(present):
            by_tick[min(present[name], common)].append(name)
        length = self._window_length(by_tick[common], common)
        statuses, period_s = self._compare_at(by_tick.pop(common), common, length, is_main=True)
        for tick, late in by_tick.items():
            reference = [self._reference] if self._reference and self._reference in present else []
            late_statuses, _ = self._compare_at([*late, *reference], tick, length, is_main=False)
            statuses = late_statuses | statuses
        return statuses, period_s

    def _window_length(self, names: Sequence[str], tick: int) -> int:
        """A class that has just begun is judged on the movement that there is so far."""
        lengths = {name: self._tracks.members[name].unbroken(tick, self._length) for name in names}
        usual = min(median_high(lengths.values()), lengths.get(self._settings.leader or "", self._length))
        return usual if usual >= self._method.shortest_s * RATE_HZ else self._length

    def _compare_at(
        self, names: Sequence[str], tick: int, length: int, is_main: bool
    ) -> tuple[dict[str, MemberStatus], float]:
        """Only the class's main window elects the reference, and shows whether a leader is mirrored."""
        found = {name: self._tracks.members[name].window(tick, length) for name in names}
        names = [name for name in names if found[name] is not None]
        if not names:
            return {}, 0.0
        windows = np.array([found[name] for name in names])
        moving = is_moving(windows)
        row = names.index(self._reference) if self._reference in names else None
        comparison = None
        if self._settings.leader is None:
            features = self._method.measure(windows)
            if is_main:
                row = elect(features, moving, self._method, row)
                self._reference = None if row is None else names[row]
            if row is not None and moving[row]:
                comparison = _if_rhythmic(features, row, features.against(row))
        elif row is not None and moving[row]:
            comparison = self._against_leader(windows, row, moving, is_main)
        if comparison is not None and row is not None:
            moving &= ~has_just_stopped(windows, row)
        statuses = {name: MemberStatus(STILL) for name, moves in zip(names, moving, strict=True) if not moves}
        if comparison is None:
            return dict.fromkeys(names, MemberStatus(UNKNOWN, reason=self._why_no_reference(names))) | statuses, 0.0
        columns = comparison.similarity.tolist(), comparison.tempo_ratio.tolist(), comparison.lag_s.tolist()
        for name, similarity, ratio, lag_s in zip(names, *columns, strict=True):
            if name not in statuses:
                statuses[name] = classify(
                    similarity, ratio, lag_s, self._method, self._members[name].shown.status.label
                )
        return statuses, float(comparison.period_s)

    def _against_leader(self, windows: Array, row: int, moving: Mask, is_main: bool) -> Comparison | None:
        """Against the leader or their mirror image, which takes their row."""
        is_mirrored = self._mirroring.is_mirrored if self._settings.mirrored is None else self._settings.mirrored
        shown, other = (mirror_image(windows[row]), windows[row])[:: 1 if is_mirrored else -1]
        candidates = np.concatenate([windows[:row], [shown], windows[row + 1 :], [other]])
        features = self._method.measure(candidates)
        whole = features.against(row)
        if is_main and self._settings.mirrored is None:
            followers = np.append(moving & (np.arange(len(moving)) != row), False)
            self._mirroring.update(whole, features.against(len(windows)), followers, self._method.tempo_tolerance)
        latest = _if_rhythmic(features, row, whole)
        return latest and Comparison(
            latest.similarity[:-1], latest.tempo_ratio[:-1], latest.lag_s[:-1], latest.period_s
        )

    def _why_no_reference(self, names: Sequence[str]) -> str:
        leader = self._settings.leader
        if not leader:
            return "no majority"
        return f"{leader} is not leading" if leader in names else f"no {leader}"


def _if_rhythmic(features: WindowFeatures, row: int, whole: Comparison) -> Comparison | None:
    """The latest comparison; None if the reference is unlike itself, and so has no rhythm."""
    return features.latest(row, whole) if whole.similarity[row] >= SAME_GESTURE else None


def _coherence(statuses: Sequence[MemberStatus], period_s: float) -> float:
    """The mean resultant length of the members' phases. Anyone at another tempo or gesture, or at rest, adds zero."""
    if not period_s:
        return 0.0
    lags = np.array([status.lag_s for status in statuses if status.lag_s is not None])
    resultant = np.exp(2j * np.pi * lags / period_s).sum()
    return min(1.0, float(abs(resultant)) / len(statuses))
