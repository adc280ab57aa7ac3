"""A recording's signal, with its labels and each method's events below it."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from beckon.evaluation.scoring import Trial
from beckon.imu import Samples
from beckon.recognition import Span

_UNITS = {"acc": "acceleration, m/s²", "lin": "acceleration, m/s²", "gyro": "turning, rad/s", "quat": "quaternion"}
_MAX_POINTS = 20_000  # a longer signal is decimated
_MAX_GAP_S = 5.0  # the line is broken at a longer gap
_MAX_MEMBERS = 8
_WIDTH_IN, _CHARACTERS_ACROSS = 11.0, 150
_PALETTE = [colormaps["Set3"](shade) for shade in range(12)] + [colormaps["Accent"](shade) for shade in (0, 4, 5, 6)]


def detections(trials: Mapping[str, Trial], are_states: bool) -> Figure:
    """`trials` is one recording, by method. An event that is a state holds until the next."""
    first = next(iter(trials.values()))
    placement, samples = next(iter(first.recording.sensors.items()))
    rows = _rows(trials, are_states, float(samples.t[-1]))
    figure = Figure(figsize=(_WIDTH_IN, 2.4 + 0.4 * are_states + 0.42 * len(rows)), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[1.8, 0.42 * len(rows)])
    _draw_signal(above, placement, samples)
    _draw_rows(below, rows, float(samples.t[-1] - samples.t[0]), are_states)
    return figure


def _rows(trials: Mapping[str, Trial], are_states: bool, end: float) -> list[tuple[str, Sequence[Span]]]:
    first = next(iter(trials.values()))
    rows = []
    for person, labels in list((first.members or {"": first.recording.labels}).items())[:_MAX_MEMBERS]:
        prefix = f"{person}: " if person else ""
        rows.append((f"{prefix}labels", labels))
        for name, trial in trials.items():
            events = [event for event in trial.events if not person or getattr(event, "person", None) == person]
            spans = [Span(event.at if person else event.start, event.end, event.label) for event in events]
            rows.append((prefix + name, _until_next_change(spans, end) if are_states else spans))
    return rows


def _until_next_change(spans: Sequence[Span], end: float) -> list[Span]:
    changes = [span for i, span in enumerate(spans) if not i or span.label != spans[i - 1].label]
    ends = [*(span.start for span in changes[1:]), end]
    return [span._replace(end=until) for span, until in zip(changes, ends, strict=False)]


def _draw_signal(axes: Axes, placement: str, samples: Samples) -> None:
    group = next((name for name in _UNITS if name in samples.groups), None)
    if group:
        shown = samples[:: 1 + len(samples) // _MAX_POINTS]
        after_gap = np.diff(shown.t, prepend=shown.t[0]) > _MAX_GAP_S
        values = np.where(after_gap[:, None], np.nan, shown.groups[group])
        axes.plot(shown.t, values, linewidth=0.6, label=list("wxyz"[-values.shape[1] :]))
        axes.legend(ncols=4, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.97), borderaxespad=0)
        axes.set_ylabel(f"{placement}\n{_UNITS[group]}")
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_rows(axes: Axes, rows: Sequence[tuple[str, Sequence[Span]]], seconds: float, are_states: bool) -> None:
    names = sorted({span.label for _, spans in rows for span in spans})
    for height, (_, spans) in enumerate(rows):
        colours = [_PALETTE[names.index(span.label) % len(_PALETTE)] for span in spans]
        bars = [(span.start, span.end - span.start) for span in spans]
        axes.broken_barh(bars, (height - 0.42, 0.84), facecolors=colours, edgecolor="0.45", linewidth=0.4)
        free = [-np.inf, -np.inf]  # two lines of text; a name that fits on neither is left out
        for start, end, label in spans:
            middle, half = (start + end) / 2, (len(label) + 1) * seconds / _CHARACTERS_ACROSS / 2
            line = next((line for line in (0, 1) if middle - half > free[line]), None)
            if line is not None and (2 * half <= end - start or not are_states):  # the legend names short states
                axes.text(middle, height - 0.18 + 0.38 * line, label, ha="center", va="center", size=8, clip_on=True)
                free[line] = middle + half
    if are_states:
        keys = [Patch(color=_PALETTE[i % len(_PALETTE)]) for i in range(len(names))]
        axes.figure.legend(keys, names, loc="outside lower center", ncols=7, frameon=False, fontsize=8)
    axes.set_yticks(range(len(rows)), [name for name, _ in rows])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="time, s")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
