import json
from types import SimpleNamespace

import pytest

from beckon.cli import sitting
from beckon.nodes.tools import capture
from beckon.signs.kind import KIND


@pytest.fixture
def sit(beckon, signed, tmp_path, monkeypatch):
    """Runs the command, while a simulated signer makes the given takes and then presses Ctrl-C."""

    def run(*takes):
        waiting = list(takes)

        def record(topics, seconds, on_ready):
            assert (topics, seconds) == ({"wrist": "/watch"}, 9)
            if not waiting:
                raise KeyboardInterrupt
            return signed(waiting.pop(0)).sensors

        monkeypatch.setattr(capture, "capture", record)
        monkeypatch.setattr(sitting, "time", SimpleNamespace(sleep=lambda seconds: None))
        files = ("--words", tmp_path / "words.txt", "--keep", tmp_path / "takes", "--out", tmp_path / "own.model")
        return beckon("enroll", "signs", "--topic", "/watch", *files, "--json")

    return run


def test_a_sitting_is_broken_off_and_resumed(sit, signed, read, tmp_path):
    (tmp_path / "words.txt").write_text("tea\n\ngood night # at bedtime\n../cold\ntea\n")
    status, out, errors = sit("hello", "hello hello hello", "bad", "bad bad")
    assert (status, json.loads(out)["repetitions"]) == (0, {"tea": 3})
    assert "2 word(s) remain" in errors
    status, out, errors = sit("bad bad bad", "hungry hungry hungry")
    assert (status, json.loads(out)["repetitions"]) == (0, {"tea": 3, "good night": 3, "../cold": 3})
    assert "2 of 3 words remain" in errors and len(list((tmp_path / "takes").iterdir())) == 3
    words = read(signed("bad hello hungry").sensors, KIND.load(tmp_path / "own.model"))
    assert [word.label for word in words] == ["good night", "tea", "../cold"]


def test_a_hundred_words_are_planned_for_twenty_minutes(sit, tmp_path):
    (tmp_path / "words.txt").write_text("\n".join(f"word {number}" for number in range(100)))
    status, _, errors = sit()
    assert "about 20 min" in errors
    assert status and not (tmp_path / "own.model").exists()


@pytest.mark.parametrize("text", ["# nothing\n", "tea\nunknown\n"])
def test_a_useless_list_is_refused(sit, tmp_path, text):
    (tmp_path / "words.txt").write_text(text)
    status, _, errors = sit()
    assert status and "one on each line" in errors


def test_a_sitting_needs_a_folder(beckon, tmp_path):
    status, _, errors = beckon("enroll", "signs", "--topic", "/watch", "--words", "w.txt", "--out", tmp_path / "m")
    assert status and "--keep" in errors
