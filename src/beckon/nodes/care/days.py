"""The part of the care node that stores walks, heart rates and each day's mobility."""

import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from beckon.activity.mobility import Walk
from beckon.care.days import DayKeeper
from beckon.care.store import Store
from beckon.heart_rate import Pulse
from beckon.imu.messages import stamp_seconds
from beckon.nodes import topics
from beckon.nodes.care.protection import ProtectionMonitor
from beckon.nodes.core.base import BeckonNode


class DayRecorder:
    def __init__(
        self, node: BeckonNode, store: Store, protection: ProtectionMonitor, to_wall_time: Callable[[float], float]
    ) -> None:
        self._node, self._protection, self._to_wall_time = node, protection, to_wall_time
        self.keeper = DayKeeper(store, node.site.care.mobility_retention_days * 86_400, time.time)
        node.subscribe(topics.WALKS, self._on_walk)
        node.subscribe(topics.HEART_RATES, self._on_heart_rate)

    def write(self, everything: bool = False) -> None:
        with suppress(sqlite3.Error, OSError):  # the alerts' cache tells of a disk that fails
            self.keeper.write(everything)

    def _on_walk(self, message: Any) -> None:
        start, end = stamp_seconds(message.start), stamp_seconds(message.end)
        began = self._to_wall_time(start)
        if message.resident in self._node.site.residents:
            self.keeper.add_walk(message.resident, Walk(began, began + end - start, message.steps, message.cadence))

    def _on_heart_rate(self, message: Any) -> None:
        name, pulse = message.resident, Pulse.from_message(message)
        resident = self._node.site.residents.get(name)
        if resident and pulse.is_measured and not self._protection.has_failed(name, resident.heart_rate_wearable):
            self.keeper.add_heart_rate(name, self._to_wall_time(pulse.t), pulse.bpm)
