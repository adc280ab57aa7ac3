"""The robot in the site file."""

import re
from typing import Literal

from pydantic import field_validator

from beckon.behavior.phrases import Phrases
from beckon.settings import DEFAULT_HOST, Identifier, Positive, Section, TopicName

_HOURS = re.compile(r"([01]?\d|2[0-3]):([0-5]\d) ?[-\u2013] ?([01]?\d|2[0-3]):([0-5]\d)")
_NAV2_MOTION_ACTIONS = (
    *("navigate_through_poses", "follow_waypoints", "follow_gps_waypoints", "dock_robot", "undock_robot"),
    *("follow_object", "follow_path", "spin", "backup", "drive_on_heading", "assisted_teleop"),
)


class Place(Section):
    x: float  # m
    y: float


class RobotSettings(Section):
    # `simulated` is `cmd_vel` with a simulated robot; `nav2` falls back to `goal_pose` without nav2_msgs.
    driver: Literal["simulated", "cmd_vel", "nav2", "goal_pose", "none"] = "simulated"
    host: Identifier = DEFAULT_HOST
    frame: str = "odom"  # of the places, the residents' poses and the robot's
    base_frame: str = "base_link"
    pose_topic: TopicName = "odom"
    pose_type: Literal["Odometry", "PoseStamped", "PoseWithCovarianceStamped"] = "Odometry"
    cmd_vel_topic: TopicName = "cmd_vel"
    cmd_vel_stamped: bool | None = None  # TwistStamped or Twist; by default whichever its subscribers take
    goal_pose_topic: TopicName = "goal_pose"
    navigate_action: TopicName = "navigate_to_pose"
    other_actions: tuple[TopicName, ...] = _NAV2_MOTION_ACTIONS  # cancelled by a stop or a fall, whoever sent them
    stop_topic: TopicName = "beckon/stop"
    stop_lock_topic: TopicName = "beckon/stop_lock"  # for twist_mux
    speech_topic: TopicName = "beckon/speech"
    home: str | None = None  # the place for `go_away`; by default the origin
    fetch_from: str | None = None  # the place for `fetch`

    max_speed: Positive = 0.4  # m/s, an unhurried walk
    max_turn_rate: Positive = 1.2  # rad/s
    safe_distance: Positive = 1.0  # m: it stops this far from a person
    clear_distance: Positive = 1.8  # m: the room it leaves someone who is standing up or on stairs
    arrived_within: Positive = 0.6  # m, for `goal_pose`: Nav2 stops 0.25 m short, and AMCL's pose lags by as much

    watchdog_s: Positive = 0.5  # it does not drive on an older pose of its own
    resident_pose_max_age_s: Positive = 30.0
    max_command_age_s: Positive = 3.0  # from the deciding sample; by then the resident may have moved on
    repeat_within_s: Positive = 4.0  # the same command again so soon is the same wish
    confirm_within_s: Positive = 10.0
    stay_binds_s: Positive = 60.0  # for this long only the resident who said `stay` can send it on
    stay_lasts_s: Positive = 600.0  # then the held errand is dropped, and it may check in on people again
    navigation_timeout_s: Positive = 120.0
    attend_fall_s: Positive = 900.0  # it stays with someone who fell until a carer acknowledges, or this long
    check_in_after_s: Positive = 5400.0  # of sitting or standing still
    encourage_after_s: Positive = 8.0  # of being behind the class
    night: str = "22:00-07:00"  # by the robot's clock, or `never`. It then speaks only after a fall.
    says: Phrases = Phrases()

    @field_validator("night")
    @classmethod
    def _is_a_span_of_hours(cls, text: str) -> str:
        if text != "never" and not _HOURS.fullmatch(text):
            raise ValueError("give its hours as in 22:00-07:00, or `never`")
        return text

    def is_night(self, hour: int, minute: int) -> bool:
        if not (found := _HOURS.fullmatch(self.night)):
            return False
        start, end = (60 * int(found[first]) + int(found[first + 1]) for first in (1, 3))
        return (60 * hour + minute - start) % 1440 < (end - start) % 1440

    @property
    def topics(self) -> tuple[str, str]:
        """Of velocity and pose. The simulated robot has its own, so that it can never drive a real one."""
        is_simulated = self.driver == "simulated"
        return ("beckon/sim/cmd_vel", "beckon/sim/odom") if is_simulated else (self.cmd_vel_topic, self.pose_topic)
