"""Somebody else's driver: plain best-effort sensor_msgs/Imu, and nothing of Beckon.

usage: foreign_imu.py TOPIC CSV SPEED, where the CSV holds t, ax, ay, az, gx, gy, gz. It plays the file over and over.
"""

import csv
import sys
import time

import rclpy
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

topic, path, speed = sys.argv[1], sys.argv[2], float(sys.argv[3])
with open(path) as text:
    rows = [[float(cell) for cell in row] for row in list(csv.reader(text))[1:]]
rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
publisher = rclpy.create_node("driver").create_publisher(Imu, topic, qos_profile_sensor_data)
while not publisher.get_subscription_count():
    time.sleep(0.05)
while True:
    began = time.monotonic()
    for t, *values in rows:
        time.sleep(max(began + t / speed - time.monotonic(), 0))
        message = Imu()  # stamped in the file's own time, as a bag's messages are
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round((1000 + t) * 1e9), 10**9)
        a, g = message.linear_acceleration, message.angular_velocity
        a.x, a.y, a.z, g.x, g.y, g.z = values
        publisher.publish(message)
