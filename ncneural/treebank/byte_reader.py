"""Reading bytes without ever waiting unasked.

Input passes through a chain of generators: bytes, text, lines, sentences. When a pipe has nothing to give,
the first yields None and each later one hands that on. So the last link, a `Lookahead`, can tell whether a
whole item is at hand, and it alone waits.
"""

import io
import select
import zlib
from collections.abc import Generator, Iterator
from itertools import chain
from typing import IO, Generic, TypeVar

from ncneural.errors import InputError

T = TypeVar("T")

_CHUNK_BYTES = 1 << 16
_GZIP_MAGIC = b"\x1f\x8b"


def _is_readable(file: IO[bytes], *, wait: bool = False) -> bool:
    """Whether a read would return at once; with `wait`, sleep until it would."""
    try:
        return bool(select.select([file], [], [], None if wait else 0)[0])
    except (OSError, ValueError):  # In memory, or a platform that can only watch sockets.
        return True


def read_bytes(file: IO[bytes], name: str) -> Iterator[bytes | None]:
    """The file's content in bounded pieces, unpacked if it is gzip."""
    head, pieces = yield from peek(_raw_pieces(file, name), [_GZIP_MAGIC])
    yield from _gunzip(pieces, name) if head.startswith(_GZIP_MAGIC) else pieces


def peek(
    pieces: Iterator[bytes | None], marks: list[bytes]
) -> Generator[None, None, tuple[bytes, Iterator[bytes | None]]]:
    """Read just enough to tell which of `marks` comes first. Return those bytes, and all the pieces again."""
    head = b""
    for piece in pieces:
        if piece is None:
            yield None
            continue
        head += piece
        if not any(len(head) < len(mark) and mark.startswith(head) for mark in marks):
            break
    return head, chain([head], pieces)


def _raw_pieces(file: IO[bytes], name: str) -> Iterator[bytes | None]:
    read = file.read1 if isinstance(file, io.BufferedIOBase) else file.read
    while True:
        if not _is_readable(file):
            yield None
            continue
        try:
            piece = read(_CHUNK_BYTES)
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
        if not piece:
            return
        yield piece


def _gunzip(pieces: Iterator[bytes | None], name: str) -> Iterator[bytes | None]:
    # gzip.GzipFile pulls its input, so it would wait on a pipe; zlib can be fed what there is.
    member = zlib.decompressobj(wbits=31)
    for piece in pieces:
        if piece is None:
            yield None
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


class Lookahead(Generic[T]):
    """An iterator over the items of a chain that reads from `file`, which can say if the next is at hand."""

    def __init__(self, items: Iterator[T | None], file: IO[bytes]) -> None:
        self._items = items
        self._file = file
        self._next: T | None = None
        # An error met while looking ahead belongs to the next item, so it is kept until that is asked for.
        self._end: StopIteration | InputError | None = None

    def __iter__(self) -> "Lookahead[T]":
        return self

    def __next__(self) -> T:
        while self.would_block():
            _is_readable(self._file, wait=True)
        if self._next is None:
            raise self._end or StopIteration
        item, self._next = self._next, None
        return item

    def would_block(self) -> bool:
        if self._next is None and self._end is None:
            try:
                self._next = next(self._items)
            except (StopIteration, InputError) as end:
                self._end = end
        return self._next is None and self._end is None
