"""The HTTP side of the carers' page."""

import asyncio
import hmac
import json
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from beckon.care.dashboard import Dashboard
from beckon.care.export import TABLES
from beckon.care.lesson import Lesson
from beckon.care.settings import PageSettings
from beckon.errors import BeckonError
from beckon.listening import same_secret

_PAGE = Path(__file__).parent / "page"
_COOKIE = "beckon_token"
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
    hold_stop: Callable[[bool], Awaitable[None]]


class PageServer:
    def __init__(self, settings: PageSettings, dashboard: Dashboard, lesson: Lesson, controls: Controls) -> None:
        self._settings, self._dashboard, self._lesson, self._controls = settings, dashboard, lesson, controls

    async def serve(self, on_listening: Callable[[int], None]) -> None:
        application = web.Application(middlewares=[self._guard], client_max_size=2**14)
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            [
                web.get("/", _file("index.html")),
                web.get("/live", self._live),
                web.get("/member/{member}", _file("member.html")),
                web.get("/member/{member}/live", self._live),
                web.get("/{table:events|alerts|mobility|heart_rates}.csv", self._export),
                web.post("/do/{action}", self._do),
                web.static("/static", _PAGE),
            ]
        )
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        try:
            await web.TCPSite(runner, self._settings.address, self._settings.port).start()
            on_listening(runner.addresses[0][1])
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()

    def member_path(self, member: str) -> str:
        """With a key of the member's own, which opens nothing else."""
        return f"/member/{member}" + (f"?key={self._member_key(member)}" if self._settings.token else "")

    def _member_key(self, member: str) -> str:
        return hmac.new(str(self._settings.token).encode(), member.encode(), "sha256").hexdigest()[:24]

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if self._settings.comes_from_elsewhere(request.headers):
            raise web.HTTPForbidden(text="Open this page by its own address.")
        token, member = self._settings.token, request.match_info.get("member")
        if token and not request.path.startswith("/static/"):
            if request.method == "GET" and request.path == "/" and same_secret(request.query.get("token", ""), token):
                onward = web.HTTPSeeOther("/")  # so that the token leaves the address bar
                onward.set_cookie(_COOKIE, token, httponly=True, samesite="Lax", max_age=30 * 86_400)
                raise onward
            given = request.cookies.get(_COOKIE, ""), request.headers.get("Authorization", "").removeprefix("Bearer ")
            is_member = member and same_secret(request.query.get("key", ""), self._member_key(member))
            if not is_member and not any(same_secret(secret, token) for secret in given):
                raise web.HTTPUnauthorized(text="Open this page as /?token=... with the site file's care.page.token.")
        if member and not any(member in members for members in self._dashboard.groups.values()):
            raise web.HTTPNotFound(text="Nobody of that name is in a class.")
        return await handler(request)

    def _state(self, member: str | None) -> dict[str, Any]:
        if member:
            return self._dashboard.member(member)
        state: dict[str, Any] = self._dashboard.everything() | {"lesson": self._lesson.shown()}
        for group in state["groups"]:
            for shown in group["members"]:
                shown["link"] = self.member_path(shown["id"])
        return state

    async def _live(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events. Each is the whole state, so a page that was away needs no catching up."""
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        await response.prepare(request)
        try:
            while True:
                await response.write(f"data: {json.dumps(self._state(request.match_info.get('member')))}\n\n".encode())
                await asyncio.sleep(_UPDATE_S)
        except ConnectionError:
            return response

    async def _export(self, request: web.Request) -> web.StreamResponse:
        table, names = request.match_info["table"], {key: card.name for key, card in self._dashboard.residents.items()}
        lines = TABLES[table](self._dashboard.store, names)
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
        if request.content_type != "application/json":  # which no other site's form can send
            raise web.HTTPUnsupportedMediaType(text="Send JSON.")
        try:
            await self._act(request.match_info["action"], await request.json())
        except BeckonError as error:
            raise web.HTTPConflict(text=str(error)) from error
        except (ValueError, KeyError, TypeError) as error:
            raise web.HTTPBadRequest(text="The request lacks what this action needs.") from error
        return web.json_response({})

    async def _act(self, action: str, given: dict[str, Any]) -> None:
        match action:
            case "acknowledge":
                await self._controls.acknowledge(str(given["id"]))
            case "end-fall":
                await self._controls.end_fall(str(given["id"]))
            case "stop" | "release":
                await self._controls.hold_stop(action == "stop")
            case "begin-lesson":
                self._lesson.begin(str(given["resident"]))
            case "record":
                self._lesson.record(str(given["label"]))
            case "finish-take":
                self._lesson.finish_take()
            case "learn":
                await self._lesson.learn(bool(given["keep"]))
            case "end-lesson":
                self._lesson.end()
            case _:
                raise web.HTTPNotFound(text="There is no such action.")


def _file(name: str) -> Handler:
    async def send(_: web.Request) -> web.FileResponse:
        return web.FileResponse(_PAGE / name)

    return send


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
