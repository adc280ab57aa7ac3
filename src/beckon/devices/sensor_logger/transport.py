"""The HTTP server that Sensor Logger pushes to: at /, /RESIDENT or /RESIDENT/PLACEMENT."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Mapping

from aiohttp import web

from beckon.devices.device import Wearables
from beckon.devices.feed import Feed
from beckon.devices.sensor_logger.device import PushServer, SensorLogger
from beckon.devices.sensor_logger.parser import Assembler, Push, Reorderer, parse_push
from beckon.errors import BeckonError
from beckon.listening import same_secret

LARGEST_BODY_BYTES = 4 * 2**20
MAX_REQUESTS_PER_S = 100  # from one address

_SHOWN_TO_USER = 499  # the app shows this status's text on the phone
_HANDOVER_S = 10.0  # of silence, before another device may take a wearable's place


class Receiver:
    """One wearable's end of the server."""

    def __init__(self, wearable: SensorLogger, feed: Feed) -> None:
        self.wearable, self.feed, self.takes_heart_rate = wearable, feed, True
        self.assembler, self._order = Assembler(wearable), Reorderer()
        self._device, self._heard = "", -math.inf

    def is_free_for(self, device: str) -> bool:
        return device == self._device or time.monotonic() - self._heard > _HANDOVER_S

    def take(self, push: Push | None = None) -> None:
        """Without a push, only release those that have waited long enough."""
        now = time.monotonic()
        if push:
            self._device, self._heard = push.device, now
        for ready in self._order.add(push, now) if push else self._order.release(now):
            self.feed.trouble = (
                self.assembler.advice or "its pushes hold none of its motion. Turn the sensor on in the app."
            )
            self.feed.push(self.assembler.add(ready))
            if self.takes_heart_rate and ready.pulses:
                self.feed.push_pulses(ready.pulses)


class Server:
    def __init__(self, settings: PushServer) -> None:
        self.feeds: list[Feed] = []
        self._settings = settings
        self._receivers: Mapping[tuple[str, str], Receiver] = {}
        self._requests: Counter[str | None] = Counter()  # in this second

    def receive_for(self, wearables: Wearables[SensorLogger]) -> None:
        """May be called while it serves. A wearable that stays keeps what it has half received."""
        known = {receiver.feed: receiver for receiver in self._receivers.values()}
        receivers = {key: known.get(feed) or Receiver(wearable, feed) for key, (wearable, feed) in wearables.items()}
        # A phone and its watch share their pushes, and the heart rate in them must be taken once.
        with_watch = {key[0] for key, own in receivers.items() if own.wearable.device == "apple_watch"}
        for key, own in receivers.items():
            own.takes_heart_rate = own.wearable.device == "apple_watch" or key[0] not in with_watch
            if own.feed not in known:
                own.feed.trouble = self._silence(key)
        self._receivers, self.feeds[:] = receivers, [own.feed for own in receivers.values()]

    def _silence(self, key: tuple[str, str]) -> str:
        return f"nothing has been pushed to port {self._settings.port}, path /{'/'.join(key)}."

    async def serve(self) -> None:
        application = web.Application(client_max_size=LARGEST_BODY_BYTES)
        application.router.add_post("/{path:.*}", self._handle)
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1, auto_decompress=False)
        await runner.setup()
        address, port = self._settings.address, self._settings.port
        try:
            try:
                await web.TCPSite(runner, address, port).start()
            except OSError as error:
                raise BeckonError(f"cannot listen on {address}:{port} ({error.strerror}).") from error
            for key, receiver in self._receivers.items():
                receiver.feed.trouble = self._silence(key)
            while True:
                self._requests.clear()
                for _ in range(5):
                    await asyncio.sleep(0.2)
                    for receiver in self._receivers.values():
                        receiver.take()
        finally:
            await runner.cleanup()

    async def _handle(self, request: web.Request) -> web.Response:
        self._requests[request.remote] += 1
        if self._requests[request.remote] > MAX_REQUESTS_PER_S:
            return web.Response(status=429, text=f"At most {MAX_REQUESTS_PER_S} requests a second.")
        if self._settings.comes_from_elsewhere(request.headers):
            return web.Response(status=403, text="Web pages may not push here.")
        token = request.query.get("token") or request.headers.get("Authorization", "").removeprefix("Bearer ")
        if self._settings.token and not same_secret(token, self._settings.token):
            return web.Response(status=401, text="Add ?token=... from the site file to the push URL.")
        try:
            push = parse_push(await request.read())
        except BeckonError as error:
            return web.Response(status=400, text=str(error))
        receivers = self._route([part for part in request.match_info["path"].split("/") if part], push)
        if not receivers:
            text = f"Beckon cannot tell whose device {push.device} is. End the push URL with /RESIDENT/PLACEMENT."
            return web.Response(status=_SHOWN_TO_USER, text=text)
        if not all(receiver.is_free_for(push.device) for receiver in receivers):
            return web.Response(status=_SHOWN_TO_USER, text="Another device is pushing as this wearable.")
        for receiver in receivers:
            receiver.take(push)
        advice = next(filter(None, (receiver.assembler.advice for receiver in receivers)), "")
        return web.Response(status=_SHOWN_TO_USER, text=advice) if advice else web.Response(text="OK")

    def _route(self, path: list[str], push: Push) -> list[Receiver]:
        """A phone and its watch share their pushes. Where it is unclear whose they are, they go to nobody."""
        named = tuple(path) if path != ["data"] else ()  # the app suggests /data
        fitting = {key: r for key, r in self._receivers.items() if key[: len(named)] == named}
        found = {key: r for key, r in fitting.items() if r.wearable.device_id == push.device}
        found = found or {key: r for key, r in fitting.items() if r.wearable.device_id is None}
        kinds = [receiver.wearable.device == "apple_watch" for receiver in found.values()]
        clear = len({resident for resident, _ in found}) == 1 and len(set(kinds)) == len(kinds)
        return list(found.values()) if clear else []
