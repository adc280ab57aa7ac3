"""A short trial of a model that was just taught, so that the teacher sees what it recognises."""

from collections.abc import Iterator

from beckon.care.teaching.sensors import LiveSensors, Until
from beckon.recognition import Event, Recognizer, recognize
from beckon.signs.settings import UNKNOWN

TRIAL_S = 30.0


def trial(recognizer: Recognizer, sensors: LiveSensors, until: Until) -> Iterator[str]:
    """Each thing that is recognised, in words, as soon as it is decided."""
    return map(_in_words, recognize(recognizer, sensors.stream(TRIAL_S, until)))


def _in_words(event: Event) -> str:
    if (event.kind, event.label) == ("signs", UNKNOWN):
        return "A sign that was not understood"
    return f"{event.label} ({event.confidence:.0%} sure)"
