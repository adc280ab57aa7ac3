"""Guides a signer through a list of words, for `beckon enroll signs --words`."""

import time
from collections.abc import Mapping
from math import ceil

from beckon.api.sitting import REPETITIONS, Sitting
from beckon.cli.output import say, warn
from beckon.recognition import Recording

_READING_S = 2.0  # to read the next word; the signer's hands are not free to press a key
_CONNECTING_S = 1.0  # about what each take spends on finding its topic
_ATTEMPTS = 2  # of one word, which is then left for the next sitting


def sit(sitting: Sitting, sensors: Mapping[str, str], seconds: float) -> None:
    """Record the words that remain, until they are done or Ctrl-C is pressed."""
    words = sitting.remaining
    minutes = ceil(len(words) * (seconds + _READING_S + _CONNECTING_S) / 60)
    say(f"{len(words)} of {len(sitting.words)} words remain: about {minutes} min. Press Ctrl-C to break off.")
    try:
        for word in words:
            say(f"\n{sitting.words.index(word) + 1}. '{word}': sign it {REPETITIONS} times, and rest after each.")
            _record(sitting, word, sensors, seconds)
    except KeyboardInterrupt:
        say("\nBroken off. The takes so far are kept.")
    if sitting.remaining:
        warn(f"{len(sitting.remaining)} word(s) remain. Run the same command to go on.")


def _record(sitting: Sitting, word: str, sensors: Mapping[str, str], seconds: float) -> None:
    from beckon.nodes.tools.capture import capture

    for attempt in range(1, _ATTEMPTS + 1):
        time.sleep(_READING_S)
        count = sitting.offer(word, Recording(word, capture(sensors, seconds, lambda: say("Begin now."))))
        if count >= REPETITIONS:
            return
        say(f"Found {count} repetition(s). {'Once more, please.' if attempt < _ATTEMPTS else 'It is left for later.'}")
