"""The console's web application.

Pages ask for each frame, and nothing is pushed or queued for them, so a stalled browser costs nobody anything.
"""

import math
import mimetypes
import secrets
from collections.abc import Collection
from pathlib import Path
from typing import TypeVar

import msgspec
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from drivers.errors import InputError
from groundstation.console.api import OrderRequest, Source
from groundstation.console.bench import FaultRequest
from groundstation.console.guard import Guard, holds_token

MAX_REQUEST_BYTES = 8192
PAGE_FOLDER = Path(__file__).parent / "page"

RequestT = TypeVar("RequestT")

mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, and browsers then refuse modules


def build_app(source: Source, token: str, host_names: Collection[str] = ()) -> ASGIApp:
    session = secrets.token_hex(8)  # tells the page that another station has taken this address

    async def about(request: Request) -> Response:
        return _json(msgspec.structs.replace(source.about(), may_command=holds_token(request, token), session=session))

    async def frame(request: Request) -> Response:
        moment = source.frame(_time(request), request.query_params.get("seen_by", ""))
        return _json(msgspec.structs.replace(moment, session=session))

    async def past(request: Request) -> Response:
        return _json(source.past(_time(request)))

    async def order(request: Request) -> Response:
        source.order(await _read(request, OrderRequest))
        return Response(status_code=202)

    async def fault(request: Request) -> Response:
        source.inject(await _read(request, FaultRequest))
        return Response(status_code=202)

    async def refuse(_: Request, error: Exception) -> Response:
        return PlainTextResponse(str(error), 400)

    routes = [
        *(Route(f"/api/{handler.__name__}", handler) for handler in (about, frame, past)),
        *(Route(f"/api/{handler.__name__}", handler, methods=["POST"]) for handler in (order, fault)),
        Mount("/", StaticFiles(directory=PAGE_FOLDER, html=True)),
    ]
    app = Starlette(routes=routes, exception_handlers={InputError: refuse, ClientDisconnect: refuse})
    return Guard(app, token, host_names)


def _json(value: object) -> Response:
    return Response(msgspec.json.encode(value), media_type="application/json")


def _time(request: Request) -> float:
    try:
        t = float(request.query_params.get("t", 0))
    except ValueError:
        t = math.nan
    if not math.isfinite(t):
        raise InputError("t is not a time. Give it in seconds.")
    return t


async def _read(request: Request, kind: type[RequestT]) -> RequestT:
    body = b""
    async for piece in request.stream():
        body += piece
        if len(body) > MAX_REQUEST_BYTES:
            raise InputError(f"The request is larger than the limit of {MAX_REQUEST_BYTES} bytes.")
    try:
        return msgspec.json.decode(body, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(f"The request makes no sense: {error}.") from None
