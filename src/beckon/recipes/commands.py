"""Rebuild the everyday-movement model and the commands starter models: `python -m beckon.recipes.commands`."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beckon.commands.channels import PLACEMENTS, Channels
from beckon.commands.movements import Movements
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.cutting import Limits
from beckon.commands.spotting.gates import activity
from beckon.commands.spotting.spotter import Cutter
from beckon.commands.training.corpus import read_runs
from beckon.commands.training.everyday import EVERYDAY_PATH, fit_everyday
from beckon.commands.training.examples import cut_run
from beckon.commands.training.fitting import train
from beckon.models import Model, save_model, starter_path
from beckon.recognition import Recording, TrainingSet
from beckon.recordings import read_person
from beckon.sim.gestures import wander

_ANY_MOVEMENT = Limits(floor=0.35, ratio=0.15, peak=1.0, shortest=12, longest=190)
_EVERY = 3  # neighbouring cuts overlap
_SIMULATED = 5000
_UTD = "UTD-MHAD (Chen, Jafari, Kehtarnavaz 2015)"
_WISDM = "WISDM (Weiss, Fordham University)"


def everyday_model(people: Sequence[Sequence[Recording]]) -> Model:
    channels = Channels(gravity=True, gyro=True)
    cutter = Cutter(channels, activity, _ANY_MOVEMENT)
    runs = read_runs(TrainingSet(background=people), channels)
    signals = [run.signal[start:end] for run in runs for start, end in cut_run(run, cutter)[::_EVERY]]
    # Daily life seldom raises a hanging arm and lowers it again, as exercises and most gestures do.
    rng = np.random.default_rng(0)
    simulated = [wander(rng).stack(channels.groups)[::2] for _ in range(_SIMULATED)]
    trained_on = f"{len(signals)} movements by {len(people)} people of {_WISDM}, and {_SIMULATED} simulated ones"
    return fit_everyday([Movements.of(signals, channels), Movements.of(simulated, channels)], trained_on)


def main() -> None:
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Set BECKON_DATA to the folder that holds data/.")
    data = Path(os.environ["BECKON_DATA"]) / "data"
    # Every third person stays out of all the shipped models, so that false commands can be counted on them.
    wearers = [path for number, path in enumerate(sorted((data / "background/wisdm").iterdir())) if number % 3 != 1]
    background = [read_person(path, PLACEMENTS) for path in wearers]
    save_model(everyday_model(background), EVERYDAY_PATH)
    people = [read_person(path, PLACEMENTS) for path in sorted((data / "commands/utd").iterdir())]
    for method in ("kernels", "paper"):
        default = method == "kernels"
        model = train(TrainingSet(people, {}, background), method, CommandSettings(fallbacks=default)).model
        path = starter_path("commands", None if default else method)
        save_model(replace(model, trained_on=f"{model.trained_on}: {_UTD} and {_WISDM}"), path)
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
