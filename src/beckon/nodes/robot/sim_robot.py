"""The simulated robot: takes velocities, publishes odometry. It moves in wall-clock time, whatever a replay's rate."""

import math
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.topics import Topic
from beckon.sim.robot import SimulatedRobot


class SimRobotNode(BeckonNode):
    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        settings = self.site.robot
        home = self.site.places.get(settings.home or "")
        self._robot = SimulatedRobot(home.x, home.y) if home else SimulatedRobot()
        self._advanced = time.monotonic()
        velocity_topic, pose_topic = settings.topics
        self._odometry = self.publisher(Topic(pose_topic, Odometry, depth=10))
        velocity_type = TwistStamped if settings.cmd_vel_stamped else Twist
        self.subscribe(Topic(velocity_topic, velocity_type, depth=1), self._on_velocity)
        self.every(self.parameter("odometry_period_s", 0.1, "How often odometry is published."), self._publish)

    def _advance(self) -> None:
        before, self._advanced = self._advanced, time.monotonic()
        self._robot.advance(self._advanced - before)

    def _on_velocity(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._advance()
        self._robot.command(twist.linear.x, twist.angular.z)

    def _publish(self) -> None:
        self._advance()
        robot, message = self._robot, Odometry(child_frame_id="base_link")
        message.header.stamp, message.header.frame_id = self.get_clock().now().to_msg(), self.site.robot.frame
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = robot.x, robot.y
        pose.orientation.z, pose.orientation.w = math.sin(robot.yaw / 2), math.cos(robot.yaw / 2)
        twist.linear.x, twist.angular.z = robot.speed, robot.turn_rate
        self._odometry.publish(message)


NODE = SimRobotNode
