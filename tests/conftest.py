import os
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
