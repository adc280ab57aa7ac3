"""Publishes each resident's signed sentences: partial ones while they sign, and each finished one once."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from beckon_ros import msg

from beckon.nodes import topics
from beckon.nodes.core.messages import to_detection
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.signs.recognizer import SignRecognizer, Word


class SignsNode(RecognizerNode[Word]):
    def set_up(self) -> None:
        self._partial_sentences = self.publisher(topics.PARTIAL_SENTENCES)
        self._shown: dict[str, Sequence[Word]] = {}

    def publish(self, subject: str, recognizer: SignRecognizer, results: Sequence[Word]) -> None:
        for number, words in groupby(results, key=lambda word: word.sentence):
            self.send(_sentence(subject, number, list(words), finished=True))
        shown, partial = self._shown.get(subject, ()), recognizer.partial
        if partial != shown:  # one without words withdraws the last
            self._shown[subject] = partial
            self._partial_sentences.publish(_sentence(subject, (partial or shown)[0].sentence, partial, finished=False))


def _sentence(resident: str, number: int, words: Sequence[Word], finished: bool) -> Any:
    parts = [
        msg.Word(
            detection=to_detection(resident, word),
            alternatives=word.alternatives,
            alternative_confidences=word.alternative_confidences,
        )
        for word in words
    ]
    return msg.Sentence(resident=resident, number=number, finished=finished, words=parts)


NODE = SignsNode
