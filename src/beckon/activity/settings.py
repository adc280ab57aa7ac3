"""What a user may tune in activity recognition."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field


@dataclass(frozen=True)
class ActivitySettings:
    # How long the trunk sensor waits for a late leg sensor before it carries on alone.
    max_wait_s: Annotated[float, Field(ge=0, le=10)] = 0.5
    # A shorter hole in the data is bridged; a longer one makes the state unknown.
    max_gap_s: Annotated[float, Field(ge=0.1, le=5)] = 1.0
    # A change is held back this long, beyond the features' look-ahead, to see whether it lasts.
    lag_s: Annotated[float, Field(ge=0, le=3)] = 0.4
    # The paper's method: the stretch of HMM decisions that the majority vote covers.
    vote_s: Annotated[float, Field(ge=0.2, le=60)] = 3.0
