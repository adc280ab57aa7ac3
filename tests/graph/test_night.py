"""A night on a ward, from simulated belts to two real browsers, with short timers. test_quiet.py has the hours."""

import time
from contextlib import ExitStack
from datetime import date, timedelta

import numpy as np

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from beckon.activity.mobility import Mobility
from beckon.care.days import midnight
from beckon.care.station.accounts import Accounts
from beckon.care.store import Store, StoredEvent
from beckon.nodes import topics
from beckon.site import load_site
from tests.devices.stand_ins import Receiver, free_port
from tests.graph.belt import Belt
from tests.graph.browser import DESKTOP, PHONE, expect, inspect, pages
from tests.waiting import is_listening

SILENT_S = 15


def residents(count):
    return {
        f"r{n}": {"name": f"Example {n}", "room": f"Room {n}", "wearables": worn("waist", prefix=f"r{n}")}
        for n in range(1, count + 1)
    }


def sign_in(page, url, name, password="a long password"):
    page.goto(url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def pause(page, room, button, shown):
    page.get_by_role("link", name="Ward").click()
    page.get_by_role("searchbox").fill(room)
    expect(page.locator("#residents a")).to_have_count(1)
    page.locator("#residents a").click()
    page.get_by_role("button", name=button).click()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#resident")).to_contain_text(shown)


def test_a_night_yields_one_alert_that_is_heard_escalated_taken_and_closed(tmp_path):
    with ExitStack() as stack:
        phone, desk = stack.enter_context(pages(PHONE, DESKTOP))
        first, second = stack.enter_context(Receiver()), stack.enter_context(Receiver())
        url = f"http://127.0.0.1:{(port := free_port())}"
        recipients = [{"webhook": first.url, "updates": True}, {"webhook": second.url, "tier": 2}]
        timers = {"answer_within_s": 1, "escalate_after_s": 3, "silent_after_s": SILENT_S, "repeat_every_s": 600}
        site = write_site(
            tmp_path, residents=residents(24), care={"recipients": recipients, "page": {"port": port}} | timers
        )
        Accounts(load_site(site).accounts_path).add("Example carer", "a long password")
        probe = stack.enter_context(graph(site))
        belts = {name: stack.enter_context(Belt(probe, name)) for name in residents(24)}
        for names in (("imu_adapter", "falls", "sim_robot", "behavior", "page"), ("care",)):
            for name in names:
                stack.enter_context(node_process(name, site))
            probe.wait_for_nodes(names)
        protection = probe.listen(topics.PROTECTION)
        wait_until(
            lambda: is_listening(port) and protection and all(own.is_protected for own in protection[-1].residents)
        )

        sign_in(phone, url, "Example carer", "a wrong password")
        expect(phone.locator("#refusal")).to_contain_text("wrong")
        inspect(phone, tmp_path / "sign-in.png")
        assert phone.request.get(f"{url}/alerts.csv").status == 401
        for page in (phone, desk):
            sign_in(page, url, "Example carer")
            expect(page.locator("#no-alerts")).to_have_text("✓ No open alerts, and everyone is protected")
        desk.get_by_role("button", name="Dark theme").click()
        pause(phone, "Room 3", "Mark as away", "They are away until")
        pause(phone, "Room 5", "It is charging", "sensor is charging until")
        pause(phone, "Room 6", "It is charging", "sensor is charging until")
        for name in ("r3", "r5", "r6"):
            belts[name].__exit__()
        off_since = time.monotonic()
        inspect(phone, tmp_path / "resident-phone.png")
        phone.get_by_role("link", name="Ward").click()
        phone.get_by_role("searchbox").fill("")
        phone.mouse.wheel(0, 5000)
        time.sleep(max(off_since + SILENT_S + 2 - time.monotonic(), 0))
        expect(desk.locator("#no-alerts")).to_contain_text("but the 3 marked away or charging")
        assert phone.evaluate("tones") == desk.evaluate("tones") == [] and not first.requests

        belts["r12"].fall()
        for page, name in ((phone, "phone"), (desk, "desk")):
            expect(page).to_have_title("(1) Room 12 · Fall: no answer – Beckon")
            expect(page.locator("#alerts")).to_contain_text("passed on to more carers")
            for part in ("#alerts button", "#stop"):
                expect(page.locator(part)).to_be_in_viewport(ratio=1)
            assert set(page.evaluate("tones")) == {988, 784}
            inspect(page, tmp_path / f"alert-{name}.png")
        assert phone.evaluate("scrollY") > 500
        expect(desk.locator("#residents a").first).to_contain_text("Room 12")
        wait_until(lambda: second.accepted)

        phone.get_by_role("button", name="Take").click()
        expect(desk.locator("#handled")).to_contain_text("Taken by Example carer")
        tones = desk.evaluate("tones.length")
        phone.get_by_role("button", name="Close").click()
        phone.get_by_label("I helped them").check()
        phone.get_by_label("Note").fill("Back in <b>bed</b>.")
        inspect(phone, tmp_path / "closing-phone.png")
        phone.get_by_role("button", name="Close the alert").click()
        for page, name in ((phone, "phone"), (desk, "desk")):
            page.get_by_role("link", name="History").click()
            expect(page.locator("#history > li")).to_have_count(1)
            for text in ("Room 12", "Taken by Example carer after", "helped. “Back in <b>bed</b>.”"):
                expect(page.locator("#history")).to_contain_text(text)
            inspect(page, tmp_path / f"history-{name}.png")
        wait_until(lambda: len(first.accepted) == 3)
        assert [post["event"] for post in first.accepted] == ["raised", "taken", "closed"]
        assert [post["text"][:8] for post in second.accepted] == ["Room 12:"]
        assert desk.evaluate("tones.length") == tones and desk.title() == "Beckon"

        desk.get_by_role("button", name="Send a test").click()
        expect(desk.locator("#tested")).to_have_text("✓ Recipient 1 (http) took it. ✓ Recipient 2 (http) took it.")


def test_fifty_residents_fit_a_desktop_screen(tmp_path):
    site = write_site(tmp_path, residents=residents(50), care={"page": {"port": (port := free_port())}})
    with pages(DESKTOP) as (desk,), graph(site, "care", "page"):
        wait_until(lambda: is_listening(port))
        desk.goto(f"http://127.0.0.1:{port}")
        expect(desk.locator("#residents a")).to_have_count(50)
        expect(desk.locator("#residents")).to_be_in_viewport(ratio=1)
        inspect(desk, tmp_path / "fifty.png")


def test_a_residents_page_shows_today_and_30_days(tmp_path):
    site = write_site(tmp_path, residents=residents(1), care={"page": {"port": (port := free_port())}})
    store = Store(load_site(site).store_path)
    for ago in range(32):
        day = date.today() - timedelta(days=ago)
        times = np.linspace(midnight(day), min(midnight(day) + 86_000, time.time()), 24, endpoint=False).tolist()
        labels = ["lying"] * 7 + ["walking", "sitting", "sitting", "standing"] * 4 + ["lying"]
        store.add_events(StoredEvent("r1", "activity", t, label, 1.0) for t, label in zip(times, labels, strict=True))
        store.add_heart_rates(("r1", t, 60.0 + hour) for hour, t in enumerate(times))
        store.save_day("r1", day, Mobility(900 + 40 * ago, 12, 700.0, 90.0, 80.0 + ago, 9, 3.5 - ago / 30))
    with pages(DESKTOP, PHONE) as both, graph(site, "care", "page"):
        wait_until(lambda: is_listening(port))
        for number, page in enumerate(both):
            page.goto(f"http://127.0.0.1:{port}/#/resident/r1")
            for text in ("900 steps in 12 walks", "Heart rate, 60 to 83", "Stepsat most 2,060", "No falls"):
                expect(page.locator("#resident")).to_contain_text(text)
            page.get_by_text("As a table").click()
            expect(page.get_by_role("row")).to_have_count(31)
            inspect(page, tmp_path / f"resident-{number}.png")
