from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.algorithms import dtw
from beckon.algorithms.hmm import forward_backward
from beckon.errors import BeckonError
from beckon.imu import GRAVITY
from beckon.imu.orientation import minimum_jerk_move
from beckon.recognition import Recording
from beckon.signs.decoder import SentenceDecoder
from beckon.signs.language import Language, read_language
from beckon.signs.methods.lexicon import Ranker, Ranking
from beckon.signs.methods.paper import count_peaks
from beckon.signs.segments import Segment
from beckon.signs.training.examples import Passage
from beckon.signs.training.places import learn_places
from beckon.signs.wrist import move, rise_and_reach

UP = np.array([0.0, 0.0, 1.0])
WORDS = ["me", "mother", "father"]
EVERY_WORD = np.arange(3)


def moving(shift, frames=31):
    return np.hstack(minimum_jerk_move(UP, UP, np.array(shift, float), 0.0, frames, 50.0))


def segment(start, end, shift=(0, 0, 0), within=(0, 0, 0)):
    return Segment(start, end, moving(within), np.ones(31), moving(shift), (0.1, 0.1), np.empty(0))


def ranking(*fits):
    return Ranking(EVERY_WORD, 40 * np.array(fits), max(fits), max(fits), np.array(fits))


def decode(phases, text="", places=None):
    decoder = SentenceDecoder(Language(WORDS, text), places, 0.1)
    for phase in phases:
        decoder.add(*phase)
    return [WORDS[reading.words[0]] for reading in decoder.sentence()]


@pytest.mark.filterwarnings("ignore:h5py not installed")
@pytest.mark.parametrize(("frames", "band"), [(50, None), (37, None), (50, 10), (50, 1)])
def test_distances_are_tslearns(frames, band):
    from tslearn.metrics import cdist_dtw

    rng = np.random.default_rng(0)
    word, templates = rng.normal(size=(frames, 12)).cumsum(0), rng.normal(size=(33, 50, 12)).cumsum(1)
    limits = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": band} if band else {}
    expected = cdist_dtw(word[None], templates, **limits)[0]
    np.testing.assert_allclose(dtw.distances(word, dtw.pack(templates), band), expected, rtol=1e-5)


def test_peaks_are_counted():
    signals = np.zeros((90, 6))
    signals[:, 4] = np.sin(np.linspace(0, 3 * np.pi, 90))
    assert count_peaks(signals) == 3


def test_the_watch_measures_the_wrists_move_while_it_turns():
    before, after = np.array([0.6, 0.0, 0.8]), np.array([0.0, 0.6, 0.8])
    signals = np.hstack(minimum_jerk_move(before, after, 0.2 * before + [0, 0.1, 0], 0.5, 35, 50.0))
    assert rise_and_reach(*move(signals)) == pytest.approx([0.2, 0.1], abs=0.02)


def test_a_move_that_the_gyroscope_missed_is_not_believed():
    signals = moving([0, 0, 0])
    signals[15:, :3] = [GRAVITY, 0, 0]
    assert move(signals) is None


def test_the_wrists_move_tells_mother_from_father():
    places = np.array([0.0, 0.15, 0.35])[:, None, None] * np.ones((1, 2, 1)) * UP
    me, parent = (segment(0, 1), ranking(0.7, 0.1, 0.1)), ranking(0.1, 0.61, 0.6)
    assert decode([me, (segment(1.6, 2.6, 0.35 * UP), parent)]) == ["me", "mother"]
    assert decode([me, (segment(1.6, 2.6, 0.35 * UP), parent)], places=places) == ["me", "father"]
    assert decode([me, (segment(1.6, 2.6, 0.15 * UP), parent)], places=places) == ["me", "mother"]


@pytest.mark.parametrize("text", ["father 9\nmother 1", "Me, father.\nme father\nmother\nmother\n"])
def test_frequencies_and_bigrams_settle_a_doubt_but_never_a_clear_sign(text):
    me = segment(0, 1), ranking(0.7, 0.1, 0.1)
    assert decode([me, (segment(2, 3), ranking(0.1, 0.61, 0.6))], text) == ["me", "father"]
    assert decode([me, (segment(2, 3), ranking(0.1, 0.7, 0.4))], text) == ["me", "mother"]


def test_the_decoder_weighs_alternative_cuts():
    halves = [(segment(0, 0.5), ranking(0.5, 0, 0)), (segment(0.6, 1.1), ranking(0.5, 0, 0))]
    assert decode([*halves, (segment(0, 1.1), ranking(0, 0.6, 0))]) == ["mother"]
    assert decode([*halves, (segment(0, 1.1), ranking(0, 0.3, 0))]) == ["me", "me"]


