"""What Beckon changes in how DDS carries its messages."""

import os
import socket
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path

_RECEIVE_BUFFER_BYTES = 4 << 20  # about a second of a ward's samples; the kernel's net.core.rmem_max caps it


def choose_profile() -> None:
    """Unless the user has. Fast DDS's variable was renamed for Kilted, which warns of the old name."""
    old, new = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
    if old not in os.environ and new not in os.environ:
        is_older = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
        has_jazzy_wheels = any(distributions(name="ros-jazzy-rclpy"))  # which set no ROS_DISTRO
        os.environ[old if is_older or has_jazzy_wheels else new] = str(Path(__file__).with_name("fastdds.xml"))


def enlarge_receive_buffers() -> None:
    """Of this process's UDP sockets, once a node exists. The usual size holds 20 ms of a ward's Imu messages.

    A profile cannot do it: with localhost discovery, rmw_fastrtps makes its own transport.
    """
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if os.readlink(descriptor).startswith("socket:"):
                with socket.fromfd(int(descriptor.name), socket.AF_INET, socket.SOCK_DGRAM) as own:
                    is_udp = own.getsockopt(socket.SOL_SOCKET, socket.SO_PROTOCOL) == socket.IPPROTO_UDP
                    if is_udp and own.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) < _RECEIVE_BUFFER_BYTES:
                        own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
