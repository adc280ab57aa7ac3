"""The node that serves the carers' page. It is apart from the care node, so that no browser can delay an alert."""

import asyncio
import sys
import time
from typing import Any

from beckon_ros import msg
from beckon_ros.srv import Acknowledge, EndFall, HandleAlert, Release, SetPause
from std_msgs.msg import String
from std_srvs.srv import Trigger

from beckon.activity.labels import LEGS
from beckon.care.delivery.recipients import recipients_of, send_tests
from beckon.care.records import KINDS, Pause
from beckon.care.station.access import Access
from beckon.care.station.accounts import Accounts
from beckon.care.station.classroom import LESSONS, Classroom, Learners
from beckon.care.station.dashboard import Dashboard, Json, Layout, ResidentCard
from beckon.care.station.learner import Learner
from beckon.care.station.server import Controls, PageServer
from beckon.care.store import Store
from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.imu.messages import stamp_seconds
from beckon.kinds import PERSONAL_KINDS, load_kind
from beckon.nodes import topics
from beckon.nodes.core.background import Background
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.messages import from_chunk, plain_fields, to_stamp
from beckon.site import Site
from beckon.site.personal_data import sitting_folder
from beckon.site.plan import subjects

_CARE = "The alert service"
_ANSWER_WITHIN_S = 3.5
_RELEASE_WITHIN_S = 2.0  # so that one given up on has expired, even if the robot's clock is a second behind


