"""The options and arguments with which verbs read recordings."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from beckon.cli.output import progress, warn
from beckon.errors import BeckonError
from beckon.recognition import Recording, TrainingSet
from beckon.recordings import ReadOptions, read_person

Background = Annotated[
    list[Path] | None, typer.Option("--background", help="One person's movement with nothing to recognise; repeatable.")
]


def _read_options(
    columns: Annotated[
        str | None, typer.Option(help="A table's columns: t,ax,ay,az,-,gx by position, or ax=HEADER,... by name.")
    ] = None,
    time_unit: Annotated[Literal["s", "ms", "us", "ns"] | None, typer.Option(help="Of the file's times.")] = None,
    acc_unit: Annotated[Literal["m/s2", "g", "mg"] | None, typer.Option(help="Of its acceleration.")] = None,
    gyro_unit: Annotated[Literal["rad/s", "deg/s"] | None, typer.Option(help="Of its gyroscope.")] = None,
    gravity: Annotated[Literal["included", "removed"] | None, typer.Option(help="In its acceleration.")] = None,
    sample_rate: Annotated[
        float | None, typer.Option(min=1, max=10_000, metavar="HZ", help="Replaces the file's times.")
    ] = None,
    platform: Annotated[Literal["android", "ios"] | None, typer.Option(help="Of a Sensor Logger export.")] = None,
    placement: Annotated[
        list[str] | None, typer.Option(metavar="[SENSOR=]PLACEMENT", help="Where a sensor was worn; repeatable.")
    ] = None,
) -> ReadOptions:
    placements = {word.rpartition("=")[0]: word.rpartition("=")[2] for word in placement or ()}
    return ReadOptions(columns, time_unit, acc_unit, gyro_unit, gravity, sample_rate, platform, placements)


def with_read_options(verb: Callable[..., None]) -> Callable[..., None]:
    """Give a verb the reading options, gathered into its keyword parameter `options: ReadOptions`."""
    added = inspect.signature(_read_options).parameters
    own = [parameter for name, parameter in inspect.signature(verb).parameters.items() if name != "options"]

    @wraps(verb)
    def wrapper(**arguments: Any) -> None:
        options = _read_options(**{name: arguments.pop(name) for name in added})
        verb(**arguments, options=options)

    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (*own, *added.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def training_set(
    words: Sequence[str], background: Sequence[Path] | None, placements: Sequence[str], options: ReadOptions
) -> TrainingSet:
    """Read PATH words, each one person, LABEL=PATH takes, and background movement."""
    people: list[list[Recording]] = []
    takes: dict[str, list[Recording]] = {}
    with progress() as bars:
        for word in bars.track(words, description="Reading"):
            label, equals, path = word.partition("=")
            if not equals or Path(word).exists():
                people.append(read_person(Path(word), placements, options, warn))
            elif label.strip() and path:
                takes.setdefault(label.strip(), []).extend(
                    read_person(Path(path).expanduser(), placements, options, warn)
                )
            else:
                raise BeckonError(f"{word}: write a take as LABEL=PATH.")
        quiet = bars.track(background or (), description="Reading the background")
        return TrainingSet(people, takes, [read_person(path, placements, options, warn) for path in quiet])
