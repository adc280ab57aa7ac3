import numpy as np
import pytest

from beckon.imu import Samples
from beckon.recordings.playback import Playback


def play(t, loops):
    tape = Playback(lambda: iter([(0, {"a": Samples(t[:30])}), (0, {"a": Samples(t[30:])})]), loops)
    pieces = []
    while not tape.ended:
        pieces += [(samples.t, tape.shift) for samples in tape.advance(0.33).values()]
    return pieces


def test_loops_keep_their_stamps_and_never_share_a_chunk():
    t = 100 + np.arange(100) / 50
    pieces = play(t, loops=3)
    assert np.array_equal(np.concatenate([piece for piece, _ in pieces]), np.tile(t, 3))
    assert all((np.diff(piece) > 0).all() for piece, _ in pieces)
    assert (np.diff(np.concatenate([piece + shift for piece, shift in pieces])) > 0).all()


def test_a_long_hole_is_skipped():
    t = np.arange(100) / 50 + 86_400 * (np.arange(100) > 60)
    last, shift = play(t, loops=1)[-1]
    assert last[-1] + shift == pytest.approx(2, abs=1)
