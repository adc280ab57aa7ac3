"""Velocities for the base, in whichever of the two message types it takes."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from beckon.nodes.core.base import BeckonNode
from beckon.nodes.core.messages import type_name
from beckon.nodes.topics import Topic


class VelocityTopic:
    def __init__(self, node: BeckonNode) -> None:
        self._node, self._settings = node, node.site.robot
        self._name = self._settings.topics[0]
        self._publisher: Any = None
        self.trouble = ""
        self._match_subscribers()
        if self._settings.driver != "simulated":
            node.every(0.5, self._match_subscribers)

    def send(self, speed: float, turn_rate: float) -> None:
        message = self._publisher.msg_type()
        twist = getattr(message, "twist", message)
        twist.linear.x, twist.angular.z = speed, turn_rate
        if twist is not message:
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self._node.site.robot.base_frame
        self._publisher.publish(message)

    def _match_subscribers(self) -> None:
        """TwistStamped wins among mixed ones: a recorder may take Twist only because Beckon first offered it."""
        takers = {own.topic_type: own.node_name for own in self._node.get_subscriptions_info_by_topic(self._name)}
        stamped = self._settings.cmd_vel_stamped
        if stamped is None and (takers or not self._publisher):
            stamped = type_name(TwistStamped) in takers
        wanted = self._publisher.msg_type if stamped is None else TwistStamped if stamped else Twist
        if not self._publisher or self._publisher.msg_type is not wanted:
            if self._publisher:
                self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.publisher(Topic(self._name, wanted, depth=1))
        self.trouble = self._explain(takers, type_name(wanted))

    def _explain(self, takers: dict[str, str], sent: str) -> str:
        topic = self._node.resolve_topic_name(self._name)
        if not takers and self._settings.driver != "simulated":
            return f"Nobody subscribes to {topic}, so Beckon cannot brake the robot. Check robot.cmd_vel_topic."
        return " ".join(
            f"{node} takes {taken} on {topic}, and is sent {sent}. Check robot.cmd_vel_stamped."
            for taken, node in takers.items()
            if taken != sent
        )
