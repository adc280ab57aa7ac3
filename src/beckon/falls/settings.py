"""What a user may tune in fall detection."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field


@dataclass(frozen=True)
class FallSettings:
    # The probability from which an impact is a fall. Lower it for someone who falls softly.
    threshold: Annotated[float, Field(gt=0, lt=1)] = 0.8
    # Read the watch of someone who has a trunk sensor too. It adds a watch's false alarms.
    with_watch: bool = False
    # Someone who has not got up this long after the impact is reported as still down.
    still_down_s: Annotated[float, Field(ge=3, le=600)] = 15.0
