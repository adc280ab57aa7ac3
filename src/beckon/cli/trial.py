"""Ends live teaching in the terminal with trials, and with a minute of other movement if the teacher wants one."""

import os
import select
import sys
import termios
from collections.abc import Callable
from contextlib import suppress

from beckon.care.teaching.other_movement import OTHER_MOVEMENT_S, record_other_movement
from beckon.care.teaching.sensors import LiveSensors
from beckon.care.teaching.trial import TRIAL_S, trial
from beckon.cli.output import say, warn
from beckon.errors import BeckonError
from beckon.recognition import Recognizer, Recording

_PATIENCE_S = 60.0  # a script that was started in a terminal must not wait for ever


def has_teacher() -> bool:
    """Not in a pipe, nor in a background job, which reading the terminal would stop."""
    with suppress(OSError):  # it is no terminal, or has no jobs
        if os.tcgetpgrp(0) != os.getpgrp():
            return False
    return all(os.isatty(stream) for stream in (0, 1, 2))


def offer_trials(
    sensors: LiveSensors, recognizer: Callable[[], Recognizer], learn_other: Callable[[Recording], None] | None
) -> None:
    """The model is written by now, so neither Ctrl-C nor a sensor that fails here loses anything."""
    other = ", o to teach it a minute of other movement" if learn_other else ""
    with suppress(KeyboardInterrupt):
        choice = _choose("Press Enter to try it out, or type q to finish.", {"": "try", "q": "finish"})
        while choice != "finish":
            try:
                if choice == "other" and learn_other:
                    learn_other(_other_movement(sensors))
                _try_out(recognizer(), sensors)
            except BeckonError as error:
                warn(str(error))
            choices = {"": "finish", "q": "finish", "t": "try"} | ({"o": "other"} if learn_other else {})
            choice = _choose(f"Type t to try again{other}, or press Enter to finish.", choices)


def _try_out(recognizer: Recognizer, sensors: LiveSensors) -> None:
    say(f"\nTrial, for {TRIAL_S:g} s or until you press Enter: make what was taught, and other movements too.")
    count = 0
    for count, text in enumerate(trial(recognizer, sensors, _has_pressed_enter), 1):
        say(f"{count}. {text}")
    if not count:
        say("Nothing was recognised.")


def _other_movement(sensors: LiveSensors) -> Recording:
    say(
        f"\nFor {OTHER_MOVEMENT_S:g} s, or until you press Enter, move as in daily life. Include whatever was "
        "recognised by mistake, and nothing that was taught."
    )
    return record_other_movement(sensors, _has_pressed_enter)


def _choose(question: str, choices: dict[str, str]) -> str:
    while True:
        termios.tcflush(0, termios.TCIFLUSH)  # a key that was pressed earlier is no answer
        say(f"\n{question}")
        if not (line := _line(_PATIENCE_S)):
            return "finish"
        if choice := choices.get(line.strip().lower()[:1]):
            return choice


def _has_pressed_enter() -> bool:
    return bool(_line(0))


def _line(within_s: float) -> str:
    """With its newline, so it is empty only if nobody answers or the input has ended."""
    return sys.stdin.readline() if select.select([sys.stdin], [], [], within_s)[0] else ""
