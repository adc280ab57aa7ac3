"""A resident's heart rate in the site file."""

from typing import Annotated

from pydantic import Field, model_validator

from beckon.heart_rate.pulse import HIGHEST_BPM, LOWEST_BPM
from beckon.settings import Section, TopicName

Bpm = Annotated[float, Field(gt=LOWEST_BPM, lt=HIGHEST_BPM)]


class HeartRateSettings(Section):
    """With neither `bluetooth` nor `topic`, it comes with a wearable's samples: Sensor Logger's, or a recording's."""

    bluetooth: str | None = None  # the address of a sensor with the standard Heart Rate service
    topic: TopicName | None = None  # beckon_ros/HeartRate, or a std_msgs number in beats a minute
    worn_with: str | None = None  # the wearable whose movement shows that the sensor is worn; by default the wrist
    above_bpm: Bpm | None = None  # a carer's limits at rest; without one, nothing alerts
    below_bpm: Bpm | None = None
    for_minutes: Annotated[float, Field(ge=3, le=120)] = 5.0

    @model_validator(mode="after")
    def _is_consistent(self) -> "HeartRateSettings":
        if self.bluetooth and self.topic:
            raise ValueError("give `bluetooth` or `topic`, not both")
        if self.above_bpm and self.below_bpm and self.below_bpm >= self.above_bpm:
            raise ValueError("`below_bpm` must be less than `above_bpm`")
        return self

    @property
    def has_limits(self) -> bool:
        return bool(self.above_bpm or self.below_bpm)
