"""A site file that changes while Beckon runs, and a resident who leaves."""

import json

import pytest

from beckon.activity.mobility import Walk
from beckon.care.outbox import FALLS, Outbox, Report
from beckon.care.records import Pause
from beckon.care.store import StoredEvent
from beckon.errors import BeckonError
from beckon.recognition import Event
from beckon.site import load_site
from beckon.site.following import SiteFileMonitor
from beckon.site.last_good import load_last_good
from tests.care.home import START, Home

SITE = "state_dir: state\nresidents:\n  stays: {wearables: {waist: {source: imu_topic, topic: /a}}}\n"
LEAVER = "  leaver: {name: Départ, wearables: {waist: {source: imu_topic, topic: /b}}}\n"


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.yaml").write_text(SITE)
    return path


def changed(site, text):
    monitor = SiteFileMonitor(site, "main", load_last_good(site, "main")[0])
    site.write_text(text)
    assert not monitor.poll()  # it may be half saved
    return monitor, monitor.poll()


def test_a_change_is_taken_and_becomes_the_last_good_file(site):
    monitor, has_changed = changed(site, SITE + LEAVER)
    assert has_changed and not monitor.notice and not monitor.poll()
    site.unlink()
    assert not monitor.poll() and "last good" in monitor.notice
    assert [*monitor.site.residents] == [*load_last_good(site, "main")[0].residents] == ["stays", "leaver"]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("  b: {wearable: {}}", "Did you mean 'wearables'"),
        ("  b: {wearables: {waist: {source: recording, path: nowhere}}}", "there is no"),
        ("care: {recipients: [{apprise: 'nothing://secret'}]}", "Apprise does not understand"),
        ("robot: {says: {glad: '{name.__class__}'}}", "It may use {name}"),
        ("robot: {says: {lost: 'verloren {'}}", "Single '{'"),
        ("robot: {night: 10pm to 7am}", "22:00-07:00"),
    ],
)
def test_a_mistake_is_refused_by_its_line(more, cause, site):
    monitor, has_changed = changed(site, SITE + more)
    assert not has_changed and "line 4" in monitor.notice and cause in monitor.notice and "secret" not in monitor.notice


def test_what_needs_a_restart_is_named_and_the_rest_takes_effect(site):
    monitor, has_changed = changed(site, SITE + LEAVER + "care: {answer_within_s: 5, page: {port: 9}}")
    assert has_changed and monitor.notice == "Restart Beckon for this change in the site file: care.page.port."
    assert (monitor.site.care.page.port, monitor.site.care.answer_within_s) == (8750, 5)


@pytest.mark.parametrize(
    ("address", "page", "token"),
    [
        ("0.0.0.0", "{}", "a" * 16),
        ("0.0.0.0", "{enabled: false}", "a" * 16),
        ("0.0.0.0", f"{{token: {'b' * 16}}}", "b" * 16),
        ("127.0.0.1", "{}", None),
    ],
)
def test_a_page_keeps_a_token_for_as_long_as_it_is_on_the_network(address, page, token, site):
    site.write_text(f"{SITE}care: {{page: {{address: {address}, token: {'a' * 16}}}}}")
    monitor, _ = changed(site, f"{SITE}care: {{page: {page}}}")
    assert (monitor.site.care.page.address, monitor.site.care.page.token) == (address, token)
    assert ("care.page.token" in monitor.notice) == (token == "a" * 16)


@pytest.mark.parametrize("is_undone", [True, False])
def test_a_running_care_node_brings_no_erased_resident_back(is_undone, site, beckon):
    home = Home(load_site(site).state_dir)
    home.fall("leaver")
    home.policy.pauses.set(Pause("leaver", "", START + 9000))
    (alert,) = home.cache.alerts.values()
    home.policy.acknowledge(alert.id)
    assert "not over" in beckon("erase", site, "leaver", "--yes")[2]
    home.policy.close(alert.id, "Carer A", "helped", "")
    assert beckon("erase", site, "leaver", "--yes")[0] == 0
    home.cache.put(alert, *home.cache.falls.values())  # as when a recipient answers late
    if is_undone:
        with pytest.raises(BeckonError, match="no such alert"):
            home.policy.undo(alert.id, "Carer A")
    home.cache.flush_pending()
    assert home.after(301) == [] and not home.cache.pauses and home.store.count_rows("leaver") == 0


def test_a_resident_is_exported_and_erased_and_nobody_else(site, tmp_path, beckon):
    site.write_text(SITE + LEAVER)
    state = load_site(site).state_dir
    home, outbox = Home(state), Outbox(state / "outbox" / "falls-main")
    for name in ("stays", "leaver"):
        home.fall(name)
        home.store.add_events([StoredEvent(name, "signs", START, f"words of {name}", 1.0)])
        home.store.add_walks([(name, Walk(START, START + 9, 12, 80.0))])
        home.store.add_heart_rates([(name, START, 71.0)])
        outbox.add(Report(name, FALLS, (Event("falls", "fall", 0, 1, 2, 1.0),)))
        take = state / "sittings" / name / "tea" / "wrist.csv"
        for path in (state / "models" / f"{name}.commands.model", state / "spool" / f"{name}.waist.0", take):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(name)
    (state / "falls-main.json").write_text(json.dumps({"stays": {}, "leaver": {}}))

    assert beckon("export", site, "leaver", tmp_path / "out")[0] == 0
    files = {path.name: path.read_text() for path in (tmp_path / "out").rglob("*.*")}
    assert len(files) == 10 and "stays" not in str(files) and "Départ,signs,words of leaver" in files["events.csv"]
    assert "exists already" in beckon("export", site, "leaver", tmp_path / "out")[2]

    assert "out of the site file first" in beckon("erase", site, "leaver", "--yes")[2]
    site.write_text(SITE)
    assert "not closed" in beckon("erase", site, "leaver", "--yes")[2]
    home.policy.close(home.store.alerts_of("leaver")[0].id, "", "helped", "")
    assert "Nothing was erased" in beckon("erase", site, "leaver")[2]
    before = home.store.count_rows("stays")
    assert beckon("erase", site, "leaver", "--yes")[0] == 0
    assert not [
        path for path in state.rglob("*") if path.is_file() and b"leaver" in path.name.encode() + path.read_bytes()
    ]
    assert home.store.count_rows("stays") == before == 5 and (state / "models" / "stays.commands.model").exists()
    assert [path.name for path in (state / "sittings").iterdir()] == ["stays"]
    for nobody in ("leaver", "..", "."):
        assert "Nothing is held" in beckon("erase", site, nobody, "--yes")[2]
