"""Stands in for the sensors' own drivers: every simulated resident's samples as plain `Imu` messages, one a sample.

python -m benchmarks.imu_publisher RESIDENTS. It runs until it is terminated.
"""

import sys
import time
from itertools import count

import numpy as np
import rclpy
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

from benchmarks.graph import RATE_HZ, busy_resident, imu_topic, isolate


def main(residents: int) -> None:
    isolate()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, sensors = rclpy.create_node("drivers"), []
    for number in range(residents):
        for placement, samples in busy_resident(number).items():
            publisher = node.create_publisher(Imu, imu_topic(number, placement), qos_profile_sensor_data)
            sensors.append((publisher, np.hstack([samples.acc, samples.gyro]).tolist()))
    while not all(publisher.get_subscription_count() for publisher, _ in sensors):
        time.sleep(0.1)
    message, began = Imu(), time.time()
    message.orientation_covariance[0] = -1.0  # no orientation
    acc, gyro, stamp = message.linear_acceleration, message.angular_velocity, message.header.stamp
    for step in count():
        due = began + step / RATE_HZ  # the stamp too, so that a publisher which falls behind shows as delay
        time.sleep(max(due - time.time(), 0))
        stamp.sec, stamp.nanosec = divmod(round(due * 1e9), 10**9)
        for publisher, rows in sensors:
            acc.x, acc.y, acc.z, gyro.x, gyro.y, gyro.z = rows[step % len(rows)]
            publisher.publish(message)


if __name__ == "__main__":
    main(int(sys.argv[1]))
