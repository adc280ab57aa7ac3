"""What a user may set."""

from dataclasses import dataclass, fields, replace
from typing import Annotated, Literal

from pydantic import Field

from beckon.errors import BeckonError
from beckon.models import Model

PLACEMENTS = ("upper_arm", "torso", "forearm", "hand", "wrist")  # the first one is needed, and sets the clock

Length = Annotated[float, Field(gt=0, le=1)]  # m


@dataclass(frozen=True)
class Encoding:
    """How a path becomes a string. A model keeps the one that it was trained with."""

    sampling: Literal["distance", "time"]
    directions: int
    rotations: int
    step_m: float = 0.04
    step_s: float = 0.1


METHODS = {
    "fine": Encoding("distance", directions=128, rotations=8),
    "paper": Encoding("time", directions=6, rotations=4),  # the codebooks of its figure 3
}


@dataclass(frozen=True)
class StringSettings:
    side: Literal["right", "left"] = "right"  # a left arm is mirrored, so that it shares the right arm's templates
    shoulder_m: Length = 0.18  # from the top of the spine
    upper_arm_m: Length = 0.30
    forearm_m: Length = 0.26
    hand_m: Length = 0.09  # to the middle of the palm
    calibrate: bool | None = None  # wait for the calibration routine; by default if an orientation is estimated

    # The encoding; by default the model's, or the method's.
    sampling: Literal["distance", "time"] | None = None
    directions: Annotated[int, Field(ge=4, le=1024)] | None = None  # vectors in the 3D codebook
    rotations: Annotated[int, Field(ge=1, le=64)] | None = None  # vectors in the 2D codebook
    step_m: Annotated[float, Field(ge=0.005, le=0.3)] | None = None
    step_s: Annotated[float, Field(ge=0.02, le=1)] | None = None

    rotation_weight: Annotated[float, Field(ge=0, le=2)] = 0.2  # of the hand's rotation, against its direction
    min_range_deg: Annotated[float, Field(ge=10, le=180)] = 20.0  # of a repetition that is too small for its template
    set_gap_s: Annotated[float, Field(gt=0)] = 15.0  # after a longer rest the repetitions are counted from 1 again

    def encoding(self, method: str, model: Model | None = None) -> Encoding:
        given = {f.name: value for f in fields(Encoding) if (value := getattr(self, f.name)) is not None}
        usual = Encoding(**model.meta["encoding"]) if model else METHODS[method]
        for name, value in given.items():
            if model and value != getattr(usual, name):
                raise BeckonError(
                    f"The model was trained with {name}={getattr(usual, name)}, not {value}. "
                    "Leave that setting out, or train a new model with it."
                )
        return replace(usual, **given)
