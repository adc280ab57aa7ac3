"""The behaviour node: every recogniser's results go in; motion, speech and the reasons for them come out."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from beckon_ros import msg
from beckon_ros.srv import Release, SendOnErrand
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String
from std_srvs.srv import Trigger

from beckon.behavior.companion import Companion, OpenFall
from beckon.behavior.robot import Pose
from beckon.behavior.situation import LATCHED_STOP_TOPIC, OPERATOR, STOP_TOPIC, Decision, Person, Situation
from beckon.behavior.stop_file import read_stops, write_stops
from beckon.care.alerts import fall_id
from beckon.care.outbox import CALL_CARER, Report
from beckon.imu.messages import stamp_seconds
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.lessons import LESSON_LASTS_S, pupils_in
from beckon.nodes.core.messages import from_detection, to_stamp
from beckon.nodes.core.reporting import Reporter
from beckon.nodes.core.utterances import listen_to_residents
from beckon.nodes.robot.drivers import make_driver
from beckon.nodes.robot.markers import draw
from beckon.nodes.robot.poses import Frames, PoseTopic
from beckon.recognition import Event
from beckon.recognition.meanings import Utterance
from beckon.site import Site

_STALL_S = 2.0  # after so long a pause of this node, a waiting request is of unknown age
_ERRANDS = ("come", "fetch", "go_away", "stay", "resume")


class BehaviorNode(BeckonNode):
    needs_ros_time = True

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._decisions, self._state = self.publisher(topics.DECISIONS), self.publisher(topics.ROBOT_STATE)
        spoken_on = {self.resolve_topic_name(name): name for name in (topics.SPEECH.name, self.site.robot.speech_topic)}
        self._speech = [self.publisher(replace(topics.SPEECH, name=name)) for name in spoken_on.values()]
        self._frames = Frames(self)
        self._driver = make_driver(self, self._frames)
        self._situation = Situation(
            self.site.robot,
            {},
            {},
            self._driver,
            self._say,
            self._announce,
            time.monotonic,
            self.now,
            is_night=self._is_night,
        )
        self._companion = Companion(self._situation, self.site.actions.sure)
        self._poses: dict[tuple[str, str], PoseTopic] = {}  # by resident and topic
        self.change_site(self.site)
        self._stop_file = self.site.state_dir / "stop.json"
        self._situation.stops = read_stops(self._stop_file, self.site.residents)
        self._saved_stops = set(self._situation.stops)
        self._alert_states: dict[str, str] = {}
        self._reporter = Reporter(self)
        self._ticked_at, self._woke_at = time.monotonic(), -math.inf

        listen_to_residents(self, self._on_utterance, self._companion.orders.ask_again)
        self._on_detections(topics.ACTIVITIES, "activity", self._companion.on_activity)
        self._on_detections(
            replace(topics.FALLS, kept=False), "falls", self._on_fall
        )  # the past is the care node's to tell
        self.subscribe(topics.OPEN_FALLS, self._on_open_falls)
        self.subscribe(topics.GROUP_SUMMARIES, self._on_class)
        self.subscribe(topics.ALERTS, self._on_alerts)
        self.subscribe(topics.TEACHING, self._on_teaching)
        stop = replace(topics.STOP, name=self.site.robot.stop_topic)
        self.create_subscription(stop.type, stop.name, partial(self._on_stop_topic, STOP_TOPIC), stop.qos)
        # A latched stop may be older than this node. Most publishers will not match this, which is no cause to warn.
        self.subscribe(replace(stop, kept=True), partial(self._on_stop_topic, LATCHED_STOP_TOPIC))
        self.create_service(Trigger, topics.STOP_SERVICE, self._serve_stop)
        self.create_service(Trigger, topics.RELEASE_SERVICE, self._serve_release)
        self.create_service(Release, topics.TIMED_RELEASE_SERVICE, self._serve_release)
        self.create_service(SendOnErrand, topics.ERRAND_SERVICE, self._serve_errand)
        self._tick_period_s = self.parameter("tick_period_s", 0.1, "How often the tree is ticked and cmd_vel is sent.")
        self.every(self._tick_period_s, self._tick)
        self.every(0.25, self._publish_state)
        self.every(1.0, partial(self._publish_markers, self.publisher(topics.MARKERS)))

    def close(self) -> None:
        self._driver.halt()
        self._driver.tick([], stopped=bool(self._situation.stops))

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        situation, self._companion.orders.sure = self._situation, site.actions.sure
        situation.settings = site.robot
        situation.places = {name: Pose(place.x, place.y) for name, place in site.places.items()}
        for name in situation.people.keys() - site.residents.keys():
            situation.forget(name)
        for name, resident in site.residents.items():
            person = situation.people.setdefault(name, Person(name))
            person.name, person.place = site.display_name(name), situation.places.get(resident.place or "")
        wanted = {(name, own.pose_topic) for name, own in site.residents.items() if own.pose_topic}
        for key in self._poses.keys() - wanted:
            self._poses.pop(key).close()
        for name, topic in wanted - self._poses.keys():
            on_pose = partial(self._companion.on_position, name)
            profiles = [qos_profile_sensor_data]
            self._poses[name, topic] = PoseTopic(self, self._frames, PoseStamped, topic, profiles, on_pose)

    def troubles(self) -> list[str]:
        return [*self._driver.troubles(), *(poses.trouble for poses in self._poses.values() if poses.trouble)]

    def _is_night(self) -> bool:
        """The hour at which a recording or the demo is played says nothing of the hour in it."""
        now = time.localtime()
        return not (self.is_rehearsing or self.site.is_rehearsal) and self.site.robot.is_night(now.tm_hour, now.tm_min)

    def _tick(self) -> None:
        self._notice_stall()
        for poses in self._poses.values():
            poses.tick()
        self._companion.tick()
        if self._situation.stops != self._saved_stops:
            self._save_stops()

    def _notice_stall(self) -> None:
        before, self._ticked_at = self._ticked_at, time.monotonic()
        if self._ticked_at - before > _STALL_S + self._tick_period_s:
            self._woke_at = self._ticked_at

    def _may_have_waited(self) -> bool:
        """Of a request. Its sender may have been told that nothing happened, and have walked away."""
        self._notice_stall()
        return time.monotonic() - self._woke_at <= _STALL_S

    def _say(self, text: str) -> None:
        for publisher in self._speech:
            publisher.publish(String(data=text))

    def _to_message(self, decision: Decision) -> Any:
        stamp = to_stamp(self.now())
        return msg.Decision(stamp=stamp, action=decision.action, resident=decision.resident, reason=decision.reason)

    def _announce(self, decision: Decision) -> None:
        message = self._to_message(decision)
        if decision.action == CALL_CARER:
            at = stamp_seconds(message.stamp)
            call = Event(CALL_CARER, CALL_CARER, at, at, at, 1.0)
            self._reporter.add(Report(decision.resident, CALL_CARER, (call,), reason=decision.reason))
        self._decisions.publish(message)

    def _publish_state(self) -> None:
        pose, doing = self._driver.pose or Pose(0.0, 0.0), self._to_message(self._companion.doing)
        stopped, located = bool(self._situation.stops), self._driver.is_located
        self._state.publish(
            msg.RobotState(doing=doing, stopped=stopped, located=located, x=pose.x, y=pose.y, yaw=pose.yaw)
        )

    def _publish_markers(self, publisher: Any) -> None:
        if publisher.get_subscription_count():
            publisher.publish(draw(self._situation, self._companion.doing))

    def _on_utterance(self, said: Utterance) -> None:
        self._companion.hear(said)
        self._tick()

    def _on_detections(self, topic: topics.Topic, kind: str, handle: Callable[..., None]) -> None:
        def on_message(message: Any) -> None:
            if message.detection.resident in self.site.residents:
                handle(message.detection.resident, from_detection(kind, message.detection))

        self.subscribe(topic, on_message)

    def _on_fall(self, resident: str, event: Event) -> None:
        key = fall_id(resident, event)
        if self._alert_states.get(key) not in ("cancelled", "acknowledged"):  # it may be told again after a restart
            self._companion.on_fall(resident, event, key)

    def _on_open_falls(self, message: Any) -> None:
        self._companion.on_open_falls({fall.alert.resident: _open_fall(fall) for fall in message.falls})

    def _on_alerts(self, message: Any) -> None:
        self._alert_states = {alert.id: alert.state for alert in message.alerts}
        for alert in message.alerts:
            self._companion.on_alert(alert.id, alert.state, alert.delivered)

    def _on_class(self, summary: Any) -> None:
        for member in summary.members:
            if member.detection.resident in self.site.residents:
                self._companion.on_class_status(member.detection.resident, member.detection.label)

    def _on_teaching(self, message: Any) -> None:
        for name in pupils_in(self, message.data):
            self._situation.people[name].teaching_until = time.monotonic() + LESSON_LASTS_S

    def _set_stops(self, holders: set[str]) -> None:
        if holders != self._situation.stops:
            self._situation.stops = holders
            self._situation.hold(self.now())
            self._tick()

    def _on_stop_topic(self, holder: str, message: Any) -> None:
        """False lifts only the topic's own stop, since a switch may say it ten times a second."""
        self._set_stops(self._situation.stops | {holder} if message.data else self._situation.stops - {holder})

    def _serve_stop(self, _: Any, response: Any) -> Any:
        self._set_stops(self._situation.stops | {OPERATOR})
        response.success, response.message = True, "stopped"
        return response

    def _serve_release(self, request: Any, response: Any) -> Any:
        expired = hasattr(request, "expires") and time.time() > stamp_seconds(request.expires)
        response.success = not (self._may_have_waited() or expired)
        response.message = "released" if response.success else "The release reached the robot too late. Try again."
        if response.success:
            self._set_stops(set())
        return response

    def _serve_errand(self, request: Any, response: Any) -> Any:
        if request.resident not in self.site.residents:
            refusal = f"there is no resident '{request.resident}'. Choose from: {', '.join(self.site.residents)}"
        elif request.action not in _ERRANDS:
            refusal = f"there is no errand '{request.action}'. Choose from: {', '.join(_ERRANDS)}"
        elif self._may_have_waited():
            refusal = "it reached the robot too late"
        else:
            at, action = stamp_seconds(request.stamp) or self.now(), request.action
            order = Utterance(request.resident, "service", action, at, at, at, 1.0, action, None)
            refusal = self._companion.orders.take(order)
            self._tick()
        response.success, response.message = not refusal, refusal
        return response

    def _save_stops(self) -> None:
        self._saved_stops = set(self._situation.stops)
        try:
            write_stops(self._stop_file, self._saved_stops)
        except OSError as error:
            self.get_logger().error(f"The stop will not be as it is now after a restart: {error}")


def _open_fall(message: Any) -> OpenFall:
    alert = message.alert
    asked, age_s = stamp_seconds(message.asked), max(time.time() - stamp_seconds(alert.due), 0.0)
    return OpenFall(alert.id, alert.state, alert.delivered, alert.kind == "fall", message.doubtful, asked, age_s)


NODE = BehaviorNode
