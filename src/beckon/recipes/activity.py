"""Rebuild the activity starter models: `python -m beckon.recipes.activity`.

HAPT and DSADS have their authors' labels. A SisFall or UMAFall trial says only what was done in it, so its labels
are derived here from its name and from when the waist moves. The simulator adds ankles on stairs and in bed.
A watch's trial is labelled by its name too, where its authors gave no label. No patient is trained on.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from beckon.activity.labels import LEGS, TRUNKS
from beckon.activity.training.default import train_default
from beckon.activity.training.paper import train_paper
from beckon.imu import Samples
from beckon.models import save_model, starter_path
from beckon.recipes.starters import data_folder, people_of
from beckon.recognition import Recording, Span, TrainingSet
from beckon.sim.body import ACTIVITIES, simulate_body

_CHAIR = ("standing", "stand_to_sit", "sitting", "sit_to_stand", "standing")
_BED = ("sitting", "sit_to_lie", "lying", "lie_to_sit", "sitting")
_THERE_AND_BACK = dict.fromkeys(("D07", "D08", "D09", "D10", "sitting"), _CHAIR) | dict.fromkeys(
    ("D12", "D13", "lyingdown"), _BED
)
_THROUGHOUT = dict.fromkeys(("D16", "bending", "aplausing", "handsup", "makingacall"), "standing") | {"D14": "lying"}
_WHILE_MOVING = {"walking": "walking", "jogging": "running", "goupstairs": "upstairs", "godownstairs": "downstairs"}
_UP_THEN_DOWN = ("D05", "D06")
_STEADY_GAIT_S = 25.0  # of SisFall's long walks and runs, so that they do not drown the other sets
_CREDIT = "HAPT, DSADS, SisFall, UMAFall and the simulator; see activity.md"
_WATCH_CREDIT = "WISDM, WEDA-FALL, FallAllD, HIFD and SmartFallMM"

WATCH_SETS = ("background/wisdm", "falls/weda", "falls/fallalld-wrist", "falls/hifd", "background/smartfall-wrist")
_WISDM_GAITS = {"walking": "walking", "stairs": "walking", "jogging": "running"}
_WISDM_SPAN_S = (20.0, 70.0)  # of each three minutes, which may begin before the activity does
_MAY_HOLD_STEPS = (
    "kicking",
    "dribbling",
    "catch",
    "stepping",
    "sweeping",
    "up",
    "picking",
    "walk",
    "stair",
    "bed",
    "chair",
)


def derive_labels(trial: Recording) -> Recording:
    """A SisFall or UMAFall trial with activity labels; with none where its movement is not as its name says."""
    name, waist = Path(trial.name).name.split("_")[0], trial.sensors["waist"]
    bursts, first, last = _bursts(waist), waist.t[0], waist.t[-1]
    labels = [Span(span.start, min(span.end, _STEADY_GAIT_S), span.label) for span in trial.labels]
    if labels and labels[0].label == "fall":
        labels = [Span(labels[0].start - 0.3, labels[0].end + 0.5, "stand_to_lie")]
        labels.append(Span(labels[0].end + 1, labels[0].end + 3, "lying"))
    elif name in _THROUGHOUT:
        labels = [Span(first, last, _THROUGHOUT[name])]
    elif name in _WHILE_MOVING:
        labels = [Span(a + 0.5, b - 0.5, _WHILE_MOVING[name]) for a, b in bursts if b - a > 3]
    elif name in _UP_THEN_DOWN and len(bursts) == 1:
        (a, b), flight = bursts[0], 0.36 * (bursts[0][1] - bursts[0][0])  # the turn at the top is left out
        labels = [Span(a + 1, a + flight, "upstairs"), Span(b - flight, b - 1.5, "downstairs")]
    elif name in _THERE_AND_BACK and len(bursts) == 2 and first + 0.5 < bursts[0][0]:
        edges = pairwise([first, *bursts[0], *bursts[1], last])
        labels = [Span(a, b, label) for (a, b), label in zip(edges, _THERE_AND_BACK[name], strict=True)]
        return Recording(trial.name, {place: _lead_in(samples) for place, samples in trial.sensors.items()}, labels)
    return replace(trial, labels=labels)


def _bursts(waist: Samples) -> list[tuple[float, float]]:
    """The spans of a second or more in which the acceleration varies."""
    acc, second = waist.stack(["acc"]), round(len(waist) / (waist.t[-1] - waist.t[0]))
    spread = np.sqrt(uniform_filter1d(((acc - uniform_filter1d(acc, second, axis=0)) ** 2).sum(axis=1), second))
    moving = np.concatenate([[False], spread[:-1] > max(0.35, 0.15 * spread.max()), [False]])
    return [(a, b) for a, b in waist.t[np.flatnonzero(np.diff(moving))].reshape(-1, 2) if b - a >= 1]


def _lead_in(samples: Samples) -> Samples:
    """Three more seconds of the opening stillness, so that a window reaches the first movement."""
    still = samples.between(samples.t[0], samples.t[0] + 0.5)
    return Samples.concatenate([*(still.shifted(-0.5 * n) for n in range(6, 0, -1)), samples])


def simulated_people(count: int) -> list[list[Recording]]:
    people = []
    for seed in range(count):
        random = np.random.default_rng(seed)
        order = [*random.permutation(ACTIVITIES * 2), *["standing", "sitting", "lying", "sitting"] * 2, "lying"]
        script = [(str(activity), random.uniform(9, 13)) for activity in order]
        day = simulate_body(script, seed=1000 + seed)
        labels = [span._replace(label="stand_to_lie") if span.label == "fall" else span for span in day.labels]
        people.append([replace(day, labels=labels)])
    return people


def starter_people(
    data: Path, sets: Sequence[str], chosen: Callable[[int], bool] = lambda number: True
) -> list[list[Recording]]:
    """The labelled recordings of the `chosen` people of each set."""
    return [
        [derive_labels(take) for take in takes] if name.startswith("falls") else takes
        for name in sets
        for takes in people_of(data, [name], (*TRUNKS, *LEGS), chosen)
    ]


def watch_labels(trial: Recording) -> Recording:
    """A watch's trial with `active` for whatever is surely no gait; with no label where it may hold steps."""
    path, t = Path(trial.name), trial.sensors["wrist"].t
    name, data_set = path.name.split("_")[0], path.parents[1].name
    if name in _MAY_HOLD_STEPS or any(span.label == "fall" for span in trial.labels):
        return replace(trial, labels=[])
    if data_set == "wisdm":
        span = Span(*_WISDM_SPAN_S, _WISDM_GAITS.get(name, "active"))
        return Recording(trial.name, {"wrist": trial.sensors["wrist"].between(span.start, span.end)}, [span])
    return replace(trial, labels=[Span(t[0], t[-1], "active")]) if data_set in ("hifd", "smartfall-wrist") else trial


def watch_people(data: Path, chosen: Callable[[int], bool] = lambda number: True) -> list[list[Recording]]:
    return [[watch_labels(take) for take in person] for person in people_of(data, WATCH_SETS, ["wrist"], chosen)]


def default_set(data: Path, chosen: Callable[[int], bool] = lambda number: True) -> TrainingSet:
    sets = ("activity/hapt", "activity/dsads", "falls/sisfall", "falls/umafall")
    return TrainingSet(starter_people(data, sets, chosen) + simulated_people(10) + watch_people(data, chosen))


def main() -> None:
    data = data_folder()
    # The paper's method reads the sensor's own axes, so it learns from the sets that were worn with x up.
    x_up = starter_people(data, ("activity/hapt", "activity/dsads", "falls/umafall")) + simulated_people(10)
    for path, model, credit in (
        (starter_path("activity"), train_default(default_set(data)), f"{_WATCH_CREDIT}; {_CREDIT}"),
        (starter_path("activity", "paper"), train_paper(TrainingSet(x_up)), _CREDIT.replace("SisFall, ", "")),
    ):
        save_model(replace(model, trained_on=f"{model.trained_on}: {credit}"), path)
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
