from dataclasses import replace

import numpy as np
import pytest

from beckon.recognition import recognize
from beckon.signs.frequencies import WordCounts
from beckon.signs.kind import KIND
from beckon.signs.language import Language


def test_only_words_that_were_not_taken_back_are_kept(tmp_path):
    counts = WordCounts(tmp_path / "models/a.json")
    counts.hear(["me", "unknown", "hungry"], False, 0)
    assert not counts.settle(5)
    counts.hear(["sorry"], False, 6)
    counts.hear(["no"], True, 12)
    assert counts.settle(30)
    counts.save()
    assert WordCounts(tmp_path / "models/a.json").counts == pytest.approx({"me": 1, "hungry": 1, "no": 1}, abs=0.01)


@pytest.mark.parametrize("text", ["{", '{"counts": {"me": -1}}', '{"counts": {"me": NaN}}'])
def test_a_damaged_file_is_begun_anew(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    assert WordCounts(tmp_path / "a.json").counts == {}


@pytest.mark.parametrize("favourite", ["sorry", "please"])
def test_a_signers_own_words_settle_a_doubt_and_no_more(tmp_path, signed, favourite):
    recognizer, used = KIND.recognizer(), WordCounts(tmp_path / "a.json")
    used.counts = {favourite: 1000, "tea": 3}
    recognizer.follow(used)
    assert [word.label for word in recognize(recognizer, [signed("sorry hello").sensors])] == [favourite, "hello"]


def test_the_starters_prior_leaves_room_for_a_new_word_and_gives_way_to_a_file(starter):
    words, usual = ["me", "hello", "tea"], starter.meta["word_prior"]
    me, hello, tea = Language(words, usual=usual).prior(np.arange(3))
    assert me > hello == tea
    assert Language(words, "tea 5", usual=usual).prior(np.arange(3)).argmax() == 2


def test_the_starters_prior_is_used_unless_it_is_turned_off(signed, read, starter):
    def chance_of_please(**settings):
        word = read(signed_once, polite, **settings)[0]
        return word.confidence if word.label == "please" else word.alternative_confidences[0]

    polite = replace(starter, meta={**starter.meta, "word_prior": {"please": 2}})
    signed_once = signed("sorry hello").sensors
    assert chance_of_please() > chance_of_please(word_prior=False) + 0.05
