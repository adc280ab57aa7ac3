"""Rebuild the falls starter model: `python -m beckon.recipes.falls`."""

from dataclasses import replace

from beckon.falls.kind import TRUNKS, WATCH
from beckon.falls.training.fitting import train_falls
from beckon.models import save_model, starter_path
from beckon.recipes.starters import data_folder, people_of
from beckon.recognition import TrainingSet

TRUNK_SETS = ("falls/sisfall", "falls/fallalld-waist")  # UMAFall stays out, to stand for a device that is new
WATCH_FALL_SETS = ("falls/weda", "falls/hifd", "falls/fallalld-wrist")
WATCH_SETS = (*WATCH_FALL_SETS, "background/smartfall-wrist", "background/wisdm", "background/nurses")


def main() -> None:
    data = data_folder()
    model = train_falls(TrainingSet(people_of(data, TRUNK_SETS, TRUNKS) + people_of(data, WATCH_SETS, [WATCH])))
    credit = "staged, from SisFall, FallAllD, WEDA-FALL and HIFD, with everyday movement; see falls.md"
    save_model(replace(model, trained_on=f"{model.trained_on}: {credit}"), starter_path("falls"))
    print(f"Wrote {starter_path('falls')}")


if __name__ == "__main__":
    main()
