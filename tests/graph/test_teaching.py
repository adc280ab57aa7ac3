"""Live teaching in a terminal, of a simulated pupil whose robot is running."""

import json
import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.ros import graph, wait_until, worn, write_site

# isort: split
from std_msgs.msg import String

from beckon.models import load_model
from beckon.nodes import topics
from beckon.nodes.core.messages import to_detection
from beckon.recognition import Event
from beckon.site import load_site
from tests.graph.pupil import Pupil, enrolling


@contextmanager
def home(tmp_path, *nodes):
    resident = {"place": "chair", "wearables": worn("wrist")}
    site = write_site(tmp_path, places={"chair": {"x": 40, "y": 0}}, residents={"a": resident})
    with graph(site, *nodes) as probe, Pupil(probe) as pupil:
        yield probe, pupil, load_site(site)


def test_a_trial_and_other_movement_end_the_teaching_and_the_robot_stands_still(tmp_path):
    with home(tmp_path, "sim_robot", "behavior", "commands", "spotter", "imu_adapter") as (probe, pupil, site):
        decisions, model = probe.listen(topics.DECISIONS), site.personal_model("a", "commands")
        options = ("--label", "come", "--seconds", 16, "--keep", tmp_path / "takes", "--out", model)
        with enrolling("commands", *options) as terminal:
            terminal.answer("Press Enter when ready")
            terminal.expect("Begin now")
            pupil.gesture(*["come"] * 4)
            terminal.expect("try it out")
            time.sleep(5)  # longer than the robot is held back by one notice
            before = len(decisions)
            pupil.gesture("come")
            wait_until(lambda: any("being taught" in decision.reason for decision in decisions[before:]))
            terminal.answer("")
            terminal.expect("Trial")
            pupil.gesture("come", pause_s=2)
            terminal.answer(r"1\. come \(\d+% sure\)")

            taught = model.read_bytes()
            terminal.answer("Type t", "o")
            terminal.answer("daily life")
            terminal.answer(r"(?s)The arm moved for .*Type t", "o")
            assert model.read_bytes() == taught
            terminal.expect("daily life")
            pupil.gesture(*["go_away", "fetch", "sit"] * 2, pause_s=0.5)
            pupil.finish()
            terminal.answer("")
            terminal.expect("Trial")
            pupil.gesture("go_away", "come", pause_s=2)
            pupil.finish()
            terminal.answer(r"1\. come")
            terminal.answer("Type t")
            assert terminal.child.wait(60) == 0 and "2. " not in terminal.text
        assert "background" in load_model(model).trained_on
        assert (tmp_path / "takes" / "other-movement" / "wrist.csv").exists()
        assert {decision.action for decision in decisions} <= {"idle", "ignored"}
        time.sleep(4)
        pupil.gesture("come")
        wait_until(lambda: decisions[-1].action == "come", "the robot to obey again")


def test_a_sitting_keeps_its_pace_is_broken_off_and_resumed_and_ends_with_a_trial(tmp_path):
    (tmp_path / "words.txt").write_text("tea\n\n# at bedtime\ngood night\n../cold\ntea\n")
    options = ("--words", tmp_path / "words.txt", "--keep", tmp_path / "takes", "--out", tmp_path / "own.model")
    with home(tmp_path) as (_, pupil, _):
        with enrolling("signs", *options, "--json", stdout=subprocess.PIPE) as terminal:
            terminal.expect("1. 'tea'")
            pupil.sign("hello", "hello", "hello")
            terminal.expect("2. 'good night'")
            began = time.monotonic()
            pupil.sign("bad")
            terminal.expect(r"(?s)Once more.*2\. 'good night'")
            assert 100 * (time.monotonic() - began) < 20 * 60
            terminal.expect("Sign it 3 times now")
            terminal.press_ctrl_c()
            assert json.loads(terminal.child.communicate(timeout=180)[0])["repetitions"] == {"tea": 3}
            terminal.expect(r"2 word\(s\) remain")
        with enrolling("signs", *options) as terminal:
            terminal.expect(r"(?s)2 of 3 words remain.*2\. 'good night'")
            pupil.sign("bad", "bad", "bad")
            terminal.expect("3. '../cold'")
            pupil.sign("hungry", "hungry", "hungry")
            terminal.answer("try it out")
            terminal.expect("Trial")
            pupil.sign("bad", "hello", "hungry")
            terminal.expect(r"(?s)1\. good night .*2\. tea .*3\. \.\./cold ")
            terminal.press_ctrl_c()
            assert terminal.child.wait(60) == 0
    assert sorted(load_model(tmp_path / "own.model").labels) == ["../cold", "good night", "tea"]


