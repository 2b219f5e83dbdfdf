"""Bytes to text, and text to lines. An encoding is marked, given or UTF-8: it is never guessed."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterable, Iterator

from ncneural.errors import InputError, UsageError
from ncneural.treebank.byte_reader import Flush, peek

#: A line's number, the character offset of its start, and its text without the line end.
Line = tuple[int, int, str]

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY_KINDS = {
    rb"%PDF-\d": "a PDF document",
    rb"PK\x03\x04": "a zip archive or an office document",
    rb"\xd0\xcf\x11\xe0": "an office document",
    rb"\{\\rtf1": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff": "an image",
    rb"BZh\d1AY&SY": "bzip2 data",
    rb"\xfd7zXZ": "xz data",
    rb"\x28\xb5\x2f\xfd": "zstd data",
    rb"(?s:.{257})ustar[\0 ][0 ][0\0]": "a tar archive",
}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
# ISO-2022 uses seven bits, so it is the one family of code pages that would pass for UTF-8.
_ISO_2022_SHIFT = re.compile(rb"\x1b\$[@B()]")
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LINE_END = re.compile(r"(\r\n|\r|\n)")


def check_encoding(encoding: str) -> str:
    """The standard name of a text encoding."""
    with contextlib.suppress(LookupError, ValueError):
        "a".encode(encoding)  # Unlike a look-up, this also refuses codecs such as base64.
        if (codec := codecs.lookup(encoding).name) not in _NOT_FOR_FILES:
            return codec
    raise UsageError(f"Unknown encoding '{encoding}'. Give --encoding a name such as utf-8 or cp1252.")


def decode(pieces: Iterator[bytes | Flush], name: str, encoding: str | None) -> Iterator[str | Flush]:
    """The text without its byte-order mark, which overrules `encoding`. Text before a fault is yielded."""
    head, pieces = yield from peek(pieces, list(_MARKS))
    marked = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), None)
    codec = marked or encoding or "utf-8"
    if codec in ("utf-16", "utf-32") and head:
        raise InputError(
            f"{name}: no byte-order mark tells the byte order. Use --encoding {codec}-le or {codec}-be."
        )
    if not (marked or encoding) and _ISO_2022_SHIFT.search(head):
        raise InputError(f"{name} is in ISO-2022. Name it with --encoding, such as iso-2022-jp.")
    if not codec.startswith(("utf-16", "utf-32")):
        _refuse_binary(head, name)

    decoder = codecs.getincrementaldecoder(codec)()
    line, previous = 1, ""
    for piece in _with_end(pieces):
        if isinstance(piece, Flush):
            yield piece
            continue
        text, fault = _decode_piece(decoder, piece)
        text, null, _ = text.partition("\0")
        if not previous:
            text = text.removeprefix("\ufeff")
        if text:
            line += text.count("\n") + text.count("\r") - (previous + text).count("\r\n")
            previous = text[-1]
            yield text
        if null:
            raise _null_fault(name, line)
        if fault is not None:
            way_out = (
                "The byte-order mark declares that encoding, so the file is damaged or mixes encodings."
                if marked
                else "Name the file's encoding with --encoding (such as cp1252), or save it as UTF-8."
            )
            raise InputError(
                f"{name}, line {line}: byte 0x{fault:02X} is not valid {codec.upper()}. {way_out}"
            )


def _with_end(pieces: Iterator[bytes | Flush]) -> Iterator[bytes | Flush]:
    """The pieces, with an empty one at the end and nowhere else."""
    yield from (piece for piece in pieces if piece != b"")
    yield b""


def _decode_piece(decoder: codecs.IncrementalDecoder, piece: bytes) -> tuple[str, int | None]:
    """The text up to the first bad byte, and that byte if there is one."""
    state = decoder.getstate()
    try:
        return decoder.decode(piece, final=not piece), None
    except UnicodeDecodeError as error:
        good = len(piece) - (len(error.object) - error.start)
        decoder.setstate(state)
        return decoder.decode(piece[: max(good, 0)]), error.object[error.start]


def _refuse_binary(head: bytes, name: str) -> None:
    for magic, kind in _BINARY_KINDS.items():
        if re.match(magic, head):
            raise InputError(f"{name} is {kind}: a binary format, not plain text. Extract its text first.")
    sample = head[:4096]
    for codec, high, low in (
        ("utf-16-le", sample[1::2], sample[::2]),
        ("utf-16-be", sample[::2], sample[1::2]),
    ):
        if high.count(0) > max(1, len(high) // 2) and low.count(0) <= len(low) // 50:
            raise InputError(
                f"{name} is binary data, or UTF-16 with no byte-order mark. "
                f"If it is text, use --encoding {codec}."
            )
    if len(_CONTROL_BYTES.findall(sample)) > max(4, len(sample) // 20):
        raise InputError(f"{name} is binary data, not text. Give plain text or CoNLL-U.")
    if b"\0" in sample:
        raise _null_fault(name, len(sample[: sample.index(0) + 1].splitlines()))


def _null_fault(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: a NUL character, as in binary data. If this is text, remove it.")


def split_lines(chunks: Iterable[str], *, number: int = 1, start: int = 0) -> Iterator[Line]:
    """Lines ended by LF, CRLF or CR. One that ends in CR is yielded without waiting to see if LF follows.

    `number` and `start` are those of the first.
    """
    after_cr = False
    unfinished: list[str] = []
    for chunk in chunks:
        if after_cr and chunk.startswith("\n"):
            chunk, start = chunk[1:], start + 1
        after_cr = chunk.endswith("\r")
        *parts, rest = _LINE_END.split(chunk)
        if parts:
            parts[0] = "".join([*unfinished, parts[0]])
            unfinished.clear()
        for text, end in zip(parts[::2], parts[1::2], strict=True):
            yield number, start, text
            number, start = number + 1, start + len(text) + len(end)
        unfinished.append(rest)
    if last := "".join(unfinished):
        yield number, start, last


def split_lines_with_ends(chunks: Iterator[str | Flush]) -> Iterator[str | Flush]:
    """Lines with their LF, CRLF or CR, as the csv module needs them."""
    unfinished: list[str] = []
    for chunk in chunks:
        if isinstance(chunk, Flush):
            yield chunk
            continue
        unfinished.append(chunk)
        if "\n" in chunk or "\r" in chunk:
            lines = list(io.StringIO("".join(unfinished), newline=""))
            unfinished = [] if lines[-1].endswith("\n") else [lines.pop()]
            yield from lines
    yield from io.StringIO("".join(unfinished), newline="")
