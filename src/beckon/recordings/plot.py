"""A picture of a recording's signals, in memory that does not grow with its length."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from beckon.errors import BeckonError
from beckon.files import staged
from beckon.imu import GROUPS, Array
from beckon.recordings.source import Source

_UNITS = {"acc": "m/s²", "lin": "m/s², no gravity", "gyro": "rad/s", "mag": "T", "quat": "orientation"}
_POINTS = 4000  # on each line, a few for each pixel


def plot_recording(source: Source, path: Path) -> None:
    """The source must have been read once, so that its length is known."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise BeckonError(f"{path}: give a name that ends in .png, .svg or .pdf.")
    rows = [(name, group) for name, stream in source.sensors.items() for group in stream.groups]
    figure = Figure(figsize=(12, 0.6 + 2.2 * len(rows)), layout="constrained")
    axes = dict(zip(rows, figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0], strict=True))
    strides = {name: stream.statistics.samples // _POINTS + 1 for name, stream in source.sensors.items()}
    for chunk in source.chunks():
        for name, samples in chunk.items():
            for group, values in samples.groups.items():
                axes[name, group].set_prop_cycle(None)
                axes[name, group].plot(*_envelope(samples.t, values, strides[name]), linewidth=0.7)
    for (name, group), plot in axes.items():
        plot.set_title(name, loc="left", fontsize=10, parse_math=False)
        plot.set_ylabel(_UNITS[group])
        plot.legend(GROUPS[group], loc="upper right", ncols=4, fontsize=8)
        for span in source.labels():
            plot.axvspan(span.start, span.end, color="0.9", zorder=0)
    plot.set_xlabel("s")
    with staged(path) as draft:
        figure.savefig(draft)


def _envelope(t: Array, values: Array, stride: int) -> tuple[Array, Array]:
    """The lowest and highest of each `stride` samples, so that no peak is lost, with breaks at holes."""
    starts = np.arange(0, len(t), stride)
    extremes = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    extremes[np.add.reduceat(np.diff(t, prepend=t[0]) > 0.5, starts) > 0] = np.nan
    return np.repeat(t[starts], 2), extremes.reshape(-1, values.shape[1])
