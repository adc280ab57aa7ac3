import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from beckon.cli.options import Json, KindName, Settings, pairs
from beckon.cli.output import progress, say, warn
from beckon.cli.reading import Background, training_set, with_read_options
from beckon.errors import BeckonError
from beckon.evaluation.protocol import Result, cross_validate, named_scores, score_model, trials_of
from beckon.evaluation.report import format_figure, write_report
from beckon.evaluation.scoring import Score, Trial
from beckon.kinds import load_kind
from beckon.models import Model
from beckon.recognition import Kind, Recording, TrainingSet
from beckon.recordings import ReadOptions, find_recordings, read_group


@with_read_options
def main(
    kind_name: KindName,
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="One person's labelled recordings; for sync, classes.")
    ],
    background: Background = None,
    methods: Annotated[
        list[str] | None, typer.Option("--method", help="A method to train and test by person, or all; repeatable.")
    ] = None,
    models: Annotated[list[Path] | None, typer.Option("--model", help="A model to test as it is; repeatable.")] = None,
    starter: Annotated[bool, typer.Option("--starter", help="Test the starter model as it is.")] = False,
    folds: Annotated[int, typer.Option(min=2, help="Into how many groups the people are split.")] = 5,
    settings: Settings = None,
    leader: Annotated[str | None, typer.Option(metavar="PERSON", help="For sync: whom the others follow.")] = None,
    report: Annotated[Path | None, typer.Option("--report", "--out", help="Write an HTML report here.")] = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Score models, or methods on people they were not trained on. With neither, the default method."""
    kind = load_kind(kind_name)
    parsed = kind.parse_settings(pairs(settings, "--set") | ({"leader": leader} if leader else {}))
    if report and report.is_dir():
        raise BeckonError(f"{report}: this is a folder. Give --report a file name.")
    given: dict[str, Model | None] = {str(path): kind.load(path) for path in models or ()}
    if starter:
        given["starter"] = kind.load()
    asked = kind.methods if "all" in (methods or ()) else methods or ([] if given else ["default"])
    chosen = list(dict.fromkeys(kind.choose_method(method) for method in asked))
    data, trials = _read(kind, paths, background or [], options)

    results = []
    with progress() as bars:
        for name, model in bars.track(given.items(), description="Testing"):
            results.append(score_model(kind, name, model, model.method if model else kind.methods[0], parsed, trials))
        task = bars.add_task("Training and testing", total=len(chosen) * min(folds, len(paths)))
        for method in chosen:
            if kind.train:
                results.append(cross_validate(kind, method, parsed, data, folds, lambda: bars.advance(task)))
            else:
                results.append(score_model(kind, method, None, method, parsed, trials))
    _print(results, as_json)
    if report:
        write_report(report, kind, results, parsed)
        say(f"Wrote {report}.")


def _read(
    kind: Kind[Any], paths: Sequence[Path], background: Sequence[Path], options: ReadOptions
) -> tuple[TrainingSet, list[Trial]]:
    _refuse_overlaps([*paths, *background])
    if kind.scoring == "group":
        data, trials = TrainingSet(), [_group(kind, folder, options) for path in paths for folder in _classes(path)]
    else:
        data = training_set([str(path) for path in paths], background, kind.placements, options)
        trials = trials_of(data)
    if not any(trial.recording.labels or any(trial.members.values()) for trial in trials) and kind.scoring != "falls":
        raise BeckonError(f"{paths[0]}: nothing is labelled, so nothing can be scored. Add a labels.csv.")
    return data, trials


def _refuse_overlaps(paths: Sequence[Path]) -> None:
    """A recording given twice could be trained on and then tested."""
    for number, path in enumerate(paths):
        if not path.exists():
            raise BeckonError(f"{path}: no such file or folder. Check the path.")
        for other in paths[:number]:
            if path.resolve().is_relative_to(other.resolve()) or other.resolve().is_relative_to(path.resolve()):
                raise BeckonError(f"{path}: it overlaps {other}. Give each person once.")


def _classes(path: Path) -> list[Path]:
    """The folders at or below `path` whose recordings are the members of a class."""
    return [path] if path.is_file() else sorted({member.parent for member in find_recordings(path) if member != path})


def _group(kind: Kind[Any], folder: Path, options: ReadOptions) -> Trial:
    members = read_group(folder, kind.placements, options, warn)
    sensors = {person: next(iter(own.sensors.values())) for person, own in members.items()}
    return Trial(Recording(str(folder), sensors), members={person: own.labels for person, own in members.items()})


def _as_json(score: Score) -> dict[str, object]:
    values: dict[str, object] = {"live": _as_json(score.live)} if score.live else {}
    if score.condition:
        values["condition"] = score.condition
    return values | {name: None if math.isnan(value) else value for name, value in score.figures.items()}


def _print(results: Sequence[Result], as_json: bool) -> None:
    if as_json:
        for result in results:
            print(json.dumps({"name": result.name, **_as_json(result.score), "protocol": result.protocol}))
        return
    rows = [["", *results[0].score.figures]]
    rows += [[name, *map(format_figure, score.figures.values())] for name, score in named_scores(results)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    for protocol in dict.fromkeys(result.protocol for result in results):
        say(f"{', '.join(result.name for result in results if result.protocol == protocol)}: {protocol}")
