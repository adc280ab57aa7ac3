import fcntl
import itertools
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from beckon.cli import main

# Before any node starts, here or in a child process.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder with the public recordings (data/) and other people's export files (samples/)."""
    if not os.environ.get("BECKON_DATA"):
        pytest.skip("BECKON_DATA does not name the folder with data/ and samples/")
    return Path(os.environ["BECKON_DATA"]).resolve()


@pytest.fixture
def beckon(capsys):
    """Run the command line in this process; returns its status, standard output and standard error."""

    def run(*words):
        status = main([str(word) for word in words])
        return (status, *capsys.readouterr())

    return run


_DOMAINS = itertools.cycle(range(20, 101))  # above 101 the ports collide with the kernel's own


@pytest.fixture(autouse=True)
def domain(monkeypatch, tmp_path_factory):
    """A ROS domain that no other test is using, in this run or another; and nothing is kept in the user's home."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state"))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path_factory.getbasetemp() / "ros-log"))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_STATIC_PEERS", "")
    for number in _DOMAINS:
        with (Path(tempfile.gettempdir()) / f"beckon-test-domain-{os.getuid()}-{number}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
            yield number
            return