def test_a_script_in_a_terminal_ends_though_nobody_answers(tmp_path):
    (tmp_path / "words.txt").write_text("tea")
    options = ("--words", tmp_path / "words.txt", "--keep", tmp_path / "takes", "--out", tmp_path / "own.model")
    with home(tmp_path) as (_, pupil, _), enrolling("signs", "--starter", *options) as terminal:
        terminal.expect("1. 'tea'")
        pupil.sign("hello", "hello", "hello")
        terminal.expect("try it out")
        assert "tea" in load_model(tmp_path / "own.model").labels
        assert terminal.child.wait(120) == 0 and "Trial" not in terminal.text


@pytest.mark.parametrize("streams", [{"stdin": subprocess.PIPE}, {"stdout": subprocess.PIPE}], ids=["in", "out"])
def test_with_a_pipe_there_is_no_trial_to_wait_for(streams, tmp_path):
    options = ("--label", "hi", "--seconds", 11, "--out", tmp_path / "own.model")
    with home(tmp_path) as (_, pupil, _), enrolling("signs", "--starter", *options, **streams) as terminal:
        if "stdout" in streams:
            terminal.answer("Press Enter when ready")
        terminal.expect("Begin now")
        pupil.sign("hello", "hello", "hello")
        if "stdout" in streams:
            terminal.answer("Try again", "n")  # it is much like the starter's own word
        assert terminal.child.wait(180) == 0 and "try it out" not in terminal.text
    assert "hi" in load_model(tmp_path / "own.model").labels


def test_after_ctrl_c_the_rest_of_a_take_does_not_move_the_robot(tmp_path):
    with home(tmp_path, "sim_robot", "behavior", "commands", "spotter", "imu_adapter") as (probe, pupil, _):
        decisions = probe.listen(topics.DECISIONS)
        with enrolling("commands", "--label", "come", "--out", tmp_path / "own.model") as terminal:
            terminal.answer("Press Enter when ready")
            terminal.expect("Begin now")
            time.sleep(1)
            terminal.press_ctrl_c()
            time.sleep(2)
            pupil.gesture("come")
            wait_until(lambda: any(decision.action != "idle" for decision in decisions), "the gesture")
            terminal.child.wait(60)
        assert "being taught" in decisions[-1].reason


def test_a_yes_that_is_made_as_an_example_does_not_cancel_a_falls_alert(tmp_path):
    residents = {name: {"wearables": worn("wrist", prefix=name)} for name in "ab"}
    with graph(write_site(tmp_path, residents=residents, care={"answer_within_s": 60}), "care") as probe:
        alerts, notices = probe.listen(topics.ALERTS), probe.sender(topics.TEACHING)
        senders = {kind: probe.sender(topics.RESULTS[kind]) for kind in ("falls", "commands")}
        probe.create_timer(0.05, lambda: notices.publish(String(data="a")))

        def states():
            return {alert.resident: alert.state for alert in alerts[-1].alerts} if alerts else {}

        def report(kind, label):
            for name in "ab":
                event = Event(kind, label, (now := time.time()), now, now, 0.99)
                senders[kind].publish(topics.RESULTS[kind].type(detection=to_detection(name, event)))

        report("falls", "fall")
        wait_until(lambda: states() == {"a": "waiting", "b": "waiting"}, "both falls")
        time.sleep(0.5)
        report("commands", "stand")
        wait_until(lambda: states()["b"] == "cancelled", "the yes that is no example")
        assert states()["a"] == "waiting"
