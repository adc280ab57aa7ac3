"""Who is in a lesson, in which gestures and signs are examples and mean nothing."""

import time
from typing import Any

from beckon.devices.settings import ImuTopic
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode

LESSON_LASTS_S = 4.0  # after its last notice, which outlasts a command still on its way


class Lessons:
    """`resident in lessons` while they are being taught."""

    def __init__(self, node: BeckonNode) -> None:
        self._node, self._until = node, dict[str, float]()
        node.subscribe(topics.TEACHING, self._on_notice)

    def __contains__(self, resident: str) -> bool:
        return resident in self._until and time.monotonic() < self._until[resident]

    def _on_notice(self, message: Any) -> None:
        self._until |= dict.fromkeys(pupils_in(self._node, message.data), time.monotonic() + LESSON_LASTS_S)


def pupils_in(node: BeckonNode, notice: str) -> list[str]:
    """A notice on `beckon/teaching` names a resident, or one of their Imu topics."""
    pupils = []
    for name, resident in node.site.residents.items():
        foreign = [node.resolve_topic_name(w.topic) for w in resident.wearables.values() if isinstance(w, ImuTopic)]
        if notice in (name, *foreign) or f"beckon/residents/{name}/" in notice:
            pupils.append(name)
    return pupils
