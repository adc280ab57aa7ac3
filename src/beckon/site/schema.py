"""What a site file may say."""

import os
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, IPvAnyAddress, ValidationInfo, create_model, field_validator

from beckon.behavior.settings import Place, RobotSettings
from beckon.care.protection import NO_SENSOR, SWITCHED_OFF, Protection
from beckon.care.settings import CareSettings
from beckon.devices.registry import DEVICES, SOURCES
from beckon.devices.settings import ImuTopic, Played, WearableSettings
from beckon.heart_rate.settings import HeartRateSettings
from beckon.kinds import INTENT_KINDS, KINDS, PERSONAL_KINDS, load_kind
from beckon.recognition.meanings import Action, Meanings
from beckon.settings import DEFAULT_HOST, Identifier, Positive, Section, SitePath, TopicName, beside_the_site_file

SITE_VERSION = 1

Placement = Literal["wrist", "hand", "ring", "forearm", "upper_arm", "torso", "waist", "thigh", "ankle", "foot"]
LEAD_PLACEMENTS = {name: tuple(load_kind(name).lead_placements) for name in KINDS}
_FILE_SETTINGS = {name for kind in PERSONAL_KINDS for name in kind.graph.file_settings}

# The parts of the schema that follow from the kinds and devices that are installed.
if TYPE_CHECKING:
    PersonalKind = str
    AnyWearable = WearableSettings
    Actions = Meanings
    _DeviceSections = Section
else:
    PersonalKind = Literal[tuple(kind.name for kind in PERSONAL_KINDS)]
    AnyWearable = Annotated[reduce(or_, SOURCES), Field(discriminator="source")]
    _maps = {name: (dict[str, Action], dict(kind.graph.actions)) for name, kind in INTENT_KINDS.items()}
    Actions = create_model("Actions", __base__=Meanings, __module__=__name__, **_maps)
    _sections = {name: (own.site_section, own.site_section()) for name, own in DEVICES.items() if own.site_section}
    _DeviceSections = create_model("DeviceSections", __base__=Section, **_sections)


