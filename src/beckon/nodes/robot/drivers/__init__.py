"""The ways of moving a robot: velocities, a goal topic, or Nav2's action."""

from beckon.nodes.core.base import BeckonNode
from beckon.nodes.robot.drivers.cmd_vel import VelocityDriver
from beckon.nodes.robot.drivers.driver import Driver
from beckon.nodes.robot.drivers.goal_pose import GoalPoseDriver
from beckon.nodes.robot.drivers.nav2 import Nav2Driver
from beckon.nodes.robot.poses import Frames


def make_driver(node: BeckonNode, frames: Frames) -> Driver:
    if node.site.robot.driver in ("simulated", "cmd_vel"):
        return VelocityDriver(node, frames)
    if node.site.robot.driver == "nav2":
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError:
            node.get_logger().warning("nav2_msgs is not installed: using goal_pose, which gives no result.")
        else:
            return Nav2Driver(node, frames, NavigateToPose)
    return GoalPoseDriver(node, frames)
