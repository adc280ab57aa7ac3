"""The recognisers by name. Each is imported on first use, so that a job pays only for its own."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from beckon.errors import BeckonError

if TYPE_CHECKING:
    from beckon.recognition import Kind

KINDS = ("commands", "activity", "falls", "signs", "strings", "sync")


def load_kind(name: str) -> Kind[Any]:
    if name not in KINDS:
        raise BeckonError(f"There is no kind '{name}'. Choose from: {', '.join(KINDS)}.")
    kind: Kind[Any] = import_module(f"beckon.{name}.kind").KIND
    return kind