def test_a_signer_who_pauses_is_less_readily_taken_to_run_words_together():
    def read(phases):
        decoder.clear()
        for phase in phases:
            decoder.add(*phase)
        return decoder.sentence()

    decoder, me = SentenceDecoder(Language(WORDS), None, 0.1), ranking(0.5, 0, 0)
    doubtful = [(segment(0, 0.5), me), (segment(0.6, 1.1), me), (segment(0, 1.1), ranking(0, 0.3, 0))]
    for gap_s, words in ((1.0, 1), (0.1, 2)):
        decoder.adapt(read([(segment(n * (1 + gap_s), n * (1 + gap_s) + 1), me) for n in range(8)]))
        assert len(read(doubtful)) == words


class Leaning:
    """A lexicon whose signals are the fits themselves."""

    sharpness = 40.0

    def compare(self, signals):
        return signals, 0.0

    def similarities(self, word):
        return np.eye(3)[word]


def test_an_accent_is_allowed_for_and_a_favourite_word_is_no_accent():
    ranker, doubtful = Ranker(Leaning()), np.array([0.0, 0.5, 0.47])
    assert ranker.rank(doubtful).words[0] == 1
    for _ in range(5):
        ranker.adapt(ranker.rank(np.array([0.0, 0.7, 0.4])), 1)
    assert ranker.rank(doubtful).words[0] == 2
    for _ in range(100):
        ranker.adapt(ranker.rank(np.array([0.0, 0.7, 0.4])), 1)
    assert ranker.rank(np.array([0.0, 0.7, 0.4])).words[0] == 1


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_word_probabilities_are_sums_over_all_sentences(seed, length):
    rng = np.random.default_rng(seed)
    emissions, transitions = rng.normal(size=(length, 3)), rng.normal(size=(length - 1, 3, 3))
    totals, steps = np.zeros((length, 3)), np.arange(length)
    for path in map(np.array, product(range(3), repeat=length)):
        totals[steps, path] += np.exp(emissions[steps, path].sum() + transitions[steps[:-1], path[:-1], path[1:]].sum())
    np.testing.assert_allclose(forward_backward(list(emissions), list(transitions)), totals / totals[0].sum())


def test_places_are_learned_from_the_watch_and_a_tracker_is_used_if_there():
    words = [("me", segment(0, 0.6, within=0.1 * UP)), ("father", segment(1.2, 1.8, 0.2 * UP))]
    recording = Recording("take", {})
    places = learn_places([Passage(recording, words)], ["me", "father"])
    assert places.measured
    assert np.diff(places.metres[..., 2].ravel()) == pytest.approx([0.1, 0.2, 0], abs=0.04)
    tracked = replace(recording, wrist_position=np.array([[0, 5, 5, 1.0], [1.8, 5, 5, 1.9]]))
    heights = learn_places([Passage(tracked, words)], ["me", "father"]).metres[..., 2].ravel()
    assert np.diff(heights) == pytest.approx([0.3, 0.3, 0.3])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("thank you 3\ncafé 1\n", "utf-8"),
        ("word,count\r\nTHANK YOU,30\r\nCafé,10\r\nelse,99\r\n", "utf-8-sig"),
        ('"thank you";0,75\n\ncafé;0,25 # rare\n', "cp1252"),
        ("3 thank you\u200b\n1 cafe\u0301", "utf-8"),
        ("thank you\t3\ncafé\t1", "utf-16"),
        ("Thank you, café!\nthank you thank you", "utf-8"),
    ],
)
def test_a_language_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "words.txt").write_bytes(text.encode(encoding))
    vocabulary = ["thank you", "café", "you"]
    prior = Language(vocabulary, read_language(tmp_path / "words.txt", vocabulary)).prior(EVERY_WORD)
    assert np.exp(prior) == pytest.approx(0.95 * np.array([0.75, 0.25, 0]) + 0.05 / 3)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("me 1\nmother -2", "line 2"), ("me 1 500", "line 1"), ("me;1,500", "thousands"), ("tea 4", "no line has a word")],
)
def test_a_useless_language_file_is_refused(tmp_path, text, complaint):
    (tmp_path / "words.txt").write_text(text)
    with pytest.raises(BeckonError, match=complaint):
        read_language(tmp_path / "words.txt", WORDS)
