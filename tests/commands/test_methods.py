from dataclasses import replace

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from scipy import stats
from scipy.spatial.transform import Rotation

from beckon.algorithms.hmm import log_likelihood
from beckon.commands.channels import RICHEST_FIRST, Channels
from beckon.commands.kind import KIND
from beckon.commands.methods import METHODS, classic, hmm, implementation, phone
from beckon.commands.movements import FRAMES, Movements
from beckon.commands.training.augmentation import vary
from beckon.commands.training.everyday import draw_everyday
from beckon.commands.training.examples import EVERYDAY, GESTURE, Examples
from beckon.errors import BeckonError
from beckon.imu.samples import slices
from beckon.models import load_model, save_model
from beckon.recognition import recognize
from beckon.sim.gestures import perform
from tests.commands.scenes import scene, takes
from tests.contract import assert_same_events

FULL = Channels(gravity=True, gyro=True)
T = np.arange(100) / 25


@pytest.mark.filterwarnings("ignore:h5py not installed")
@pytest.mark.parametrize("method", [name for name in METHODS if name != "kernels"])
def test_every_method_trains_saves_and_streams(method, tmp_path, monkeypatch):
    if extra := METHODS[method].extra:
        pytest.importorskip(extra, reason=f"the extra '{extra}' is not installed")
    monkeypatch.setattr(implementation(method), "_PER_GESTURE", 120)  # the same training, on fewer variants
    monkeypatch.setattr(implementation(method), "_OTHERS", 400)
    save_model(KIND.train(takes({"a": "come", "b": "sit"}, count=2), method, KIND.settings()), tmp_path / "m")
    recognizer = KIND.recognizer(tmp_path / "m", settings={"min_confidence": 0.2})  # two examples leave some unsure
    sensors = scene(["sit", "come", "sit"], seed=8).sensors
    events = list(recognize(recognizer, [sensors]))
    assert [event.label for event in events] == ["b", "a", "b"]
    assert_same_events(list(recognize(recognizer, slices(sensors, 0.1))), events)
    model = load_model(tmp_path / "m")
    if model.blobs:
        with pytest.raises(BeckonError, match="cannot be read"):
            KIND.build(replace(model, blobs=dict.fromkeys(model.blobs, b"spoiled")), method, KIND.settings())


def test_the_forward_algorithm_agrees_with_hmmlearn():
    rng, reference = np.random.default_rng(0), CategoricalHMM(4, n_features=6)
    reference.startprob_, reference.transmat_ = rng.dirichlet(np.ones(4)), rng.dirichlet(np.ones(4), 4)
    reference.emissionprob_ = rng.dirichlet(np.ones(6), 4)
    sequences = rng.integers(6, size=(3, 30))
    ours = log_likelihood(reference.startprob_, reference.transmat_, np.log(reference.emissionprob_).T[sequences])
    assert ours == pytest.approx([reference.score(sequence[:, None]) for sequence in sequences])


def test_the_threshold_model_wins_only_when_the_order_is_wrong():
    chain, emissions = np.array([[0.7, 0.3, 0], [0, 0.7, 0.3], [0, 0, 1]]), np.log(0.97 * np.eye(3) + 0.01)
    observed = emissions[np.array([[0, 0, 0, 1, 1, 1, 2, 2, 2], [2, 2, 2, 1, 1, 1, 0, 0, 0]])]
    margin = log_likelihood(np.eye(3)[0], chain, observed) - log_likelihood(*hmm.threshold_model([chain]), observed)
    assert margin[0] > 0 > margin[1]


def test_stroke_duration_comes_from_the_fft():
    wave = np.tile(np.sin(2 * np.pi * T / 0.8)[:, None], 6)
    assert hmm.stroke_duration(Movements.of([wave], FULL)) == pytest.approx(0.8, rel=0.05)


def test_the_phone_filters_keep_the_slow_and_drop_the_quick():
    slow, quick = np.cos(2 * np.pi * 0.5 * T)[:, None], np.cos(2 * np.pi * 8 * T)[:, None]
    for smooth in (phone.butterworth, phone.fft_filter):
        assert smooth(slow + quick)[10:-10] == pytest.approx(slow[10:-10], abs=0.08)
    assert phone.ewma(np.ones((50, 1)))[[0, -1], 0] == pytest.approx([0.387, 1.0], abs=1e-3)


def test_trimming_drops_the_resting_ends():
    signal = np.concatenate([np.zeros((16, 3)), np.ones((24, 3)), np.zeros((8, 3))])
    assert phone.trim(signal, gravity=False).tolist() == np.ones((24, 3)).tolist()


def test_slices_are_eight_and_overlap_by_half():
    series = np.random.default_rng(0).normal(size=(1, phone.PREPARED_FRAMES, 1))
    statistics, second = phone.slice_statistics(series).reshape(8, 5), series[0, 4:12, 0]
    expected = [second.mean(), second.std(), np.median(second), stats.skew(second), stats.kurtosis(second)]
    assert statistics[1] == pytest.approx(expected, abs=1e-4)


def test_dtw_alignment_undoes_a_late_peak():
    bump, late = (np.exp(-(((np.arange(36.0) - centre) / 3) ** 2))[:, None] for centre in (16, 20))
    assert classic.align(late, bump)[0] == pytest.approx(bump, abs=0.01)


def test_balancing_evens_the_gestures_and_keeps_their_weight():
    target = np.repeat([0, 1, 2], [30, 10, 100])
    movements = Movements(np.zeros((140, FRAMES, 6)), np.ones(140), FULL)
    examples = Examples(movements, target, np.where(target < 2, GESTURE, EVERYDAY), np.arange(140) % 2, np.ones(140), 2)
    balanced = examples.balanced(per_gesture=20, others=40, rng=np.random.default_rng(0))
    assert np.bincount(balanced.target).tolist() == [10, 10, 20]
    assert np.bincount(balanced.target, balanced.weight) == pytest.approx([30, 10, 100])


def test_orientation_follows_a_steady_turn():
    rate = np.array([0.3, -0.5, 0.8])
    turns = Movements.of([np.tile([0, 0, 0, *rate], (50, 1))], FULL).orientations
    assert turns[0, -1] == pytest.approx(Rotation.from_rotvec(rate * 2 * (FRAMES - 1) / FRAMES).as_matrix())


def test_variants_change_the_tempo_but_not_gravity():
    rng = np.random.default_rng(0)
    original = Movements.of([perform("come", rng).stack(FULL.groups)[::2]] * 200, FULL)
    variants = vary(original, rng)
    assert variants.seconds.max() > 1.4 * original.seconds[0] > 1.4 * variants.seconds.min()
    assert np.median(np.linalg.norm(variants.gravity()[:, 0], axis=1)) == pytest.approx(9.81, rel=0.1)


@pytest.mark.parametrize("channels", RICHEST_FIRST)
def test_everyday_movement_is_drawn_in_any_channels(channels):
    drawn = draw_everyday(300, channels, np.random.default_rng(0))
    assert drawn.values.shape == (300, FRAMES, 3 * len(channels.groups))
    assert (np.median(np.linalg.norm(drawn.acc, axis=2)) > 7) == channels.gravity
