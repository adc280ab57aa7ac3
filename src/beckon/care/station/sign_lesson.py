"""A lesson in signs, which is a sitting: it prompts for each word, and its takes outlast it."""

import asyncio
import time
from collections.abc import Callable, Sequence

from beckon.care.station.history import Json
from beckon.care.station.learner import Learner
from beckon.care.station.lesson import Lesson
from beckon.care.teaching.prompts import Prompt, minutes_for, prompts
from beckon.care.teaching.sitting import Sitting, parse_words
from beckon.errors import BeckonError
from beckon.models import Model
from beckon.recognition import Recording


class SignLesson(Lesson):
    def __init__(self, resident: str, learner: Learner) -> None:
        super().__init__(resident, learner)
        self._sitting = Sitting(learner.sitting, learner.kind.parse_settings(learner.settings))
        self._other, self._recorded = self._sitting.other_movement(), self._sitting.recorded
        self._prompt: Prompt | None = None

    async def sit(self, text: str) -> None:
        """Record those of the listed words that have no take yet."""

        def remaining() -> list[str]:
            self._sitting.plan(words)
            if not self._sitting.remaining:
                self._outcome = "Every word is recorded. Press Learn."
            return self._sitting.remaining

        words = parse_words(text, "Words")
        await self._start("sitting", lambda: asyncio.to_thread(self._lead, remaining))

    async def record(self, label: str) -> None:
        if label not in self._sitting.words:
            raise BeckonError("That word is not in the list.")
        await self._start("sitting", lambda: asyncio.to_thread(self._lead, lambda: [label]))

    def _lead(self, words: Callable[[], Sequence[str]]) -> None:
        try:
            for prompt in prompts(self._sitting, words(), self.sensors, until=self._should_stop):
                self._prompt = prompt
                self._count_takes()
        finally:
            self._prompt = None
            self._count_takes()

    def _count_takes(self) -> None:
        """A sitting outlasts the time after which a lesson counts as forgotten, but only while somebody signs."""
        if (recorded := self._sitting.recorded) != self._recorded:
            self._recorded, self._touched = recorded, time.monotonic()

    def _takes(self) -> dict[str, list[Recording]]:
        return self._sitting.takes()

    def _known(self) -> Model | None:
        """A model all of whose words are taught again has nothing to keep, and a new one can learn other movement."""
        known = super()._known()
        return known if known and set(known.labels) - set(self._sitting.recorded) else None

    def _keep_other_movement(self, other: Recording) -> None:
        super()._keep_other_movement(other)
        self._sitting.keep_other_movement(other)

    def shown(self) -> Json:
        words, recorded, prompt = self._sitting.words, self._recorded, self._prompt
        return super().shown() | {
            "words": words,
            "recorded": recorded,
            "minutes": minutes_for(len(words) - len(recorded)),
            "prompt": prompt and prompt._asdict(),
        }
