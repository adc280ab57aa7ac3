"""A node of your own that acts on Beckon's results. Here it switches a night light on for whoever gets up."""

import rclpy
from beckon_ros.msg import Activity
from rclpy.node import Node
from std_msgs.msg import String


class NightLight(Node):
    def __init__(self) -> None:
        super().__init__("night_light")
        self._lights = self.create_publisher(String, "lights/switch_on", 10)
        self.create_subscription(Activity, "beckon/activities", self._on_activity, 10)

    def _on_activity(self, activity: Activity) -> None:
        if activity.detection.label in ("lie_to_sit", "lie_to_stand"):
            self._lights.publish(String(data=activity.detection.resident))


rclpy.init()
rclpy.spin(NightLight())
