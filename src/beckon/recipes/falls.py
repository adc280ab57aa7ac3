"""Rebuild the falls starter model: `python -m beckon.recipes.falls`."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from beckon.falls.kind import KIND
from beckon.falls.training import train_falls
from beckon.models import save_model, starter_path
from beckon.recognition import TrainingSet
from beckon.recordings import read_person


def main() -> None:
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Set BECKON_DATA to the folder that holds data/.")
    # UMAFall stays out, so that it can stand for a device the detector has never met.
    people = sorted(Path(os.environ["BECKON_DATA"], "data/falls/sisfall").iterdir())
    model = train_falls(TrainingSet([read_person(person, KIND.placements) for person in people]))
    credit = "staged, from SisFall (Sucerquia, López, Vargas-Bonilla 2017)"
    save_model(replace(model, trained_on=f"{model.trained_on}: {credit}"), starter_path("falls"))
    print(f"Wrote {starter_path('falls')}")


if __name__ == "__main__":
    main()
