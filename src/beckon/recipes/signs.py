"""Rebuild the signs starter models: `python -m beckon.recipes.signs`."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from beckon.models import save_model, starter_path
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from beckon.signs.kind import KIND
from beckon.signs.settings import SignSettings
from beckon.signs.training import train


def main() -> None:
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Set BECKON_DATA to the folder that holds data/.")
    folder = Path(os.environ["BECKON_DATA"]) / "data/signs/asl"
    people = [read_person(path, KIND.placements) for path in sorted(folder.iterdir())]
    for method in KIND.methods:
        model = train(TrainingSet(people), method, SignSettings())
        credit = f"{model.trained_on} of ASL by {len(people)} people (Faisal, Abir, Ahmed, Ahad 2022)"
        path = starter_path("signs", None if method == KIND.methods[0] else method)
        save_model(replace(model, trained_on=credit), path)
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
