"""The sensor_msgs/Imu and heart-rate topics of ROS 1 and ROS 2 bags, read without ROS.

The files are walked here, record by record, because the libraries' readers need the index that a killed recorder never
wrote, and allocate whatever a damaged length asks for. The messages are decoded by rosbags.
"""

from beckon.recordings.bags.decoding import known_types
from beckon.recordings.bags.heart_rates import bag_heart_rates
from beckon.recordings.bags.parts import bag_files, bag_parts, is_bag, missing_parts
from beckon.recordings.bags.streams import bag_streams

__all__ = ["bag_files", "bag_heart_rates", "bag_parts", "bag_streams", "is_bag", "known_types", "missing_parts"]
