"""A day as a timeline: a row for each activity, so that nothing rests on colour alone."""

from __future__ import annotations

from collections.abc import Callable

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from beckon.activity.day import Day
from beckon.activity.labels import DERIVED, GAITS, TRANSITIONS, UNKNOWN

_CHANGING = "changing"
_COLOURS = {
    **dict.fromkeys(reversed(GAITS), "#009e73"),
    "active": "#e69f00",
    "standing": "#e69f00",
    _CHANGING: "#cc79a7",
    "sitting": "#56b4e9",
    "lying": "#0072b2",
    "resting": "#56b4e9",
    UNKNOWN: "#999999",
}
_ALARM = "#c0272d"
_ROUND_STEPS_S = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 24 * 3600)


def draw_day(day: Day, clock: Callable[[float], str], midnight: float = 0.0) -> Figure:
    """`clock` writes the recording's seconds as a time; ticks fall at round times after `midnight`."""
    rows: dict[str, list[tuple[float, float]]] = {name: [] for name in _COLOURS}
    for start, end, label in day.bouts:
        row = _CHANGING if label in (*TRANSITIONS, *DERIVED) and label != UNKNOWN else label
        rows.setdefault(row, []).append((start - midnight, end - start))
    rows = {name: bars for name, bars in rows.items() if bars}
    figure = Figure(figsize=(11, 1.3 + 0.35 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for height, (name, bars) in enumerate(rows.items()):
        colour = _COLOURS.get(name, "#555555")
        axes.broken_barh(bars, (height - 0.35, 0.7), facecolor=colour, edgecolor=colour, linewidth=0.5)
    for fall in day.falls:
        axes.axvline(fall.t - midnight, color=_ALARM, linewidth=1.5)
        axes.text(fall.t - midnight, -0.65, "fall", color=_ALARM, weight="bold", ha="center", va="bottom")
    axes.set_yticks(range(len(rows)), [name.replace("$", r"\$") for name in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    seconds = sum(day.seconds.values())
    axes.xaxis.set_major_locator(MultipleLocator(next((s for s in _ROUND_STEPS_S if seconds / s < 12), 7 * 86400)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda t, _: clock(t + midnight)))
    axes.margins(x=0.005)
    axes.grid(axis="x", color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure
