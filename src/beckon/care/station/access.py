"""Who may use the page: anyone on loopback, the holders of the token, or the carers who have accounts."""

import asyncio
import hmac

from aiohttp import web
from aiohttp.typedefs import Handler

from beckon.care.settings import PageSettings
from beckon.care.station.accounts import SESSION_S, Accounts, TooManyTriesError
from beckon.errors import BeckonError
from beckon.listening import same_secret

_TOKEN_COOKIE, _SESSION_COOKIE = "beckon_token", "beckon_session"


class Access:
    def __init__(self, settings: PageSettings, accounts: Accounts) -> None:
        self.settings, self._accounts = settings, accounts

    def carer(self, request: web.Request) -> str:
        """Empty for a program, or where there are no accounts."""
        return self._accounts.carer_of(request.cookies.get(_SESSION_COOKIE, "")) or ""

    def allows(self, request: web.Request) -> bool:
        token, member = self.settings.token, request.match_info.get("member")
        if token and same_secret(request.headers.get("Authorization", "").removeprefix("Bearer "), token):
            return True
        if member and (not token or same_secret(request.query.get("key", ""), self._member_key(member))):
            return True
        if self._accounts.are_in_use:
            return bool(self.carer(request))
        return not token or same_secret(request.cookies.get(_TOKEN_COOKIE, ""), token)

    def member_path(self, member: str) -> str:
        """With a key of the member's own, which opens nothing else."""
        return f"/member/{member}" + (f"?key={self._member_key(member)}" if self.settings.token else "")

    def _member_key(self, member: str) -> str:
        return hmac.new(str(self.settings.token).encode(), member.encode(), "sha256").hexdigest()[:24]

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if self.settings.comes_from_elsewhere(request.headers):
            raise web.HTTPForbidden(text="Open this page by its own address.")
        if request.method == "POST" and request.content_type != "application/json":  # which no other site's form sends
            raise web.HTTPUnsupportedMediaType(text="Send JSON.")
        token, is_front_page = self.settings.token, request.method == "GET" and request.path == "/"
        if token and is_front_page and same_secret(request.query.get("token", ""), token):
            onward = web.HTTPSeeOther("/")  # so that the token leaves the address bar
            onward.set_cookie(_TOKEN_COOKIE, token, httponly=True, samesite="Lax", max_age=30 * 86_400)
            raise onward
        if request.path.startswith("/static/") or request.path == "/sign-in" or self.allows(request):
            return await handler(request)
        if not self._accounts.are_in_use:
            raise web.HTTPUnauthorized(text="Open this page as /?token=... with the site file's care.page.token.")
        raise web.HTTPSeeOther("/sign-in") if is_front_page else web.HTTPUnauthorized(text="Please sign in again.")

    async def sign_in(self, request: web.Request) -> web.Response:
        try:
            given = await request.json()
            name, password, address = str(given["name"]), str(given["password"]), request.remote or ""
            self._accounts.count_try(name, address)
            session = await asyncio.to_thread(self._accounts.sign_in, name, password)
        except TooManyTriesError as error:
            raise web.HTTPTooManyRequests(text=str(error)) from error
        except BeckonError as error:
            raise web.HTTPServiceUnavailable(
                text="The carers' accounts cannot be read. Ask for Beckon to be checked."
            ) from error
        except (ValueError, KeyError, TypeError) as error:
            raise web.HTTPBadRequest(text="Give a name and a password.") from error
        if session is None:
            raise web.HTTPUnauthorized(text="The name or the password is wrong.")
        self._accounts.forgive(name, address)
        response = web.json_response({})
        response.set_cookie(_SESSION_COOKIE, session, httponly=True, samesite="Lax", max_age=SESSION_S)
        return response

    async def sign_out(self, _: web.Request) -> web.Response:
        response = web.json_response({})
        response.del_cookie(_SESSION_COOKIE)
        return response
