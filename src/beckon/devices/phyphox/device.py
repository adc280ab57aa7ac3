"""phyphox in the site file, and its links."""

from collections.abc import Hashable, Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, HttpUrl

from beckon.devices.device import Device, Link, Wearables
from beckon.devices.settings import WearableSettings
from beckon.settings import Positive


class Phyphox(WearableSettings):
    source: Literal["phyphox"]
    url: Annotated[HttpUrl, BeforeValidator(lambda url: url if "://" in str(url) else f"http://{url}")]
    clear_after_s: Positive = 3600.0  # the phone's buffers grow until it runs out of memory

    def identity(self, host: str) -> Hashable:
        return str(self.url)


def _links(phones: Wearables[Phyphox], _: None) -> Iterator[Link]:
    from beckon.devices.phyphox.transport import Poller

    for phone, feed in phones.values():
        yield Link(f"phyphox at {phone.url}", Poller(phone, feed).connect, [feed])


DEVICE = Device("phyphox", [Phyphox], _links)