class PageNode(BeckonNode):
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._classroom = Classroom(_learners(self.site, self.host))
        self._dashboard = dashboard = Dashboard(_layout(self.site, self._classroom), Store(self.site.store_path))
        self._access = Access(self.site.care.page, Accounts(self.site.accounts_path))
        self._teaching = self.publisher(topics.TEACHING)
        self._samples: Any = None
        self._acknowledge: Any = self.create_client(Acknowledge, topics.ACKNOWLEDGE_SERVICE)
        self._stop: Any = self.create_client(Trigger, topics.STOP_SERVICE)
        self._release: Any = self.create_client(Release, topics.TIMED_RELEASE_SERVICE)
        self._end_fall: Any = self.create_client(EndFall, topics.END_FALL_SERVICE)
        self._handle: Any = self.create_client(HandleAlert, topics.HANDLE_ALERT_SERVICE)
        self._pause: Any = self.create_client(SetPause, topics.SET_PAUSE_SERVICE)
        self.subscribe(topics.OPEN_FALLS, self._on_open_falls)
        self.subscribe(topics.PROTECTION, self._on_protection)
        self.subscribe(topics.STATION, self._on_station)
        self.subscribe(topics.WEARABLES, self._on_wearables)
        self.subscribe(topics.HEART_RATES, self._on_heart_rate)
        self.subscribe(topics.GROUP_SUMMARIES, self._on_class)
        self.subscribe(topics.ROBOT_STATE, self._on_robot)
        self.subscribe(topics.SPEECH, lambda text: dashboard.post("speech", text=text.data))
        self.every(0.5, self._follow_lesson)
        self._background = Background()
        self._background.keep_running({"page": self._serve})

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        self._classroom.follow(_learners(site, self.host))
        self._access.settings, self._dashboard.layout = site.care.page, _layout(site, self._classroom)

    def unresponsive_s(self) -> float:
        return max(super().unresponsive_s(), self._background.unresponsive_s())

    def close(self) -> None:
        self._classroom.end()
        self._background.stop()

    async def _serve(self) -> None:
        settings = self.site.care.page
        controls = Controls(
            acknowledge=self._ask_to_acknowledge,
            end_fall=self._ask_to_end_fall,
            handle_alert=lambda **fields: _ask(self._handle, HandleAlert.Request(**fields), _CARE),
            pause=self._ask_to_pause,
            hold_stop=self._ask_to_stop,
            send_tests=lambda: [] if self.is_rehearsing or self.site.is_rehearsal else [*send_tests(self.site.care)],
        )
        server = PageServer(self._access, self._dashboard, self._classroom, controls)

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
        if not (await _call(self._acknowledge, Acknowledge.Request(id=alert_id), _CARE)).success:
            raise BeckonError("There is no such alert.")

    async def _ask_to_end_fall(self, fall_id: str) -> None:
        if not (await _call(self._end_fall, EndFall.Request(id=fall_id), _CARE)).success:
            raise BeckonError("There is no such fall.")

    async def _ask_to_stop(self, held: bool) -> None:
        release = Release.Request(expires=to_stamp(time.time() + _RELEASE_WITHIN_S))
        await _ask(*((self._stop, Trigger.Request()) if held else (self._release, release)), "The robot")

    async def _ask_to_pause(self, pause: Pause) -> None:
        await _ask(self._pause, SetPause.Request(pause=msg.Pause(**vars(pause))), _CARE)

    def _on_open_falls(self, message: Any) -> None:
        falls = [
            plain_fields(fall)
            | {"resident": fall.alert.resident, "alert_id": fall.alert.id, "state": fall.alert.state}
            | {"raised": stamp_seconds(fall.raised)}
            for fall in message.falls
        ]
        self._dashboard.post("falls", falls=falls)

    def _on_protection(self, message: Any) -> None:
        for own in message.residents:
            self._dashboard.post("protection", own.resident, **plain_fields(own))

    def _on_station(self, message: Any) -> None:
        alerts, notices = [*map(_shown, message.alerts)], zip(message.notices, message.details, strict=True)
        self._dashboard.post(
            "care",
            alerts=[alert for alert in alerts if alert["state"] in ("waiting", "open")],
            handled=[alert for alert in alerts if alert["state"] not in ("waiting", "open")],
            pauses=[*map(plain_fields, message.pauses)],
            notices=[{"text": text, "detail": detail} for text, detail in notices],
            fault=" ".join(message.notices),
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
        if residents := self._classroom.held_back:
            for resident in residents:
                self._teaching.publish(String(data=resident))
            self._samples = self._samples or self.subscribe(topics.SAMPLES.on(self.host), self._on_samples)
        elif self._samples:
            self.destroy_subscription(self._samples)
            self._samples = None

    def _on_samples(self, message: Any) -> None:
        if lesson := self._classroom.lesson:
            for chunk in message.chunks:
                if chunk.resident == lesson.resident and chunk.placement in lesson.learner.placements and chunk.t:
                    lesson.hear(chunk.placement, from_chunk(chunk))


def _shown(own: Any) -> Json:
    title = KINDS[own.alert.kind][0] if own.alert.kind in KINDS else own.alert.kind
    more = {"due": stamp_seconds(own.alert.due), "title": title, "placements": list(own.placements)}
    return plain_fields(own.alert) | plain_fields(own) | more


async def _ask(client: Any, request: Any, who: str) -> None:
    if not (answer := await _call(client, request, who)).success:
        raise BeckonError(answer.message)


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


def _learners(site: Site, host: str) -> Learners:
    """Only this host's residents, since the model must lie where their node runs."""
    return {
        (subject.name, kind): Learner(
            load_kind(kind),
            site.residents[subject.name].sensors_for(kind),
            site.personal_model(subject.name, kind),
            subject.choice.method,
            subject.choice.settings,
            sitting_folder(site, subject.name),
        )
        for kind in LESSONS
        for subject in subjects(site, host, kind)
    }


def _layout(site: Site, classroom: Classroom) -> Layout:
    cards = {
        name: ResidentCard(
            site.display_name(name),
            r.room or "",
            [*r.wearables],
            r.place,
            follows_activity=bool(r.choice("activity")),
            teachable=[kind for kind in LESSONS if (name, kind) in classroom.learners],
            activity_sensors=[placement for placement in r.sensors_for("activity") if placement not in LEGS],
            heart_rate_wearable=r.heart_rate_wearable,
            has_heart_limits=r.heart_rate.has_limits,
            fall_sensors=list(r.fall_sensors),
        )
        for name, r in site.residents.items()
    }
    places = {name: (place.x, place.y) for name, place in site.places.items()}
    groups = {name: group.members for name, group in site.groups.items()}
    captions = {kind.name: kind.graph.caption for kind in PERSONAL_KINDS if kind.graph.caption}
    sentence_kinds = [kind.name for kind in PERSONAL_KINDS if kind.scoring == "words"]
    has_robot, has_recipients = site.robot.driver != "none", bool(recipients_of(site.care)) and not site.is_rehearsal
    return Layout(cards, places, groups, has_robot, has_recipients, site.is_rehearsal, captions, sentence_kinds)


NODE = PageNode
