"""Pictures of how a recording was cut and read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from beckon.models import Model
from beckon.recognition import Event, Recording
from beckon.signs.settings import SignSettings
from beckon.signs.training.examples import candidates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROW_S, _ROWS = 20.0, 3


def figures(
    recording: Recording, events: Sequence[Event], _model: Model | None, settings: SignSettings
) -> dict[str, Figure]:
    from matplotlib.figure import Figure

    begin = events[0].start - 1 if events else float(recording.sensors["wrist"].t[0])
    shown = {name: samples.between(begin, begin + _ROW_S * _ROWS) for name, samples in recording.sensors.items()}
    segments = candidates(Recording(recording.name, shown), settings)
    rows = max(int(np.ceil((shown["wrist"].t[-1] - begin) / _ROW_S)), 1)
    figure = Figure(figsize=(11, 2.2 * rows), layout="constrained")
    for row in range(rows):
        axes, left = figure.add_subplot(rows, 1, row + 1), begin + row * _ROW_S
        for segment in segments:
            axes.plot(np.linspace(segment.start, segment.end, len(segment.motion)), segment.motion, color="0.4", lw=0.8)
        for event in (event for event in events if left <= event.start < left + _ROW_S):
            axes.axvspan(event.start, event.end, color="tab:blue", alpha=0.2)
            text, place = f"{event.label}\n{event.confidence:.0%}", axes.get_xaxis_transform()
            axes.text(event.start, 0.97, text, transform=place, va="top", fontsize=9, parse_math=False)
        axes.set(xlim=(left, left + _ROW_S), ylabel="motion", xlabel="s" if row == rows - 1 else "")
        axes.margins(y=0.35)
        axes.set_ylim(bottom=0)
    return {"The word phases that the decoder chose (shaded), among all the movement between pauses": figure}
