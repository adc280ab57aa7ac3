"""Our DTW ranking against tslearn's and dtaidistance's, and the live cost: `python -m benchmarks.signs_speed`."""

from dataclasses import replace

import numpy as np
from dtaidistance import dtw_ndim
from threadpoolctl import threadpool_limits
from tslearn.metrics import cdist_dtw

from beckon.algorithms import dtw
from beckon.imu.samples import slices
from beckon.recognition import recognize
from beckon.signs.kind import KIND
from beckon.sim.signing import sign, vocabulary
from benchmarks.timing import timed


def ranking():
    series = np.random.default_rng(0).normal(size=(301, 50, 12)).cumsum(axis=1)
    word, templates, packed = series[0], series[1:], dtw.pack(series[1:])
    ours, our_s = timed(lambda: dtw.distances(word, packed))
    print(f"A word against 300 templates of 50 frames and 12 channels, no band: {our_s * 1e3:.2f} ms")
    rivals = {
        "tslearn": lambda: cdist_dtw(word[None], templates)[0],
        "dtaidistance": lambda: dtw_ndim.distance_matrix_fast(
            series, block=((0, 1), (1, 301)), compact=True, parallel=False
        ),
    }
    for name, work in rivals.items():
        theirs, their_s = timed(work)
        same = np.array_equal(np.argsort(ours)[:10], np.argsort(theirs)[:10])
        print(f"  {name}: {their_s * 1e3:.1f} ms, {their_s / our_s:.1f} times ours; the same top ten: {same}")


def enlarged(model, words):
    """For timing only: the starter's words over and over."""
    rows = np.arange(words) % len(model.labels)
    arrays = {name: array[rows] if name.startswith("words.") else array for name, array in model.arrays.items()}
    return replace(model, labels=[f"word{number}" for number in range(words)], arrays=arrays)


def live():
    chunks = list(slices({"wrist": sign(vocabulary(), np.random.default_rng(0))}, 0.1))
    for method in KIND.methods:
        for words in (14, 1000):
            recognizer = KIND.build(enlarged(KIND.load(None, method), words), method, KIND.settings())
            _, seconds = timed(lambda recognizer=recognizer: list(recognize(recognizer, chunks)), repeats=4)
            print(f"{method}, {words} words: {seconds / len(chunks) * 1e3:.2f} ms for each 0.1 s of simulated signing")


if __name__ == "__main__":
    with threadpool_limits(1):
        ranking()
        live()
