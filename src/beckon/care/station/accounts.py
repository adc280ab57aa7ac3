"""Carers' accounts: scrypt hashes in a private file, signed sessions, and a limit on guessing."""

import base64
import hashlib
import hmac
import secrets
import time
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from beckon.errors import BeckonError
from beckon.files import write_durably
from beckon.listening import same_secret

SESSION_S = 16 * 3600  # longer than a shift, so that nobody is signed out in the middle of one
SHORTEST_PASSWORD = 8

_SCRYPT = {"n": 2**15, "r": 8, "p": 3}  # one of OWASP's recommended costs: 32 MiB
_LOCKED_S = 300.0
_TRIES_A_NAME, _TRIES_AN_ADDRESS = 5, 30  # within that time; a whole home may share one address behind a proxy


@dataclass(frozen=True)
class _Account:
    name: str
    salt: str
    hash: str


_FILE = TypeAdapter(dict[str, _Account])


class TooManyTriesError(BeckonError):
    pass


class Accounts:
    """The file is read afresh when it changes, so adding or removing a carer needs no restart."""

    def __init__(self, path: Path, now: Callable[[], float] = time.time) -> None:
        self._path, self._now = path, now
        self._read_as: tuple[int, int] | None = None
        self._accounts: dict[str, _Account] = {}
        self._failures: dict[tuple[str, str], deque[float]] = defaultdict(deque)

    @property
    def are_in_use(self) -> bool:
        """Even a damaged file, or one whose last carer was removed, keeps the page closed."""
        return self._path.exists()

    def names(self) -> list[str]:
        return sorted(account.name for account in self._read().values())

    def add(self, name: str, password: str) -> None:
        """Or change their password, which ends their sessions."""
        name = " ".join(name.split())
        if not (0 < len(name) <= 60 and name.isprintable()):
            raise BeckonError("A carer's name is 1 to 60 visible characters.")
        if len(password) < SHORTEST_PASSWORD:
            raise BeckonError(f"A password needs {SHORTEST_PASSWORD} characters or more.")
        salt = secrets.token_hex(16)
        self._write(self._read() | {_key(name): _Account(name, salt, _hash(password, salt))})

    def remove(self, name: str) -> None:
        if _key(name) not in self._read():
            raise BeckonError(f"There is no carer '{name}'. There are: {', '.join(self.names()) or 'none'}.")
        self._write({key: account for key, account in self._read().items() if key != _key(name)})

    def count_try(self, name: str, address: str) -> None:
        """Call before `sign_in`, so that tries which are made all at once count too."""
        now, limits = self._now(), {("name", _key(name)): _TRIES_A_NAME, ("address", address): _TRIES_AN_ADDRESS}
        for key, times in list(self._failures.items()):
            while times and not 0 <= now - times[0] < _LOCKED_S:
                times.popleft()
            if not times:
                del self._failures[key]
        if any(len(self._failures[key]) >= limit for key, limit in limits.items()):
            raise TooManyTriesError("There have been too many tries. Wait five minutes.")
        for key in limits:
            self._failures[key].append(now)

    def forgive(self, name: str, address: str) -> None:
        """Call after a try that was right."""
        self._failures.pop(("name", _key(name)), None)
        if tries := self._failures.get(("address", address)):
            tries.pop()

    def sign_in(self, name: str, password: str) -> str | None:
        """A session, if the password is right. It takes as long for a name that nobody has."""
        account = self._read().get(_key(name))
        given = _hash(password, account.salt if account else "")
        if not (account and same_secret(given, account.hash)):
            return None
        claim = f"{base64.urlsafe_b64encode(_key(name).encode()).decode().rstrip('=')}.{int(self._now() + SESSION_S)}"
        return f"{claim}.{_signature(account, claim)}"

    def carer_of(self, session: str) -> str | None:
        """The name of the carer whose session this is, while it lasts."""
        try:
            key, expires, signature = session.split(".")
            account = self._read()[base64.urlsafe_b64decode(f"{key}==").decode()]
            is_valid = same_secret(signature, _signature(account, f"{key}.{expires}")) and self._now() < int(expires)
        except (ValueError, KeyError, BeckonError):
            return None
        return account.name if is_valid else None

    def _read(self) -> dict[str, _Account]:
        try:
            stat = self._path.stat()
            if self._read_as != (stat.st_ino, stat.st_mtime_ns):
                self._accounts, self._read_as = (
                    _FILE.validate_json(self._path.read_bytes()),
                    (stat.st_ino, stat.st_mtime_ns),
                )
        except FileNotFoundError:
            return {}
        except (OSError, ValidationError) as error:
            raise BeckonError(
                f"{self._path} cannot be read. Restore it, or remove it and add the carers again."
            ) from error
        return self._accounts

    def _write(self, accounts: dict[str, _Account]) -> None:
        try:
            write_durably(self._path, _FILE.dump_json(accounts, indent=1))
        except OSError as error:
            raise BeckonError(f"Cannot write {self._path} ({error.strerror}).") from error


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _hash(password: str, salt: str) -> str:
    text = unicodedata.normalize("NFKC", password).encode(errors="replace")  # keyboards compose accents differently
    return hashlib.scrypt(text, salt=salt.encode(), maxmem=2**26, **_SCRYPT).hex()


def _signature(account: _Account, claim: str) -> str:
    """Keyed by the stored hash, so that it outlives a restart and not a change of password."""
    return hmac.new(account.hash.encode(), claim.encode(), "sha256").hexdigest()
