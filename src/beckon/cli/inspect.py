import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from beckon.cli.options import Json
from beckon.cli.reading import with_read_options
from beckon.imu import GROUPS
from beckon.recordings import ReadOptions, open_recording


@with_read_options
def main(
    path: Annotated[Path, typer.Argument(help="A recording folder, an export file or a bag.")],
    plot: Annotated[Path | None, typer.Option(help="Draw the signals in this picture (PNG, SVG or PDF).")] = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Say what a recording holds, and what had to be repaired or assumed to read it."""
    warnings: list[str] = []
    source = open_recording(path, None, options, warnings.append)
    for _ in source.chunks():
        pass
    labels = Counter(span.label for span in source.labels())
    sensors: list[dict[str, Any]] = [
        {
            "name": name,
            "samples": stream.statistics.samples + stream.statistics.copies,
            "duration_s": round(stream.statistics.duration_s, 3),
            "rate_hz": round(stream.statistics.rate_hz, 2),
            "channels": [column for group in GROUPS if group in stream.groups for column in GROUPS[group]],
        }
        for name, stream in source.sensors.items()
    ]
    if plot:
        from beckon.recordings.plot import plot_recording

        plot_recording(source, plot)
    if as_json:
        print(json.dumps({"sensors": sensors, "labels": labels, "warnings": warnings}))
        return
    for sensor in sensors:
        print("{name}: {samples:,} samples, {duration_s:.1f} s at {rate_hz:.1f} Hz".format(**sensor), end="; ")
        print(*sensor["channels"])
    if labels:
        print("labels:", ", ".join(f"{label} × {count}" for label, count in labels.items()))
    for text in warnings:
        print(f"warning: {text}")
