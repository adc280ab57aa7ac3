"""Gestures, sentences and arm movements, as what they mean."""

from collections.abc import Callable
from functools import partial
from typing import Any

from beckon.kinds import INTENT_KINDS
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.core.messages import detections, from_detection
from beckon.recognition.meanings import Utterance


def utterances(node: BeckonNode, kind: str, message: Any) -> list[Utterance]:
    found = detections(message)
    if not found or found[0].resident not in node.site.residents or not getattr(message, "finished", True):
        return []
    return node.site.actions.interpret(found[0].resident, kind, [from_detection(kind, part) for part in found])


def listen_to_residents(node: BeckonNode, hear: Callable[[Utterance], None]) -> None:
    def on_message(kind: str, message: Any) -> None:
        for said in utterances(node, kind, message):
            hear(said)

    for kind in INTENT_KINDS:
        node.subscribe(topics.RESULTS[kind], partial(on_message, kind))
