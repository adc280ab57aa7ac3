"""How a recogniser describes itself to the command line, the site file and the nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from pydantic import TypeAdapter, ValidationError

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.models import STARTERS, Model, load_model, starter_path
from beckon.recognition.examples import Recording, TrainingSet
from beckon.recognition.meanings import Action
from beckon.recognition.recognizer import Event, Recognizer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Enrollment:
    model: Model
    repetitions: Mapping[str, int]  # label: how many examples were found
    advice: Sequence[str] = ()  # in plain words: a poor take, two labels too alike


@dataclass(frozen=True)
class InGraph:
    """How a kind runs in a home or a replay. With the defaults, it runs for the residents that name it."""

    topic: str = ""  # of its results; by default beckon/results/KIND
    # A type in beckon_ros, or PACKAGE/msg/TYPE. It has a `Detection detection`; its other fields are the event's.
    message: str = "Recognition"
    kept: bool = False  # a late joiner gets past results; never for one that can move the robot
    needs_one_of: Sequence[str] = ()  # placements, the best first; by default any of the kind's
    channels: Sequence[str] = ("acc",)  # that sensor must give one of these groups
    by_default: bool = False  # runs for everyone who has such a sensor
    actions: Mapping[str, Action] | None = None  # if the site file may map its labels to actions, the default map
    caption: str = ""  # under which the carers' page shows the latest result
    helper_nodes: Sequence[str] = ()  # further nodes that it needs
    file_settings: Sequence[str] = ()  # the settings that name a file, which is then found beside the site file
    warm_up: str = "swing"  # the movement in sim/warm_up.py that reaches all of its compiled code
    fallbacks: Sequence[str] = ()  # placements that are read only for a resident who has no other that it needs


@dataclass(frozen=True)
class Kind(Generic[Settings]):
    """Every node imports this to read the site file, so a `kind.py` imports heavy code inside its functions."""

    name: str
    methods: Sequence[str]  # the default first
    placements: Sequence[str]  # the sensors it can use; a lone unnamed sensor is taken for the first
    settings: type[Settings]  # a frozen dataclass in which every field has a default
    # Takes the model (None for a kind without training), the method and the settings.
    build: Callable[[Any, str, Settings], Recognizer]
    scoring: Literal["spotting", "states", "words", "falls", "group"]
    train: Callable[[TrainingSet, str, Settings], Model] | None = None
    # Learns from a few examples, adding to or replacing labels in the given model if there is one.
    enroll: Callable[[TrainingSet, Model | None, str, Settings], Enrollment] | None = None
    # Pictures of one recording and its events for a report, by title.
    figures: Callable[[Recording, Sequence[Event], Model | None, Settings], Mapping[str, Figure]] | None = None
    graph: InGraph = InGraph()
    starters: Path = STARTERS  # the folder with its shipped KIND.model, if it is trained and has one

    @property
    def is_for_groups(self) -> bool:
        return self.scoring == "group"

    @property
    def lead_placements(self) -> Sequence[str]:
        """A resident needs a wearable at one of these."""
        return self.graph.needs_one_of or self.placements

    @property
    def works_untaught(self) -> bool:
        return self.train is None or self._starter(self.methods[0]).exists()

    def _starter(self, method: str) -> Path:
        return self.starters / starter_path(self.name, None if method == self.methods[0] else method).name

    def choose_method(self, method: str | None) -> str:
        if method is None or method == "default":
            return self.methods[0]
        if method not in self.methods:
            raise BeckonError(f"{self.name} has no method '{method}'. Choose from: {', '.join(self.methods)}.")
        return method

    def parse_settings(self, values: Mapping[str, Any]) -> Settings:
        """Check and convert values from the command line or the site file."""
        known = [field.name for field in fields(self.settings)]  # type: ignore[arg-type]
        for name in values:
            if name not in known:
                raise BeckonError(f"{self.name} has no setting '{name}'. Choose from: {', '.join(known)}.")
        try:
            return TypeAdapter(self.settings).validate_python(dict(values))
        except ValidationError as error:
            first = error.errors()[0]
            place = "".join(f" {part}" for part in first["loc"])
            raise BeckonError(f"{self.name} setting{place}: {first['msg']}.") from error

    def load(self, path: AnyPath | Model | None = None, method: str | None = None) -> Model | None:
        """The model given or at `path`, or else the starter; None for a kind without training."""
        chosen = self.choose_method(method)
        if self.train is None:
            if path:
                raise BeckonError(f"{_named(path)}: {self.name} needs no model. Leave it out.")
            return None
        if path is None:
            path = self._starter(chosen)
            if not path.exists():
                raise BeckonError(
                    f"No starter model ships for {self.name} by '{chosen}'. "
                    f"Make one with `beckon train {self.name} --method {chosen}`, and give it as the model."
                )
        model = path if isinstance(path, Model) else load_model(path, self.name)
        if model.kind != self.name:
            raise BeckonError(f"This is a model for {model.kind}. Give one for {self.name}.")
        if model.method not in self.methods:
            raise BeckonError(f"{_named(path)}: this Beckon does not know the method '{model.method}'. Upgrade it.")
        if method and model.method != chosen:
            raise BeckonError(f"{_named(path)}: trained by '{model.method}', not '{chosen}'. Leave the method out.")
        return model

    def recognizer(
        self, path: AnyPath | Model | None = None, method: str | None = None, settings: Mapping[str, Any] | None = None
    ) -> Recognizer:
        """A recogniser from what a user gives: a model file, a method and settings, each optional."""
        model = self.load(path, method)
        chosen = model.method if model else self.choose_method(method)
        parsed = self.parse_settings(settings or {})
        try:
            return self.build(model, chosen, parsed)
        except KeyError as error:
            raise BeckonError(f"{_named(path)}: it lacks {error}. Train it again.") from error


def _named(model: AnyPath | Model | None) -> str:
    return "The starter model" if model is None else "The model" if isinstance(model, Model) else str(model)
