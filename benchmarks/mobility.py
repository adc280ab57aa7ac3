"""Steps and cadence beside mobgap's, on real walks: `pip install mobgap`, then `python -m benchmarks.mobility`.

No recording here has counted steps, so this measures agreement and not truth. Both count in the same labelled walks.
The live cadence is that of the bout which Beckon finds for itself, as a user gets it.
"""

import sys
import warnings
from importlib.util import find_spec

import numpy as np

from beckon.activity.kind import KIND
from beckon.activity.steps import WithWalks, step_intervals, step_times
from beckon.activity.windows import RATE_HZ
from beckon.imu.resampling import Resampler
from beckon.imu.samples import slices
from beckon.recipes.starters import people_of
from benchmarks.activity import data_folder

SETS = ("activity/hapt", "activity/mobilised", "activity/stroke", "activity/daphnet")
MOBGAP_HZ = 100


def evenly(samples, rate_hz):
    (run,) = Resampler(rate_hz, ["acc"], max_gap_s=5).feed(samples)
    return run.t, run.values


def mobgap_steps(samples):
    """Its default detector of initial contacts reads the vertical axis, which is taken from gravity."""
    import pandas as pd
    from mobgap.consts import BF_SENSOR_COLS
    from mobgap.initial_contacts import IcdIonescu

    t, acc = evenly(samples, MOBGAP_HZ)
    data = pd.DataFrame(0.0, range(len(t)), BF_SENSOR_COLS)
    data["acc_is"] = acc @ (acc.mean(axis=0) / np.linalg.norm(acc.mean(axis=0)))
    return t[IcdIonescu().detect(data, sampling_rate_hz=MOBGAP_HZ).ic_list_["ic"].to_numpy()]


def cadence(times):
    return 60 / step_intervals(times).mean()


def live_walks(take):
    recognizer, walks = WithWalks(KIND.recognizer()), []
    for chunk in slices(take.sensors, 10.0):
        recognizer.feed(chunk)
        walks += recognizer.walks
    recognizer.flush()
    return walks + recognizer.walks


def compare(name):
    rows = []
    for take in (take for person in people_of(data_folder(), [name], None) for take in person):
        spans = [span for span in take.labels if span.label == "walking" and span.end - span.start > 3]
        walks = live_walks(take) if spans and "waist" in take.sensors else None
        for start, end, _ in spans if walks is not None else ():
            samples = take.sensors["waist"].between(start, end)
            ours, theirs = step_times(*evenly(samples, RATE_HZ)), mobgap_steps(samples)
            if min(len(ours), len(theirs)) > 2:
                live = max(walks, key=lambda walk: min(walk.end, end) - max(walk.start, start)).cadence
                rows.append((len(ours), len(theirs), cadence(ours), cadence(theirs), live))
    ours, theirs, our_cadence, their_cadence, live = np.array(rows).T
    print(
        f"{name}, {len(rows)} walks: steps {ours.sum():.0f}, mobgap {theirs.sum():.0f}; "
        f"median cadence {np.median(our_cadence):.0f} (live {np.median(live):.0f}), "
        f"mobgap {np.median(their_cadence):.0f}; "
        f"median difference in a walk {np.median(np.abs(our_cadence - their_cadence)):.1f} steps a minute",
        flush=True,
    )


if __name__ == "__main__":
    if not find_spec("mobgap"):
        sys.exit("This needs mobgap: pip install mobgap")
    warnings.simplefilter("ignore")
    for name in SETS:
        compare(name)
