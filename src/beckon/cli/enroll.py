import json
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from beckon.care.teaching.other_movement import can_learn_other_movement, with_other_movement
from beckon.care.teaching.sensors import LiveSensors
from beckon.care.teaching.sitting import Sitting, read_words
from beckon.cli.options import Json, KindName, Method, Settings, pairs
from beckon.cli.output import progress, say, warn
from beckon.cli.reading import Background, training_set, with_read_options
from beckon.cli.sitting import sit
from beckon.errors import BeckonError
from beckon.kinds import KINDS, load_kind
from beckon.models import Model, load_model, save_model
from beckon.recognition import Enrollment, Recording, TrainingSet
from beckon.recordings import ReadOptions
from beckon.recordings.writers import FolderWriter, refuse_to_overwrite

_TAKE_S = 20.0
_ATTEMPTS = 3  # live takes of one label; a resident should not be asked for ever

Teach = Callable[[TrainingSet], Enrollment]


@with_read_options
def main(
    kind_name: KindName,
    out: Annotated[Path, typer.Option(help="The model file to write. A node that is using it loads the new one.")],
    paths: Annotated[
        list[str] | None,
        typer.Argument(metavar="[LABEL=PATH|PATH]...", help="A take that repeats one label, or labelled recordings."),
    ] = None,
    topics: Annotated[
        list[str] | None, typer.Option("--topic", metavar="[PLACEMENT=]TOPIC", help="A live sensor; repeatable.")
    ] = None,
    labels: Annotated[list[str] | None, typer.Option("--label", help="A name to teach live; repeatable.")] = None,
    words: Annotated[
        Path | None, typer.Option(help="A file of signs to teach live in a sitting, one on each line. Needs --keep.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(min=1, max=600, help="The length of a live take: 20, or 9 in a sitting.")
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(help="Save the live takes in this new folder. A sitting resumes from it.")
    ] = None,
    model: Annotated[Path | None, typer.Option(help="A model to add to. Labels taught again are replaced.")] = None,
    starter: Annotated[bool, typer.Option("--starter", help="Add to the starter model.")] = False,
    background: Background = None,
    method: Method = None,
    settings: Settings = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Teach from a few repetitions of each gesture, sign or exercise: from files, or live with --topic and --label."""
    kind = load_kind(kind_name)
    if (enroll := kind.enroll) is None:
        teachable = ", ".join(name for name in KINDS if load_kind(name).enroll)
        raise BeckonError(f"{kind.name} cannot be taught from repetitions. Choose from: {teachable}.")
    if words and (kind.name != "signs" or labels or not (topics and keep)):
        raise BeckonError("--words is for signs. Give it with --topic and --keep, and with no --label.")
    if bool(topics) != bool(labels or words) or not (paths or topics):
        raise BeckonError("Give takes as LABEL=PATH, or both --topic and a --label for each thing to teach live.")
    if not all(label.strip() for label in labels or ()):
        raise BeckonError("A --label is empty. Give it a name.")
    if model and starter:
        raise BeckonError("Give either --model or --starter.")
    if out.is_dir():
        raise BeckonError(f"{out}: this is a folder. Give --out a file name.")
    if keep and not words:
        refuse_to_overwrite(keep)
    base = kind.load(model, method) if model or starter else None
    chosen, parsed = base.method if base else kind.choose_method(method), kind.parse_settings(pairs(settings, "--set"))

    def teach(data: TrainingSet) -> Enrollment:
        with progress() as bars:
            bars.add_task("Learning", total=None)
            return enroll(data, base, chosen, parsed)

    data = training_set(paths or [], background, kind.placements, options)
    by_placement = {word.rpartition("=")[0] or kind.placements[0]: word.rpartition("=")[2] for word in topics or ()}
    if len(by_placement) < len(topics or ()) or not set(by_placement) <= set(kind.placements):
        raise BeckonError(
            f"Write each --topic as PLACEMENT=TOPIC, each a different one of {', '.join(kind.placements)}."
        )
    sitting = None
    if words and keep:
        sitting = Sitting(keep, parsed)
        sitting.plan(read_words(words))

    def learn(other: Recording | None) -> None:
        if not data.has_labels:
            raise BeckonError("There is nothing to learn from. Give a usable take of each label, or a labels.csv.")
        result = teach(with_other_movement(data, other))
        _warn_of_lost_labels(out, result.model)
        save_model(result.model, out)
        _tell(result, out, as_json)

    def learn_other(other: Recording) -> None:
        learn(other)
        if sitting:
            sitting.keep_other_movement(other)
        elif keep:
            _keep(other, keep, "other-movement")

    if not topics:
        learn(None)
        return
    from beckon.cli.trial import has_teacher, offer_trials
    from beckon.nodes.tools.capture import capturing

    with capturing(by_placement) as sensors:  # until the end, so that no gesture between two steps moves the robot
        if sitting:
            sit(sitting, sensors, seconds)
            data = _with_takes(data, sitting.takes())
        for label in dict.fromkeys(label.strip() for label in labels or ()):
            try:
                take = _guide(label, sensors, seconds or _TAKE_S, teach, keep)
            except BeckonError as error:
                if not data.takes:
                    raise
                warn(f"{error} Only what came before '{label}' is learned.")
                break
            data = _with_takes(data, {label: [take]} if take else {})
        learn(sitting.other_movement() if sitting else None)
        if has_teacher() and not as_json:
            offer_trials(
                sensors,
                lambda: kind.build(load_model(out), chosen, parsed),
                learn_other if can_learn_other_movement(base) else None,
            )


def _warn_of_lost_labels(out: Path, new: Model) -> None:
    """One of them may be the sign that calls a carer."""
    with suppress(BeckonError):  # no model is there yet
        if lost := [label for label in load_model(out).labels if label not in new.labels]:
            warn(f"{out}: the model that this replaces also knew {', '.join(lost)}. To keep such, give it as --model.")


def _with_takes(data: TrainingSet, takes: Mapping[str, Sequence[Recording]]) -> TrainingSet:
    joined = {label: [*data.takes.get(label, ()), *more] for label, more in takes.items()}
    return replace(data, takes={**data.takes, **joined})


def _guide(label: str, sensors: LiveSensors, seconds: float, teach: Teach, keep: Path | None) -> Recording | None:
    """Record one label, and again while the take is poor. The best so far is never thrown away for a worse."""
    best, best_rank = None, (0, 0)
    for attempt in range(1, _ATTEMPTS + 1):
        say(f"\n'{label}': make it three to five times in {seconds:g} s, with a short rest after each.")
        _ask("Press Enter when ready.")
        try:
            sensors.wait()
            say("Begin now.")
            take = Recording(f"Take {attempt}", sensors.record(seconds))
        except BeckonError as error:
            if best is None:
                raise
            warn(str(error))
            break
        say("That will do.")
        if keep:
            _keep(take, keep, f"{label}-{attempt}")
        advice: Sequence[str]
        try:
            result = teach(TrainingSet(takes={label: [take]}))
        except BeckonError as error:
            advice = [str(error)]
        else:
            advice, count = result.advice, result.repetitions.get(label, 0)
            say(f"Found {count} repetition(s).")
            if best is None or (-len(advice), count) > best_rank:
                best, best_rank = take, (-len(advice), count)
        for text in advice:
            warn(text)
        if not advice or attempt == _ATTEMPTS or _ask("Try again? [Y/n]").lower().startswith("n"):
            break
    if best is None:
        warn(f"'{label}' was not learned.")
    return best


def _ask(question: str) -> str:
    """Without a terminal there is nobody to wait for."""
    if not sys.stdin.isatty():
        return ""
    say(question)
    return sys.stdin.readline().strip()


def _keep(take: Recording, folder: Path, name: str) -> None:
    path = folder / "".join(letter if letter.isalnum() or letter == "-" else "_" for letter in name)
    while path.exists():
        path = path.with_name(f"{path.name}_")
    try:
        with FolderWriter(path) as writer:
            writer.write(take.sensors)
    except OSError as error:
        warn(f"{path}: the take was not saved ({error.strerror}).")


def _tell(result: Enrollment, out: Path, as_json: bool) -> None:
    for text in result.advice:
        warn(text)
    if as_json:
        print(json.dumps({"model": str(out), "repetitions": dict(result.repetitions), "advice": list(result.advice)}))
        return
    for label, count in result.repetitions.items():
        print(f"{label}: {count} repetition(s)")
    say(f"Wrote {out}, knowing {', '.join(result.model.labels)}.")
