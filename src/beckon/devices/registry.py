"""Every make of wearable: the folders beside this file, and other packages' `beckon.devices` entry points."""

from typing import get_args

from beckon.devices.device import Device
from beckon.devices.settings import ImuTopic, Recorded, Simulated, WearableSettings
from beckon.plugins import discover

DEVICES = discover("beckon.devices", "device", Device, entry_point_group="beckon.devices")

# The node that serves each class of wearable.
_NODES: dict[type[WearableSettings], str] = {Simulated: "player", Recorded: "player", ImuTopic: "imu_adapter"}
_NODES |= {source: device.name for device in DEVICES.values() for source in device.sources}
SOURCES = tuple(_NODES)
SOURCE_NODES = {get_args(source.model_fields["source"].annotation)[0]: node for source, node in _NODES.items()}
