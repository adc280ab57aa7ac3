"""Leading a signer through a sitting's words. It keeps its own pace, since their hands are not free to press a key."""

import time
from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

from beckon.care.teaching.sensors import LiveSensors, Until, never
from beckon.care.teaching.sitting import REPETITIONS, Sitting
from beckon.recognition import Recording

TAKE_S = 9.0  # three signs and their rests
_READING_S = 2.0  # to read the next word, and lift the hand
_JUDGING_S = 0.2  # about what it takes to count a take's repetitions and save it
_ATTEMPTS = 2  # of one word, which is then left for the next sitting


class Prompt(NamedTuple):
    word: str
    text: str
    is_recording: bool = False


def minutes_for(words: int, seconds: float = TAKE_S) -> int:
    return ceil(words * (_READING_S + seconds + _JUDGING_S) / 60)


def prompts(
    sitting: Sitting, words: Sequence[str], sensors: LiveSensors, seconds: float = TAKE_S, until: Until = never
) -> Iterator[Prompt]:
    """Record these words. Show each prompt as it comes, because its time runs from then."""
    sensors.wait(until)
    remark = ""
    for word in words:
        for attempt in range(1, _ATTEMPTS + 1):
            yield Prompt(word, f"{remark} Get ready.".strip())
            time.sleep(_READING_S)
            if until():
                return
            yield Prompt(word, f"Sign it {REPETITIONS} times now, and rest after each.", is_recording=True)
            take = Recording(word, sensors.record(seconds, until))
            if until():  # it may end in the middle of a sign
                return
            if (count := sitting.offer(word, take)) >= REPETITIONS:
                remark = ""
                break
            remark = f"Found {count} repetition(s). " + (
                "Once more, please." if attempt < _ATTEMPTS else f"'{word}' is left for later."
            )
