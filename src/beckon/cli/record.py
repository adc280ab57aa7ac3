import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import Host, Namespace, Remappings, SitePath, ros_arguments
from beckon.cli.output import say
from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.imu import Samples
from beckon.nodes import require_ros
from beckon.recordings.writers import BagWriter, FolderWriter, open_writer, refuse_to_overwrite
from beckon.settings import DEFAULT_HOST
from beckon.site import load_site


class _Recorder:
    """Nothing is created until there is something to put in it."""

    def __init__(self, out: Path, residents: list[str]) -> None:
        self._out, self._residents = out, residents
        self.writer: FolderWriter | BagWriter | None = None
        self.counts: Counter[str] = Counter()
        self.failure = ""

    def on_samples(self, chunk: dict[tuple[str, str], Samples]) -> None:
        alone = len(self._residents) == 1
        named = {key[1] if alone else "/".join(key): s for key, s in chunk.items() if key[0] in self._residents}
        if named and not self.failure:
            with self._noting_failure():
                self.writer = self.writer or open_writer(self._out)
                self.writer.write(named)
                self.counts.update({name: len(samples) for name, samples in named.items()})

    def on_pulse(self, resident: str, pulse: Pulse) -> None:
        if self.writer and resident in self._residents and not self.failure:
            with self._noting_failure():
                self.writer.write_heart_rates(resident if len(self._residents) > 1 else "", [pulse])

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = f"{self._out}: cannot write ({error.strerror})."
        except BeckonError as error:
            self.failure = str(error)


def main(
    site_file: SitePath,
    out: Annotated[Path, typer.Argument(help="A new recording folder, or a bag if it ends in .mcap.")],
    residents: Annotated[list[str] | None, typer.Option("--resident", help="Only this one; repeatable.")] = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="From the first sample. Default: until Ctrl-C.")
    ] = None,
    host: Host = DEFAULT_HOST,
    namespace: Namespace = "",
    remappings: Remappings = None,
) -> None:
    """Save a site's live sensors, whether or not its graph is running. Several residents get a folder each."""
    site = load_site(site_file)
    known = list(site.residents_on(host))
    if not known or not set(residents or ()) <= set(known):
        raise BeckonError(f"{site_file}: the residents of host '{host}' are: {', '.join(known) or 'none'}.")
    refuse_to_overwrite(out)
    require_ros()
    from beckon.nodes.core.base import Deployment
    from beckon.nodes.tools.listener import listening

    recorder, end = _Recorder(out, residents or known), math.inf
    with listening(Deployment(site, host), recorder, ros_arguments(namespace, remappings=remappings)):
        say(f"Recording to {out}. Ctrl-C ends it.")
        while time.monotonic() < end and not recorder.failure:
            time.sleep(0.05)
            if recorder.counts and seconds:
                end = min(end, time.monotonic() + seconds)
    if recorder.failure:
        raise BeckonError(f"{recorder.failure} What came before is kept.")
    if not recorder.writer:
        raise BeckonError(f"No samples came, so nothing was saved. `beckon doctor {site_file}` says why.")
    recorder.writer.__exit__()
    say(f"Wrote {out}: " + ", ".join(f"{name} {count:,} samples" for name, count in recorder.counts.items()) + ".")
