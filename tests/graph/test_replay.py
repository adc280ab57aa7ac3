import json
import signal
import subprocess

import pytest
from rosbags.highlevel import AnyReader

from beckon.recordings.writers import FolderWriter
from beckon.sim.body import simulate_body
from tests.exports import folder, movement, written
from tests.ros import process


def events(result, *kinds):
    status, out, err = result
    assert status == 0, err
    return [event for event in map(json.loads, out.splitlines()) if event["kind"] in kinds]


def commands(result):
    return [{key: value for key, value in e.items() if key != "recording"} for e in events(result, "commands")]


@pytest.mark.parametrize(("rate", "loops"), [(1, 1), (5, 3)])
def test_replay_gives_exactly_what_recognize_gives(rate, loops, tmp_path, beckon):
    take = folder(tmp_path / "take", movement(["come", "go_away"], pause_s=1.0))
    expected = commands(beckon("recognize", "commands", take, "--json"))
    assert len(expected) == 2
    replayed = beckon("replay", take, "--kind", "commands", "--rate", rate, "--loops", loops, "--json")
    assert commands(replayed) == expected * loops


def test_another_method_runs_in_the_nodes_too(tmp_path, beckon):
    takes = [f"{label}={folder(tmp_path / label, movement([label] * 5, seed=1))}" for label in ("come", "sit")]
    model, take = tmp_path / "svm.model", folder(tmp_path / "take", movement(["sit", "come"]))
    assert beckon("train", "commands", *takes, "--method", "svm", "--out", model)[0] == 0
    expected = commands(beckon("recognize", "commands", take, "--model", model, "--json"))
    replayed = beckon("replay", take, "--kind", "commands", "--model", f"commands={model}", "--rate", 5, "--json")
    assert expected and commands(replayed) == expected


def test_a_real_recording_commands_the_robot_and_its_bag_replays_again(shared, tmp_path, beckon):
    take, bag = shared / "data/commands/utd/p2/take1", tmp_path / "again.mcap"
    expected = commands(beckon("recognize", "commands", take, "--json"))
    result = beckon("replay", take, "--rate", 20, "--record", bag, "--json")
    assert commands(result) == expected and len(expected) >= 4
    done = events(result, "behavior")
    assert {"come", "fetch", "go_away", "stay"} <= {event["label"] for event in done}
    assert max(abs(event.get("x", 0)) for event in done) > 0.1
    with AnyReader([bag]) as reader:
        results = [c for c in reader.connections if c.topic == "/replayed/beckon/commands"]
        labels = [reader.deserialize(data, c.msgtype).detection.label for c, _, data in reader.messages(results)]
    assert labels == [event["label"] for event in expected]
    assert commands(beckon("replay", bag, "--kind", "commands", "--rate", 100, "--json")) == expected


def test_a_replayed_fall_ends_in_an_alert(tmp_path, beckon):
    with FolderWriter(tmp_path / "take") as writer:
        writer.write(simulate_body([("walking", 10), ("fall", 8)]).sensors)
    result = beckon("replay", tmp_path / "take", "--rate", 10, "--json")
    for kind in ("activity", "falls"):
        assert events(result, kind) == events(beckon("recognize", kind, tmp_path / "take", "--json"), kind)
    assert [event["label"] for event in events(result, "alert")] == ["no_answer"]
    assert "attend_fall" in [event["label"] for event in events(result, "behavior")]


def test_a_refused_replay_says_why_and_leaves_no_bag(tmp_path, beckon):
    take, bag = folder(tmp_path / "take", movement()), tmp_path / "out.mcap"
    for words, message in (
        ([tmp_path / "gone"], "gone: no such file"),
        ([take, "--model", f"commands={written(tmp_path / 'a.model', 'text')}"], "a.model: not a Beckon model"),
        ([take, "--kind", "strings"], "do not serve strings"),
    ):
        status, out, err = beckon("replay", *words, "--record", bag)
        assert (status, out, err.count("\n")) == (1, "", 1) and message in err and not bag.exists()


def test_ctrl_c_ends_a_loop_and_closes_its_bag(tmp_path):
    take, bag = folder(tmp_path / "take", movement(["come"])), tmp_path / "out.mcap"
    with process(
        "-m", "beckon", "replay", take, "--loop", "--rate", 5, "--record", bag, stdout=subprocess.PIPE
    ) as replay:
        assert "come" in replay.stdout.readline()
        replay.send_signal(signal.SIGINT)
        assert replay.wait(30) == 0
    with AnyReader([bag]) as reader:
        assert reader.message_count > 200
