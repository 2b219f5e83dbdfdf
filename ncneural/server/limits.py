"""What one request may ask of the server, and how many may wait. docs/server.md states each."""

from dataclasses import dataclass

#: A body of more bytes than this counts against `Limits.large_requests`.
SMALL_BODY = 16 << 10


@dataclass(frozen=True, kw_only=True)
class Limits:
    #: In bytes. It also bounds the characters of a request times its `k_best`, and so the reply.
    body: int = 4 << 20
    #: In one request to /parse.
    texts: int = 10_000
    #: In one sentence. The default family is searched exactly up to 538.
    words: int = 500
    k_best: int = 20
    #: Requests in hand, from their first byte until their reply has left.
    requests: int = 256
    #: Of those, the ones with a large body. They cannot fill the queue, so short ones still get in.
    large_requests: int = 16
    #: For a body to arrive.
    upload_seconds: float = 60
