"""What a user may set, with `--set` or in the site file."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field


@dataclass(frozen=True)
class ShakeSettings:
    # m/s² of standard deviation over a second. It is set by hand, for the example's sake.
    threshold: Annotated[float, Field(gt=0)] = 8.0
