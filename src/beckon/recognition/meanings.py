"""What the site file makes of a recognised gesture, phrase or movement. The robot and the alerts read it alike."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from beckon.recognition.recognizer import Event
from beckon.settings import Section, Share

Action = Literal["come", "fetch", "go_away", "stay", "resume", "stop", "release", "alert", "nothing"]
Answer = Literal["yes", "no"]


@dataclass(frozen=True)
class Utterance:
    resident: str
    kind: str  # commands, signs or strings
    text: str  # the gesture's or movement's name, or the words of a phrase
    start: float  # s, ROS time
    end: float
    at: float  # when it was decided, which for a sentence is after its closing pause
    confidence: float
    action: Action | None
    answer: Answer | None  # what it means while a question is open


class Meanings(Section):
    """The site file's `actions` adds a map from labels to actions for each kind that has one."""

    # Someone on the floor waves and beckons for help, so neither may ever mean "I am all right".
    yes: list[str] = Field(default=["stand", "yes", "fine", "me fine"])
    no: list[str] = Field(default=["go_away", "come", "no", "bad", "help"])
    sure: Share = 0.7  # below this confidence a command needs confirming, and a yes does not count

    def interpret(self, resident: str, kind: str, parts: Sequence[Event]) -> list[Utterance]:
        """What a gesture, a movement or the words of a sentence mean.

        The longest phrase wins. A yes counts only with no other word beside it, which might turn its sense.
        """
        actions = {_plain(phrase): action for phrase, action in getattr(self, kind).items()}
        answers: dict[str, Answer] = {_plain(phrase): "yes" for phrase in self.yes}
        answers |= {_plain(phrase): "no" for phrase in self.no}
        phrases = list(_longest_first(parts, actions.keys() | answers.keys()))
        denied = sum(len(words) for text, words in phrases if answers.get(_plain(text)) == "yes") < len(parts)
        found = []
        for text, words in phrases:
            action, answer = actions.get(_plain(text)), answers.get(_plain(text))
            times, confidence = (words[0].start, words[-1].end, parts[-1].at), min(word.confidence for word in words)
            meant = (None if action == "nothing" else action), (None if denied and answer == "yes" else answer)
            found.append(Utterance(resident, kind, text, *times, confidence, *meant))
        return found


def _longest_first(parts: Sequence[Event], known: Collection[str]) -> Iterator[tuple[str, Sequence[Event]]]:
    first = 0
    while first < len(parts):
        for last in range(len(parts), first, -1):
            text = " ".join(part.label for part in parts[first:last])
            if _plain(text) in known:
                yield text, parts[first:last]
                break
        first = last


def _plain(phrase: str) -> str:
    return " ".join(phrase.casefold().split())
