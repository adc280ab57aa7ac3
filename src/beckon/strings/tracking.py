"""From the sensors' samples to the orientations of the four segments, aligned by stamp."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.imu import Array, Chunk
from beckon.imu.alignment import AlignedFrames, Aligner
from beckon.imu.orientation import OrientationFilter
from beckon.strings.calibration import HELD, LONGEST_ROUTINE, ROUTINE, MountingCalibration, find_calibration
from beckon.strings.settings import PLACEMENTS, StringSettings

RATE_HZ = 50.0

_NEEDED = (("torso",), ("upper_arm",), ("forearm", "wrist"))  # without a sensor of its own the hand is the forearm's
_GROUPS = ("quat", "acc", "gyro", "mag")
_QUAT, _ACC_AND_GYRO = slice(0, 4), slice(4, 10)  # their columns
_STARTUP_TIMEOUT_S = 10.0  # for a sensor that has never been heard
_LONGEST_HOLE_S = 0.5  # a longer one breaks the path
_TAKEN_OFF_S = 60.0  # after such a silence the sensors must be calibrated again


class Orientations(NamedTuple):
    t: Array  # (n,) s
    seen: Array
    quats: Array  # (n, 4, 4) torso, upper arm, forearm, hand
    fresh: bool  # does not continue the frames before it
    rewound: bool  # time has started again


class ArmTracker:
    def __init__(self, settings: StringSettings) -> None:
        self._settings = settings
        self._aligner = Aligner(RATE_HZ, PLACEMENTS[0], PLACEMENTS[1:], [], _GROUPS)
        self.reset()

    def reset(self) -> None:
        self._aligner.reset()
        self._first_heard: dict[str, float] = {}
        self._begin()

    def feed(self, chunk: Chunk) -> list[Orientations]:
        if "forearm" in self._first_heard or len(chunk.get("forearm", ())):  # a watch only stands in for it
            chunk = {name: samples for name, samples in chunk.items() if name != "wrist"}
            self._first_heard.pop("wrist", None)
        self._check_sensors(chunk)
        return [run for frames in self._aligner.feed(chunk) for run in self._track(frames)]

    def flush(self) -> list[Orientations]:
        runs = [run for frames in self._aligner.flush() for run in self._track(frames)]
        if self._first_heard:
            self._refuse_missing()
        if self._routine and not self._calibration:
            raise BeckonError(f"the arm's sensors have not been calibrated. Begin like this: {ROUTINE}.")
        return runs

    def _begin(self) -> None:
        self._filters: dict[str, OrientationFilter] = {}
        self._calibration: MountingCalibration | None = None
        self._wants_routine = self._settings.calibrate
        self._routine: list[Array] = []
        self._newest, self._rewound = -np.inf, False

    def _check_sensors(self, chunk: Chunk) -> None:
        waited_s = 0.0
        for name, samples in chunk.items():
            if name in PLACEMENTS and len(samples):
                if samples.quat is None and (samples.acc is None or samples.gyro is None):
                    raise BeckonError(f"the {name} sensor must give qw to qz, or both ax to az and gx to gz.")
                waited_s = max(waited_s, samples.t[-1] - self._first_heard.setdefault(name, samples.t[0]))
        if waited_s > _STARTUP_TIMEOUT_S:
            self._refuse_missing()

    def _refuse_missing(self) -> None:
        if missing := [names[0] for names in _NEEDED if not any(name in self._first_heard for name in names)]:
            raise BeckonError(
                f"nothing has come from a sensor on the {' or '.join(missing)}. "
                "Strings need one each on the torso, upper_arm and forearm (or wrist), and can use one on the hand."
            )

    def _track(self, frames: AlignedFrames) -> Iterator[Orientations]:
        if frames.rewound or (frames.fresh and frames.t[0] - self._newest > _TAKEN_OFF_S):
            self._begin()
            self._rewound = frames.rewound
        values = {PLACEMENTS[0]: frames.values, **frames.others}
        quats = self._segments({name: self._orientation(name, values[name]) for name in self._first_heard})
        rows = np.flatnonzero(~np.isnan(quats[..., 0]).any(axis=1))
        if len(rows) and self._wants_routine is None:
            filtered = [values[name][rows[0]] for name in self._first_heard if name in self._filters]
            self._wants_routine = not all(map(_has_orientation, filtered))
        if self._wants_routine:
            rows = self._await_routine(quats, rows)
        if self._calibration:
            quats = self._calibration.apply(quats)
        for run in np.split(rows, np.flatnonzero(np.diff(frames.t[rows]) > _LONGEST_HOLE_S) + 1):
            if len(run):
                fresh = frames.t[run[0]] - self._newest > _LONGEST_HOLE_S
                yield Orientations(frames.t[run], frames.seen[run], quats[run], bool(fresh), self._rewound)
                self._newest, self._rewound = frames.t[run[-1]], False

    def _orientation(self, name: str, values: Array) -> Array:
        """The sensor's own quaternion, else VQF's; NaN where it has neither."""
        given = _has_orientation(values)
        if given.all():
            return values[:, _QUAT]
        quats = np.where(given[:, None], values[:, _QUAT], np.nan)
        raw = ~given & ~np.isnan(values[:, _ACC_AND_GYRO]).any(axis=1)
        if raw.any():
            if name not in self._filters:
                self._filters[name] = OrientationFilter(RATE_HZ)
            acc, gyro, mag = np.hsplit(values[raw, 4:], 3)
            quats[raw] = self._filters[name].feed(acc, gyro, np.nan_to_num(mag))  # VQF passes over a zero field
        return quats

    def _segments(self, sensors: dict[str, Array]) -> Array:
        absent = np.full_like(sensors[PLACEMENTS[0]], np.nan)
        forearm = sensors.get("forearm", sensors.get("wrist", absent))
        hand = sensors.get("hand", forearm)
        if not self._wants_routine:  # calibrated sensors are mounted differently, and cannot stand in for each other
            hand = np.where(np.isnan(hand), forearm, hand)
        return np.stack([sensors.get("torso", absent), sensors[PLACEMENTS[0]], forearm, hand], axis=1)

    def _await_routine(self, quats: Array, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """The rows that come after the routine."""
        for number, row in enumerate(rows):
            if self._calibration:
                return rows[number:]
            self._routine.append(quats[row].copy())
            if len(self._routine) % (HELD // 2) == 0:
                self._routine = self._routine[-LONGEST_ROUTINE:]
                self._calibration = find_calibration(np.array(self._routine), self._settings.side)
        return rows[:0]


def _has_orientation(values: Array) -> NDArray[np.bool_]:
    """Whether each row holds a quaternion. Some drivers send zeros for none."""
    return np.asarray(np.linalg.norm(values[..., _QUAT], axis=-1) > 0.5)
