"""A sitting's folder and its word list. tests/graph has whole sittings, in a terminal and on the page."""

import pytest

from beckon.care.teaching.prompts import minutes_for
from beckon.care.teaching.sitting import Sitting
from beckon.errors import BeckonError
from beckon.signs.settings import SignSettings


def test_the_words_the_good_takes_and_the_other_movement_outlast_it(signed, tmp_path):
    sitting = Sitting(folder := tmp_path / "new" / "takes", SignSettings())
    sitting.plan(["tea", "Tea", "../cold"])
    assert sitting.offer("tea", signed("hello")) < 3 == sitting.offer("../cold", signed("bad bad bad"))
    sitting.keep_other_movement(other := signed("hungry"))
    resumed = Sitting(folder, SignSettings())
    assert (resumed.remaining, list(resumed.takes())) == (["tea", "Tea"], ["../cold"])
    assert len(resumed.other_movement().sensors["wrist"]) == len(other.sensors["wrist"])
    assert len(list(folder.iterdir())) == 3 and not folder.stat().st_mode & 0o077


def test_only_a_good_take_replaces_a_good_one(signed, tmp_path):
    sitting = Sitting(tmp_path, SignSettings())
    sitting.plan(["tea"])
    first, poor, second = signed("bad bad bad"), signed("bad"), signed("bad bad bad bad")
    for offered, kept in ((first, first), (poor, first), (second, second)):
        sitting.offer("tea", offered)
        assert [len(take.sensors["wrist"]) for take in sitting.takes()["tea"]] == [len(kept.sensors["wrist"])]


def test_a_folder_that_cannot_be_written_is_named_before_anyone_signs(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(BeckonError, match="file: the words cannot be saved"):
        Sitting(tmp_path / "file", SignSettings()).plan(["tea"])


def test_a_hundred_words_are_planned_for_under_twenty_minutes():
    assert minutes_for(100) == 19


@pytest.mark.parametrize("text", ["# nothing\n", "tea\nunknown\n"])
def test_a_useless_list_is_refused(beckon, tmp_path, text):
    (tmp_path / "words.txt").write_text(text)
    files = ("--words", tmp_path / "words.txt", "--keep", tmp_path / "takes", "--out", tmp_path / "own.model")
    status, _, errors = beckon("enroll", "signs", "--topic", "/watch", *files)
    assert status and "one on each line" in errors and not (tmp_path / "takes").exists()


def test_a_sitting_needs_a_folder(beckon, tmp_path):
    status, _, errors = beckon("enroll", "signs", "--topic", "/watch", "--words", "w.txt", "--out", tmp_path / "m")
    assert status and "--keep" in errors
