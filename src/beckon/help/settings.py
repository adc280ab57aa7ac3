"""What a user may tune in the call for help."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field


@dataclass(frozen=True)
class HelpSettings:
    # Turns in a row, each way counted.
    turns: Annotated[int, Field(ge=4, le=12)] = 8
    # How far each must go. A free forearm can turn about 160°.
    degrees: Annotated[float, Field(ge=30, le=150)] = 60.0
