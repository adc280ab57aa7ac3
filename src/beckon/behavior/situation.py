"""What the robot knows: who is where and doing what, who has fallen, what it was told, and who holds a stop."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from beckon.behavior.phrases import Phrases
from beckon.behavior.robot import Pose, Robot
from beckon.behavior.settings import RobotSettings
from beckon.recognition.meanings import Action, Answer, Utterance

# Who else can hold a stop. No resident has such a name.
OPERATOR = ""  # through the service or the page
STOP_TOPIC, LATCHED_STOP_TOPIC = "/stop", "/latched_stop"


@dataclass(frozen=True)
class Decision:
    action: str
    resident: str
    reason: str
    goal: Pose | None = field(default=None, compare=False)  # None to stand


@dataclass(eq=False)
class Question:
    """Open until answered or withdrawn."""

    asked_at: float  # ROS time: only what the resident begins after this can answer
    open_for_s: float = math.inf
    answer: Answer | None = None
    about: Utterance | None = None  # a doubtful command


@dataclass(eq=False)
class AttendedFall:
    key: str  # its alert's id
    since: float
    question: Question
    got_up: bool = False
    alert: str = "waiting"  # the alert's state
    delivered: bool = False  # the alert has reached the carers' system
    told_delivered: bool = False
    visited: bool = False


@dataclass(eq=False)
class Errand:
    resident: str
    action: Action
    fetched: bool = False  # so that `resume` does not send it back to the kitchen


@dataclass(eq=False)
class Person:
    """Times are steady ones."""

    name: str  # as it is spoken
    place: Pose | None = None
    seen: tuple[Pose, float] | None = None
    activity: str = "unknown"
    active_at: float = math.inf  # the last sign of life, or the last check-in
    unsteady_until: float = -math.inf
    behind_since: float = math.inf
    encouraged_at: float = -math.inf
    understood_until: float = -math.inf  # ROS time: the end of the last thing that they were understood to say
    asked_again_at: float = -math.inf
    teaching_until: float = -math.inf
    fall: AttendedFall | None = None  # while the robot has yet to finish attending it
    is_down: bool = False  # they fell and it is not over, even if the robot has left
    question: Question | None = None  # other than a fall's


@dataclass(eq=False)
class Situation:
    settings: RobotSettings
    people: dict[str, Person]
    places: Mapping[str, Pose]
    robot: Robot
    speak: Callable[[str], None]
    announce: Callable[[Decision], None]
    steady: Callable[[], float]  # for time-outs
    ros_time: Callable[[], float]  # for the age of what the recognisers report
    stops: set[str] = field(default_factory=set)  # who holds one
    errand: Errand | None = None
    stay: tuple[str, float] | None = None  # who said so, and when
    held_at: float = -math.inf  # ROS time of the last stop, stay or release: what was begun before it is void
    is_night: Callable[[], bool] = lambda: False

    def position(self, resident: str) -> Pose | None:
        person = self.people[resident]
        if person.seen and self.steady() - person.seen[1] <= self.settings.resident_pose_max_age_s:
            return person.seen[0]
        return person.place

    @property
    def says(self) -> Phrases:
        return self.settings.says

    def may_speak_to(self, resident: str) -> bool:
        """Not at night, nor to someone who is lying down, unless they fell."""
        person = self.people[resident]
        return bool(person.fall) or not (self.is_night() or person.activity == "lying")

    def tell(self, resident: str, phrase: str, trouble: str = "") -> None:
        if self.may_speak_to(resident):
            self.speak(phrase.format(name=self.people[resident].name, trouble=trouble))

    def forget(self, resident: str) -> None:
        """They have left the home. A stop of theirs is kept, for an operator to release."""
        del self.people[resident]
        if resident in self.stops:
            self.stops = self.stops - {resident} | {OPERATOR}
        if (self.errand and self.errand.resident == resident) or (self.stay and self.stay[0] == resident):
            self.errand = self.stay = None

    def open_question(self, resident: str) -> Question | None:
        person = self.people[resident]
        question = person.question
        if question and (question.answer or abs(self.ros_time() - question.asked_at) > question.open_for_s):
            person.question = None
        return person.fall.question if person.fall else person.question

    def hold(self, at: float) -> None:
        self.held_at = max(self.held_at, at)

    def drop_orders(self) -> None:
        """What was interrupted never starts again by itself."""
        self.errand = None
        for person in self.people.values():
            if person.question and person.question.about:
                person.question = None
