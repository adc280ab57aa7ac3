import math
import platform
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from beckon import __version__
from beckon.care.delivery.recipients import recipients_of, send_tests
from beckon.care.delivery.web_requests import unreachable
from beckon.care.protection import DETECTOR, SWITCHED_OFF, Condition, Protection, sensor_protection
from beckon.cli.options import Host, Namespace, ros_arguments
from beckon.errors import BeckonError
from beckon.nodes import require_ros
from beckon.settings import DEFAULT_HOST
from beckon.site import Site
from beckon.site.checking import check, idle_actions
from beckon.site.loading import SiteFile

if TYPE_CHECKING:
    from beckon.nodes.tools.listener import WearableListener

Finding = tuple[str, str]  # a verdict, and what it is about
_OK, _NOTE, _PROBLEM = "ok", "note", "PROBLEM"


def main(
    site_file: Annotated[Path | None, typer.Argument(metavar="SITE", help="The site file; --scan needs none.")] = None,
    seconds: Annotated[float, typer.Option(min=2, max=600, help="How long to listen to the wearables.")] = 6.0,
    host: Host = DEFAULT_HOST,
    namespace: Namespace = "",
    send_test: Annotated[bool, typer.Option("--send-test", help="Send a test alert to every recipient.")] = False,
    scan: Annotated[bool, typer.Option("--scan", help="Only list the Bluetooth sensors in range.")] = False,
) -> None:
    """Check the install, the site file, the recipients, the wearables and who is protected. The robot is not moved."""
    if scan:
        if send_test:
            raise typer.BadParameter("--scan sends no test. Run them one after the other.")
        from beckon.cli.in_range import sensors_in_range

        print("\n".join(sensors_in_range(SiteFile(site_file).site if site_file else None, host, seconds)))
        return
    if site_file is None:
        raise typer.BadParameter("SITE is missing. Give the site file, or --scan to list the sensors in range.")
    problems = 0
    for verdict, text in _findings(SiteFile(site_file), host, seconds, ros_arguments(namespace), send_test):
        print(f"{verdict:<8}{text}", flush=True)
        problems += verdict == _PROBLEM
    if problems:
        raise BeckonError(f"{problems} problem(s) found.")


def _findings(file: SiteFile, host: str, seconds: float, arguments: list[str], send_test: bool) -> Iterator[Finding]:
    site = file.site
    yield _OK, f"Beckon {__version__} on Python {platform.python_version()}"
    try:
        check(site, host, file)
        yield _OK, "The site file, its models and its recordings"
        yield from ((_NOTE, text) for text in idle_actions(site, host))
    except BeckonError as error:
        yield _PROBLEM, str(error)
    try:
        site.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=site.state_dir, buffering=0) as probe:
            probe.write(bytes(2**16))
    except OSError as error:
        yield _PROBLEM, f"Cannot write in {site.state_dir} ({error.strerror}). Make room, or set state_dir."
    yield from _recipients(site, host, send_test)
    try:
        require_ros()
        yield _OK, "ROS 2 and Beckon's messages"
        yield from _wearables(site, host, seconds, arguments)
    except BeckonError as error:
        yield _PROBLEM, str(error)


def _recipients(site: Site, host: str, send_test: bool) -> Iterator[Finding]:
    if not (recipients := recipients_of(site.care)):
        yield _NOTE, "There is no care.webhook or care.recipients, so alerts show on the carers' page only"
    elif host != site.care.host:
        yield _NOTE, f"Alerts are sent from the host '{site.care.host}': run this there too"
    elif send_test:
        for name, problem in send_tests(site.care):
            yield (
                (_PROBLEM, f"{name} did not take the test ({problem}).") if problem else (_OK, f"{name} took the test")
            )
    else:
        for recipient in recipients:
            if recipient.settings.apprise:
                yield _NOTE, f"{recipient.name} was not tried: add --send-test"
            elif problem := unreachable(recipient.settings.url):
                yield _PROBLEM, f"{recipient.name}'s receiver is down ({problem}), so no alert would reach it."
            else:
                yield _OK, f"{recipient.name}'s receiver answers"


def _protection(site: Site, host: str, listener: "WearableListener") -> Iterator[Finding]:
    """As the running care node sees it, or else as it would once Beckon runs."""
    if listener.protections is not None:
        told = {own.resident: Protection(own.cause, own.detail) for own in listener.protections}
        yield from [(_PROBLEM, listener.care_fault)] if listener.care_fault else []
    elif any(part == DETECTOR for _, part in listener.health):
        yield _PROBLEM, "Fall detection runs, but the care node does not answer: no alert would be sent."
    else:
        yield _NOTE, "Beckon is not running, so nobody is protected until it does"
    for name, resident in site.residents_on(host).items():
        if listener.protections is None:
            heard = {placement: listener.health.get((name, placement)) for placement in resident.fall_sensors}
            sensors = {placement: own and Condition(own.level, own.problem) for placement, own in heard.items()}
            found, good = (
                resident.unprotected_by_choice or sensor_protection(sensors),
                "has a sensor that can see a fall",
            )
        else:
            found, good = told.get(name, Protection("The care node does not know them.", "Restart it.")), "is protected"
        if found.is_protected:
            yield _OK, f"{name} {good}{found.detail and '. '}{found.detail}"
        else:
            is_meant = resident.is_played or found == SWITCHED_OFF
            yield _NOTE if is_meant else _PROBLEM, f"{name} is not protected. {found.cause} {found.detail}"


def _heart_rates(site: Site, host: str, listener: "WearableListener") -> Iterator[Finding]:
    for name, resident in site.residents_on(host).items():
        own, pulse = resident.heart_rate, listener.pulses.get(name)
        if pulse and pulse.is_measured:
            yield _OK, f"{name}'s heart rate: {pulse.bpm:.0f} a minute"
        elif own.bluetooth or own.topic or own.has_limits:
            trouble = (
                "the sensor finds no pulse"
                if pulse
                else f"nothing came from {own.bluetooth or own.topic or 'a wearable'}"
            )
            yield _PROBLEM, f"{name}'s heart rate: {trouble}. Check that it is worn, switched on and in range."


def _wearables(site: Site, host: str, seconds: float, arguments: list[str]) -> list[Finding]:
    from beckon.nodes.core.base import Deployment
    from beckon.nodes.tools.listener import listening

    findings = []
    with listening(Deployment(site, host), None, [*arguments, "--log-level", "error"]) as listener:
        time.sleep(seconds)
        for key in site.wearables_on(host):
            name, health = f"{key[0]}'s {key[1]}", listener.health.get(key)
            if health is None:
                findings.append((_PROBLEM, f"{name}: the running graph does not know it. Restart the graph."))
            elif health.problem:
                findings.append((_PROBLEM, f"{name}: {health.problem}"))
            else:
                flat = health.battery <= site.care.battery_low
                battery = "" if math.isnan(health.battery) else f", battery {health.battery:.0%}{'. Charge it' * flat}"
                figures = f"{health.rate_hz:.0f} samples a second, {health.loss:.0%} lost{battery}"
                findings.append((_PROBLEM if flat else _OK, f"{name}: {figures}"))
        findings += _heart_rates(site, host, listener)
        findings += _protection(site, host, listener)
        return findings + [(_PROBLEM, text) for text in listener.qos_mismatches()]
    raise KeyboardInterrupt  # which is how the block above is left early
