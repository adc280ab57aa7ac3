"""Writing a recording folder or an MCAP bag. What `write` has returned from survives a kill."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from beckon.errors import BeckonError
from beckon.files import staged
from beckon.heart_rate.pulse import MESSAGE_TYPE, Contact, Pulse
from beckon.imu import GROUPS, Array, Chunk
from beckon.imu.messages import IMU_TYPE, fill_imu, imu_topic, stamp_parts
from beckon.imu.samples import REWIND_S
from beckon.recognition import Span
from beckon.recordings.bags import known_types
from beckon.recordings.calendar_files import CALENDAR_FILE
from beckon.recordings.inputs import is_data_file


def refuse_to_overwrite(path: Path) -> None:
    """And refuse a name that promises a format which Beckon does not write."""
    if path.suffix.lower() != ".mcap" and is_data_file(path.name):
        raise BeckonError(f"{path}: Beckon writes a recording folder or an MCAP bag. Drop the suffix, or use .mcap.")
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise BeckonError(f"{path}: exists already. Choose a new name.")


class FolderWriter(AbstractContextManager["FolderWriter"]):
    """Sensors are named by placement, or by person/placement for a group."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._files: dict[str, tuple[IO[str], list[str]]] = {}

    def write(self, chunk: Chunk) -> None:
        for name, samples in chunk.items():
            if name not in self._files or not set(samples.groups) <= set(self._files[name][1]):
                self._widen(name, list(samples.groups))
            text, groups = self._files[name]
            values = samples.stack(groups)
            np.savetxt(text, np.column_stack([samples.t, values]), ["%.6f", *["%.9g"] * values.shape[1]], ",")
            text.flush()

    def _widen(self, name: str, groups: list[str]) -> None:
        """Begin the file, or add columns to it: a phone's gyroscope may start after its accelerometer."""
        path, (old, had) = self._path / f"{name}.csv", self._files.get(name, (None, []))
        added = [group for group in groups if group not in had]
        blanks = ",nan" * sum(len(GROUPS[group]) for group in added)
        with staged(path) as draft, draft.open("w", encoding="utf-8") as text:
            print("t", *(column for group in (*had, *added) for column in GROUPS[group]), sep=",", file=text)
            if old:
                old.close()
                with path.open(encoding="utf-8") as rows:
                    text.writelines(f"{row.rstrip()}{blanks}\n" for row in islice(rows, 1, None))
        self._files[name] = path.open("a", encoding="utf-8"), [*had, *added]

    def write_heart_rates(self, person: str, pulses: Iterable[Pulse]) -> None:
        """`person` is empty unless it is a group. The file cannot say that contact was lost, so those are left out."""
        rows = [f"{pulse.t:.6f},{pulse.bpm:g}\n" for pulse in pulses if pulse.contact != Contact.LOST]
        if rows:
            (self._path / person).mkdir(parents=True, exist_ok=True)
            with (self._path / person / "heart_rate.csv").open("a", encoding="utf-8") as text:
                text.writelines(rows if text.tell() else ["t,bpm\n", *rows])

    def write_labels(self, labels: Sequence[Span], wrist_position: Array | None) -> None:
        if labels:
            with (self._path / "labels.csv").open("w", encoding="utf-8", newline="") as text:
                csv.writer(text).writerows([Span._fields, *labels])
        if wrist_position is not None:
            np.savetxt(self._path / "wrist_position.csv", wrist_position, "%.6f", ",", header="t,x,y,z", comments="")

    def write_calendar(self, text: str) -> None:
        (self._path / CALENDAR_FILE).write_text(text, encoding="utf-8")

    def __exit__(self, *_: object) -> None:
        for text, _groups in self._files.values():
            text.close()


