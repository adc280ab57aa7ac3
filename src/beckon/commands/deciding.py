"""The second stage: from candidates to commands, by the classifier and then the command context."""

from collections import deque
from dataclasses import replace

import numpy as np

from beckon.commands.channels import richest
from beckon.commands.context import HISTORY, CommandContext
from beckon.commands.habits import Habits
from beckon.commands.lower_level import LowerLevel
from beckon.commands.movements import Movements
from beckon.commands.parts import unpack
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.spotter import Candidate
from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import Event

_MAX_OVERLAP = 0.3  # share of the shorter span: a candidate that overlaps the last command more repeats it


class CommandDecider:
    """Decides for one resident."""

    def __init__(self, model: Model, settings: CommandSettings) -> None:
        self._labels, self._settings = model.labels, settings
        self._levels = {channels: LowerLevel(model.method, part) for channels, part in unpack(model).items()}
        self._context = CommandContext(model.arrays["habits"])
        self._warm_up()
        self.reset()

    def _warm_up(self) -> None:
        """Classify once now, so that a misshapen model is refused at loading and the first command is not late."""
        try:
            for channels, level in self._levels.items():
                still = Movements.of([np.ones((25, 3 * len(channels.groups)))], channels)
                probabilities = level.probabilities(still)[0, :-1]
                np.linalg.multi_dot(
                    [probabilities, level.confusion, self._context.transitions, np.ones(len(self._labels))]
                )
        except (ValueError, IndexError) as error:
            raise BeckonError(f"The model's arrays do not fit together ({error}). Train it again.") from error

    def reset(self) -> None:
        self._context.reset()
        self._events: deque[Event] = deque(maxlen=HISTORY)
        self._lap, self._newest = 0, -np.inf

    def follow(self, habits: Habits) -> None:
        """Expect commands in the order of this resident's habits. It outlasts `reset`."""
        rows = [habits.counts.get(previous, {}) for previous in self._labels]
        self._context.keep(np.array([[row.get(label, 0.0) for label in self._labels] for row in rows]))

    def decide(self, candidate: Candidate) -> list[Event]:
        """One command or none. Candidates must come in the order in which they were spotted."""
        if candidate.lap != self._lap or candidate.at < self._newest:
            self.reset()
        self._lap, self._newest = candidate.lap, candidate.at
        if self._already_counted(candidate):
            return []
        channels = richest(self._levels, candidate.samples.groups)
        if channels is None:
            raise BeckonError("A candidate lacks this model's channels. Give spotting and recognition one model.")
        signal = candidate.samples.stack(channels.groups)
        if not len(signal) or not np.isfinite(signal).all():
            return []
        level = self._levels[channels]
        probabilities = level.probabilities(Movements.of([signal], channels))[0, :-1]
        decision = self.weigh(probabilities, level.confusion)
        if decision is None:
            return []
        label, confidence = decision
        self._events.append(Event("commands", label, candidate.start, candidate.end, candidate.at, confidence))
        return [self._events[-1]]

    def weigh(self, chances: Array, confusion: Array) -> tuple[str, float] | None:
        """The upper level: a label and its confidence, from the lower level's probability of each gesture.

        Habit only chooses between gestures. It never makes a movement more likely to be one.
        """
        settings, any_gesture = self._settings, float(chances.sum())
        if any_gesture < settings.min_confidence:
            return None
        if chances.max() >= settings.clear_confidence * any_gesture or not settings.context:
            likelihood = np.eye(len(chances))[chances.argmax()]
        else:
            likelihood = confusion @ chances  # the paper's emission, averaged over what may have been recognised
            chances = any_gesture * self._context.filter(likelihood)
        if chances.max() < settings.min_confidence:
            return None
        self._context.accept(likelihood)
        return self._labels[int(chances.argmax())], min(float(chances.max()), 1.0)

    def history(self) -> list[Event]:
        """The recent commands, oldest first, with the labels that Viterbi gives them in hindsight."""
        path = self._context.corrected()
        return [replace(event, label=self._labels[state]) for event, state in zip(self._events, path, strict=True)]

    def _already_counted(self, candidate: Candidate) -> bool:
        if not self._events:
            return False
        last = self._events[-1]
        shorter = min(last.end - last.start, candidate.end - candidate.start)
        return last.end - candidate.start > _MAX_OVERLAP * shorter
