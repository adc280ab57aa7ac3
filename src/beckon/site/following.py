"""Following the site file while Beckon runs. Every process does so for itself, and all come to the same verdict."""

from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

from beckon.behavior.settings import RobotSettings
from beckon.devices.registry import DEVICES
from beckon.devices.settings import Recorded
from beckon.errors import BeckonError
from beckon.files import read_text
from beckon.listening import is_loopback
from beckon.site.last_good import check_choices, fallback_notice, keep_copy
from beckon.site.loading import SiteFile
from beckon.site.schema import Site

POLL_EVERY_S = 0.5

# What a running process cannot change: its place on the network, its folder, its servers and its hold on the robot.
_NEEDING_A_RESTART = (
    *("network", "state_dir", "replay", "care.host"),
    *(f"care.page.{key}" for key in ("address", "port", "enabled")),
    *(f"robot.{key}" for key in ("driver", "host", "frame", "pose_type", "cmd_vel_stamped")),
    *(f"robot.{key}" for key in RobotSettings.model_fields if key.endswith(("_topic", "_action", "_actions"))),
    *(name for name, device in DEVICES.items() if device.site_section),
)


class SiteFileMonitor:
    def __init__(self, path: Path, host: str, site: Site) -> None:
        self.site = site
        self.notice = ""  # why the file is not wholly in force
        self._path, self._host = path, host
        self._seen: str | None = None
        self._judged: str | None = None

    def poll(self) -> bool:
        """Whether `site` has changed. A text must be seen twice, since a half-saved file may be valid."""
        try:
            before, self._seen = self._seen, None
            self._seen = text = read_text(self._path)
            if text != before or text == self._judged:
                return False
            self._judged = text
            return self._take(SiteFile(self._path, text))
        except BeckonError as error:
            self.notice = fallback_notice(error)
            self._judged = self._judged if self._seen else None
            return False

    def _take(self, file: SiteFile) -> bool:
        check_choices(file, self._host)
        for keys, path in set(_files(file.site, self._host)) - set(_files(self.site, self._host)):
            if not path.exists():
                with file.locating_errors(*keys):
                    raise BeckonError(f"there is no {path}")
        keep_copy(self._path, self._host, file.text)
        site, kept = file.site, list[str]()
        for name in _NEEDING_A_RESTART:
            old, new = (reduce(getattr, name.split("."), own) for own in (self.site, site))
            if old != new:
                site, kept = _with_value(site, name.split("."), old), [*kept, name]
        if not (site.care.page.token or is_loopback(site.care.page.address)):  # it still listens on the network
            name = "care.page.token"
            site, kept = _with_value(site, name.split("."), self.site.care.page.token), [*kept, name]
        if site.is_rehearsal != self.site.is_rehearsal:  # which gives every node its namespace
            site, kept = self.site, ["which residents are real"]
        self.notice = f"Restart Beckon for this change in the site file: {', '.join(kept)}." if kept else ""
        has_changed, self.site = site != self.site, site
        return has_changed


def _files(site: Site, host: str) -> Iterator[tuple[tuple[str, ...], Path]]:
    for name, resident in site.residents_on(host).items():
        for kind, choice in resident.recognizers.items():
            if choice.enabled and choice.model:
                yield ("residents", name, "recognizers", kind, "model"), choice.model
        for placement, wearable in resident.wearables.items():
            if isinstance(wearable, Recorded):
                yield ("residents", name, "wearables", placement, "path"), wearable.path


def _with_value(section: Any, keys: Sequence[str], value: object) -> Any:
    inner = _with_value(getattr(section, keys[0]), keys[1:], value) if keys[1:] else value
    return section.model_copy(update={keys[0]: inner})
