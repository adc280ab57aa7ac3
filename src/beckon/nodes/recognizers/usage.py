"""Keeps each real resident's command habits or word counts, and has their recogniser follow them."""

import time
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from beckon.nodes.core.base import BeckonNode
from beckon.nodes.recognizers.reloader import ModelReloader
from beckon.recognition.usage import Usage

Kept = TypeVar("Kept", bound=Usage[Any])


class UsageKeeper(Generic[Kept]):
    def __init__(self, node: BeckonNode, kind: type[Kept]) -> None:
        self._node, self._kind = node, kind
        self.of: dict[str, Kept] = {}  # by resident

    def introduce(self, resident: str, recognizer: Any) -> None:
        """Tell a new recogniser what its resident has said so far."""
        if self._node.keeps_state_of(resident):
            path = self._node.site.state_dir / "models" / f"{resident}.{self._kind.name}.json"
            recognizer.follow(self.of.setdefault(resident, self._kind(path)))

    def settle(self, served: Mapping[str, ModelReloader[Any]]) -> None:
        """Forgets whoever is no longer served, so that an erased resident's file does not come back."""
        self.of = {name: own for name, own in self.of.items() if name in served and self._node.keeps_state_of(name)}
        for resident in served.keys() - self.of.keys():  # as when a real sensor has replaced a recording
            if recognizer := served[resident].recognizer:
                self.introduce(resident, recognizer)
        for resident, usage in self.of.items():
            if usage.settle(time.monotonic()):
                if recognizer := served[resident].recognizer:
                    recognizer.follow(usage)
                try:
                    usage.save()
                except OSError as error:
                    text = f"The {usage.name} will not outlast a restart: {error}"
                    self._node.get_logger().warning(text, throttle_duration_sec=600)
