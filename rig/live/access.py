"""Who may see the page and press Stop.

- With no token, only a request for a loopback name is answered. A site that points its own name at 127.0.0.1
  (DNS rebinding) thus gets nothing.
- With a token, the cookie of a sign-in is needed. A browser sends it to this host's name alone.
- A POST must come from this page's own origin, and no other page may frame it.
"""

import contextlib
import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from rig.errors import InputError

TOKEN = "AXISRIG_WATCH_TOKEN"
SHORTEST_TOKEN = 16
SIGNED_IN_S = 30 * 24 * 3600
PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'; sandbox allow-modals"
)
_OPEN_TO_ALL = ("/sign-in", "/watch.css", "/icon.svg")
_HEADERS = {
    "Content-Security-Policy": PAGE_POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Access:
    def __init__(self, host: str, token: str | None) -> None:
        if not token and not is_loopback(host):
            raise InputError(
                f"on --host {host!r} others could see the rigs and stop them; set {TOKEN} to a secret of at least "
                f"{SHORTEST_TOKEN} characters, or leave --host out"
            )
        if token and len(token.strip()) < SHORTEST_TOKEN:
            raise InputError(f"{TOKEN} is too easy to guess; give it at least {SHORTEST_TOKEN} characters")
        self._pass = _digest(token) if token else None
        # Cookies do not tell ports apart, so two pages on one machine need names of their own.
        self._cookie = f"axisrig-{_digest(self._pass or '')[:8]}"

    def middleware(self) -> Middleware:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._check(request)
            return await handler(request)

        return guard

    async def sign_in(self, request: web.Request) -> web.Response:
        given = ""
        if request.content_type.endswith("urlencoded"):
            with contextlib.suppress(UnicodeError, LookupError):  # bytes or a character set that no browser sends
                given = str((await request.post()).get("token", ""))
        if self._pass is None or not hmac.compare_digest(_digest(given), self._pass):
            return web.Response(status=303, headers={"Location": "sign-in#wrong"})
        response = web.Response(status=303, headers={"Location": "./"})
        response.set_cookie(self._cookie, self._pass, max_age=SIGNED_IN_S, httponly=True, samesite="Lax")
        return response

    def _check(self, request: web.Request) -> None:
        host = request.headers.get("Host", "").lower()
        try:
            name, origin = urlsplit(f"//{host}").hostname or "", urlsplit(request.headers.get("Origin", "")).netloc
        except ValueError:
            raise web.HTTPBadRequest(text="The Host or Origin header is not valid.") from None
        if self._pass is None and not is_loopback(name):
            raise web.HTTPForbidden(text=f"Open this page as localhost or 127.0.0.1, or set {TOKEN}.")
        if request.method not in ("GET", "HEAD") and not (origin and origin.lower() == host):
            raise web.HTTPForbidden(text="Only the page itself may ask for this.")
        if self._pass is None or request.path in _OPEN_TO_ALL:
            return
        if not hmac.compare_digest(_digest(request.cookies.get(self._cookie, "")), _digest(self._pass)):
            raise web.HTTPSeeOther("sign-in") if request.path == "/" else web.HTTPUnauthorized(text="Sign in first.")


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _digest(text: str) -> str:
    return hashlib.sha256(text.strip().encode(errors="surrogatepass")).hexdigest()
