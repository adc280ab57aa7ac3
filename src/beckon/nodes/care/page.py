"""The node that serves the carers' page. It is apart from the care node, so that no browser can delay an alert."""

import asyncio
import sys
import time
from typing import Any

from beckon_ros.srv import Acknowledge, EndFall, Release
from std_msgs.msg import String
from std_srvs.srv import Trigger

from beckon.activity.labels import LEGS
from beckon.care.dashboard import Dashboard, ResidentCard
from beckon.care.lesson import Learner, Lesson
from beckon.care.server import Controls, PageServer
from beckon.care.store import Store
from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.imu.messages import stamp_seconds
from beckon.kinds import PERSONAL_KINDS
from beckon.nodes import topics
from beckon.nodes.core.background import Background
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.messages import from_chunk, plain_fields, to_stamp
from beckon.site import Site
from beckon.site.plan import subjects

_ANSWER_WITHIN_S = 3.5
_RELEASE_WITHIN_S = 2.0  # so that one given up on has expired, even if the robot's clock is a second behind


class PageNode(BeckonNode):
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._lesson = Lesson(_learners(self.site, self.host))
        self._dashboard = dashboard = _dashboard(self.site, self._lesson)
        self._teaching = self.publisher(topics.TEACHING)
        self._samples: Any = None
        self._acknowledge: Any = self.create_client(Acknowledge, topics.ACKNOWLEDGE_SERVICE)
        self._stop: Any = self.create_client(Trigger, topics.STOP_SERVICE)
        self._release: Any = self.create_client(Release, topics.TIMED_RELEASE_SERVICE)
        self._end_fall: Any = self.create_client(EndFall, topics.END_FALL_SERVICE)
        self.subscribe(topics.OPEN_FALLS, self._on_open_falls)
        self.subscribe(topics.PROTECTION, self._on_protection)
        self.subscribe(topics.ALERTS, self._on_alerts)
        self.subscribe(topics.WEARABLES, self._on_wearables)
        self.subscribe(topics.HEART_RATES, self._on_heart_rate)
        self.subscribe(topics.GROUP_SUMMARIES, self._on_class)
        self.subscribe(topics.ROBOT_STATE, self._on_robot)
        self.subscribe(topics.SPEECH, lambda text: dashboard.post("speech", text=text.data))
        self.every(0.5, self._follow_lesson)
        self._background = Background(lambda: [self._serve()])

    def unresponsive_s(self) -> float:
        return max(super().unresponsive_s(), self._background.unresponsive_s())

    def close(self) -> None:
        self._background.stop()

    async def _serve(self) -> None:
        settings = self.site.care.page
        controls = Controls(self._ask_to_acknowledge, self._ask_to_end_fall, self._ask_to_stop)
        server = PageServer(settings, self._dashboard, self._lesson, controls)

        def announce(port: int) -> None:
            address = f"[{settings.address}]" if ":" in settings.address else settings.address
            print(
                f"The carers' page is at http://{address}:{port}/{'?token=...' * bool(settings.token)}", file=sys.stderr
            )

        while True:
            try:
                await server.serve(announce)
            except OSError as error:
                text = f"The carers' page cannot listen on {settings.address}:{settings.port}: {error.strerror}."
                self.get_logger().error(f"{text} Free the port, or set care.page.port.", throttle_duration_sec=60)
                await asyncio.sleep(2)

    async def _ask_to_acknowledge(self, alert_id: str) -> None:
        if not (await _call(self._acknowledge, Acknowledge.Request(id=alert_id), "The alert service")).success:
            raise BeckonError("There is no such alert.")

    async def _ask_to_end_fall(self, fall_id: str) -> None:
        if not (await _call(self._end_fall, EndFall.Request(id=fall_id), "The alert service")).success:
            raise BeckonError("There is no such fall.")

    async def _ask_to_stop(self, held: bool) -> None:
        release = Release.Request(expires=to_stamp(time.time() + _RELEASE_WITHIN_S))
        answer = await _call(*((self._stop, Trigger.Request()) if held else (self._release, release)), "The robot")
        if not answer.success:
            raise BeckonError(answer.message)

    def _on_open_falls(self, message: Any) -> None:
        falls = [
            plain_fields(fall)
            | {"resident": fall.alert.resident, "state": fall.alert.state, "raised": stamp_seconds(fall.raised)}
            for fall in message.falls
        ]
        self._dashboard.post("falls", falls=falls)

    def _on_protection(self, message: Any) -> None:
        for own in message.residents:
            self._dashboard.post("protection", own.resident, **plain_fields(own))

    def _on_alerts(self, message: Any) -> None:
        alerts = [plain_fields(alert) | {"due": stamp_seconds(alert.due)} for alert in message.alerts]
        self._dashboard.post(
            "care", alerts=[a for a in alerts if a["state"] in ("waiting", "open")], fault=message.fault
        )

    def _on_wearables(self, message: Any) -> None:
        for health in message.wearables:
            shown = {name: getattr(health, name) for name in ("level", "problem", "battery")}
            self._dashboard.post("wearable", health.resident, health.placement, **shown)

    def _on_heart_rate(self, message: Any) -> None:
        if message.resident in self.site.residents:
            pulse = Pulse.from_message(message)
            self._dashboard.post("heart_rate", message.resident, bpm=round(pulse.bpm) if pulse.is_measured else None)

    def _on_class(self, summary: Any) -> None:
        self._dashboard.post("group", summary.group, reference=summary.reference, coherence=summary.coherence)
        for member in summary.members:
            self._dashboard.post("member", member.detection.resident, status=member.detection.label, lag_s=member.lag_s)

    def _on_robot(self, state: Any) -> None:
        self._dashboard.post("robot", **plain_fields(state), action=state.doing.action, reason=state.doing.reason)

    def _follow_lesson(self) -> None:
        """Samples are listened to only during a lesson."""
        if resident := self._lesson.resident:
            self._teaching.publish(String(data=resident))
            self._samples = self._samples or self.subscribe(topics.SAMPLES.on(self.host), self._on_samples)
        elif self._samples:
            self.destroy_subscription(self._samples)
            self._samples = None

    def _on_samples(self, message: Any) -> None:
        resident = self._lesson.resident
        for chunk in message.chunks:
            if (
                chunk.resident == resident
                and chunk.placement == self._lesson.learners[chunk.resident].placement
                and chunk.t
            ):
                self._lesson.hear(from_chunk(chunk))


