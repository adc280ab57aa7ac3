import multiprocessing
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import typer

from beckon.api.recognizing import events_in
from beckon.cli.options import Json, KindName, Method, ModelFile, Settings, pairs
from beckon.cli.output import print_event, progress, say, warn
from beckon.cli.reading import with_read_options
from beckon.errors import BeckonError
from beckon.kinds import load_kind
from beckon.recognition import Event, Recognizer, Recording
from beckon.recordings import ReadOptions, read_group, read_takes
from beckon.recordings.options import Warn


@dataclass(frozen=True)
class _Job:
    kind_name: str
    model: Path | None
    method: str | None
    settings: Mapping[str, Any]
    options: ReadOptions

    @cached_property
    def recognizer(self) -> Recognizer:
        return load_kind(self.kind_name).recognizer(self.model, self.method, self.settings)

    def events(self, path: str, warn: Warn) -> Iterator[Event]:
        kind = load_kind(self.kind_name)
        return events_in(kind, self.recognizer, path, self.options, warn, self.settings.get("leader"))


@with_read_options
def main(
    kind_name: KindName,
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Recording folders, export files or bags.")],
    model: ModelFile = None,
    method: Method = None,
    settings: Settings = None,
    leader: Annotated[str | None, typer.Option(metavar="PERSON", help="For sync: whom the others follow.")] = None,
    report: Annotated[Path | None, typer.Option(help="Also draw one recording's events in this HTML file.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Recordings read at once. Default: one a core.")] = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Print the events in recordings. Each recording starts from a fresh state."""
    job = _Job(kind_name, model, method, pairs(settings, "--set") | ({"leader": leader} if leader else {}), options)
    if report and (len(paths) > 1 or not load_kind(kind_name).figures):
        raise BeckonError("--report draws one recording, of a kind that has pictures. For more use `beckon evaluate`.")
    job.recognizer  # noqa: B018 - a bad model or a missing file is refused before anything is printed
    for path in paths:
        if not Path(path).exists():
            raise BeckonError(f"{path}: no such file or folder. Check the path.")
    drawn = []
    with progress() as bars:
        task = bars.add_task("Recognising", total=len(paths) if len(paths) > 1 else None)
        for path, events in zip(paths, _each_recording(job, paths, jobs or os.cpu_count() or 1), strict=True):
            if len(paths) > 1 and not as_json:
                print(path)
            count = 0
            for count, event in enumerate(events, 1):  # noqa: B007
                print_event(event, path, as_json)
                drawn += [event] if report else []
            if not count and not as_json:
                print("Nothing was recognised.")
            bars.advance(task)
    if report:
        _write_report(job, Path(paths[0]), drawn, report)


def _each_recording(job: _Job, paths: Sequence[str], workers: int) -> Iterator[Iterator[Event]]:
    if min(workers, len(paths)) < 2 or "fork" not in multiprocessing.get_all_start_methods():
        yield from (job.events(path, warn) for path in paths)
        return
    # Forked workers inherit the loaded model.
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(workers, len(paths)), context, initializer=_begin_worker, initargs=(job,))
    try:
        for events, warnings in pool.map(_work, paths):
            for text in warnings:
                warn(text)
            yield iter(events)
    finally:
        pool.shutdown(cancel_futures=True)


_worker_job: _Job


def _begin_worker(job: _Job) -> None:
    from threadpoolctl import threadpool_limits

    global _worker_job
    _worker_job = job
    threadpool_limits(1)  # the cores are taken already, and OpenMP's threads do not survive a fork


def _work(path: str) -> tuple[list[Event], list[str]]:
    warnings: list[str] = []
    return list(_worker_job.events(path, warnings.append)), warnings


def _write_report(job: _Job, path: Path, events: Sequence[Event], report: Path) -> None:
    from beckon.evaluation.report import write_figures

    kind = load_kind(job.kind_name)
    assert kind.figures
    if kind.is_for_groups:
        group = read_group(path, kind.placements, job.options, lambda _: None)
        recording = Recording(str(path), {person: next(iter(own.sensors.values())) for person, own in group.items()})
    else:
        recording = read_takes(path, kind.placements, job.options, lambda _: None)[0]
    figures = kind.figures(recording, events, kind.load(job.model, job.method), kind.parse_settings(job.settings))
    write_figures(report, f"{kind.name.capitalize()} in {path.name}", figures)
    say(f"Wrote {report}.")
