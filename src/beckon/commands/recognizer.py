"""Spotting and deciding in one process, as the command line runs them. In the graph each has a node."""

from collections.abc import Sequence

from beckon.commands.deciding import CommandDecider
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting import Candidate, GestureSpotter
from beckon.imu import Chunk
from beckon.models import Model
from beckon.recognition import Event


class CommandRecognizer:
    def __init__(self, model: Model, settings: CommandSettings) -> None:
        self.spotter, self.decider = GestureSpotter(model, settings), CommandDecider(model, settings)

    def feed(self, chunk: Chunk) -> list[Event]:
        return self._decide(self.spotter.feed(chunk))

    def flush(self) -> list[Event]:
        return self._decide(self.spotter.flush())

    def reset(self) -> None:
        self.spotter.reset()
        self.decider.reset()

    def _decide(self, candidates: Sequence[Candidate]) -> list[Event]:
        return [event for candidate in candidates for event in self.decider.decide(candidate)]
