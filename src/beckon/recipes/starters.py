"""The recipe of a kind whose starter models are simply each method trained on everyone in one data set."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from beckon.kinds import load_kind
from beckon.models import save_model, starter_path
from beckon.recognition import TrainingSet
from beckon.recordings import read_person


def rebuild(kind_name: str, folder: str, credit: str) -> None:
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Set BECKON_DATA to the folder that holds data/.")
    kind = load_kind(kind_name)
    assert kind.train
    paths = sorted(Path(os.environ["BECKON_DATA"], "data", folder).iterdir())
    data = TrainingSet([read_person(path, kind.placements) for path in paths])
    for method in kind.methods:
        model = kind.train(data, method, kind.settings())
        path = starter_path(kind_name, None if method == kind.methods[0] else method)
        save_model(replace(model, trained_on=f"{model.trained_on} by {len(paths)} people: {credit}"), path)
        print(f"Wrote {path}")
