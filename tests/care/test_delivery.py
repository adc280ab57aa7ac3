"""Apprise against a real broker and a real mail server, tiers, and what each kind of receiver is told."""

import email
import email.policy
import os
import shutil
import subprocess
from contextlib import contextmanager

import paho.mqtt.client as mqtt
import pytest
from aiosmtpd.controller import Controller

from beckon.care.delivery.recipients import send_tests
from beckon.care.settings import CareSettings
from tests.care.home import NAME, Home
from tests.devices.stand_ins import Receiver, free_port
from tests.waiting import is_listening, wait_until


@contextmanager
def mail_server(port):
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    server = Controller(inbox := Inbox(), hostname="127.0.0.1", port=port, ready_timeout=60)
    server.start()
    try:
        yield inbox
    finally:
        server.stop()


def mail_to(port):
    return f"mailto://127.0.0.1:{port}?from=beckon@home.example&to=night@home.example"


@contextmanager
def broker(folder, port):
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip(
        "Mosquitto is not installed"
    )
    (folder / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    child = subprocess.Popen([program, "-c", folder / "broker.conf"], stderr=subprocess.DEVNULL)
    client, heard, subscribed = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), [], []
    try:
        wait_until(lambda: is_listening(port))
        client.on_message = lambda _, __, message: heard.append(message.payload.decode())
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("127.0.0.1", port)
        client.subscribe("ward/alerts", qos=1)
        client.loop_start()
        wait_until(lambda: subscribed)
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()
        child.terminate()
        child.wait()


def test_mail_waits_for_its_server_through_a_restart_and_is_sent_once(tmp_path):
    recipients = [{"apprise": mail_to(port := free_port()), "name": "The night phone"}]
    home = Home(tmp_path, recipients=recipients)
    home.ward.rooms = {"a": "Zimmer 12 Süd"}
    home.say("hungry")
    home.until(lambda: home.sender.faults)
    assert home.sender.faults[0][0].startswith("The night phone is not taking alerts")
    with mail_server(port) as inbox:
        for _ in range(2):
            home = Home(tmp_path, recipients=recipients)
            home.settle()
    (mail,) = inbox
    assert mail["Subject"] == "Zimmer 12 Süd: Request"
    assert f"Zimmer 12 Süd: {NAME} says: hungry" in mail.get_body(["plain"]).get_content()
    assert all(NAME not in part.get_content() for part in mail.walk() if part.get_content_type() == "text/html")


def test_a_broker_that_asks_for_it_hears_of_taking_and_closing(tmp_path):
    with broker(tmp_path, port := free_port()) as heard:
        home = Home(tmp_path, recipients=[{"apprise": f"mqtt://127.0.0.1:{port}/ward/alerts?qos=1", "updates": True}])
        home.fall()
        home.after(30)
        home.settle()
        home.policy.close(next(iter(home.cache.alerts)), "Carer A", "helped", "")
        home.until(lambda: len(heard) == 3)
    for message, words in zip(
        heard, ("has not answered", "Taken by Carer A", "Closed by Carer A: Helped"), strict=True
    ):
        assert words in message


def test_the_first_webhook_gets_only_what_it_always_has(tmp_path):
    with Receiver() as old, Receiver() as new, Receiver() as later:
        home = Home(
            tmp_path, old.url, recipients=[{"webhook": new.url, "updates": True}, {"webhook": later.url, "tier": 2}]
        )
        home.say("hungry")
        home.settle()
        home.after(100)
        home.policy.close(next(iter(home.cache.alerts)), "Carer A", "helped", "Tea.")
        home.until(lambda: len(new.accepted) == 3)
        home.after(1000)
        home.settle()
    (post,) = old.accepted
    assert post.keys() - {"key", "status"} == {
        "id",
        "idempotency_key",
        "reminder",
        "kind",
        "resident",
        "name",
        "text",
        "raised",
    }
    assert [post["event"] for post in new.accepted] == ["raised", "taken", "closed"] and not later.requests
    assert (new.accepted[-1]["carer"], new.accepted[-1]["note"]) == ("Carer A", "Tea.")


def test_a_test_reaches_every_tier_and_names_the_one_that_fails():
    with mail_server(port := free_port()) as inbox:
        recipients = [{"apprise": mail_to(port), "tier": 3}, {"apprise": mail_to(free_port()), "name": "Down"}]
        (_, good), (name, bad) = send_tests(CareSettings(recipients=recipients))
    assert (good, name, bool(bad), [mail["Subject"] for mail in inbox]) == ("", "Down", True, ["Test"])


def test_an_alert_has_reached_a_tier_only_once_that_accepts_it(tmp_path):
    with Receiver() as first, Receiver() as second:
        home, second.status = Home(tmp_path, first.url, recipients=[{"webhook": second.url, "tier": 2}]), 500
        home.say("hungry")
        (alert,) = home.cache.alerts.values()
        home.after(181)
        home.until(lambda: alert.deliveries and home.sender.faults)
        assert (alert.tier, alert.tier_reached) == (2, 1)
        second.status = 200
        home.until(lambda: alert.tier_reached == 2)
