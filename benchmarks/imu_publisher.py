"""Stands in for the sensors' own drivers: every simulated resident's samples as plain `Imu` messages, one a sample.

python -m benchmarks.imu_publisher RESIDENTS. The messages are serialised beforehand but for their stamps, which is the
least that publishing can cost. It prints a line when it begins, and on SIGTERM how many each sensor has sent.
"""

import signal
import struct
import sys
import threading
import time

import numpy as np
import rclpy
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

from beckon.imu import Samples
from benchmarks.graph import RATE_HZ, busy_resident, imu_topic, isolate

_AFTER_STAMP, _GYRO_AT, _ACC_AT = 12, 124, 220  # bytes into a message without a frame's name


def serialised(samples: Samples) -> list[bytes]:
    message = Imu()
    message.orientation_covariance[0] = -1.0  # no orientation
    rows = np.tile(np.frombuffer(serialize_message(message), np.uint8), (len(samples), 1))
    for at, values in ((_GYRO_AT, samples.gyro), (_ACC_AT, samples.acc)):
        rows[:, at : at + 24] = np.ascontiguousarray(values, "<f8").view(np.uint8)
    return [row.tobytes() for row in rows[:, _AFTER_STAMP:]]


def main(residents: int) -> None:
    isolate()
    ending = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: ending.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("drivers")
    sensors = [
        (node.create_publisher(Imu, imu_topic(number, placement), qos_profile_sensor_data), serialised(samples))
        for number in range(residents)
        for placement, samples in busy_resident(number).items()
    ]
    while not ending.wait(0.1) and not all(publisher.get_subscription_count() for publisher, _ in sensors):
        pass
    ending.wait(3)  # for the subscriber to know of the publishers too, since nothing is sent twice
    print("sending", flush=True)
    began, step = time.time(), 0
    while not ending.is_set():
        due = began + step / RATE_HZ  # the stamp too, so that a publisher which falls behind shows as delay
        time.sleep(max(due - time.time(), 0))
        head = b"\0\1\0\0" + struct.pack("<iI", *divmod(round(due * 1e9), 10**9))
        for publisher, rows in sensors:
            publisher.publish(head + rows[step % len(rows)])
        step += 1
    print(step)


if __name__ == "__main__":
    main(int(sys.argv[1]))
