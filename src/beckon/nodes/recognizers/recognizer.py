"""The node around any recogniser. It serves a kind as it is; a subclass adds what is special to one."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

from beckon_ros.msg import Drained
from rclpy.duration import Duration

from beckon.errors import BeckonError
from beckon.imu import Chunk, Samples
from beckon.kinds import INTENT_KINDS, load_kind
from beckon.nodes import topics
from beckon.nodes.core.base import ERROR, OK, WARN, BeckonNode, Deployment, Status
from beckon.nodes.core.chunk_bytes import unpack_chunks
from beckon.nodes.core.messages import from_chunk, to_result
from beckon.nodes.core.reporting import Reporter
from beckon.nodes.recognizers.holding import LONGEST_HOLD_S, HeldChunks
from beckon.nodes.recognizers.reloader import ModelReloader
from beckon.nodes.warming import warm_up
from beckon.recognition.recognizer import Stream, next_decision_t
from beckon.site import Site
from beckon.site.plan import Subject, subjects

Result = TypeVar("Result")

_WAITING_NOTICE_S = 5.0  # longer than a source takes to start


class RecognizerNode(BeckonNode, Generic[Result]):
    kind_name = ""  # set by a helper node, whose name is not its kind's
    # A critical recogniser never sheds samples, and uses the starter model if a resident's own choice is unusable.
    is_critical: ClassVar[bool] = False
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self.kind = load_kind(self.kind_name or name)
        self._stall_s = self.parameter(
            "stall_s", 1.5, "Silence after which a live resident's pending events are decided."
        )
        self._max_backlog_s = self.parameter(
            "max_backlog_s", 2.0, "Samples that waited longer are shed and counted, so that falls keep their CPU."
        )
        self.results = self.publisher(self.result_topic())
        self._reporter = (
            Reporter(self) if self.is_critical or (name == self.kind.name and name in INTENT_KINDS) else None
        )
        self.set_up()
        self._warm: set[str] = set()
        self.served: dict[str, ModelReloader[Stream[Result]]] = {}
        self._hosts: set[str] = set()  # whose samples it listens to
        self._next_sample: dict[tuple[str, str], int] = {}
        self._held: dict[str, HeldChunks] = {}
        self._taken: Counter[str] = Counter()
        self._lost: Counter[str] = Counter()
        self.faults: dict[str, str] = {}
        self._heard: dict[str, float] = {}  # steady time, for those not yet found stalled
        self._judged: dict[str, float] = {}  # steady time at which the samples last judged were sent
        self._started, self._silent = time.monotonic(), True
        self._drained = self.publisher(topics.DRAINED) if self.site.replay else None
        self._take_on_subjects()
        self.every(0.5, self._feed_and_watch)

    def change_site(self, site: Site) -> None:
        """A subject with the same choice and sensors keeps its recogniser. The others' events are decided first."""
        self._feed_all_held()
        wanted = {subject.name: subject for subject in subjects(site, self.host, self.kind.name)}
        for name, reloader in list(self.served.items()):
            if wanted.get(name) != reloader.subject or self._sensors(site, name) != self._sensors(self.site, name):
                self.run(name, lambda recognizer: recognizer.flush())
                del self.served[name]
                self._heard.pop(name, None)
        super().change_site(site)
        self._take_on_subjects()

    def _sensors(self, site: Site, subject: str) -> dict[str, object]:
        resident = None if self.kind.is_for_groups else site.residents[subject]
        return (
            {name: own for name, own in resident.wearables.items() if name in resident.sensors_for(self.kind.name)}
            if resident
            else {}
        )

    def _take_on_subjects(self) -> None:
        for subject in subjects(self.site, self.host, self.kind.name):
            if subject.name not in self.served:
                build = partial(self._build_warm, subject)
                self.served[subject.name] = ModelReloader(
                    self.kind, subject, build, self.get_logger(), self.is_critical
                )
        self._routes = self._find_routes()
        for host in {self.site.residents[resident].host for resident, _ in self._routes} - self._hosts:
            self._hosts.add(host)
            self.subscribe(topics.SAMPLES.on(host), self._on_samples, raw=True)

    def result_topic(self) -> topics.Topic:
        return topics.RESULTS[self.kind.name]

    def set_up(self) -> None:
        """Create any further publishers and parameters."""

    def build(self, model: Any, method: str, settings: Any) -> Stream[Result]:
        return self.kind.build(model, method, settings)  # type: ignore[return-value]

    def new_samples(self, subject: str, key: str, chunk: Any) -> Samples:
        """What the recogniser is fed for a chunk that has arrived."""
        return from_chunk(chunk)

    def publish(self, subject: str, recognizer: Any, results: Sequence[Result]) -> None:
        """Called after every `feed` and `flush`, with or without results."""
        for event in results:
            self.send(to_result(self.result_topic().type, subject, event))

    def send(self, message: Any) -> None:
        """Publish a final result, after putting it on disk if it must reach a carer."""
        if self._reporter:
            self._reporter.add_if_urgent(self.kind.name, message)
        self.results.publish(message)

    def on_stall(self, subject: str) -> None:
        """A live resident's or group's samples have stopped, and the recogniser has been flushed."""

    def on_end(self) -> None:
        """A replay's recordings have ended, and every recogniser has been flushed."""
        self.results.wait_for_all_acked(Duration(seconds=5))
        if self._drained:
            self._drained.publish(Drained(kind=self.kind.name))

    def _build_warm(self, subject: Subject, model: Any, method: str, settings: Any) -> Stream[Result]:
        recognizer = self.build(model, method, settings)
        if method not in self._warm:
            self._warm.add(method)
            warm_up(self.kind, recognizer, subject.members or self.kind.placements)
        return recognizer

    def _find_routes(self) -> dict[tuple[str, str], list[tuple[str, str]]]:
        """For each wearable, the subjects that read it and their name for it."""
        routes = defaultdict(list)
        for name, reloader in self.served.items():
            for member, placement in reloader.subject.members.items():
                routes[member, placement].append((name, member))
            for placement in () if reloader.subject.members else self.site.residents[name].sensors_for(self.kind.name):
                routes[name, placement].append((name, placement))
        return dict(routes)

    def _on_samples(self, message: bytes) -> None:
        sent, routed, has_ended = unpack_chunks(message, self._routes)
        waited_s = max(time.time() - sent, 0.0)
        sheds = not (self.is_critical or self.site.replay or self.kind.is_for_groups)  # other hosts' clocks differ
        if sheds and waited_s > self._max_backlog_s:
            return
        self._silent = False
        chunks: dict[str, dict[str, Any]] = defaultdict(dict)
        for chunk in routed:
            wearable = chunk.resident, chunk.placement
            lost = chunk.first_sample - self._next_sample.get(wearable, chunk.first_sample)
            self._next_sample[wearable] = chunk.first_sample + len(chunk.t)
            for subject, key in self._routes[wearable]:
                self._taken[subject] += len(chunk.t)
                self._lost[subject] += max(lost, 0)
                chunks[subject][key] = chunk
        for subject, own in chunks.items():
            self._hold_or_feed(subject, own, waited_s)
        if has_ended:
            for subject in self.served:
                self.run(subject, lambda recognizer: recognizer.flush())
            self.on_end()

    def _hold_or_feed(self, subject: str, chunks: dict[str, Any], waited_s: float) -> None:
        self._note_heard(subject, waited_s)
        if subject not in self._held or not self._held[subject].add(chunks):
            self.feed_held(subject)
            self._held[subject] = HeldChunks(chunks)
        # Groups may share a chunk, so none may add to it.
        if self.kind.is_for_groups or not self._held[subject].can_wait_for(
            next_decision_t(self.served[subject].recognizer)
        ):
            self.feed_held(subject)

    def feed_held(self, subject: str) -> None:
        if held := self._held.pop(subject, None):  # unpacked under the guard, since a message may be malformed
            self.run(subject, lambda recognizer: recognizer.feed(self._unpack(subject, held.chunks)))

    def _feed_all_held(self, older_than_s: float = 0.0) -> None:
        for subject in [name for name, held in self._held.items() if time.monotonic() - held.since >= older_than_s]:
            self.feed_held(subject)

    def _unpack(self, subject: str, chunks: dict[str, Any]) -> Chunk:
        return {key: self.new_samples(subject, key, chunk) for key, chunk in chunks.items()}

    def feed(self, subject: str, samples: Chunk) -> None:
        self._note_heard(subject, 0.0)
        self.run(subject, lambda recognizer: recognizer.feed(samples))

    def _note_heard(self, subject: str, waited_s: float) -> None:
        self._heard[subject] = now = time.monotonic()
        self._judged[subject] = now - waited_s

    def unheard_s(self, subject: str) -> float:
        return time.monotonic() - self._judged.get(subject, -math.inf)

    def run(self, subject: str, step: Callable[[Any], Sequence[Result]]) -> None:
        self.feed_held(subject)
        recognizer = self.served[subject].recognizer
        if recognizer is None:
            return
        try:
            self.publish(subject, recognizer, step(recognizer))
            self.faults.pop(subject, None)
        except Exception as error:  # one resident's bad data must never harm another's
            fault = str(error) if isinstance(error, BeckonError) else repr(error)
            if self.faults.get(subject) != fault:
                self.get_logger().error(f"{subject}: {fault}")
            self.faults[subject] = fault
            recognizer.reset()

    def _feed_and_watch(self) -> None:
        self._feed_all_held(older_than_s=LONGEST_HOLD_S)
        self.watch()

    def watch(self) -> None:
        now = time.monotonic()
        if self._silent and now - self._started > _WAITING_NOTICE_S and not self.site.replay:
            topic = self.resolve_topic_name(topics.SAMPLES.on(self.host).name)
            self.get_logger().warning(f"Still waiting for samples on {topic}; `beckon doctor` says why.", once=True)
        for subject, heard in list(self._heard.items()):
            if now - heard > self._stall_s and not self.site.replay:
                del self._heard[subject]
                self.run(subject, lambda recognizer: recognizer.flush())
                self.on_stall(subject)
        for reloader in self.served.values():
            reloader.reload_if_changed()
        self.diagnose(self._statuses())

    def _statuses(self) -> Iterator[Status]:
        for name, reloader in self.served.items():
            fault = reloader.fault or self.faults.get(name)
            level, text = (ERROR, fault) if fault else (OK, "running") if name in self._heard else (WARN, "no samples")
            yield Status(f"{self.job}/{name}", level, text, {"samples": self._taken[name], "lost": self._lost[name]})


NODE = RecognizerNode
