"""Teaching from the carers' page in headless Chromium, of a simulated pupil whose robot is running."""

import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from beckon.care.station import lesson
from beckon.models import load_model
from beckon.nodes import topics
from beckon.site import load_site
from beckon.site.personal_data import PersonalData, sitting_folder
from tests.devices.stand_ins import free_port
from tests.graph.browser import DESKTOP, PHONE, expect, inspect, pages
from tests.graph.pupil import Pupil, enrolling
from tests.waiting import is_listening

MARKUP = "<img> & <b>tea</b>"
LEARNING_MS = 180_000


@pytest.fixture
def page():
    with pages(PHONE) as (page,):
        yield page


@contextmanager
def home(tmp_path, *nodes):
    """Yields the probe, the pupil and the site file."""
    resident = {"name": "Example", "place": "chair", "wearables": worn("wrist"), "recognizers": {"signs": {}}}
    places, care = {"chair": {"x": 40, "y": 0}}, {"page": {"port": free_port()}}
    site_file = write_site(tmp_path, places=places, residents={"a": resident}, care=care)
    with graph(site_file, "care", *nodes, "imu_adapter") as probe, Pupil(probe) as pupil:
        yield probe, pupil, site_file


def begin(page, site_file, subject):
    port = load_site(site_file).care.page.port
    wait_until(lambda: is_listening(port))
    page.goto(f"http://127.0.0.1:{port}")
    page.locator("h1").click()  # switches the sound on
    page.get_by_label("What to teach").select_option(subject)
    press(page, "Start a lesson")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def says(page, text):
    expect(page.locator("#guidance")).to_contain_text(text, timeout=LEARNING_MS)


def sign_when_asked(page, pupil, word, *signs):
    expect(page.locator("#cue-word")).to_have_text(word)
    pupil.sign(*signs)


def test_a_trial_and_other_movement_end_a_lesson_and_the_robot_stands_still(tmp_path, page):
    with home(tmp_path, "page", "sim_robot", "behavior", "commands", "spotter") as (probe, pupil, site_file):
        decisions, model = probe.listen(topics.DECISIONS), load_site(site_file).personal_model("a", "commands")
        begin(page, site_file, "Gestures")
        page.get_by_label("Keep the gestures").uncheck()
        for label, gesture in (("come", "come"), (MARKUP, "sit")):
            page.get_by_label("Gesture's name").fill(label)
            press(page, "Record")
            says(page, "three to five times")
            pupil.gesture(*[gesture] * 3)
            pupil.finish()
            press(page, "Done")
            expect(page.locator("#takes")).to_contain_text(label)
        press(page, "Learn")
        says(page, "Now try the gestures")
        pupil.gesture("come", "sit", pause_s=2)
        expect(page.locator("#recognised li")).to_contain_text(["come (", f"{MARKUP} ("])
        expect(page.locator("#recognised")).to_be_in_viewport()
        inspect(page, tmp_path / "trial.png")
        press(page, "End the trial")
        says(page, "The trial is over")
        inspect(page, tmp_path / "after.png")

        taught = model.read_bytes()
        press(page, "Teach other movement")
        press(page, "That is enough")
        expect(page.locator("#lesson-problem")).to_contain_text("The arm moved for")
        assert model.read_bytes() == taught
        press(page, "Teach other movement")
        says(page, "daily life")
        pupil.gesture(*["go_away", "fetch"] * 3, pause_s=0.5)
        pupil.finish()
        press(page, "That is enough")
        says(page, "and other movement. Now try")
        assert "background" in load_model(model).trained_on
        press(page, "End the trial")
        says(page, "Nothing was recognised")
        press(page, "Try again")
        says(page, "Now try")
        pupil.gesture("go_away", "come", pause_s=2)
        pupil.finish()
        expect(page.locator("#recognised li")).to_have_count(1)
        expect(page.locator("#recognised li")).to_contain_text("come (")
        assert page.locator("main img").count() == 0
        assert {decision.action for decision in decisions} - {"idle"} == {"ignored"}
        press(page, "End the lesson")
        time.sleep(8)
        pupil.gesture("come")
        wait_until(lambda: decisions[-1].action == "come", "the robot to obey again")


