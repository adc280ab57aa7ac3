"""A copy of the last site file that worked, so that a saved typo cannot keep a restarted node from running."""

import hashlib
from contextlib import suppress
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import read_text, write_durably
from beckon.kinds import load_kind
from beckon.site.loading import SiteFile
from beckon.site.plan import kinds_on, nodes_on, subjects
from beckon.site.schema import Site, default_state_dir


def load_last_good(path: Path, host: str) -> tuple[Site, str]:
    """The site, and its file's mistake if the copy has to stand in. With no copy, a mistake is raised."""
    copy, kept, file = _copy_of(path, host), None, None
    with suppress(BeckonError):
        kept = read_text(copy)
    try:
        file = SiteFile(path)
        if file.text != kept:
            _check_choices(file, host)
            with suppress(OSError):  # `beckon doctor` tells of a disk that fails
                write_durably(copy, file.text.encode())
        return file.site, ""
    except BeckonError as error:
        if kept is not None:
            return SiteFile(path, kept).site, _fallback_notice(error)
        if file is None:
            raise
        return file.site, str(error)  # the recognisers that it does not concern can still run


class SiteFileMonitor:
    """Finds a mistake as soon as it is saved, and not at the next restart."""

    def __init__(self, path: Path, host: str) -> None:
        self.mistake = ""
        self._path, self._host = path, host
        self._checked: str | None = None

    def check(self) -> None:
        try:
            if (text := read_text(self._path)) != self._checked:
                self._checked, self.mistake = text, ""
                _check_choices(SiteFile(self._path, text), self._host)
        except BeckonError as error:
            self.mistake = _fallback_notice(error)
            self._checked = self._checked if self._path.exists() else None


def _fallback_notice(error: BeckonError) -> str:
    return f"The site file has a mistake, so Beckon runs on the last good one. {error}"


def _copy_of(path: Path, host: str) -> Path:
    """Not in the site's `state_dir`, which only a readable file can name."""
    key = hashlib.sha256(f"{path.absolute()} {host}".encode(errors="replace")).hexdigest()[:16]
    return default_state_dir(".last-good") / f"{key}.yaml"


def _check_choices(file: SiteFile, host: str) -> None:
    """The mistakes that the schema cannot see. Models are left to the nodes, which have stand-ins for them."""
    nodes_on(file.site, host)
    for name in kinds_on(file.site, host):
        for subject in subjects(file.site, host, name):
            if subject.choice.method or subject.choice.settings:
                with file.locating_errors(*subject.keys(name)):
                    kind = load_kind(name)
                    kind.choose_method(subject.choice.method)
                    kind.parse_settings(subject.choice.settings)
