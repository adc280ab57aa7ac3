import os
from pathlib import Path

import pytest

from beckon.errors import BeckonError
from beckon.site import load_site
from beckon.site.checking import idle_actions, load_checked
from beckon.site.plan import nodes_on, set_discovery
from tests.exports import written

CONFIG = Path(__file__).parents[2] / "config"
SITE = """\
places:
  lounge: {x: 1, y: 2.5}
residents:
  example_a:
    name: Résident A
    place: lounge
    wearables:
      wrist: {source: imu_topic, topic: /a}
      waist: {source: witmotion_serial, port: /dev/ttyUSB0}
  example_b:
    host: annex
    wearables:
      wrist: {source: phyphox, url: "http://127.0.0.1:8080"}
    recognizers:
      signs:
actions:
  signs: {no: stop, 1: alert}
  yes: [yes, on]
"""


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.name)
def test_the_examples_load(path):
    assert "behavior" in nodes_on(load_checked(path, "main"), "main")


def test_each_host_gets_its_own_nodes(tmp_path):
    site = load_site(written(tmp_path / "site.yaml", SITE))
    assert nodes_on(site, "annex") == ["activity", "commands", "falls", "help", "signs", "spotter", "phyphox"]
    assert set(nodes_on(site, "main")) == {
        *("care", "page", "sim_robot", "behavior"),
        *("commands", "spotter", "activity", "falls", "help", "imu_adapter", "witmotion"),
    }
    with pytest.raises(BeckonError, match="annex, main"):
        nodes_on(site, "attic")


def test_an_action_that_nothing_can_trigger_is_pointed_out(tmp_path):
    text = SITE.replace("    host: annex\n", "").replace("no: stop", "me hungry: alert, no: stop")
    (warning,) = idle_actions(load_site(written(tmp_path / "site.yaml", text)), "main")
    assert "'1'" in warning


def test_words_stay_words(tmp_path):
    actions = load_site(written(tmp_path / "site.yaml", SITE)).actions
    assert (actions.signs, actions.yes) == ({"no": "stop", "1": "alert"}, ["yes", "on"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_it_reads_as_editors_save_it(encoding, tmp_path):
    saved = SITE.replace("\n", " \r\n").replace("    place", "\u00a0   place").encode(encoding)
    assert load_site(written(tmp_path / "a.yaml", saved)) == load_site(written(tmp_path / "a.yaml", SITE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    place:", "    palce:", r"line 6 \(residents.example_a.palce\).*Did you mean 'place'\?$"),
        ("place: lounge", "place: loung", r"line 6 .*no place 'loung'. Add it under places"),
        ("y: 2.5", "y: far", r"line 2 \(places.lounge.y\).*number.*'far'"),
        ("y: 2.5", "y: nan", r"line 2 .*finite"),
        ("source: phyphox", "source: fyfox", r"line 13 .*no source 'fyfox'.*'phyphox'"),
        (", port: /dev/ttyUSB0", "", r"line 9 .*'port' is missing"),
        ("waist:", "belly:", r"line 9 .*'waist'"),
        ("example_b:", "example_a:", r"line 10 .*twice"),
        ("example_b:", "Mrs. B:", r"line 10 .*letters, digits"),
        ('phyphox, url: "http://127.0.0.1:8080"', "imu_topic, topic: /a", r"line 13 .*already example_a's wrist"),
        ("      signs:\n", "      strings:\n", r"line 15 .*needs a wearable on the upper_arm"),
        ("no: stop", "no: halt", r"line 17 .*'stop'"),
        ("yes: [yes, on]", "yes: [come]", r"line 18 .*both yes and no"),
        ("witmotion_serial, port: /dev/ttyUSB0", "imu_topic, topic: /w, gravity: removed", r"line 9 .*without gravity"),
        ("    name", "\tname", r"line 5.*not tabs"),
        ("places:", "version: 2\nplaces:", r"line 1 .*Upgrade"),
        ("actions:", "care: {page: {address: 0.0.0.0}}\nactions:", r"line 16 .*token"),
        ("actions:", "groups: {g: {members: [example_a, c]}}\nactions:", r"line 16 .*no resident 'c'"),
        ("    place: lounge", "    recognizers: {commands: {model: gone.model}}", r"line 6 .*gone.model"),
        ("    place: lounge", "    recognizers: {commands: {settings: {arm: 1}}}", r"line 6 .*no setting 'arm'"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_mend(old, new, message, tmp_path):
    with pytest.raises(BeckonError, match=rf"site\.yaml, {message}"):
        load_checked(written(tmp_path / "site.yaml", SITE.replace(old, new)), "main")


def test_another_alphabets_code_page_is_refused_not_garbled(tmp_path):
    with pytest.raises(BeckonError, match="UTF-8"):
        load_site(written(tmp_path / "site.yaml", SITE.replace("Résident", "Пример").encode("cp1251")))


def test_only_the_site_file_opens_discovery(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")  # no node starts in this test
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    set_discovery(load_site(written(tmp_path / "site.yaml", SITE)))
    assert (os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"], os.environ["ROS_STATIC_PEERS"]) == ("LOCALHOST", "")
    set_discovery(load_site(written(tmp_path / "site.yaml", SITE + "network: {discovery: subnet}")))
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SUBNET"


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("members: [example_a]", "nobody to follow"),
        ("members: [example_a], leader: example_a, reference: {topic: /robot/imu}", "a leader or a reference"),
        ("members: [example_a], reference: {mirrored: true}", "topic"),
    ],
)
def test_a_class_needs_exactly_one_thing_to_follow(group, message, tmp_path):
    with pytest.raises(BeckonError, match=message):
        load_site(written(tmp_path / "site.yaml", f"{SITE}groups:\n  morning: {{{group}}}\n"))
