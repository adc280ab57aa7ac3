from math import inf
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.output import progress, say, warn
from beckon.cli.reading import with_read_options
from beckon.errors import BeckonError
from beckon.files import staged
from beckon.imu import PLACEMENTS
from beckon.recordings import ReadOptions, open_recording
from beckon.recordings.calendar_files import calendar_text
from beckon.recordings.playback import PulsePlayback
from beckon.recordings.writers import FolderWriter, open_writer, refuse_to_overwrite


@with_read_options
def main(
    path: Annotated[Path, typer.Argument(help="A recording folder, an export file or a bag.")],
    out: Annotated[Path, typer.Argument(help="A new recording folder, or a bag if it ends in .mcap.")],
    *,
    options: ReadOptions,
) -> None:
    """Write any recording as a recording folder or an MCAP bag, in SI units."""
    refuse_to_overwrite(out)
    source = open_recording(path, None, options, warn)
    for name in source.sensors:
        if name not in PLACEMENTS:
            option = "wrist" if len(source.sensors) == 1 else f"{name}=wrist"
            raise BeckonError(f"{path}: say where '{name}' was worn, such as --placement {option}.")
    labels, position = source.labels(), source.wrist_position()
    with progress() as bars, staged(out) as draft, open_writer(draft) as writer:
        bars.add_task("Converting", total=None)
        pulses = PulsePlayback(source.heart_rates())
        for chunk in source.chunks():
            writer.write(chunk)
            writer.write_heart_rates("", pulses.until(max(samples.t[-1] for samples in chunk.values())))
        writer.write_heart_rates("", pulses.until(inf))
        if dates := calendar_text(source.calendar):
            writer.write_calendar(dates)
        if isinstance(writer, FolderWriter):
            writer.write_labels(labels, position)
        elif labels:
            warn(f"{out}: a bag holds no labels; they stay in {path}.")
    say(f"Wrote {out}: {', '.join(source.sensors)}.")
