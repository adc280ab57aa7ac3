"""The usual ROS design doing nothing: one sensor_msgs/Imu per sample into empty rclpy callbacks.

python -m benchmarks.baseline publish|subscribe SENSORS. The publisher prints a line when it begins to send, and on
SIGTERM each end prints how many messages it handled.
"""

import signal
import sys
from contextlib import suppress

import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

from benchmarks.graph import RATE_HZ, isolate


def main(role: str, sensors: int) -> None:
    isolate()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, topics, handled = rclpy.create_node(role), [f"sensor_{n}/imu/data_raw" for n in range(sensors)], 0

    def count(_: object) -> None:
        nonlocal handled
        handled += 1

    if role == "subscribe":
        for topic in topics:
            node.create_subscription(Imu, topic, count, 100)
        node.create_timer(1.0, lambda: None)  # Python sees a signal only when the executor wakes
    else:
        publishers, message = [node.create_publisher(Imu, topic, 100) for topic in topics], Imu()

        def publish() -> None:
            if handled or all(publisher.get_subscription_count() for publisher in publishers):
                if not handled:
                    print("sending", flush=True)
                message.header.stamp = node.get_clock().now().to_msg()
                for publisher in publishers:
                    count(publisher.publish(message))

        node.create_timer(1 / RATE_HZ, publish)
    with suppress(KeyboardInterrupt):
        rclpy.spin(node)
    print(handled)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
