import time

import numpy as np
import pytest

from beckon.commands.deciding import CommandDecider
from beckon.commands.habits import Habits
from beckon.commands.kind import KIND
from beckon.recognition import usage
from tests.exports import movement, written


def lived(path, *happenings):
    """Each is a time, and a command with its action or else a decision. Returns the habits after a restart."""
    habits = Habits(path)
    for at, *words in happenings:
        habits.settle(at)
        habits.on_command(*words, at) if len(words) == 2 else habits.on_decision(*words, at)
    habits.settle(1e6)
    habits.save()
    return {(previous, label) for previous, row in Habits(path).counts.items() for label in row}


COME = [(0, "come", "come"), (0, "come")]


@pytest.mark.parametrize(
    ("then", "counted"),
    [
        ([(60, "fetch", "fetch"), (60, "fetch"), (65, "fetch")], {("come", "fetch")}),
        ([(60, "fetch", "fetch"), (60, "ignored")], set()),
        ([(60, "fetch", "fetch"), (60, "confirm"), (65, "stand", "resume"), (65, "fetch")], {("come", "fetch")}),
        ([(60, "fetch", "fetch"), (60, "fetch"), (64, "sit", "stay"), (64, "stay")], {("come", "sit")}),
        ([(60, "fetch", "fetch"), (60, "fetch"), (64, "stopped")], set()),
        ([(60, "fetch")], set()),
    ],
    ids=["obeyed", "ignored", "confirmed", "corrected", "stopped", "a program's errand"],
)
def test_only_what_was_acted_on_and_not_corrected_is_kept(tmp_path, then, counted):
    assert lived(tmp_path / "a.json", *COME, *then) == counted


@pytest.mark.parametrize(
    "text", ["", "{", "[]", '{"counts": {"come": {"sit": -1}}}', '{"counts": {"come": {"sit": NaN}}}']
)
def test_a_damaged_file_is_begun_anew(tmp_path, text):
    assert not Habits(written(tmp_path / "a.json", text)).counts


def test_kept_habits_settle_a_doubtful_gesture_in_a_new_process(tmp_path):
    habits, named = Habits(written(tmp_path / "a.json", '{"counts": {"come": {"fetch": 50, "untaught": 9}}}')), []
    for follows in (False, True):
        decider = CommandDecider(KIND.load(), KIND.parse_settings({"min_confidence": 0.5}))
        if follows:
            decider.follow(habits)
        decider.reset()
        decider.weigh(np.eye(5)[0], confusion := 0.8 * np.eye(5) + 0.04)
        named.append(decider.weigh(np.array([0, 0.3, 0.7, 0, 0]), confusion)[0])
    assert named == ["go_away", "fetch"]


def test_the_node_keeps_what_the_robot_obeyed_where_erasing_finds_it(tmp_path, monkeypatch):
    ros = pytest.importorskip("tests.ros")
    from beckon.site.personal_data import PersonalData

    monkeypatch.setattr(usage, "CORRECTED_WITHIN_S", 0.0)
    resident = {"place": "chair", "wearables": ros.worn("wrist")}
    site = ros.write_site(
        tmp_path, places={"chair": {"x": 90, "y": 0}}, residents={"a": resident}, robot={"max_command_age_s": 600}
    )
    with ros.graph(site, "sim_robot", "behavior", "commands", "spotter") as probe:
        states = probe.listen(ros.topics.ROBOT_STATE)
        ros.wait_until(lambda: states and states[-1].located)
        for label, action, ago_s in (("come", "come", 60), ("sit", "stay", 30)):
            probe.play({"a": {"wrist": movement([label]).shifted(time.time() - ago_s)}})
            ros.wait_until(lambda action=action: states[-1].doing.action == action)
            time.sleep(1.5)
        (path,) = ros.wait_until(lambda: list(tmp_path.glob("state/models/a.*.json")))
    assert Habits(path).counts == {"come": {"sit": 1}} and path in PersonalData(probe.site, "a").files()
