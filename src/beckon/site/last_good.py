"""A copy of the last site file that worked, so that a saved typo cannot keep a restarted node from running."""

import hashlib
from contextlib import suppress
from pathlib import Path

from beckon.care.delivery.recipients import check_address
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
            check_choices(file, host)
            keep_copy(path, host, file.text)
        return file.site, ""
    except BeckonError as error:
        if kept is not None:
            return SiteFile(path, kept).site, fallback_notice(error)
        if file is None:
            raise
        return file.site, str(error)  # the recognisers that it does not concern can still run


def keep_copy(path: Path, host: str, text: str) -> None:
    with suppress(OSError):  # `beckon doctor` tells of a disk that fails
        write_durably(_copy_of(path, host), text.encode())


def fallback_notice(error: BeckonError) -> str:
    return f"The site file has a mistake, so Beckon runs on the last good one. {error}"


def _copy_of(path: Path, host: str) -> Path:
    """Not in the site's `state_dir`, which only a readable file can name."""
    key = hashlib.sha256(f"{path.absolute()} {host}".encode(errors="replace")).hexdigest()[:16]
    return default_state_dir(".last-good") / f"{key}.yaml"


def check_choices(file: SiteFile, host: str) -> None:
    """The mistakes that the schema cannot see. Models are left to the nodes, which have stand-ins for them."""
    nodes_on(file.site, host)
    for number, recipient in enumerate(file.site.care.recipients):
        with file.locating_errors("care", "recipients", number, "apprise"):
            check_address(recipient)
    for name in kinds_on(file.site, host):
        for subject in subjects(file.site, host, name):
            if subject.choice.method or subject.choice.settings:
                with file.locating_errors(*subject.keys(name)):
                    kind = load_kind(name)
                    kind.choose_method(subject.choice.method)
                    kind.parse_settings(subject.choice.settings)
