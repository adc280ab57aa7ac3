"""Publishes each resident's signed sentences: partial ones while they sign, and each finished one once."""

import time
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from beckon_ros import msg

from beckon.nodes import topics
from beckon.nodes.core.lessons import Lessons
from beckon.nodes.core.messages import to_detection
from beckon.nodes.core.utterances import utterances
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.nodes.recognizers.usage import UsageKeeper
from beckon.signs.frequencies import WordCounts
from beckon.signs.recognizer import SignRecognizer, Word
from beckon.site.plan import Subject


class SignsNode(RecognizerNode[Word]):
    def set_up(self) -> None:
        self._partial_sentences = self.publisher(topics.PARTIAL_SENTENCES)
        self._shown: dict[str, Sequence[Word]] = {}
        self._counts = UsageKeeper(self, WordCounts)
        self._lessons = Lessons(self)

    def _build_warm(self, subject: Subject, model: Any, method: str, settings: Any) -> Any:
        recognizer = super()._build_warm(subject, model, method, settings)
        self._counts.introduce(subject.name, recognizer)
        return recognizer

    def watch(self) -> None:
        super().watch()
        self._counts.settle(self.served)

    def publish(self, subject: str, recognizer: SignRecognizer, results: Sequence[Word]) -> None:
        for number, group in groupby(results, key=lambda word: word.sentence):
            words = list(group)
            self.send(sentence := _sentence(subject, number, words, finished=True))
            if (counts := self._counts.of.get(subject)) and subject not in self._lessons:
                said = utterances(self, "signs", sentence)
                objects = any(part.answer == "no" or part.action in ("stop", "stay") for part in said)
                sure = [word.label for word in words if word.confidence >= self.site.actions.sure]
                counts.hear(sure, objects, time.monotonic())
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
