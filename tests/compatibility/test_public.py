from pathlib import Path

import pytest

from tests.compatibility import surface

PINNED = set(Path(__file__).with_name("public.txt").read_text().splitlines())
IN_ROS = {line for line in PINNED if line.startswith(("topic", "service"))}


def test_every_function_flag_site_key_and_message_is_still_there():
    present = {*surface.python(), *surface.command_line(), *surface.site_keys(), *surface.interfaces()}
    assert len(PINNED) > 500 and sorted(PINNED - IN_ROS - present) == []


def test_every_topic_and_service_is_still_there():
    pytest.importorskip("rclpy")
    assert IN_ROS and sorted(IN_ROS - set(surface.ros_names())) == []
