"""Making a model: from labelled recordings, or from a few repetitions."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.imu import Chunk
from beckon.kinds import load_kind
from beckon.models import Model
from beckon.recognition import Enrollment, Kind, Recording, TrainingSet
from beckon.recordings import ReadOptions, read_person
from beckon.recordings.options import Warn
from beckon.recordings.source import DEFAULT_OPTIONS, warn_on_stderr

Take = AnyPath | Recording | Chunk  # a path may also be a folder of recordings
Takes = Take | Sequence[Take]


def train(
    kind: str,
    people: Takes | Sequence[Takes] = (),
    *,
    takes: Mapping[str, Takes] | None = None,
    background: Takes | Sequence[Takes] = (),
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
) -> Model:
    """Fit a model, as `beckon train` does. `save_model` keeps it.

    Args:
        people: For each person, their labelled recordings.
        takes: By label, recordings that repeat that one label.
        background: For each person, movement with nothing to recognise.
    """
    described = load_kind(kind)
    if described.train is None:
        raise BeckonError(f"{kind} needs no training. Recognise with it as it is.")
    method, parsed = described.choose_method(method), described.parse_settings(settings or {})
    return described.train(_read(described, people, takes or {}, background, options, warn), method, parsed)


def teach(
    kind: str,
    takes: Mapping[str, Takes],
    *,
    model: AnyPath | Model | None = None,
    starter: bool = False,
    background: Takes | Sequence[Takes] = (),
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
) -> Enrollment:
    """Learn from three to five repetitions of each label, as `beckon enroll` does.

    Args:
        takes: By label, recordings that repeat it with a short rest after each time.
        model: A model to add to. Labels that are taught again are replaced.
        starter: Add to the starter model.

    Returns:
        The `model`, how many `repetitions` of each label were found, and any `advice` on poor takes.
    """
    described = load_kind(kind)
    if described.enroll is None:
        raise BeckonError(f"{kind} cannot be taught from repetitions. Train it on labelled recordings.")
    if model and starter:
        raise BeckonError("Give either a model or starter=True.")
    base = described.load(model, method) if model or starter else None
    method, parsed = base.method if base else described.choose_method(method), described.parse_settings(settings or {})
    return described.enroll(_read(described, (), takes, background, options, warn), base, method, parsed)


def _read(
    kind: Kind[Any], people: Any, takes: Mapping[str, Takes], background: Any, options: ReadOptions, warn: Warn
) -> TrainingSet:
    def each(given: Any) -> list[Any]:
        return [given] if isinstance(given, str | os.PathLike | Recording | Mapping) else list(given)

    def recordings(given: Any, name: str) -> list[Recording]:
        found = []
        for take in each(given):
            if isinstance(take, Recording | Mapping):
                found.append(take if isinstance(take, Recording) else Recording(name, take))
            else:
                found += read_person(take, kind.placements, options, warn)
        return found

    data = TrainingSet(
        [recordings(person, "A person's samples") for person in each(people)],
        {label: recordings(own, f"The take of '{label}'") for label, own in takes.items()},
        [recordings(person, "The background") for person in each(background)],
    )
    if not data.has_labels:
        raise BeckonError("Nothing is labelled. Put a labels.csv in each recording, or give takes by their labels.")
    return data
