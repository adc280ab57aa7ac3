"""What a user may set."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class CommandSettings:
    # The wearer's side. Movement is mirrored if the model was taught on the other; unset, it never is.
    wrist: Literal["right", "left"] | None = None
    min_confidence: float = 0.5  # below this a movement is more likely wrong than right, and gives no event
    context: bool = True  # let the resident's habits settle doubtful gestures
    clear_confidence: float = 0.9  # a gesture this sure is never overruled by habit
    fallbacks: bool = False  # training: also fit for sensors that lack the gyroscope or gravity

    def __post_init__(self) -> None:
        for name in ("min_confidence", "clear_confidence"):
            if not 0 < getattr(self, name) <= 1:
                raise ValueError(f"{name} must be above 0 and at most 1")
