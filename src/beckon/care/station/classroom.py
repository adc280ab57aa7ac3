"""Who can be taught from the page, and the one lesson that is under way."""

from collections.abc import Mapping

from beckon.care.station.gesture_lesson import GestureLesson
from beckon.care.station.history import Json
from beckon.care.station.learner import Learner
from beckon.care.station.lesson import Lesson
from beckon.care.station.sign_lesson import SignLesson
from beckon.errors import BeckonError

LESSONS: dict[str, type[Lesson]] = {"commands": GestureLesson, "signs": SignLesson}

Learners = Mapping[tuple[str, str], Learner]  # by resident and kind


class Classroom:
    def __init__(self, learners: Learners) -> None:
        self.learners = learners
        self._latest: Lesson | None = None
        self._settling: list[Lesson] = []  # earlier ones, whose last examples may still be recognised

    @property
    def lesson(self) -> Lesson | None:
        latest = self._latest
        return None if latest is None or latest.is_over else latest

    @property
    def held_back(self) -> set[str]:
        """The residents whose commands the robot must not take."""
        lessons = filter(None, (*self._settling, self._latest))
        return {lesson.resident for lesson in lessons if not lesson.is_over or lesson.sensors.settling_s}

    def follow(self, learners: Learners) -> None:
        self.learners, latest = learners, self._latest
        if latest and (latest.resident, latest.learner.kind.name) not in learners:
            latest.end(void=True)

    def begin(self, resident: str, kind: str) -> None:
        if (resident, kind) not in self.learners:
            raise BeckonError("That resident cannot be taught that from here.")
        if self.lesson:
            raise BeckonError("A lesson is under way. End it first.")
        self._settling = [old for old in (*self._settling, self._latest) if old and old.sensors.settling_s]
        self._latest = LESSONS[kind](resident, self.learners[resident, kind])

    def require_lesson(self) -> Lesson:
        if not (lesson := self.lesson):
            raise BeckonError("Start a lesson first.")
        return lesson

    async def sit(self, words: str) -> None:
        if not isinstance(lesson := self.require_lesson(), SignLesson):
            raise BeckonError("Start a lesson in signs first.")
        await lesson.sit(words)

    def end(self) -> None:
        if self._latest:
            self._latest.end()

    def shown(self) -> Json | None:
        return lesson.shown() if (lesson := self.lesson) else None
