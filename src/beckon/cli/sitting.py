"""Shows a sitting's prompts in the terminal, for `beckon enroll signs --words`."""

from beckon.care.teaching.prompts import TAKE_S, minutes_for, prompts
from beckon.care.teaching.sensors import LiveSensors
from beckon.care.teaching.sitting import Sitting
from beckon.cli.output import say, warn


def sit(sitting: Sitting, sensors: LiveSensors, seconds: float | None) -> None:
    """Record the words that remain, until they are done or Ctrl-C is pressed."""
    if not (words := sitting.remaining):
        return
    minutes = minutes_for(len(words), seconds or TAKE_S)
    say(f"{len(words)} of {len(sitting.words)} words remain: about {minutes} min. Press Ctrl-C to break off.")
    try:
        for word, text, is_recording in prompts(sitting, words, sensors, seconds or TAKE_S):
            say(text if is_recording else f"\n{text}\n{sitting.words.index(word) + 1}. '{word}'")
    except KeyboardInterrupt:
        say("\nBroken off. The takes so far are kept.")
    if sitting.remaining:
        warn(f"{len(sitting.remaining)} word(s) remain. Run the same command to go on.")
