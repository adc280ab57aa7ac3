"""What a user may tune in group synchrony."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, FiniteFloat


def _offsets(value: Any) -> Any:
    """The command line writes a mapping as `person:seconds,person:seconds`."""
    return dict(pair.strip().rpartition(":")[::2] for pair in value.split(",")) if isinstance(value, str) else value


@dataclass(frozen=True)
class SyncSettings:
    # Whom the others follow. Without one, the reference is elected.
    leader: str | None = None
    # Whether the class follows the leader's mirror image. By default that is found from their movement.
    mirrored: bool | None = None
    # The stretch that each update looks at. It must be longer than one repetition.
    window_s: Annotated[float, Field(ge=2, le=60)] = 8.0
    # How often every member gets a status.
    update_s: Annotated[float, Field(ge=0.1, le=60)] = 1.0
    # Further behind or ahead is out of step. By default the paper's: 0.5 s, and 0.7 s in its frequency domain.
    lag_s: Annotated[float, Field(gt=0, le=30)] | None = None
    # The share by which a tempo may differ from the reference's. The paper's time domain allows none.
    tempo_tolerance: Annotated[float, Field(gt=0, le=1)] = 0.09
    # A new status must last this much longer before it is shown. By default 0, and 1 s in the paper's methods.
    hold_s: Annotated[float, Field(ge=0, le=30)] | None = None
    # A watch that delivers nothing for this long has dropped out. One that is merely late has not.
    silence_s: Annotated[float, Field(ge=1, le=15)] = 4.0
    # The paper's θ (m/s²): peak amplitudes that differ by more on any axis are different gestures.
    amplitude_gap: Annotated[float, Field(gt=0)] = 4.0
    # How far each watch's stamps are ahead of the others', for files. Live sources correct their own clocks.
    clock_offsets_s: Annotated[dict[str, FiniteFloat], BeforeValidator(_offsets)] = field(default_factory=dict)
