"""What must never be committed: pickles run code when opened, and large files stay in the history for ever."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LARGEST_BYTES = 5_000_000
PICKLE_SUFFIXES = {".pk", ".pkl", ".pickle", ".joblib"}
PICKLE_STARTS = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def refusal(path):
    if path.stat().st_size > LARGEST_BYTES:
        return "over 5 MB"
    return "a pickle" if PICKLE_SUFFIXES & set(path.suffixes) or path.read_bytes().startswith(PICKLE_STARTS) else None


def test_no_pickle_and_no_large_file_is_tracked():
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    tracked = [name for name in listed.split("\0") if (ROOT / name).is_file()]
    assert tracked and {name: why for name in tracked if (why := refusal(ROOT / name))} == {}


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("cache.pkl.gz", b"", "a pickle"),
        ("cache.dat", b"\x80\x04N.", "a pickle"),
        ("large.csv", bytes(LARGEST_BYTES + 1), "over 5 MB"),
        ("small.csv", b"t,ax", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused(name, content, why, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert refusal(tmp_path / name) == why
