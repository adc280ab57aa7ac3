"""Gestures, sentences and arm movements, as what they mean."""

from collections.abc import Callable
from functools import partial
from typing import Any

from beckon.kinds import INTENT_KINDS
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.core.messages import detections, from_detection
from beckon.recognition.meanings import Utterance
from beckon.signs.settings import UNKNOWN


def utterances(node: BeckonNode, kind: str, message: Any) -> list[Utterance]:
    found = detections(message)
    if not found or found[0].resident not in node.site.residents or not getattr(message, "finished", True):
        return []
    return node.site.actions.interpret(found[0].resident, kind, [from_detection(kind, part) for part in found])


def not_understood(node: BeckonNode, message: Any) -> Utterance | None:
    """A finished sentence with an unknown sign in it, and nothing else that means anything."""
    found = detections(message)
    if not message.finished or all(part.label != UNKNOWN for part in found) or utterances(node, "signs", message):
        return None
    resident, words = found[0].resident, [from_detection("signs", part) for part in found]
    text, times = " ".join(word.label for word in words), (words[0].start, words[-1].end, words[-1].at)
    return Utterance(resident, "signs", text, *times, 0.0, None, None) if resident in node.site.residents else None


def listen_to_residents(
    node: BeckonNode, hear: Callable[[Utterance], None], ask_again: Callable[[Utterance], None] | None = None
) -> None:
    def on_message(kind: str, message: Any) -> None:
        for said in utterances(node, kind, message):
            hear(said)
        if ask_again and kind == "signs" and (unclear := not_understood(node, message)):
            ask_again(unclear)

    for kind in INTENT_KINDS:
        node.subscribe(topics.RESULTS[kind], partial(on_message, kind))
