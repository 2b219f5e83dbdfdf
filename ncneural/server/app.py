"""Puts the routes together, and runs them until a signal says to stop."""

import ipaddress
import logging
import signal
import socket
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp

from ncneural.checkpoint.download import describe_size
from ncneural.errors import InputError, UsageError
from ncneural.notices import silenced
from ncneural.runtime.loading import EngineOptions
from ncneural.server import api, editor, udpipe
from ncneural.server.catalogue import Catalogue, bundled_downloads
from ncneural.server.guard import Access, Guard, error_response
from ncneural.server.limits import Limits
from ncneural.server.openapi import describe
from ncneural.server.scheduler import Scheduler
from ncneural.server.service import Service, message_of
from ncneural.server.work import log_bug, warm_up

log = logging.getLogger(__name__)

_Handler = Callable[[Service, Request], Awaitable[Response]]
# The request line and the headers. A GET to /process holds its text there.
_MOST_HEAD_BYTES = 256 << 10
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


async def _health(service: Service, request: Request) -> Response:
    return JSONResponse({"status": "ok"})


async def _openapi(service: Service, request: Request) -> Response:
    return JSONResponse(describe(service.limits))


def _route(service: Service, path: str, handler: _Handler, *methods: str) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            return await handler(service, request)
        except HTTPException:
            raise
        except InputError as error:
            raise HTTPException(400, message_of(error)) from None
        except Exception as error:  # uvicorn would log its message.
            log_bug(error)
            raise HTTPException(500, "The server failed. Its log says where.") from None

    return Route(path, endpoint, methods=list(methods))


def _page_routes() -> Iterator[Route]:
    """One for each file of the page, so that no path of a request ever reaches the file system."""

    def route(path: str, file: Path) -> Route:
        content, kind = file.read_bytes(), _MEDIA_TYPES[file.suffix]

        async def endpoint(request: Request) -> Response:
            return Response(content, headers={"Cache-Control": "no-cache"}, media_type=kind)

        return Route(path, endpoint)

    for file in (Path(__file__).parent / "page").iterdir():
        if file.suffix in _MEDIA_TYPES:
            yield route("/" if file.name == "index.html" else f"/page/{file.name}", file)


async def _on_refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return error_response(request.scope, error)


def make_app(service: Service, access: Access) -> ASGIApp:
    routes: list[BaseRoute] = [
        _route(service, "/parse", api.parse, "POST"),
        _route(service, "/process", udpipe.process, "GET", "POST"),
        _route(service, "/models", udpipe.models, "GET", "POST"),
        _route(service, "/health", _health, "GET"),
        _route(service, "/openapi.json", _openapi, "GET"),
        _route(service, "/editor/setup", editor.setup, "GET"),
        _route(service, "/editor/labels", editor.labels, "POST"),
        _route(service, "/editor/cut", editor.cut, "POST"),
        _route(service, "/editor/open", editor.open_sentences, "POST"),
        _route(service, "/editor/correct", editor.correct, "POST"),
        _route(service, "/editor/draw", editor.draw, "POST"),
        *_page_routes(),
    ]
    app = Starlette(routes=routes, exception_handlers={HTTPException: _on_refusal})
    guarded = Guard(app, access, service.limits)
    if not access.origins:
        return guarded
    return CORSMiddleware(guarded, list(access.origins), allow_methods=["GET", "POST"], allow_headers=["*"])


def make_server(service: Service, access: Access) -> uvicorn.Server:
    """It keeps no access log, since a query may hold a user's text. h11 bounds the headers' size."""
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # It quotes what it cannot read.
    config = uvicorn.Config(
        make_app(service, access),
        http="h11",
        h11_max_incomplete_event_size=_MOST_HEAD_BYTES,
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        access_log=False,
        log_config=None,
        log_level="error",
    )
    return uvicorn.Server(config)


def listen(host: str, port: int) -> socket.socket:
    try:
        # Where a name has addresses of both kinds, IPv4 comes first.
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0])
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        raise InputError(f"Cannot listen on {host}:{port}: {cause}. Give another --host or --port.") from None
    # A reply's head and body are two writes, and the second must not wait for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _checked_origin(origin: str) -> str:
    """As a browser would spell it."""
    try:
        parts = urlsplit(origin.lower())
        if origin == "*" or (parts.scheme and parts.netloc and parts.path in ("", "/")):
            default_port = {"http": ":80", "https": ":443"}.get(parts.scheme, "")
            return origin.lower().removesuffix("/").removesuffix(default_port)
    except ValueError:
        pass
    raise UsageError(f"--allow-origin takes a site such as https://example.org, or *; not '{origin}'.")


def serve(
    *,
    host: str,
    port: int,
    models: Sequence[str],
    engine: EngineOptions,
    hosts: Sequence[str],
    origins: Sequence[str],
) -> None:
    """After SIGTERM or Ctrl-C it takes no new request, and returns when those in hand are answered."""
    origins = list(map(_checked_origin, origins))
    with listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        is_exposed = not ipaddress.ip_address(address).is_loopback
        names = [host, *hosts, *[socket.gethostname()] * is_exposed]
        access = Access(hosts={name.lower() for name in names}, is_exposed=is_exposed, origins=origins)
        if is_exposed:
            log.warning(
                "%s is not loopback: anyone who can reach it can use this server, with no password and no "
                "encryption.",
                host,
            )
        catalogue = Catalogue.load(models, engine)
        for model in catalogue.models.values():
            warm_up(model)
        # A notice tells of a user's text, which is not for the server's log.
        with closing(Scheduler()) as scheduler, silenced():
            server = make_server(Service(catalogue, scheduler, Limits()), access)
            # uvicorn raises the signal again when it has finished, which would make that look like a failure.
            before = signal.signal(signal.SIGTERM, lambda *_: setattr(server, "should_exit", True))
            shown = f"[{address}]" if ":" in address else address
            log.info("Serving %s at http://%s:%d/", ", ".join(catalogue.models), shown, port)
            for folder, size in () if models else bundled_downloads().items():
                if size:
                    log.info("--model %s would download %s, and serve it.", folder.name, describe_size(size))
            try:
                server.run([listener])
            finally:
                signal.signal(signal.SIGTERM, before)
