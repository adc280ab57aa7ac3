"""What a fall leaves to be seen when its own samples are lost: upright before the gap, and lying after it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from beckon.falls.outcome import STEADY_GAIT, STEPPING, Fallen, Vector, as_vector
from beckon.falls.stream import BLOCK, RATE_HZ, angle
from beckon.imu import Array
from beckon.imu.vectors import unit

_STEP_S = BLOCK / RATE_HZ  # between looks at the last second
_REMEMBERED = round(5.5 / _STEP_S)  # looks: a fall may have begun before the gap did
_LYING_FOR = round(3 / _STEP_S)  # longer than the impact detector takes, so that it has the first word
_WATCHED_FOR = round(8 / _STEP_S)  # after a gap, which may end in mid-fall
_WALKING_FOR = round(4 / _STEP_S)
_STUCK_FOR = round(3 / _STEP_S)
_HOLE_JUDGED_S = (3.5, 4.5)  # after a short hole: when all of `_LYING_FOR` lies behind it

# Every detected fall of three public sets turns the trunk by 53° or more; so does about one in ten of their sittings
# down. The further from the upright it ends, the less of a turn is asked for, since one can fall from a recliner.
_LEAST_TILT, _LEAST_TURN, _LEAST_SUM = np.radians([45, 30, 100])
UPRIGHT_WITHIN = np.radians(50)


@dataclass
class Gap:
    began: float  # s
    before: list[Vector]  # directions of gravity that led up to it
    fell_from: Vector | None  # if they were down already, the posture before that fall
    looks: int = 0  # since the data came back


class PossibleFall(NamedTuple):
    start: float  # s: when the data broke off
    fallen: Fallen


@dataclass
class PostureTracker:
    """Follows one trunk sensor's direction of gravity, and compares it across gaps. All of its state is plain data."""

    upright: Vector | None = None  # learned from walking
    recent: list[Vector] = field(default_factory=list)
    t: float = 0.0  # s: of the latest look
    gap: Gap | None = None
    holes: list[float] = field(default_factory=list)  # s: the latest that were too short to be gaps
    walking_for: int = 0
    stuck_for: int = 0

    def interrupt(self, fallen: Fallen | None) -> None:
        """Samples are missing here. Gaps in close succession count as one."""
        if self.gap:
            self.gap.looks = 0
        elif self.recent:
            self.gap = Gap(self.t, self.recent, fallen.before if fallen else None)
        self.recent, self.walking_for = [], 0

    def forget_posture(self) -> None:
        """A fall or a getting up has explained the change."""
        self.recent, self.gap = [], None

    def look(self, second: Array, t: float, fallen: Fallen | None, is_holed: bool) -> PossibleFall | None:
        """Take in the (RATE_HZ, 3) rows that end at `t`. `is_holed` says that samples were lost since the last look."""
        self.holes += [t] * is_holed
        known = second[~np.isnan(second[:, 0])]
        if len(known) <= BLOCK:
            self.interrupt(fallen)
            return None
        is_stuck = bool((known[-BLOCK:] == known[-1]).all())
        if self.stuck_for >= _STUCK_FOR and not is_stuck:
            self.interrupt(fallen)
        self.stuck_for = self.stuck_for + 1 if is_stuck else 0
        self.recent, self.t = [*self.recent[1 - _REMEMBERED :], as_vector(unit(known.mean(axis=0)))], t
        self._learn_upright(not fallen and np.linalg.norm(known, axis=1).std() > STEPPING)
        self.holes = [hole for hole in self.holes if 0 <= t - hole < _HOLE_JUDGED_S[1]]
        return self._across_gap(self.gap) if self.gap else self._across_hole(fallen)

    def _learn_upright(self, stepping: bool | np.bool_) -> None:
        self.walking_for = self.walking_for + 1 if stepping else 0
        if self.walking_for and self.walking_for % _WALKING_FOR == 0:
            walk = np.array(self.recent[-_WALKING_FOR:])
            if angle(walk, mean := unit(walk.mean(axis=0))).max() < STEADY_GAIT:
                self.upright = as_vector(mean)

    def _across_gap(self, gap: Gap) -> PossibleFall | None:
        gap.looks += 1
        if gap.looks > _WATCHED_FOR:
            self.gap = None
        return self._compare(gap) if gap.looks > _LYING_FOR else None

    def _across_hole(self, fallen: Fallen | None) -> PossibleFall | None:
        """A few lost samples can hide an impact but no slow lying down, so only a change within 2.5 s counts."""
        if len(self.recent) < _REMEMBERED or not self.holes or self.t - self.holes[0] < _HOLE_JUDGED_S[0]:
            return None
        return self._compare(Gap(self.holes[0], self.recent[:1], fallen.before if fallen else None))

    def _compare(self, gap: Gap) -> PossibleFall | None:
        after = np.array(self.recent[-_LYING_FOR:])
        # Until the wearer has walked, the posture before the gap must pass for upright.
        upright = self.upright or gap.fell_from or gap.before[0]
        tilt = angle(after, upright)
        for before in gap.before:
            turn = angle(after, before)
            was_up = gap.fell_from or angle(before, upright) < UPRIGHT_WITHIN  # else it is a turn in bed
            if was_up and ((tilt > _LEAST_TILT) & (turn > _LEAST_TURN) & (tilt + turn > _LEAST_SUM)).all():
                fallen = Fallen(self.t - _LYING_FOR * _STEP_S, gap.fell_from or before, self.recent[-1], 0.5)
                return PossibleFall(min(gap.began, fallen.t), fallen)
        return None
