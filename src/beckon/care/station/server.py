"""The HTTP side of the carers' page."""

import asyncio
import json
import sqlite3
from collections.abc import Awaitable, Callable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from math import inf
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from beckon.care.records import Pause
from beckon.care.station.access import Access
from beckon.care.station.classroom import Classroom
from beckon.care.station.dashboard import Dashboard, Json
from beckon.care.station.export import TABLES
from beckon.care.station.history import alert_history, resident_history
from beckon.care.store import Store
from beckon.errors import BeckonError

_PAGE = Path(__file__).parents[1] / "page"
_UPDATE_S = 0.3  # between updates of the page, for a robot that seems to move smoothly
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Controls:
    """What the page may do to the graph. Each raises BeckonError if it could not."""

    acknowledge: Callable[[str], Awaitable[None]]
    end_fall: Callable[[str], Awaitable[None]]
    handle_alert: Callable[..., Awaitable[None]]  # with the fields of the HandleAlert service
    pause: Callable[[Pause], Awaitable[None]]
    hold_stop: Callable[[bool], Awaitable[None]]
    send_tests: Callable[[], list[tuple[str, str]]]  # waits for each recipient


class PageServer:
    def __init__(self, access: Access, dashboard: Dashboard, classroom: Classroom, controls: Controls) -> None:
        self._access, self._dashboard, self._classroom, self._controls = access, dashboard, classroom, controls

    async def serve(self, on_listening: Callable[[int], None]) -> None:
        application = web.Application(middlewares=[self._access.guard], client_max_size=2**14)
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            [
                web.get("/", _file("index.html")),
                web.get("/sign-in", _file("sign-in.html")),
                web.post("/sign-in", self._access.sign_in),
                web.post("/sign-out", self._access.sign_out),
                web.get("/live", self._live),
                web.get("/history.json", self._history),
                web.get("/residents/{resident}.json", self._resident),
                web.get("/member/{member}", self._member_page),
                web.get("/member/{member}/live", self._live),
                web.get(f"/{{table:{'|'.join(TABLES)}}}.csv", self._export),
                web.post("/do/{action}", self._do),
                web.static("/static", _PAGE),
            ]
        )
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        try:
            await web.TCPSite(runner, self._access.settings.address, self._access.settings.port).start()
            on_listening(runner.addresses[0][1])
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()

    def _member(self, request: web.Request) -> str | None:
        member = request.match_info.get("member")
        if member and not any(member in members for members in self._dashboard.layout.groups.values()):
            raise web.HTTPNotFound(text="Nobody of that name is in a class.")
        return member

    async def _member_page(self, request: web.Request) -> web.FileResponse:
        self._member(request)
        return web.FileResponse(_PAGE / "member.html")

    def _state(self, request: web.Request) -> Json:
        if member := request.match_info.get("member"):
            return self._dashboard.member(member)
        state = self._dashboard.everything()
        state.update(lesson=self._classroom.shown(), carer=self._access.carer(request))
        for group in state["groups"]:
            for shown in group["members"]:
                shown["link"] = self._access.member_path(shown["id"])
        return state

    async def _live(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events. Each is the whole state, so a page that was away needs no catching up."""
        self._member(request)
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        await response.prepare(request)
        try:
            while self._access.allows(request):
                await response.write(f"data: {json.dumps(self._state(request))}\n\n".encode())
                await asyncio.sleep(_UPDATE_S)
        except ConnectionError:
            pass
        return response

    async def _read(self, query: Callable[[Store], Json]) -> web.Response:
        """On a thread and a connection of its own, so that no alert waits for it."""

        def run() -> Json:
            with closing(Store(self._dashboard.store.path)) as store:
                return query(store)

        try:
            return web.json_response(await asyncio.to_thread(run))
        except (sqlite3.Error, OSError) as error:
            raise web.HTTPServiceUnavailable(text="The history cannot be read just now.") from error

    async def _history(self, request: web.Request) -> web.Response:
        try:
            before = float(request.query.get("before", inf))
        except ValueError as error:
            raise web.HTTPBadRequest(text="`before` is a time in seconds.") from error
        return await self._read(lambda store: alert_history(store, self._dashboard.layout.names, before))

    async def _resident(self, request: web.Request) -> web.Response:
        resident, names = request.match_info["resident"], self._dashboard.layout.names
        if resident not in names:
            raise web.HTTPNotFound(text="There is no such resident.")
        return await self._read(lambda store: resident_history(store, resident, names))

    async def _export(self, request: web.Request) -> web.StreamResponse:
        table = request.match_info["table"]
        lines = TABLES[table](self._dashboard.store, self._dashboard.layout.names)
        headers = {
            "Content-Type": "text/csv; charset=utf-8",
            "Content-Disposition": f"attachment; filename={table}.csv",
        }
        response = web.StreamResponse(headers=headers)
        await response.prepare(request)
        while text := "".join(islice(lines, 1000)):
            await response.write(text.encode())
            await asyncio.sleep(0)
        return response

    async def _do(self, request: web.Request) -> web.Response:
        try:
            answer = await self._act(request.match_info["action"], await request.json(), self._access.carer(request))
        except BeckonError as error:
            raise web.HTTPConflict(text=str(error)) from error
        except (ValueError, KeyError, TypeError, OverflowError) as error:
            raise web.HTTPBadRequest(text="The request lacks what this action needs.") from error
        return web.json_response(answer)

    async def _act(self, action: str, given: dict[str, Any], carer: str) -> Json:
        match action:
            case "acknowledge":
                await self._controls.acknowledge(_text(given["id"]))
            case "end-fall":
                await self._controls.end_fall(_text(given["id"]))
            case "take" | "undo":
                await self._controls.handle_alert(id=_text(given["id"]), action=action, carer=carer)
            case "close":
                said = {"outcome": _text(given["outcome"]), "note": _text(given.get("note", ""))}
                await self._controls.handle_alert(id=_text(given["id"]), action=action, carer=carer, **said)
            case "pause":
                resident, until = _text(given["resident"]), float(given["until"])
                await self._controls.pause(Pause(resident, _text(given.get("placement", "")), until, carer))
            case "test":
                results = await asyncio.to_thread(self._controls.send_tests)
                return {"results": [{"name": name, "problem": problem} for name, problem in results]}
            case "stop" | "release":
                await self._controls.hold_stop(action == "stop")
            case "begin-lesson":
                self._classroom.begin(str(given["resident"]), str(given.get("kind", "commands")))
            case "record":
                await self._classroom.require_lesson().record(str(given["label"]))
            case "sit":
                await self._classroom.sit(_text(given["words"]))
            case "finish-take":
                await self._classroom.require_lesson().finish_step()
            case "learn":
                await self._classroom.require_lesson().learn(bool(given["keep"]))
            case "try":
                await self._classroom.require_lesson().try_out()
            case "learn-other":
                await self._classroom.require_lesson().learn_other_movement()
            case "end-lesson":
                self._classroom.end()
            case _:
                raise web.HTTPNotFound(text="There is no such action.")
        return {}


def _text(value: object) -> str:
    """Fit for a ROS string, which ends at a NUL and cannot hold half of a surrogate pair."""
    return str(value).replace("\0", "").encode(errors="replace").decode()


def _file(name: str) -> Handler:
    async def send(_: web.Request) -> web.FileResponse:
        return web.FileResponse(_PAGE / name)

    return send


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
