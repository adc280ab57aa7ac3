"""Thin ROS 2 adapters: the only place that imports rclpy or a message type."""
