"""What Beckon's HTTP servers share: loopback by default, a token anywhere else, and no driving by other web pages."""

import hmac
import ipaddress
from collections.abc import Mapping
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from beckon.settings import Port, Section


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def same_secret(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


class ServerSettings(Section):
    address: str = "127.0.0.1"
    port: Port
    token: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{16,}$")] | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _token_off_loopback(self) -> "ServerSettings":
        if not is_loopback(self.address) and not self.token:
            raise ValueError(f"{self.address} is open to the network: add a token of 16 or more letters and digits")
        return self

    def comes_from_elsewhere(self, headers: Mapping[str, str]) -> bool:
        """Whether another site's page made this request, openly (Origin) or through a name that it owns (Host)."""
        host = headers.get("Host", "")
        try:
            if "Origin" in headers and urlsplit(headers["Origin"]).netloc != host:
                return True
            # With a token, such a page gains nothing: the browser keeps the token for the true name.
            return not self.token and not is_loopback(urlsplit(f"//{host}").hostname or "")
        except ValueError:
            return True
