"""Who is in a lesson, in which gestures and signs are examples and mean nothing."""

from beckon.devices.settings import ImuTopic
from beckon.nodes.core.base import BeckonNode

LESSON_LASTS_S = 4.0  # after its last notice, which outlasts a command still on its way


def pupils_in(node: BeckonNode, notice: str) -> list[str]:
    """A notice on `beckon/teaching` names a resident, or one of their Imu topics."""
    pupils = []
    for name, resident in node.site.residents.items():
        foreign = [node.resolve_topic_name(w.topic) for w in resident.wearables.values() if isinstance(w, ImuTopic)]
        if notice in (name, *foreign) or f"beckon/residents/{name}/" in notice:
            pupils.append(name)
    return pupils
