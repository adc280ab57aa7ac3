"""What the sections of a site file are made of. Each package defines its own section with these."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator


class Section(BaseModel):
    """Frozen, and refuses unknown keys, so that a misspelt setting is never silently without effect."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_means_default(cls, values: Any) -> Any:
        if isinstance(values, dict):
            return {key: value for key, value in values.items() if value is not None or key not in cls.model_fields}
        return {} if values is None else values


def beside_the_site_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


def _usable_in_topics(name: str) -> str:
    if not (name.isascii() and name.isidentifier() and name[0].isalpha() and "__" not in name and len(name) <= 60):
        raise ValueError("this becomes part of ROS names: use plain letters, digits and _, beginning with a letter")
    return name


def is_topic_name(text: str) -> bool:
    return all(part.isascii() and part.isidentifier() for part in text.removeprefix("/").split("/"))


def _a_topic(topic: str) -> str:
    if not is_topic_name(topic):
        raise ValueError("a topic is letters, digits and _ between slashes, such as /imu/data")
    return topic


SitePath = Annotated[Path, AfterValidator(beside_the_site_file)]
Identifier = Annotated[str, AfterValidator(_usable_in_topics)]
TopicName = Annotated[str, AfterValidator(_a_topic)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Port = Annotated[int, Field(ge=0, le=65535)]

DEFAULT_HOST = "main"