class Choice(Section):
    """One recogniser's model, method and settings."""

    enabled: bool = True
    model: SitePath | None = None
    method: str | None = None
    settings: dict[str, Any] = Field(default={})

    @field_validator("settings")
    @classmethod
    def _files_beside_the_site_file(cls, settings: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        files = {
            name: beside_the_site_file(Path(str(settings[name])), info) for name in _FILE_SETTINGS if settings.get(name)
        }
        return settings | files


class Resident(Section):
    name: str | None = None  # as carers read it and the robot says it
    room: str | None = None  # where a carer finds them; every alert says it
    host: Identifier = DEFAULT_HOST
    place: str | None = None
    pose_topic: TopicName | None = None  # geometry_msgs/PoseStamped; preferred to the place while it is recent
    wearables: Annotated[dict[Placement, AnyWearable], Field(min_length=1)]
    recognizers: dict[PersonalKind, Choice] = Field(default={})
    heart_rate: HeartRateSettings = HeartRateSettings()

    def choice(self, kind: str) -> Choice | None:
        """None if this recogniser does not run for the resident."""
        graph, lead = load_kind(kind).graph, self.lead_placement(kind)
        # A watch may be there for gestures alone, so one without gravity is no mistake, as a belt would be.
        is_unusable = lead == "wrist" and "lin" not in graph.channels and self.lacks_gravity("wrist")
        usual = graph.by_default and lead and not is_unusable
        choice = self.recognizers.get(kind, Choice() if usual else None)
        return choice if choice and choice.enabled else None

    def lead_placement(self, kind: str) -> str | None:
        return next((placement for placement in LEAD_PLACEMENTS[kind] if placement in self.wearables), None)

    def lacks_gravity(self, placement: str) -> bool:
        return any(
            name == placement and getattr(own, "gravity", "") == "removed" for name, own in self.wearables.items()
        )

    def sensors_for(self, kind: str) -> list[str]:
        """The placements that a recogniser is given, the best first."""
        described, choice = load_kind(kind), self.choice(kind)
        worn = [name for name in described.placements if name in self.wearables] if choice else []
        fallbacks = () if choice and choice.settings.get("with_watch") else described.graph.fallbacks
        return [name for name in worn if name not in fallbacks or self.lead_placement(kind) in fallbacks]

    @property
    def heart_rate_wearable(self) -> str | None:
        """The placement whose movement shows that their heart-rate sensor is worn."""
        return self.heart_rate.worn_with or ("wrist" if "wrist" in self.wearables else None)

    @property
    def fall_sensors(self) -> list[str]:
        """The placements from which their falls are detected."""
        return self.sensors_for("falls")

    @property
    def unprotected_by_choice(self) -> Protection | None:
        """Why this site file leaves their falls unseen, if it does."""
        return None if self.fall_sensors else SWITCHED_OFF if "falls" in self.recognizers else NO_SENSOR

    @property
    def is_played(self) -> bool:
        """All of their movement comes from recordings or the simulator, so no carer may be alerted of it."""
        return all(isinstance(wearable, Played) for wearable in self.wearables.values())


class Reference(ImuTopic):
    """What leads a class in place of a resident: the robot's arm, say, or an instructor's watch."""

    source: Literal["imu_topic"] = "imu_topic"
    mirrored: bool | None = None  # the class follows its mirror image; by default that is found from the movement

    @property
    def name(self) -> str:
        """Among the members. No resident's name has a slash."""
        return self.topic if "/" in self.topic else f"/{self.topic}"


class Group(Section):
    members: Annotated[list[str], Field(min_length=1)]
    leader: str | None = None  # without this or `reference`, the reference is elected
    reference: Reference | None = None
    method: str | None = None
    settings: dict[str, Any] = Field(default={})


class NetworkSettings(Section):
    discovery: Literal["localhost", "subnet"] = "localhost"
    peers: list[IPvAnyAddress] = Field(default=[])  # machines to reach, even with `localhost`
    domain_id: Annotated[int, Field(ge=0, le=232)] | None = None  # by default ROS_DOMAIN_ID


class Replay(Section):
    """Makes the graph a replay: recorded stamps are kept, /clock is published, and it ends with the recordings."""

    rate: Positive = 1.0
    loops: Annotated[int, Field(ge=0)] = 1  # 0 for ever
    read_options: dict[str, Any] = Field(default={})


def default_state_dir(site_name: str = "site") -> Path:
    """One for each site file, so that an example's alerts never show in a real home."""
    return Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state").expanduser() / "beckon" / site_name


class Site(_DeviceSections):
    version: int = SITE_VERSION
    state_dir: SitePath = Field(default_factory=default_state_dir)  # all that outlives a restart
    network: NetworkSettings = NetworkSettings()
    places: dict[str, Place] = Field(default={})
    residents: Annotated[dict[Identifier, Resident], Field(min_length=1)]
    groups: dict[Identifier, Group] = Field(default={})
    actions: Actions = Actions()
    robot: RobotSettings = RobotSettings()
    care: CareSettings = CareSettings()
    replay: Replay | None = None

    @property
    def hosts(self) -> list[str]:
        robot = [] if self.robot.driver == "none" else [self.robot.host]
        return sorted({*robot, self.care.host, *(resident.host for resident in self.residents.values())})

    @property
    def pace(self) -> float:
        """Seconds of ROS time to one of the wall clock."""
        return self.replay.rate if self.replay else 1.0

    @property
    def is_rehearsal(self) -> bool:
        """Nothing in it is real: neither a resident nor the robot."""
        return self.robot.driver in ("simulated", "none") and all(r.is_played for r in self.residents.values())

    @property
    def store_path(self) -> Path:
        return self.state_dir / "events.sqlite"

    @property
    def accounts_path(self) -> Path:
        return self.state_dir / "carers.json"

    @property
    def spool_dir(self) -> Path:
        return self.state_dir / "spool"

    def residents_on(self, host: str) -> dict[str, Resident]:
        return {name: resident for name, resident in self.residents.items() if resident.host == host}

    def groups_on(self, host: str) -> dict[str, Group]:
        """A group is judged where its first member lives."""
        return {name: group for name, group in self.groups.items() if self.residents[group.members[0]].host == host}

    def wearables_on(self, host: str) -> dict[tuple[str, str], WearableSettings]:
        """By resident and placement."""
        return {
            (name, placement): wearable
            for name, resident in self.residents_on(host).items()
            for placement, wearable in resident.wearables.items()
        }

    def display_name(self, resident: str) -> str:
        return (resident in self.residents and self.residents[resident].name) or resident

    def personal_model(self, resident: str, kind: str) -> Path:
        """Where teaching puts a resident's model, and where the node looks for it."""
        choice = self.residents[resident].choice(kind)
        return (choice and choice.model) or self.state_dir / "models" / f"{resident}.{kind}.model"