def test_a_sitting_goes_from_the_page_to_a_terminal_and_back_after_a_restart(tmp_path, page):
    with home(tmp_path) as (_, pupil, site_file):
        site = load_site(site_file)
        folder, model = sitting_folder(site, "a"), site.personal_model("a", "signs")
        with node_process("page", site_file) as node:
            begin(page, site_file, "Signs")
            page.get_by_label("Words").fill("tea\nunknown")
            press(page, "Begin the sitting")
            expect(page.locator("#refusal")).to_contain_text("None may be 'unknown'")
            expect(page.get_by_label("Words")).to_have_value("tea\nunknown")
            page.get_by_label("Words").fill(f"{MARKUP}\na=b\ngood night")
            press(page, "Begin the sitting")
            sign_when_asked(page, pupil, MARKUP, "hello", "hello", "hello")
            says(page, "Sign it 3 times now")
            expect(page.locator("#cue")).to_be_in_viewport(ratio=0.99)
            inspect(page, tmp_path / "prompt.png")
            expect(page.locator("#cue-word")).to_have_text("a=b")
            node.kill()

        options = ("--words", folder / "sitting.txt", "--keep", folder, "--out", tmp_path / "aside.model")
        with enrolling("signs", *options, stdin=subprocess.DEVNULL) as terminal:
            terminal.expect(r"(?s)2 of 3 words remain.*2\. 'a=b'")
            pupil.sign("bad", "bad", "bad")
            terminal.expect("3. 'good night'")

        with node_process("page", site_file):
            begin(page, site_file, "Signs")
            expect(page.locator("#progress")).to_contain_text("2 of 3 words are recorded")
            press(page, "Go on with the sitting")
            expect(page.locator("#cue-word")).to_have_text("good night")
            press(page, "Break off")
            press(page, "Go on with the sitting")
            sign_when_asked(page, pupil, "good night", "hungry", "hungry", "hungry")
            expect(page.locator("#progress")).to_contain_text("3 of 3")
            press(page, "Learn")
            says(page, "Now try")
            press(page, "End the trial")
            says(page, "Nothing was recognised")
            expect(page.locator("#other-hint")).to_contain_text("untick")
            assert len(load_model(model).labels) == 14 + 3

            page.get_by_label("Keep the signs").uncheck()
            press(page, "Learn")
            says(page, "Now try")
            press(page, "End the trial")
            press(page, "Teach other movement")
            says(page, "daily life")
            pupil.gesture(*["go_away", "fetch"] * 3, pause_s=0.5)
            pupil.finish()
            press(page, "That is enough")
            says(page, "and other movement. Now try the signs")
            pupil.sign("bad", "hello", "hungry")
            expect(page.locator("#recognised li")).to_contain_text(["a=b (", f"{MARKUP} (", "good night ("])
            press(page, "End the trial")
            says(page, "The trial is over")
            assert page.locator("main img").count() == 0
            page.locator("#end-lesson").scroll_into_view_if_needed()
            inspect(page, tmp_path / "signs.png")
            page.set_viewport_size(DESKTOP)
            press(page, "Dark theme")
            inspect(page, tmp_path / "signs-desktop.png")
    assert folder / "other-movement" / "wrist.csv" in PersonalData(site, "a").files()


def test_a_sitting_lasts_while_somebody_signs_and_a_forgotten_one_ends(tmp_path, page, monkeypatch):
    with home(tmp_path, "page") as (_, pupil, site_file):
        begin(page, site_file, "Signs")
        page.get_by_label("Words").fill("one\ntwo\nthree\nfour\nfive")
        press(page, "Begin the sitting")
        for word in ("one", "two", "three"):
            sign_when_asked(page, pupil, word, "bad", "bad", "bad")
            if word == "two":  # by when the slow first count is over
                monkeypatch.setattr(lesson, "ABANDONED_S", 18)
        expect(page.locator("#cue-word")).to_have_text("four")
        expect(page.get_by_role("button", name="Start a lesson")).to_be_visible()
        press(page, "Start a lesson")
        page.get_by_label("Recorded word").select_option("two")
        press(page, "Record it again")
        expect(page.locator("#cue-word")).to_have_text("two")
        expect(page.locator("#progress")).to_contain_text("3 of 5")
