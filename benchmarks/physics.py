"""How often the checks against physics speak, on the public recordings as they are and with their gyroscopes spoiled.

python -m benchmarks.physics, with BECKON_DATA set. It takes the beginning of up to 30 recordings of each data set.
"""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from beckon.imu import Samples
from beckon.recordings import find_recordings, open_recording
from beckon.recordings.physics import checked_against_physics
from beckon.recordings.series import Series

SPOILERS = {"sound": 1.0, "degrees as radians": 180 / np.pi, "radians as degrees": np.pi / 180, "reversed": -1.0}


def is_remarked(samples: Samples) -> bool:
    warnings: list[str] = []
    series = Series("", "", tuple(samples.groups), lambda: iter([(0, samples)]))
    for _ in checked_against_physics(series, warnings.append).pieces():
        pass
    return bool(warnings)


def main() -> None:
    tried, remarked = Counter[str](), Counter[str]()
    for data_set in sorted(path for path in Path(os.environ["BECKON_DATA"]).glob("data/*/*") if path.is_dir()):
        recordings = find_recordings(data_set)
        for recording in recordings[:: -(-len(recordings) // 30)]:
            samples = next(iter(next(open_recording(recording, warn=lambda _: None).chunks()).values()))
            has_both = samples.acc is not None and samples.gyro is not None
            for name, factor in SPOILERS.items() if has_both else [("sound", 1.0)]:
                tried[name] += 1
                remarked[name] += is_remarked(replace(samples, gyro=samples.gyro * factor) if has_both else samples)
    for name, count in tried.items():
        print(f"{name}: a warning for {remarked[name]} of {count}")


if __name__ == "__main__":
    main()
