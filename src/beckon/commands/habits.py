"""A resident's habits: which command follows which, among those that the robot acted on and nobody corrected."""

from pathlib import Path
from typing import NamedTuple

from beckon.commands.context import FORGETTING
from beckon.recognition.usage import Count, StoredCounts, Usage

_ACTED_ON_WITHIN_S = 15.0  # time for a doubtful command to be confirmed
_ORDERS = ("come", "fetch", "go_away", "stay", "resume", "stopped")  # as the robot's decisions name them


class _Command(NamedTuple):
    label: str
    action: str
    at: float


class Habits(Usage[dict[str, float]]):
    """`counts` is by a command, and then by the one that followed it."""

    name, _format = "command-habits", StoredCounts[dict[str, Count]]

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._said: list[_Command] = []
        self._action = self._previous = ""

    def on_command(self, label: str, action: str, now: float) -> None:
        self._said = [said for said in self._said if now - said.at < _ACTED_ON_WITHIN_S]
        self._said.append(_Command(label, action, now))

    def on_decision(self, action: str, now: float) -> None:
        """What the robot has begun to do for this resident. Another order replaces one that is not yet settled."""
        if action not in _ORDERS or (self._waiting and action == self._action):
            return
        self._take_back(now)
        if asked := [said for said in self._said if said.action == action and now - said.at < _ACTED_ON_WITHIN_S]:
            self._waiting.append((now, [asked[-1].label]))
        self._action, self._said = action, []

    def _count(self, label: str) -> None:
        previous, self._previous = self._previous, label
        if previous:
            row = {following: FORGETTING * count for following, count in self.counts.get(previous, {}).items()}
            self.counts[previous] = row | {label: row.get(label, 0.0) + 1}
