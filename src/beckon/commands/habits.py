"""A resident's habits: which command follows which, among those that the robot acted on and nobody corrected."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from beckon.commands.context import FORGETTING
from beckon.files import write_durably
from beckon.imu import Array

_ACTED_ON_WITHIN_S = 15.0  # time for a doubtful command to be confirmed
_CORRECTED_WITHIN_S = 10.0  # someone who was misunderstood says so as soon as the robot sets off
_ORDERS = ("come", "fetch", "go_away", "stay", "resume", "stopped")  # as the robot's decisions name them


class _Stored(BaseModel):
    version: int = 1
    # By name, so that they outlast teaching another model.
    counts: dict[str, dict[str, Annotated[float, Field(ge=0, allow_inf_nan=False)]]] = {}


class _Command(NamedTuple):
    label: str
    action: str
    at: float  # s, on a steady clock


class Habits:
    def __init__(self, path: Path) -> None:
        """A file that cannot be read is begun anew, since a few days' commands make it again."""
        self._path, self._stored = path, _Stored()
        with suppress(OSError, ValidationError):
            self._stored = _Stored.model_validate_json(path.read_bytes())
        self._said: list[_Command] = []
        self._acted_on: _Command | None = None
        self._previous = ""

    def counts(self, labels: Sequence[str]) -> Array:
        """[previous, next]."""
        return np.array([[self._stored.counts.get(one, {}).get(other, 0.0) for other in labels] for one in labels])

    def on_command(self, label: str, action: str, now: float) -> None:
        self._said = [said for said in self._said if now - said.at < _ACTED_ON_WITHIN_S]
        self._said.append(_Command(label, action, now))

    def on_decision(self, action: str, now: float) -> None:
        """What the robot has begun to do for this resident. Another order replaces one that is not yet settled."""
        if action in _ORDERS and not (self._acted_on and self._acted_on.action == action):
            asked = [said for said in self._said if said.action == action and now - said.at < _ACTED_ON_WITHIN_S]
            self._acted_on, self._said = asked[-1]._replace(at=now) if asked else None, []

    def settle(self, now: float) -> bool:
        """Whether a command has now been counted. Raises OSError if that cannot be saved."""
        if not self._acted_on or now - self._acted_on.at < _CORRECTED_WITHIN_S:
            return False
        previous, self._previous, self._acted_on = self._previous, self._acted_on.label, None
        if previous:
            row = {label: FORGETTING * count for label, count in self._stored.counts.get(previous, {}).items()}
            self._stored.counts[previous] = row | {self._previous: row.get(self._previous, 0.0) + 1}
            write_durably(self._path, self._stored.model_dump_json().encode())
        return True
