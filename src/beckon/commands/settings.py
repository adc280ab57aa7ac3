"""What a user may set."""

from dataclasses import dataclass
from typing import Literal

from beckon.commands.channels import AS_TAUGHT, MIRRORED, UNDER_THE_WRIST


@dataclass(frozen=True)
class CommandSettings:
    # The wearer's side. Movement is mirrored if the model was taught on the other; unset, it never is.
    wrist: Literal["right", "left"] | None = None
    under_wrist: bool = False  # the watch is worn on the inner side of the wrist
    min_confidence: float = 0.6  # below this there is no event; over a half, as a false command is worse than a miss
    context: bool = True  # let the resident's habits settle doubtful gestures
    clear_confidence: float = 0.9  # a gesture with this share of the probability is never overruled by habit
    fallbacks: bool = False  # training: also fit for sensors that lack the gyroscope or gravity

    def __post_init__(self) -> None:
        for name in ("min_confidence", "clear_confidence"):
            if not 0 < getattr(self, name) <= 1:
                raise ValueError(f"{name} must be above 0 and at most 1")

    def signs(self, model_wrist: str) -> list[int]:
        """What turns the wearer's six channels into those of a watch on top of the model's wrist."""
        side = AS_TAUGHT if self.wrist in (None, model_wrist) else MIRRORED
        return [a * b for a, b in zip(side, UNDER_THE_WRIST if self.under_wrist else AS_TAUGHT, strict=True)]
