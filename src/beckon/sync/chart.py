"""The class report's pictures. The first is the paper's figure 6: a block for each member and update."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from beckon.recognition import Event
from beckon.sync.recognizer import SyncEvent
from beckon.sync.status import IN_SYNC, LABELS, UNKNOWN

# Colours that colour-blind readers tell apart, and hatching for those who cannot use colour at all.
_COLOURS = ("#009e73", "#e69f00", "#f0e442", "#d55e00", "#56b4e9", "#cc79a7", "#777777", "#eeeeee")
_HATCHES = ("", "\\\\", "//", "||", "--", "xx", "", "..")
_STYLES = {
    label: {"facecolor": colour, "hatch": hatch, "edgecolor": "#00000055", "linewidth": 0}
    for label, colour, hatch in zip(LABELS, _COLOURS, _HATCHES, strict=True)
}


def draw_class(events: Sequence[Event], update_s: float) -> dict[str, Figure]:
    updates = [event for event in events if isinstance(event, SyncEvent)]
    if not updates:
        return {}
    began, by_person = min(event.at for event in updates), defaultdict(list)
    for event in updates:
        by_person[event.person].append(event)
    chart = Figure(figsize=(11, min(1.6 + 0.32 * len(by_person), 60)), layout="constrained")
    axes = chart.subplots()
    for row, own in enumerate(by_person.values()):
        _draw_member(axes, row, own, began, update_s)
    axes.set_yticks(range(len(by_person)), [name.replace("$", r"\$") for name in by_person])
    axes.secondary_yaxis("right").set_yticks(range(len(by_person)), [_in_step(own) for own in by_person.values()])
    axes.set(ylim=(len(by_person) - 0.5, -0.5), xlabel="seconds")
    axes.margins(x=0)
    legend = [Patch(label=label.replace("_", " "), **style) for label, style in _STYLES.items()]  # type: ignore[arg-type]
    chart.legend(handles=legend, loc="outside upper center", ncols=len(legend), frameon=False)
    coherence = {event.at - began: event.coherence for event in updates if event.reference}
    curve = Figure(figsize=(11, 2.2), layout="constrained")
    axes = curve.subplots()
    axes.plot(list(coherence), list(coherence.values()), ".", color=_COLOURS[0])
    axes.set(xlim=chart.axes[0].get_xlim(), ylim=(0, 1.03), xlabel="seconds", ylabel="coherence")
    return {"Who was in step": chart, "How closely the class moved as one": curve}


def _draw_member(axes: Axes, row: int, events: Sequence[SyncEvent], began: float, update_s: float) -> None:
    for (label, start), run in groupby(events, lambda event: (event.label, event.start)):
        seconds = max(event.at for event in run) + update_s - start
        axes.broken_barh([(start - began, seconds)], (row - 0.42, 0.84), **_STYLES[label])  # type: ignore[arg-type]


def _in_step(events: Sequence[SyncEvent]) -> str:
    known = [event.label for event in events if event.label != UNKNOWN]
    return f"{known.count(IN_SYNC) / len(known):.0%} in step" if known else ""
