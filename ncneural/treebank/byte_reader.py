"""Reads bytes, and says so before it waits for any."""

import io
import select
import zlib
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import IO, TypeVar

from ncneural.errors import InputError

T = TypeVar("T")

_CHUNK_BYTES = 1 << 16
_GZIP_MAGIC = b"\x1f\x8b"
# A program that writes so much at once, such as `zcat`, awaits no answer and will soon write more.
_BULK_BYTES, _BULK_SECONDS = 4096, 0.05


def _is_readable(file: IO[bytes], seconds: float | None = 0) -> bool:
    """Whether a read would return at once, now or within that time. None is any time."""
    try:
        return bool(select.select([file], [], [], seconds)[0])
    except (OSError, ValueError):  # In memory, or a platform that can only watch sockets.
        return True


class Flush:
    """An item in a stream which says that the input has stalled: to ask for the next item is to wait.

    Input passes through a chain of generators: bytes, text, excerpts, shares. Each gives out what it can of
    all that it holds, and then hands this on. So a line sent down a pipe is answered.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def is_stalled(self) -> bool:
        """Whether there still is nothing to read."""
        return not _is_readable(self._file)


def without_flushes(items: Iterable[T | Flush]) -> Iterator[T]:
    return (item for item in items if not isinstance(item, Flush))


def read_bytes(file: IO[bytes], name: str) -> Iterator[bytes | Flush]:
    """The file's content in bounded pieces, unpacked if it is gzip."""
    head, pieces = yield from peek(_raw_pieces(file, name), [_GZIP_MAGIC])
    yield from _gunzip(pieces, name) if head.startswith(_GZIP_MAGIC) else pieces


def peek(
    pieces: Iterator[bytes | Flush], marks: list[bytes]
) -> Generator[Flush, None, tuple[bytes, Iterator[bytes | Flush]]]:
    """Read just enough to tell which of `marks` comes first. Return those bytes, and all the pieces again."""
    head = b""
    for piece in pieces:
        if isinstance(piece, Flush):
            yield piece
            continue
        head += piece
        if not any(len(head) < len(mark) and mark.startswith(head) for mark in marks):
            break
    return head, chain([head], pieces)


def _raw_pieces(file: IO[bytes], name: str) -> Iterator[bytes | Flush]:
    read = file.read1 if isinstance(file, io.BufferedIOBase) else file.read
    piece = b""
    while True:
        if not _is_readable(file, _BULK_SECONDS * (len(piece) >= _BULK_BYTES)):
            yield Flush(file)
            _is_readable(file, None)
        try:
            piece = read(_CHUNK_BYTES)
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
        if not piece:
            return
        yield piece


def _gunzip(pieces: Iterator[bytes | Flush], name: str) -> Iterator[bytes | Flush]:
    # gzip.GzipFile pulls its input, so it would wait on a pipe; zlib can be fed what there is.
    member = zlib.decompressobj(wbits=31)
    for piece in pieces:
        if isinstance(piece, Flush):
            yield piece
            continue
        while True:
            if member.eof:  # `cat a.gz b.gz` is valid gzip, and so is padding with zeros.
                piece = piece.lstrip(b"\0")
                if not piece:
                    break
                member = zlib.decompressobj(wbits=31)
            try:
                data = member.decompress(piece, _CHUNK_BYTES)
            except zlib.error as error:
                raise InputError(f"{name}: the gzip data is damaged ({error}). Get a fresh copy.") from error
            if data:
                yield data
            piece = member.unused_data if member.eof else member.unconsumed_tail
            if not piece and not data:
                break
    if not member.eof:
        raise InputError(f"{name}: the gzip data is cut short. Get a fresh copy.")
