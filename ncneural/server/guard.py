"""What every request passes first: who may ask, how much, how many at once, and whether they still wait."""

import asyncio
import ipaddress
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ncneural.server.limits import SMALL_BODY, Limits

_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[^\s:/@\[\]]+))(?::[0-9]{1,5})?")
# A client that is still sending would see a broken connection, and not the refusal.
_LINGER_SECONDS = 5
_SAFETY_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; frame-ancestors 'none'"),
]


def error_response(scope: Scope, error: HTTPException) -> Response:
    """UDPipe's errors are plain text, and those of our own routes are JSON."""
    if scope["path"].startswith(("/parse", "/editor/")):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    return PlainTextResponse(f"{error.detail}\n", error.status_code, error.headers)


@dataclass(frozen=True, kw_only=True)
class Access:
    """Whose requests are answered."""

    #: Names of this server, besides `localhost`.
    hosts: Collection[str] = ()
    #: Whether it listens beyond loopback, and so has addresses that it may not know of.
    is_exposed: bool = False
    #: The sites whose pages may call it, or `*`.
    origins: Collection[str] = ()

    def knows(self, host: str) -> bool:
        """A hostile site can point its own name at this machine (DNS rebinding), but it has no address's."""
        if not (match := _HOST.fullmatch(host)):
            return False
        name = (match["address"] or match["name"]).removesuffix(".")
        with suppress(ValueError):
            if ipaddress.ip_address(name).is_loopback or self.is_exposed:
                return True
        return name == "localhost" or name in self.hosts

    def check(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        if not self.knows(host):
            raise HTTPException(400, "The Host is not a name of this server. Start it with --allow-host.")
        if (origin := headers.get("origin", "").lower()) and origin.partition("://")[2] != host:
            is_foreign = "*" not in self.origins and origin not in self.origins
        else:  # Another site's <img> or <script> sends no Origin.
            is_embedded = headers.get("sec-fetch-mode") == "no-cors"
            is_foreign = is_embedded and headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if is_foreign:
            raise HTTPException(403, "Other sites may not call this server. Start it with --allow-origin.")


class Guard:
    """ASGI middleware. The application gets a whole body, and is cancelled if its client goes away."""

    def __init__(self, app: ASGIApp, access: Access, limits: Limits) -> None:
        self._app, self._access, self._limits = app, access, limits
        self._in_hand = self._large_in_hand = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        is_chunked = "transfer-encoding" in headers
        declared = 0 if is_chunked else int(headers.get("content-length", 0))
        is_large = is_chunked or declared + len(scope["query_string"]) > SMALL_BODY
        try:
            self._access.check(headers)
            self._check_size(declared)
            if scope["path"] != "/health":  # A busy server is a healthy one.
                self._check_room(is_large)
            self._in_hand += 1
            self._large_in_hand += is_large
            try:
                if (body := await self._read(receive)) is not None:
                    await self._answer(scope, body, receive, send)
            finally:
                self._in_hand -= 1
                self._large_in_hand -= is_large
        except HTTPException as error:
            await _refuse(error_response(scope, error), receive, send, linger=is_chunked or declared > 0)

    def _check_size(self, size: int) -> None:
        if size > self._limits.body:
            raise HTTPException(
                413, f"The body is over the limit of {self._limits.body:,} bytes. Send the text in parts."
            )

    def _check_room(self, is_large: bool) -> None:
        limits = self._limits
        if self._in_hand >= limits.requests:
            count = f"{limits.requests} requests"
        elif is_large and self._large_in_hand >= limits.large_requests:
            count = f"{limits.large_requests} large requests"
        else:
            return
        raise HTTPException(503, f"The server has {count} in hand. Try again soon.", {"Retry-After": "1"})

    async def _read(self, receive: Receive) -> bytes | None:
        """None if the client went away."""
        body = bytearray()
        try:
            async with asyncio.timeout(self._limits.upload_seconds):
                while (message := await receive())["type"] == "http.request":
                    body += message.get("body", b"")
                    self._check_size(len(body))
                    if not message.get("more_body"):
                        return bytes(body)
        except TimeoutError:
            cause = f"The body did not arrive within {self._limits.upload_seconds:g} seconds."
            raise HTTPException(408, cause, {"Connection": "close"}) from None
        return None

    async def _answer(self, scope: Scope, body: bytes, receive: Receive, send: Send) -> None:
        async def replay() -> Message:
            return {"type": "http.request", "body": body}

        async def reply(message: Message) -> None:
            if message["type"] == "http.response.start":
                gone.cancel()  # The server also reports a disconnect once a reply is whole.
                message["headers"] = [*message["headers"], *_SAFETY_HEADERS]
            elif len(message.get("body", b"")) > SMALL_BODY and not message.get("more_body"):
                # The second message waits until the first has left, so an unread reply keeps its place.
                await send({**message, "more_body": True})
                message = {"type": "http.response.body"}
            await send(message)

        work = asyncio.ensure_future(self._app(scope, replay, reply))
        gone = asyncio.ensure_future(receive())
        gone.add_done_callback(lambda _: gone.cancelled() or work.cancel())
        try:
            await work
        except asyncio.CancelledError:
            if gone.cancelled() or not gone.done():  # It is this task that was cancelled.
                raise
        finally:
            gone.cancel()


async def _refuse(response: Response, receive: Receive, send: Send, *, linger: bool) -> None:
    """The whole reply goes out at once. Then the rest of the body is dropped as it comes, for a while."""
    await send(
        {"type": "http.response.start", "status": response.status_code, "headers": response.raw_headers}
    )
    await send({"type": "http.response.body", "body": response.body, "more_body": True})
    with suppress(TimeoutError):
        async with asyncio.timeout(_LINGER_SECONDS):
            while linger and (await receive()).get("more_body"):
                pass
    await send({"type": "http.response.body"})