async def _call(client: Any, request: Any, who: str) -> Any:
    """Only if the service is there. A frozen node may still take the request later, so a release has a deadline."""
    if client.service_is_ready():
        answer, deadline = client.call_async(request), time.monotonic() + _ANSWER_WITHIN_S
        while time.monotonic() < deadline:
            if answer.done():
                return answer.result()
            await asyncio.sleep(0.02)
        client.remove_pending_request(answer)
    raise BeckonError(f"{who} does not answer. Try again.")


def _learners(site: Site, host: str) -> dict[str, Learner]:
    """Only this host's residents, since the model must lie where their node runs."""
    learners = {}
    for subject in subjects(site, host, "commands"):
        options = [f"--set={name}={value}" for name, value in subject.choice.settings.items()]
        options += [f"--method={subject.choice.method}"] if subject.choice.method else []
        placement = site.residents[subject.name].lead_placement("commands") or ""
        learners[subject.name] = Learner(placement, site.personal_model(subject.name, "commands"), options)
    return learners


def _dashboard(site: Site, lesson: Lesson) -> Dashboard:
    cards = {
        name: ResidentCard(
            site.display_name(name),
            [*r.wearables],
            r.place,
            follows_activity=bool(r.choice("activity")),
            teachable=name in lesson.learners,
            activity_sensors=[placement for placement in r.sensors_for("activity") if placement not in LEGS],
            heart_rate_wearable=r.heart_rate_wearable,
            has_heart_limits=r.heart_rate.has_limits,
        )
        for name, r in site.residents.items()
    }
    places = {name: (place.x, place.y) for name, place in site.places.items()}
    groups = {name: group.members for name, group in site.groups.items()}
    captions = {kind.name: kind.graph.caption for kind in PERSONAL_KINDS if kind.graph.caption}
    sentence_kinds = [kind.name for kind in PERSONAL_KINDS if kind.scoring == "words"]
    store, has_robot = Store(site.store_path), site.robot.driver != "none"
    return Dashboard(cards, places, groups, store, has_robot, site.is_rehearsal, captions, sentence_kinds)


NODE = PageNode
