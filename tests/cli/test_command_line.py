import json
import subprocess
import sys

import pytest

from beckon.cli import VERBS
from beckon.models import starter_path
from tests.exports import folder, movement, written


@pytest.fixture
def take(tmp_path):
    return folder(tmp_path / "take", movement(["come", "sit"]))


def python(code, *words):
    return subprocess.run([sys.executable, "-c", code, *map(str, words)], capture_output=True, text=True)


def test_help_loads_no_library():
    done = python(
        "import sys, beckon.cli; beckon.cli.main(['--help']); assert not {'numpy', 'typer'} & set(sys.modules)"
    )
    assert done.returncode == 0 and all(verb in done.stdout for verb in VERBS)


def test_many_recordings_come_out_in_order_on_any_number_of_cores(take, tmp_path):
    other = folder(tmp_path / "other", movement(["go_away"]))
    runs = [
        python("import beckon.__main__", "recognize", "commands", take, other, take, "--json", "--jobs", n)
        for n in (1, 2)
    ]
    assert runs[0].stdout == runs[1].stdout
    events = [json.loads(line) for line in runs[0].stdout.splitlines()]
    assert [event["label"] for event in events] == ["come", "sit", "go_away", "come", "sit"]
    assert events[2]["recording"] == str(other)


def test_without_ros_the_offline_verbs_work_and_the_others_say_what_to_do(take, tmp_path):
    without_ros = "import sys; sys.modules['rclpy'] = sys.modules['beckon_ros'] = None; import beckon.__main__"
    assert "come" in python(without_ros, "recognize", "commands", take).stdout
    site = written(tmp_path / "site.yaml", "residents: {a: {wearables: {wrist: {source: imu_topic, topic: /imu}}}}")
    for words in (["replay", take], ["demo"], ["run", site], ["record", site, tmp_path / "out"], ["doctor", site]):
        done = python(without_ros, *words)
        assert done.returncode == 1 and "colcon" in done.stderr + done.stdout and "Traceback" not in done.stderr


def test_bad_input_gets_one_message_and_leaves_nothing(take, tmp_path, beckon):
    out, table = tmp_path / "out.model", written(tmp_path / "notes.csv", "when,what\n1,2\n")
    for words, message in (
        (["recognize", "commands", take, tmp_path / "gone"], "gone: no such file"),
        (["recognize", "commands", table], "notes.csv: no header"),
        (["recognize", "commands", take, "--model", starter_path("falls")], "a model for falls"),
        (["recognize", "commands", take, "--method", "magic"], "no method 'magic'"),
        (["recognize", "commands", take, "--set", "wrist=both"], "'right' or 'left'"),
        (["recognize", "falls", take, "--placement", "ring"], "has wrist as ring. Say"),
        (["recognize", "dances", take], "no kind 'dances'"),
        (["recognize", "sync", take], "not a group recording"),
        (["train", "commands", take, "--out", out], "nothing is labelled"),
        (["train", "commands", f"come={take}", f"sit={table}", "--out", out], "notes.csv"),
        (["train", "sync", take, "--out", out], "needs no training"),
        (["run", table], "notes.csv: not a site file"),
        (["dance"], "no verb 'dance'"),
    ):
        status, printed, err = beckon(*words)
        assert (status, printed, err.count("\n")) == (1, "", 1) and message in err, words
    assert not out.exists()
