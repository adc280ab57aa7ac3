"""Reports as one HTML file that needs nothing else: no script, no network, pictures inside."""

import base64
import io
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from beckon.evaluation.charts import detections
from beckon.evaluation.protocol import Result, named_scores
from beckon.evaluation.scoring import NOTHING, SCORERS, Confusion, Trial
from beckon.files import staged
from beckon.recognition import Kind, Recording

_MAX_MATRIX_LABELS, _MAX_LISTED_MISTAKES = 24, 25  # a larger matrix cannot be read, so its mistakes are listed
_WORST_RECORDINGS = 3
_DEFINITIONS = {
    "f1": "the harmonic mean of precision and recall",
    "precision": "the share of events that were right",
    "recall": "the share of labels that were found",
    "false_per_hour": "events an hour in the background, or wrong ones in the labelled recordings if none was given",
    "delay_s": "the median time from a gesture's or fall's end, or a state's start, to the decision",
    "accuracy": "the share of labelled time in the right state",
    "macro_recall": "that share for each label, averaged",
    "word_accuracy": "one minus the word error rate",
    "sensitivity": "the share of falls that raised an alarm",
    "specificity": "the share of recordings without a fall that raised none",
    "extra_per_fall": "further alarms in recordings of falls",
}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 70rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae1 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; text-align: right; border-bottom: 1px solid #e6e9ee }
th[scope=row], thead th:first-child, caption { text-align: left }
caption, figcaption { font-weight: 600; padding: .4rem 0; overflow-wrap: anywhere }
.tables { display: flex; flex-wrap: wrap; gap: 1rem 3rem; align-items: start; overflow-x: auto }
.matrix { font-size: 13px } .matrix th, .matrix td { padding: .25rem .45rem }
.matrix thead th + th { writing-mode: vertical-rl; text-align: end }
figure { margin: 1rem 0 } img { max-width: 100% } .notes { color: #505a68; font-size: 13px; padding-left: 1.1rem }
"""


def write_figures(path: Path, title: str, figures: Mapping[str, Figure]) -> None:
    """A page of pictures alone."""
    _write(path, title, [_picture(caption, figure) for caption, figure in figures.items()])


def write_report(path: Path, kind: Kind[Any], results: Sequence[Result], settings: Any) -> None:
    """The methods side by side, their confusion matrices, and recordings with what was detected in them."""
    events_are_states = kind.scoring in ("states", "group")
    sections = [*_comparison(results), "<h2>Confusion matrices</h2>"]
    unit = ", in tenths of a second" if events_are_states else ""
    sections.append(f"<p>Rows are labels, and columns what was found{unit}.</p>")
    matrices = "".join(_matrix(name, score.confusion) for name, score in named_scores(results))
    sections += [f'<div class="tables">{matrices}</div>', "<h2>Signals and detections</h2>"]
    first = results[0]
    with rc_context({"text.parse_math": False}):  # labels are users' text
        for caption, trials in _recordings_to_plot(kind, results):
            sections.append(_picture(caption, detections(trials, events_are_states)))
    if kind.figures:
        recording = first.trials[0].recording
        if figures := kind.figures(recording, first.trials[0].events, first.model, settings):
            sections.append(f"<h2>Inside {escape(first.name)}</h2><p>{escape(recording.name)}</p>")
            sections += [_picture(caption, figure) for caption, figure in figures.items()]
    _write(path, f"Evaluation of {kind.name}", sections)


def format_figure(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{value:.3f}"


def _comparison(results: Sequence[Result]) -> Iterator[str]:
    trials, names = results[0].trials, list(results[0].score.figures)
    for background, what in ((False, "labelled"), (True, "background")):
        if chosen := [trial for trial in trials if trial.background == background]:
            minutes = 60 * sum(trial.hours for trial in chosen)
            yield f"<p>{len(chosen)} {what} recordings, uncut: {minutes:.0f} minutes.</p>"
    yield "<h2>Methods side by side</h2>"
    rows = [
        (name, [f"<td>{format_figure(value)}</td>" for value in score.figures.values()])
        for name, score in named_scores(results)
    ]
    yield f'<div class="tables">{_table("", ["", *names], rows)}</div>'
    notes = [f"{name}: {_DEFINITIONS[name]}." for name in names] + [f"{r.name}: {r.protocol}" for r in results]
    yield '<ul class="notes">' + "".join(f"<li>{escape(note)}</li>" for note in notes) + "</ul>"


def _recordings_to_plot(kind: Kind[Any], results: Sequence[Result]) -> Iterator[tuple[str, dict[str, Trial]]]:
    """The first recording, and those with the most mistakes: a caption, and each method's trial."""
    trials: dict[Recording, dict[str, Trial]] = {}
    mistakes: Counter[Recording] = Counter()
    for result in results:
        for trial in result.trials:
            trials.setdefault(trial.recording, {})[result.name] = trial
            wrong = sum(n for (label, found), n in SCORERS[kind.scoring]([trial]).confusion.items() if label != found)
            mistakes[trial.recording] += len(trial.events) if trial.background else wrong
    first = next(iter(trials))
    yield f"The first recording: {first.name}", trials[first]
    for recording, count in mistakes.most_common(_WORST_RECORDINGS):
        if count and recording is not first:
            yield f"Among the worst: {recording.name}", trials[recording]


def _matrix(name: str, confusion: Confusion) -> str:
    labels, found = (sorted({pair[side] for pair in confusion}, key=lambda x: (x == NOTHING, x)) for side in (0, 1))
    if len({*labels, *found}) > _MAX_MATRIX_LABELS:
        wrong = [(pair, count) for pair, count in confusion.most_common() if pair[0] != pair[1]][:_MAX_LISTED_MISTAKES]
        listed = [(_named(a), [f"<td>{escape(_named(b))}</td><td>{count}</td>"]) for (a, b), count in wrong]
        return _table(f"{name}: the commonest mistakes", ["label", "found", "count"], listed)
    columns = sorted({*labels, *found, NOTHING}, key=lambda x: (x == NOTHING, x not in labels, x))
    rows = []
    for label in labels:
        total = sum(confusion[label, column] for column in columns)
        rows.append((_named(label), [_cell(confusion[label, column], total, label == column) for column in columns]))
    return _table(name, ["", *map(_named, columns)], rows, "matrix")


def _cell(count: int, total: int, right: bool) -> str:
    if not count:
        return "<td></td>"
    colour = "66,133,214" if right else "232,125,48"
    return f'<td style="background:rgba({colour},{0.12 + 0.5 * count / total:.2f})">{count}</td>'


def _named(label: str) -> str:
    return "(nothing)" if label == NOTHING else label


def _table(caption: str, head: Sequence[str], rows: Iterable[tuple[str, Sequence[str]]], style: str = "") -> str:
    """A row is its name as text, and its cells as HTML."""
    header = "".join(f'<th scope="col">{escape(name)}</th>' for name in head)
    body = "".join(f'<tr><th scope="row">{escape(name)}</th>{"".join(cells)}</tr>' for name, cells in rows)
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f'<table class="{style}">{title}<thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>'


def _picture(caption: str, figure: Figure) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<figure><figcaption>{escape(caption)}</figcaption><img alt="{escape(caption)}" src="{source}"></figure>'


def _write(path: Path, title: str, sections: Sequence[str]) -> None:
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    lines = ['<!doctype html><html lang="en">', head, f"<title>{escape(title)}</title><style>{_STYLE}</style>"]
    with staged(path) as draft:
        text = "\n".join([*lines, f"<h1>{escape(title)}</h1>", *sections, "</html>\n"])
        draft.write_text(text, encoding="utf-8", errors="replace")
