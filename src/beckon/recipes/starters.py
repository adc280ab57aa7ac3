"""What the recipes share: finding the public data, and the plain recipe of each method on one data set."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from beckon.kinds import load_kind
from beckon.models import save_model, starter_path
from beckon.recognition import Recording, TrainingSet
from beckon.recordings import read_person


def data_folder() -> Path:
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Set BECKON_DATA to the folder that holds data/.")
    return Path(os.environ["BECKON_DATA"], "data")


def people_of(
    data: Path,
    sets: Sequence[str],
    placements: Sequence[str] | None,
    chosen: Callable[[int], bool] = lambda number: True,
) -> list[list[Recording]]:
    """The recordings of the `chosen` people of each set, who are numbered from 0."""
    paths = [path for name in sets for number, path in enumerate(sorted((data / name).iterdir())) if chosen(number)]
    return [read_person(path, placements, warn=lambda known_hole: None) for path in paths]


def rebuild(kind_name: str, folder: str, credit: str) -> None:
    kind = load_kind(kind_name)
    assert kind.train
    data = TrainingSet(people_of(data_folder(), [folder], kind.placements))
    for method in kind.methods:
        model = kind.train(data, method, kind.settings())
        path = starter_path(kind_name, None if method == kind.methods[0] else method)
        save_model(replace(model, trained_on=f"{model.trained_on} by {len(data.people)} people: {credit}"), path)
        print(f"Wrote {path}")
