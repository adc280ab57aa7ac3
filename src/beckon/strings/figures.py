"""Pictures of the hand's paths and their strings."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from beckon.models import Model
from beckon.recognition import Event, Recording
from beckon.strings.codebooks import directions, pair
from beckon.strings.paths import HandPath, trace
from beckon.strings.settings import Encoding, StringSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 8
_VIEWS = {"from behind": (1, -1, "out, m"), "from the side": (0, 1, "forward, m")}  # axis, its sign and its name


def figures(
    recording: Recording, events: Sequence[Event], model: Model | None, settings: StringSettings
) -> dict[str, Figure]:
    assert model
    encoding = settings.encoding(model.method, model)
    path = trace(recording, encoding, settings)
    matched: dict[str, list[HandPath]] = {}
    for event in events:
        matched.setdefault(event.label, []).append(path.between(event.start, event.end))
    shown = dict(list(matched.items())[:_MOST_LABELS]) or {"nothing matched": [path]}
    return {
        "The hand's path from the top of the spine in each match; the first is bold, with its string": _paths(shown),
        "The stream of symbols, and the matches (shaded)": _stream(path, events, encoding),
    }


def _paths(matched: dict[str, list[HandPath]]) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 2.8 * len(matched)), layout="constrained")
    rows = figure.subplots(len(matched), 3, squeeze=False, width_ratios=[1, 1, 1.6])
    for (label, paths), (*views, text) in zip(matched.items(), rows, strict=True):
        for axes, (view, (axis, sign, name)) in zip(views, _VIEWS.items(), strict=True):
            for number, path in enumerate(paths):
                style = {"lw": 0.7, "color": "0.6"} if number else {"marker": ".", "zorder": 3}
                axes.plot(sign * path.places[:, axis], path.places[:, 2], **style)
            axes.plot(0, 0, "k+")
            axes.set(xlabel=name, ylabel="up, m", title=view)
            axes.set_aspect("equal", "datalim")
        string = " ".join(map(str, pair(paths[0].displacements, paths[0].rotations)[:120]))
        text.set_title(f"{label} × {len(paths)}", loc="left", parse_math=False)
        text.text(0, 1, fill(string, 62), va="top", family="monospace", fontsize=8)
        text.axis("off")
    return figure


def _stream(path: HandPath, events: Sequence[Event], encoding: Encoding) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    colours = 0.45 + 0.45 * np.vstack([np.zeros(3), directions(encoding.directions)])
    above.scatter(path.end, path.displacements, s=6, c=colours[path.displacements])
    below.scatter(path.end, path.rotations, s=6, color="0.3")
    for number, event in enumerate(events):
        for axes in (above, below):
            axes.axvspan(event.start, event.end, color="tab:blue", alpha=0.15, lw=0)
        if not number or event.label != events[number - 1].label:
            above.text(event.start, 1.02, event.label, transform=above.get_xaxis_transform(), parse_math=False)
    above.set(ylabel="displacement symbol")
    below.set(ylabel="rotation symbol", xlabel="s")
    return figure
