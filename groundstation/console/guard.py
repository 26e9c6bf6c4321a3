"""Decides who may look and who may command.

The token opens the page. The page then sends it as a header, which no other site can do. The cookie only lets
the browser fetch the page again and look, since browsers show a host's cookies to every port of that host.
"""

import hmac
import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_REMEDY = "Open the whole address that gyre printed, with its token."


def holds_token(connection: HTTPConnection, token: str) -> bool:
    return _same(connection.headers.get("authorization", ""), f"Bearer {token}")


class Guard:
    def __init__(self, app: ASGIApp, token: str, host_names: Collection[str] = ()) -> None:
        self._app, self._token = app, token
        self._host_names = {"localhost", *(name.lower() for name in host_names)}
        self._viewing_pass = hmac.new(token.encode(), b"view", "sha256").hexdigest()
        self._cookie = f"gyre-{self._viewing_pass[:8]}"  # so that two stations on one host keep one each

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        invited = _same(connection.query_params.get("token", ""), self._token)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if invited:
                    headers["Set-Cookie"] = f"{self._cookie}={self._viewing_pass}; HttpOnly; SameSite=Lax; Path=/"
            await send(message)

        refusal = self._refusal(connection, invited)
        await (PlainTextResponse(*refusal) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, connection: HTTPConnection, invited: bool) -> tuple[str, int] | None:
        host = connection.headers.get("host", "")
        if not self._is_ours(host, connection):
            return "This station does not go by that name. Use its IP address, or start it with --allow-host.", 403
        if connection.headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
            return "Requests from other sites are refused.", 403
        if holds_token(connection, self._token):
            return None
        if connection.scope["method"] not in ("GET", "HEAD"):
            return f"Commands need the station's token. {_REMEDY}", 401
        local = connection.client is not None and _is_loopback(connection.client.host)
        if local or invited or _same(connection.cookies.get(self._cookie, ""), self._viewing_pass):
            return None
        return f"Viewing from another computer needs the station's token. {_REMEDY}", 401

    def _is_ours(self, host: str, connection: HTTPConnection) -> bool:
        """A foreign name could be a site whose DNS has been pointed at us."""
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        name = parts.hostname if parts.netloc == host and "@" not in host else None
        reached_at = (connection.scope.get("server") or ("",))[0]
        return bool(name and (name in self._host_names or name == reached_at or _is_loopback(name)))


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
