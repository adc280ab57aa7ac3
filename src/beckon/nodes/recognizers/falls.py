"""Each resident's falls and their outcomes. A restart loses nothing: it goes on from a checkpoint and the spools."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from beckon_ros.msg import WearableHealth, Wearables
from pydantic import TypeAdapter, ValidationError

from beckon.care.protection import DETECTOR, FRESH_S
from beckon.falls.detector import FallEvent
from beckon.falls.recognizer import FallRecognizer, FallState
from beckon.falls.spool import CatchUp, Spool
from beckon.files import write_durably
from beckon.imu import Samples
from beckon.nodes import topics
from beckon.nodes.core.base import ERROR, OK, WARN, Deployment
from beckon.nodes.core.messages import from_chunk
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.site import Site

_LEAD_IN_S = 15.0  # holds all that an undecided impact is judged on
_CHECKPOINT_EVERY_S = 10.0  # and after every event; what came since is read again from the spools


@dataclass
class _Checkpoint:
    state: FallState
    positions: dict[str, int]  # by placement: the number of the first sample that the state has not seen


_CHECKPOINTS = TypeAdapter(dict[str, _Checkpoint])


class FallsNode(RecognizerNode[FallEvent]):
    is_critical = True
    niceness = 0

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._file = self.site.state_dir / f"falls-{self.host}.json"
        self._saved_at, self._must_save = time.monotonic(), False
        self._streams: dict[str, dict[str, CatchUp]] = {}
        self._working: dict[str, Any] = {}  # each resident's recogniser, so that a new model is noticed
        self._take_on_residents(self._read_checkpoints())
        self.every(1.0, partial(self._report_health, self.publisher(topics.WEARABLES)))

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        self._take_on_residents(self._checkpoints())  # whoever is down stays so, whatever has changed for them
        self._save_checkpoints()

    def _take_on_residents(self, checkpoints: dict[str, _Checkpoint]) -> None:
        real = list(filter(self.keeps_state_of, self.served))
        for resident in self._streams.keys() - real:
            del self._streams[resident], self._working[resident]
        for resident in real:
            if resident not in self._working or self._working[resident] is not self.served[resident].recognizer:
                saved = checkpoints.get(resident, _Checkpoint(FallState(), {}))
                self._streams[resident] = {
                    name: CatchUp(Spool(self.site.spool_dir, resident, name), saved.positions.get(name, 0))
                    for name in self.site.residents[resident].fall_sensors
                }
                self._resume(resident, saved.state)

    def build(self, model: Any, method: str, settings: Any) -> FallRecognizer:
        return FallRecognizer(model, settings, live=not self.is_rehearsing)

    def new_samples(self, subject: str, key: str, chunk: Any) -> Samples:
        stream = self._streams.get(subject, {}).get(key)
        return stream.on_chunk(chunk.first_sample, from_chunk(chunk)) if stream else from_chunk(chunk)

    def send(self, message: Any) -> None:
        super().send(message)
        self._must_save = True

    def watch(self) -> None:
        for resident, streams in self._streams.items():  # before a silence is taken for the end of the data
            if self.unheard_s(resident) > 0.5:
                self.feed_held(resident)
                if missed := _missed(streams):
                    self.feed(resident, missed)
        super().watch()
        for resident, before in self._working.items():
            if self.served[resident].recognizer is not before:
                self._resume(resident, before.state if before else FallState())
        if self._streams and (self._must_save or time.monotonic() - self._saved_at > _CHECKPOINT_EVERY_S):
            self._save_checkpoints()

    def close(self) -> None:
        if self._streams:
            self._save_checkpoints()

    def _resume(self, resident: str, state: FallState) -> None:
        self._working[resident] = self.served[resident].recognizer
        lead_in = {placement: stream.lead_in(_LEAD_IN_S) for placement, stream in self._streams[resident].items()}
        self.run(resident, lambda recognizer: recognizer.resume(state, lead_in))

    def _read_checkpoints(self) -> dict[str, _Checkpoint]:
        try:
            return _CHECKPOINTS.validate_json(self._file.read_bytes())
        except FileNotFoundError:
            return {}
        except (OSError, ValidationError):
            self.get_logger().error(f"{self._file} cannot be read, so the spools are judged from their start.")
            return {}

    def _checkpoints(self) -> dict[str, _Checkpoint]:
        return {
            resident: _Checkpoint(recognizer.state, {key: own.position for key, own in self._streams[resident].items()})
            for resident, recognizer in self._working.items()
            if recognizer
        }

    def _save_checkpoints(self) -> None:
        self._saved_at, self._must_save = time.monotonic(), False
        try:
            write_durably(self._file, _CHECKPOINTS.dump_json(self._checkpoints()))
        except OSError as error:
            text = f"Cannot write {self._file} ({error.strerror}), so a restart could miss a fall."
            self.get_logger().error(text, throttle_duration_sec=60)

    def _report_health(self, publisher: Any) -> None:
        """Like a wearable's, so that carers hear when it stops."""
        reports = []
        for resident, reloader in self.served.items():
            fault = self.faults.get(resident, "") if reloader.recognizer else reloader.fault
            idle = "" if self.unheard_s(resident) < FRESH_S else "No fresh samples reach the fall detector."
            level = ERROR if fault else WARN if idle else OK
            reports.append(
                WearableHealth(
                    resident=resident, placement=DETECTOR, level=level, problem=fault or idle, battery=math.nan
                )
            )
        publisher.publish(Wearables(wearables=reports))


def _missed(streams: dict[str, CatchUp]) -> dict[str, Samples]:
    return {placement: samples for placement, stream in streams.items() if len(samples := stream.missed())}


NODE = FallsNode
