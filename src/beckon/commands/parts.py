"""A commands model has one part for each set of channels that it can read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from beckon.commands.channels import RICHEST_FIRST, Channels
from beckon.errors import BeckonError
from beckon.models import Model

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Part:
    meta: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    blobs: Mapping[str, bytes] = field(default_factory=dict)

    def __or__(self, other: Part) -> Part:
        return Part({**self.meta, **other.meta}, {**self.arrays, **other.arrays}, {**self.blobs, **other.blobs})

    def under(self, name: str) -> Part:
        """This as one entry of another part."""
        return Part({name: dict(self.meta)}, {f"{name}/{key}": array for key, array in self.arrays.items()})

    def inner(self, name: str) -> Part | None:
        """The inverse of `under`."""
        return Part(self.meta[name], _under(name, self.arrays)) if name in self.meta else None


def pack(parts: Mapping[Channels, Part]) -> Part:
    """All the parts as one model's contents."""
    return Part(
        {"parts": {channels.name: dict(part.meta) for channels, part in parts.items()}},
        {f"{channels.name}/{key}": array for channels, part in parts.items() for key, array in part.arrays.items()},
        {f"{channels.name}/{key}": blob for channels, part in parts.items() for key, blob in part.blobs.items()},
    )


def unpack(model: Model) -> dict[Channels, Part]:
    """The model's parts, the richest first."""
    if spoiled := [name for name, array in model.arrays.items() if not np.isfinite(array).all()]:
        raise BeckonError(f"The model's {spoiled[0]} holds values that are not numbers. Train it again.")
    described = model.meta["parts"]
    parts = {
        channels: Part(
            described[channels.name], _under(channels.name, model.arrays), _under(channels.name, model.blobs)
        )
        for channels in RICHEST_FIRST
        if channels.name in described
    }
    if not parts:
        raise BeckonError("This model holds nothing that recognises commands. Train it again.")
    return parts


def _under(name: str, values: Mapping[str, Value]) -> dict[str, Value]:
    return {key.partition("/")[2]: value for key, value in values.items() if key.partition("/")[0] == name}
