"""The source node for separate heart-rate sensors: over Bluetooth, or on another node's topic."""

import math
import time
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.qos import qos_profile_sensor_data

from beckon.devices.heart_rate_service import read_bluetooth
from beckon.devices.reconnect import keep_connected
from beckon.heart_rate import Pulse
from beckon.heart_rate.pulse import MESSAGE_TYPE
from beckon.nodes import topics
from beckon.nodes.core.background import Background
from beckon.nodes.core.base import OK, WARN, BeckonNode, Deployment, Status
from beckon.nodes.core.messages import to_heart_rate
from beckon.site import Site

_NUMBERS = ("Float32", "Float64", "Int16", "Int32", "Int64", "UInt8", "UInt16", "UInt32")
_TYPES = (MESSAGE_TYPE, *(f"std_msgs/msg/{name}" for name in _NUMBERS))
_FRESH_S = 60.0


@dataclass(eq=False)
class _Sensor:
    resident: str
    address: str | None
    topic: str | None
    trouble: str = "nothing has come yet."
    heard: float = -math.inf  # steady time
    subscription: Any = None


class HeartRateNode(BeckonNode):
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._publisher = self.publisher(topics.HEART_RATES)
        self._sensors: dict[str, _Sensor] = {}
        self._background = Background()
        self.change_site(self.site)
        self.every(1.0, self._every_second)

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        settings = {name: resident.heart_rate for name, resident in site.residents_on(self.host).items()}
        wanted = {name: (own.bluetooth, own.topic) for name, own in settings.items() if own.bluetooth or own.topic}
        for name, sensor in list(self._sensors.items()):
            if wanted.get(name) != (sensor.address, sensor.topic) and self._sensors.pop(name).subscription:
                self.destroy_subscription(sensor.subscription)
        self._sensors = {name: self._sensors.get(name) or _Sensor(name, *where) for name, where in wanted.items()}
        self._background.keep_running(
            {own: partial(self._stay_connected, own, own.address) for own in self._sensors.values() if own.address}
        )

    def unresponsive_s(self) -> float:
        return max(super().unresponsive_s(), self._background.unresponsive_s())

    def close(self) -> None:
        self._background.stop()

    async def _stay_connected(self, sensor: _Sensor, address: str) -> None:
        connect = partial(read_bluetooth, address, self.now, partial(self._send, sensor))
        await keep_connected(connect, address, [sensor])

    def _send(self, sensor: _Sensor, pulse: Pulse) -> None:
        sensor.heard = time.monotonic()
        self._publisher.publish(to_heart_rate(sensor.resident, pulse))

    def _on_message(self, sensor: _Sensor, message: Any) -> None:
        pulse = Pulse(0.0, float(message.data)) if hasattr(message, "data") else Pulse.from_message(message)
        self._send(sensor, pulse._replace(t=self.now()))

    def _subscribe(self, sensor: _Sensor, topic: str) -> None:
        """Once it is offered, since only then is its type known."""
        offers = self.get_publishers_info_by_topic(topic)
        if not offers:
            sensor.trouble = f"nobody publishes {topic}."
        elif (kind := offers[0].topic_type) not in _TYPES:
            sensor.trouble = f"{topic} is {kind}. Give a topic of {MESSAGE_TYPE}, or of a std_msgs number."
        else:
            package, _, name = kind.rpartition("/")
            message, callback = (
                getattr(import_module(package.replace("/", ".")), name),
                partial(self._on_message, sensor),
            )
            sensor.subscription = self.create_subscription(message, topic, callback, qos_profile_sensor_data)
            sensor.trouble = f"nothing arrives on {topic}."

    def _every_second(self) -> None:
        for sensor in self._sensors.values():
            if sensor.topic and not sensor.subscription:
                self._subscribe(sensor, self.resolve_topic_name(sensor.topic))
        self.diagnose(
            Status(f"{resident}/heart_rate", OK, "streaming", {})
            if time.monotonic() - sensor.heard < _FRESH_S
            else Status(f"{resident}/heart_rate", WARN, f"No data: {sensor.trouble}", {})
            for resident, sensor in self._sensors.items()
        )


NODE = HeartRateNode
