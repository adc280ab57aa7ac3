"""What a fall leaves to be seen when its own samples are lost: upright before the gap, and lying after it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from beckon.falls.impacts import BLOCK, RATE_HZ, angle
from beckon.falls.outcome import STEPPING, Fallen, Vector, as_vector
from beckon.imu import Array
from beckon.imu.vectors import unit

_STEP_S = BLOCK / RATE_HZ  # between looks at the last second
_REMEMBERED = round(5 / _STEP_S)  # looks: a fall may have begun before the gap did
_LYING_FOR = round(3 / _STEP_S)  # longer than the impact detector takes, so that it has the first word
_WATCHED_FOR = round(8 / _STEP_S)  # after a gap, which may end in mid-fall
_WALKING_FOR = round(4 / _STEP_S)
_STUCK_FOR = round(3 / _STEP_S)
_STEADY_GAIT = np.radians(15)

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


@dataclass
class PostureTracker:
    """Follows one trunk sensor's direction of gravity, and compares it across gaps. All of its state is plain data."""

    upright: Vector | None = None  # learned from walking
    recent: list[Vector] = field(default_factory=list)
    t: float = 0.0  # s: of the latest look
    gap: Gap | None = None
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

    def look(self, second: Array, t: float, fallen: Fallen | None) -> Fallen | None:
        """Take in the (RATE_HZ, 3) rows that end at `t`. Returns the fall that a gap may have hidden."""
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
        return self._compare(self.gap) if self.gap else None

    def _learn_upright(self, stepping: bool | np.bool_) -> None:
        self.walking_for = self.walking_for + 1 if stepping else 0
        if self.walking_for and self.walking_for % _WALKING_FOR == 0:
            walk = np.array(self.recent[-_WALKING_FOR:])
            if angle(walk, mean := unit(walk.mean(axis=0))).max() < _STEADY_GAIT:
                self.upright = as_vector(mean)

    def _compare(self, gap: Gap) -> Fallen | None:
        gap.looks += 1
        if gap.looks > _WATCHED_FOR:
            self.gap = None
        if gap.looks <= _LYING_FOR:
            return None
        after = np.array(self.recent[-_LYING_FOR:])
        # Until the wearer has walked, the posture before the gap must pass for upright.
        upright = self.upright or gap.fell_from or gap.before[0]
        tilt = angle(after, upright)
        for before in gap.before:
            turn = angle(after, before)
            was_up = gap.fell_from or angle(before, upright) < UPRIGHT_WITHIN  # else it is a turn in bed
            if was_up and ((tilt > _LEAST_TILT) & (turn > _LEAST_TURN) & (tilt + turn > _LEAST_SUM)).all():
                return Fallen(self.t - _LYING_FOR * _STEP_S, gap.fell_from or before, self.recent[-1], 0.5)
        return None