class BagWriter(AbstractContextManager["BagWriter"]):
    """Each sensor becomes sensor_msgs/Imu on /NAME/imu/data_raw or its kin; any other message can be added."""

    def __init__(self, path: Path) -> None:
        from mcap.writer import Writer

        self._types = known_types()
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("wb")
        self._writer = Writer(self._file, use_chunking=False)  # a chunk would be lost with the process
        self._writer.start(profile="ros2", library="beckon")
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._topics: dict[str, str] = {}
        self._newest = 0.0  # of the log's times, which like rosbag2's never go back
        self._offsets = [0.0]  # from stamps to the log's time, for each lap of a recording that loops
        self._laps: dict[str, tuple[int, float]] = {}  # each sensor's, and its last stamp
        self._imu: Any = self._types.deserialize_cdr(b"\0\1\0\0" + bytes(8) + b"\1" + bytes(303), IMU_TYPE)
        for field in ("orientation", "angular_velocity", "linear_acceleration"):
            setattr(self._imu, f"{field}_covariance", np.zeros(9))

    def define(self, definitions: Mapping[str, str]) -> None:
        """Make message types known, from their .msg text."""
        from rosbags.typesys import get_types_from_msg

        new = {name: text for name, text in definitions.items() if name not in self._types.types}
        self._types.register({k: v for name, text in new.items() for k, v in get_types_from_msg(text, name).items()})

    def write(self, chunk: Chunk) -> None:
        rows = sorted((t, name, row) for name, samples in chunk.items() for row, t in enumerate(samples.t.tolist()))
        self._run_on_through_restarts({name: samples.t for name, samples in chunk.items() if len(samples)})
        for t, name, row in rows:
            topic = self._topics.setdefault(name, f"/{name}/{imu_topic(chunk[name])}")
            self._imu.header.frame_id = name.replace("/", "_")
            fill_imu(self._imu, chunk[name], row)
            self._newest = max(t + self._offsets[self._laps[name][0]], self._newest)
            self.add(topic, IMU_TYPE, bytes(self._types.serialize_cdr(self._imu, IMU_TYPE)))
        self._file.flush()

    def _run_on_through_restarts(self, stamps: Mapping[str, Array]) -> None:
        """Only a sensor's own stamps tell that they have started again: one that is behind the others merely lags."""
        for name, t in sorted(stamps.items(), key=lambda pair: pair[1][0]):
            lap, last = self._laps.get(name, (len(self._offsets) - 1, -np.inf))
            lap += bool(t[0] < last - REWIND_S)
            if lap == len(self._offsets):
                self._offsets.append(self._newest - t[0])
            self._laps[name] = lap, t[-1]

    def write_heart_rates(self, person: str, pulses: Iterable[Pulse]) -> None:
        heart_rate, time = self._types.types[MESSAGE_TYPE], self._types.types["builtin_interfaces/msg/Time"]
        for pulse in pulses:
            message = heart_rate(person, time(**stamp_parts(pulse.t)), pulse.bpm, int(pulse.contact))
            topic = f"/{person}/heart_rate" if person else "/heart_rate"
            self.add(topic, MESSAGE_TYPE, bytes(self._types.serialize_cdr(message, MESSAGE_TYPE)))
        self._file.flush()

    def write_calendar(self, text: str) -> None:
        self._writer.add_metadata(CALENDAR_FILE, {"text": text})

    def add(self, topic: str, type_name: str, data: bytes) -> None:
        """Log a serialised message at the time of the newest sample."""
        if type_name not in self._schemas:
            definition, _ = self._types.generate_msgdef(type_name, ros_version=2)
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", definition.encode())
        if topic not in self._channels:
            metadata = {"offered_qos_profiles": ""}
            self._channels[topic] = self._writer.register_channel(topic, "cdr", self._schemas[type_name], metadata)
        logged_ns = round(self._newest * 1e9)
        self._writer.add_message(self._channels[topic], logged_ns, data, logged_ns)

    def __exit__(self, *_: object) -> None:
        with self._file:
            self._writer.finish()  # type: ignore[no-untyped-call]


def open_writer(path: Path) -> FolderWriter | BagWriter:
    return BagWriter(path) if path.suffix.lower() == ".mcap" else FolderWriter(path)
