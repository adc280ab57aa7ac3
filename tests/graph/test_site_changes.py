"""Residents come and go while the graph runs."""

import json
import urllib.request
from contextlib import closing
from http.client import HTTPConnection

import yaml

from tests.ros import graph, process, wait_until, worn, write_site

# isort: split
from beckon.nodes import topics
from tests.devices.stand_ins import Receiver, free_port
from tests.graph.belt import Belt
from tests.waiting import is_listening


def change(site, edit):
    values = yaml.safe_load(site.read_text())
    edit(values)
    site.write_text(yaml.safe_dump(values, sort_keys=False))


def test_nobody_elses_protection_has_a_gap(tmp_path):
    def protected():
        return {own.resident for own in protection[-1].residents if own.is_protected} if protection else set()

    def shown():
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/live") as stream:
            return json.loads(stream.readline().removeprefix(b"data: "))

    with Receiver() as receiver:
        care = {"answer_within_s": 1, "page": {"port": (port := free_port())}}
        site = write_site(tmp_path, residents={"a": {"wearables": worn("waist", prefix="a")}}, care=care)
        with graph(site) as probe, Belt(probe, "a") as a, Belt(probe, "b") as b, process("-m", "beckon", "run", site):
            protection, speech = probe.listen(topics.PROTECTION, 0), probe.listen(topics.SPEECH, 0)
            wait_until(lambda: protected() == {"a"}, timeout=180)
            first, samples = len(protection), probe.listen(topics.SAMPLES)

            def admit(values):
                values["residents"]["b"] = {"room": "Room 2", "wearables": worn("waist", "wrist", prefix="b")}
                values["care"]["webhook"] = receiver.url
                values["robot"]["says"] = {"are_you_all_right": "Ça va, {name} ?"}

            change(site, admit)
            wait_until(lambda: protected() == {"a", "b"})
            probe.wait_for_nodes(["commands", "spotter", "help"])  # which only a wrist needs
            b.fall()
            wait_until(lambda: receiver.accepted and "Ça va, b ?" in [said.data for said in speech])
            assert receiver.accepted[0]["room"] == "Room 2" and shown()["residents"][1]["room"] == "Room 2"

            good = site.read_text()
            site.write_text(good + "residnts: {}\n")
            wait_until(lambda: f"line {good.count(chr(10)) + 1} " in shown()["fault"])
            site.write_text(good)
            change(site, lambda values: values["residents"].pop("b"))
            a.fall()  # while the nodes take the change
            wait_until(lambda: len(receiver.accepted) == 2 and len(protection[-1].residents) == 1)
            wait_until(lambda: "Ça va, a ?" in [said.data for said in speech])
            assert not shown()["fault"] and [post["resident"] for post in receiver.accepted] == ["b", "a"]
            assert all(message.residents[0].is_protected for message in protection[first:])
            chunks = [chunk for message in samples[:] for chunk in message.chunks if chunk.resident == "a"]
            assert [c.first_sample + len(c.t) for c in chunks[:-1]] == [c.first_sample for c in chunks[1:]]


def test_a_resident_who_is_down_stays_so_when_their_settings_change(tmp_path):
    falls = {"falls": {"settings": {"still_down_s": 600}}}
    site = write_site(tmp_path, residents={"a": {"wearables": worn("waist"), "recognizers": falls}})
    with graph(site, "falls", "imu_adapter", following=True) as probe, Belt(probe) as belt:
        heard, samples = probe.listen(topics.FALLS), probe.listen(topics.SAMPLES)
        wait_until(lambda: len(samples) > 50)
        belt.fall()
        wait_until(lambda: heard)
        change(site, lambda values: values["residents"]["a"].pop("recognizers"))
        wait_until(lambda: len(heard) > 1)
    assert [fall.detection.label for fall in heard] == ["fall", "still_down"]


def test_a_phone_joins_the_push_server_without_its_closing(tmp_path):
    phone = {"wearables": {"wrist": {"source": "sensor_logger", "device": "android"}}}
    site = write_site(tmp_path, residents={"a": phone}, sensor_logger={"port": (port := free_port())})
    with graph(site, "sensor_logger", following=True) as probe:
        health = probe.listen(topics.WEARABLES)
        wait_until(lambda: is_listening(port))
        with closing(HTTPConnection("127.0.0.1", port)) as link:

            def push(resident):
                body = {"messageId": 0, "sessionId": "s", "deviceId": resident, "payload": []}
                link.request("POST", f"/{resident}/wrist", json.dumps(body))  # on the same connection each time
                (reply := link.getresponse()).read()
                return reply.status

            assert (push("a"), push("b")) == (200, 499)
            change(site, lambda values: values["residents"].update(b=phone))
            wait_until(lambda: health and len(health[-1].wearables) == 2)
            assert (push("a"), push("b")) == (200, 200)
