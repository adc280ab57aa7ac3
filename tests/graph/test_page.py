"""The carers' page in headless Chromium, served by its node."""

import json
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from beckon.models import load_model
from beckon.nodes import topics
from beckon.site import load_site
from tests.devices.stand_ins import free_port
from tests.exports import movement
from tests.graph.browser import DESKTOP, PHONE, expect, pages
from tests.graph.scenes import Scene
from tests.waiting import is_listening

NAME = "<img src=x onerror=alert(1)> Example"
TOKEN = "0123456789abcdef"


@pytest.fixture
def page():
    with pages(PHONE) as (page,):
        yield page


@contextmanager
def served(tmp_path, *nodes, **page):
    port = free_port()
    site = write_site(
        tmp_path,
        places={"chair": {"x": 40, "y": 0}},
        residents={
            "a": {"name": NAME, "place": "chair", "wearables": worn("wrist", "waist")},
            "b": {"wearables": worn("wrist", prefix="b")},
        },
        groups={"chair_class": {"members": ["a", "b"]}},
        care={"answer_within_s": 600, "page": {"port": port, **page}},
    )

    with graph(site, *nodes) as probe:
        yield probe, f"http://127.0.0.1:{port}", site, lambda: wait_until(lambda: is_listening(port))


def test_a_carer_sees_the_home_and_takes_an_alert_by_keyboard_on_a_phone(tmp_path, page):
    with served(tmp_path, "care", "sim_robot", "behavior", "page") as (probe, url, _, listening):
        scene = Scene(probe, readers=2)
        listening()
        page.goto(url)
        expect(page.locator("#no-alerts")).to_have_text(f"! Not protected against falls: {NAME}, b")
        for kind, label in (("activity", "sitting"), ("commands", "come"), ("signs", "hungry")):
            scene.detect(kind, label)
        expect(page.locator("#robot-action")).to_have_text("Coming")
        expect(page.locator("#robot-mark")).to_be_visible()
        page.get_by_role("link", name=NAME).first.click()
        for text in (NAME, "Last commandcome", "Signed“hungry”", "Sitting", "✕ Waist", "Activity not known"):
            expect(page.locator("#resident-view")).to_contain_text(text)
        expect(page.get_by_text("Its source node does not report").first).to_be_hidden()
        page.get_by_role("link", name="Ward").click()
        scene.detect("falls", "fall")
        scene.detect("signs", "no")
        expect(page.locator("#alerts h2")).to_have_text(["Fall: needs help", "Request"])
        assert page.locator("main img, #alerts img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.locator("#alerts button").first.focus()
        page.wait_for_timeout(1000)  # updates must not take the focus away
        page.keyboard.press("Enter")
        expect(page.locator("#alerts h2")).to_have_text(["Request"])
        page.get_by_role("button", name="Undo").click()
        expect(page.locator("#alerts h2")).to_have_text(["Fall: needs help", "Request"])
        key = json.dumps({"id": page.locator("#alerts > li").first.get_attribute("data-key")}).encode()
        assert status_of(f"{url}/do/acknowledge", key, Content_Type="application/json") == 200
        expect(page.locator("#down")).to_contain_text("has not been seen to get up")
        page.get_by_role("button", name="It is over").click()
        page.get_by_label("I helped them").check()
        page.get_by_role("button", name="Close the alert").click()
        expect(page.locator("#down > li")).to_have_count(0)
        expect(page.locator("#handled")).to_contain_text("helped.Undo")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#robot-action")).to_have_text("Stopped")
        page.get_by_role("button", name="Release").click()
        expect(page.locator("#robot-action")).to_have_text("Idle")
        assert "acknowledged" in urllib.request.urlopen(f"{url}/alerts.csv").read().decode()


@contextmanager
def ward(tmp_path, page, **care):
    """Six residents with no sensor that works. Yields a scene, with the page open and its sound on."""
    residents = {
        f"r{n}": {"name": f"Example {n}", "room": f"Room {n}", "wearables": worn("waist", "wrist", prefix=f"r{n}")}
        for n in range(1, 7)
    }
    care |= {"answer_within_s": 0.1, "silent_after_s": 3600, "page": {"port": (port := free_port())}}
    with graph(write_site(tmp_path, residents=residents, care=care), "care", "page") as probe:
        wait_until(lambda: is_listening(port))
        page.goto(f"http://127.0.0.1:{port}")
        page.locator("h1").click()
        expect(page.locator("#no-alerts")).to_contain_text("Not protected")
        yield Scene(probe, readers=1)


def card_of(page, room):
    return page.locator("#alerts > li", has_text=f"{room} · Fall: no answer")


@pytest.mark.parametrize(("kind", "label", "scroll"), [("signs", "hungry", 9999), ("falls", "fall", 0)])
def test_a_new_fall_comes_into_view_wherever_the_list_was_scrolled(kind, label, scroll, tmp_path, page):
    page.set_viewport_size({"width": 360, "height": 560})
    with ward(tmp_path, page) as scene:
        for n in range(1, 6):
            scene.detect(kind, label, f"r{n}", age=1)
        expect(page.locator("#alerts > li")).to_have_count(5)
        assert page.locator("#alerts").evaluate(f"list => (list.scrollTop = {scroll}, list.scrollHeight)") > 400
        scene.detect("falls", "fall", "r6")
        expect(card_of(page, "Room 6")).to_be_in_viewport(ratio=0.99)
        page.screenshot(path=tmp_path / "scrolled.png")


# Taps where the first Take now is, 450 ms after the list next changes. The page's timers keep their order under load.
LATE_TAP = """() => {
  const { x, y, width, height } = document.querySelector("#alerts button").getBoundingClientRect();
  const tap = () => {
    const found = document.elementFromPoint(x + width / 2, y + height / 2);
    found.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true, detail: 1 }));
    window.tapped = found.ariaLabel;
  };
  window.tapped = "";
  new MutationObserver((_, own) => (own.disconnect(), setTimeout(tap, 450))).observe(alerts, { childList: true });
}"""


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_a_tap_does_not_take_an_alert_that_has_just_come_under_the_finger(size, tmp_path, page):
    page.set_viewport_size(size)
    with ward(tmp_path, page) as scene:
        posts = []
        page.on("request", lambda request: request.method == "POST" and posts.append(request.url))
        scene.detect("signs", "hungry", "r1")
        expect(page.locator("#alerts > li")).to_have_count(1)
        page.evaluate(LATE_TAP)
        scene.detect("falls", "fall", "r2", age=1)
        wait_until(lambda: "Take: Example 2 fell" in page.evaluate("tapped"))
        scene.detect("falls", "fall", "r3", age=1)
        expect(page.locator("#alerts > li")).to_have_count(3)
        page.evaluate(LATE_TAP)
        card_of(page, "Room 2").get_by_role("button").click()
        wait_until(lambda: "Take: Example 3 fell" in page.evaluate("tapped"))
        expect(card_of(page, "Room 3").get_by_role("button")).to_be_enabled()
        page.screenshot(path=tmp_path / "taken.png")
        assert len(posts) == page.locator("#handled > li").count() == 1


def test_above_a_keyboard_the_form_hides_no_new_fall_and_keeps_its_note(tmp_path, page):
    with ward(tmp_path, page) as scene:
        scene.detect("falls", "fall", "r1", age=1)
        page.get_by_role("button", name="Take").click()
        page.get_by_role("button", name="Close").click()
        page.get_by_label("I helped them").check()
        page.set_viewport_size({"width": 360, "height": 420})
        page.get_by_label("Note").fill("Back in bed.")
        scene.detect("falls", "fall", "r2", age=1)
        for part in (card_of(page, "Room 2"), page.get_by_label("Note")):
            expect(part).to_be_in_viewport(ratio=0.95)
        card_of(page, "Room 2").get_by_role("button").click(trial=True)
        page.screenshot(path=tmp_path / "keyboard.png")
        top, form = (page.locator(part).bounding_box() for part in ("#pinned", "#closing"))
        assert top["height"] <= form["y"]
        page.get_by_role("button", name="Close the alert").click()
        page.get_by_role("link", name="History").click()
        expect(page.locator("#history")).to_contain_text("Back in bed.")


def test_a_charging_watch_does_not_excuse_a_dead_belt_and_a_past_time_is_refused(tmp_path, page):
    with ward(tmp_path, page):
        for sensor, tile, first in (("wrist", "! Not protected", 1), ("waist", "Charging: not protected", 2)):
            page.get_by_role("link", name="Example 1").click()
            page.get_by_role("button", name=f"It is charging: {sensor}").click()
            until = page.get_by_label("Until")
            later = until.input_value()
            until.fill("2020-01-01T12:00")
            assert until.evaluate("field => field.validity.rangeUnderflow")
            until.fill(later)
            page.get_by_role("button", name="Save").click()
            expect(page.get_by_role("button", name=f"It is worn again: {sensor}")).to_be_visible()
            page.get_by_role("link", name="Ward").click()
            expect(page.get_by_role("link", name="Example 1")).to_contain_text(tile)
            expect(page.locator("#no-alerts")).to_contain_text(f"Not protected against falls: Example {first}")


def test_it_says_when_it_has_lost_contact_and_comes_back(tmp_path, page):
    with served(tmp_path) as (_, url, site, listening):
        with node_process("page", site):
            listening()
            page.goto(url)
            expect(page.locator("#lost")).to_contain_text("alert service is not answering")
            expect(page.locator("#no-alerts")).to_be_hidden()
        expect(page.locator("#lost")).to_contain_text("No contact")
        expect(page).to_have_title("✕ No contact – Beckon")
        page.locator("h1").click()
        page.wait_for_function("() => tones.includes(660)")
        with node_process("page", site), node_process("care", site):
            expect(page.locator("#lost")).to_be_hidden()


def test_a_members_phone_buzzes_when_they_fall_out_of_step(tmp_path, page):
    with served(tmp_path, "page", token=TOKEN) as (probe, url, _, listening):
        scene, status = Scene(probe, readers=0), ["in_sync"]
        probe.sender(topics.GROUP_SUMMARIES)
        probe.every(0.2, lambda: scene.class_status(status[0]))
        listening()
        page.add_init_script("window.buzzes = []; navigator.vibrate = (pattern) => window.buzzes.push(pattern)")
        page.goto(f"{url}/?token={TOKEN}")
        assert TOKEN not in page.url
        link = page.locator("#classes a").first.get_attribute("href")
        page.context.clear_cookies()
        page.goto(url + link)
        expect(page.locator("#word")).to_have_text("In step")
        page.locator("#buzz").click()
        assert page.evaluate("window.buzzes") == []
        status[0] = "lagging"
        expect(page.locator("#word")).to_have_text("Behind")
        assert len(page.evaluate("window.buzzes")) == 1
        key = link.partition("?")[2]
        assert [status_of(f"{url}{path}?{key}") for path in ("/", "/live", "/member/b", "/events.csv")] == [401] * 4


def test_a_gesture_is_taught_with_a_live_trace(tmp_path, page):
    with served(tmp_path, "page") as (probe, url, site, listening):
        teaching = probe.listen(topics.TEACHING)
        listening()
        page.goto(url)
        page.get_by_role("button", name="Start a lesson").click()
        page.get_by_label("Gesture's name").fill("--over <here>")
        page.get_by_role("button", name="Record").click()
        expect(page.locator("#guidance")).to_contain_text("three to five times")
        probe.play({"a": {"wrist": movement(["come"] * 4)}}, seconds=0.2)
        wait_until(lambda: len(page.locator("#trace polyline").get_attribute("points").split()) >= 80)
        page.get_by_role("button", name="Done").click()
        page.get_by_label("Keep the gestures").uncheck()
        page.get_by_role("button", name="Learn").click()
        expect(page.locator("#guidance")).to_contain_text("Learned --over <here> from 4 repetitions", timeout=180_000)
    assert teaching[0].data == "a"
    assert load_model(load_site(site).personal_model("a", "commands")).labels == ["--over <here>"]


def status_of(url, body=None, **headers):
    try:
        with urllib.request.urlopen(
            urllib.request.Request(url, body, {k.replace("_", "-"): v for k, v in headers.items()})
        ) as reply:
            return reply.status
    except urllib.error.HTTPError as error:
        return error.code


def test_other_web_pages_cannot_drive_it(tmp_path):
    with served(tmp_path, "page") as (_, url, _, listening):
        listening()
        action, as_json = f"{url}/do/end-lesson", {"Content_Type": "application/json"}
        assert status_of(action, b"{}", Origin=url, **as_json) == 200
        assert status_of(action, b"{}", Origin="http://elsewhere.example", **as_json) == 403
        assert status_of(action, b"{}", Origin="null", **as_json) == 403
        assert status_of(url, Host="rebound.example") == 403
        assert status_of(action, b"{}", Content_Type="text/plain") == 415
        assert status_of(f"{url}/do/acknowledge", b"[]", **as_json) == 400
        assert status_of(f"{url}/do/release", b"{}", **as_json) == 409


def test_it_says_when_the_browser_has_muted_it(tmp_path, page):
    with served(tmp_path, "page") as (_, url, _, listening):
        listening()
        page.goto(url)
        time.sleep(2)  # looking at the page counts as a touch
        expect(page.locator("#muted")).to_be_visible()
        page.locator("#muted").click()
        expect(page.locator("#muted")).to_be_hidden()
