"""Polling a phone that runs phyphox."""

import asyncio
import errno
import time
from typing import Any

import aiohttp
import numpy as np

from beckon.devices.feed import Feed
from beckon.devices.joining import Joiner
from beckon.devices.phyphox.device import Phyphox
from beckon.devices.phyphox.parser import (
    Buffers,
    find_buffers,
    newest_times,
    parse_reply,
    parse_samples,
    parse_status,
    query,
)
from beckon.devices.phyphox.pauses import Pauses
from beckon.errors import BeckonError
from beckon.imu import Samples

_POLL_S = 0.05  # half the period at which a source sends samples on
_TIMEOUT_S = 3.0  # as long as a silence that counts as no data
_LONGEST_BACKLOG_S = 60.0  # fetched after a cut link, since it may hold a fall

_LOCKED = "The phone is locked, or phyphox is not on its screen. Unlock it, open phyphox, and allow remote access."
_SILENT = "The phone may be locked, switched off or away from the Wi-Fi. Unlock it, and open phyphox."


class Poller:
    """Outlives its connections, so that after a cut it goes on from the last sample it had."""

    def __init__(self, wearable: Phyphox, feed: Feed) -> None:
        self._wearable, self._feed = wearable, feed
        self._session: object = None
        self._after: dict[str, float] = {}
        self._joiner = Joiner()
        self._measuring, self._heard, self._pauses = True, time.monotonic(), Pauses()

    async def connect(self) -> None:
        try:
            await self._follow()
        except (aiohttp.ClientConnectionError, aiohttp.ClientPayloadError, asyncio.TimeoutError) as error:
            self._pauses.interrupt()
            is_on_network = getattr(error, "errno", None) == errno.ECONNREFUSED
            advice = _LOCKED if is_on_network else _SILENT
            raise BeckonError(f"cannot reach phyphox at {self._wearable.url}. {advice}") from error

    async def _follow(self) -> None:
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_TIMEOUT_S), raise_for_status=True) as http:
            self._http = http
            while True:  # once for each experiment that is opened
                buffers = find_buffers(await self._get("config"))
                await self._find_place(buffers)
                await self._poll(buffers)

    async def _get(self, path: str, words: dict[str, str] | None = None) -> Any:
        url = f"{str(self._wearable.url).rstrip('/')}/{path}"
        async with self._http.get(url, params=words, allow_redirects=False) as response:
            reply = parse_reply(await response.read())
        await asyncio.sleep(0.01)  # the phone's server has one thread
        return reply

    async def _newest(self, buffers: Buffers) -> tuple[object, dict[str, float]]:
        reply = await self._get("get", {names[0]: "" for names in buffers.values()})
        return parse_status(reply).session, newest_times(reply, buffers)

    async def _find_place(self, buffers: Buffers) -> None:
        """Never from the buffers' beginning: they may hold hours."""
        session, newest = await self._newest(buffers)
        if session != self._session or any(newest[group] < self._after.get(group, 1e9) for group in buffers):
            self._start_again(newest)
        self._session = session
        self._after = {group: max(self._after[group], newest[group] - _LONGEST_BACKLOG_S) for group in buffers}

    def _start_again(self, after: dict[str, float]) -> None:
        self._after, self._joiner = after, Joiner()
        self._feed.restart_clock()

    async def _poll(self, buffers: Buffers) -> None:
        lead = next(iter(buffers))
        while True:
            reply = await self._get("get", query(buffers, self._after))
            status = parse_status(reply)
            if status.session != self._session:
                self._pauses.interrupt()  # an iPhone starts a new session each time that it is unlocked
                return
            parts = parse_samples(reply, buffers)
            # A clear keeps the session. Android then sends everything; iOS sends nothing above the threshold.
            newest = float(parts[lead].t[-1]) if len(parts[lead]) else (await self._newest(buffers))[1][lead]
            if newest < self._after[lead]:
                self._start_again(dict.fromkeys(buffers, 0.0))
                continue
            parts = {group: part[part.t > (self._after[group] or -1)] for group, part in parts.items()}
            self._after |= {group: float(part.t[-1]) for group, part in parts.items() if len(part)}
            self._push(self._joiner.add(parts, lead), status.measuring)
            await self._start_if_owed()
            if self._measuring and newest > self._wearable.clear_after_s:
                self._pauses.interrupt()  # a clear stops the measurement, and nobody is there to press play
                await self._get("control", {"cmd": "clear"})
                await self._start_if_owed()
                self._start_again(dict.fromkeys(buffers, 0.0))
            await asyncio.sleep(_POLL_S)

    def _push(self, samples: Samples, measuring: bool) -> None:
        """phyphox's time leaves pauses out. So around one, samples are given the greatest age that they can have."""
        unheard_s, self._heard = time.monotonic() - self._heard, time.monotonic()
        if measuring and self._measuring:
            self._feed.push(samples)
        else:
            self._feed.push(samples, max(unheard_s - float(np.ptp(samples.t)), 0.0) if len(samples) else 0.0)
            self._feed.restart_clock()
        self._pauses.see(measuring)
        if trouble := self._pauses.trouble:
            self._feed.trouble = trouble
        self._measuring = measuring

    async def _start_if_owed(self) -> None:
        if self._pauses.take_start():
            await self._get("control", {"cmd": "start"})
