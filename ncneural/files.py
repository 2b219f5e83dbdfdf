"""Output that is written whole or not at all."""

import contextlib
import errno
import glob
import gzip
import io
import os
import re
import secrets
import signal
import stat
import sys
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, BinaryIO

from ncneural.errors import InputError

_WAYS_OUT = {
    errno.ENOENT: "its folder does not exist. Create the folder first.",
    errno.ENOTDIR: "part of that path is a file, not a folder.",
    errno.EISDIR: "it is a folder. Name a file inside it.",
    errno.ENOSPC: "the disk is full. Free some space, or write elsewhere.",
    errno.EDQUOT: "the disk quota is used up. Free some space, or write elsewhere.",
    errno.EACCES: "permission denied. Write elsewhere, or change the permissions.",
}
# The faults that only writing causes. Any other OSError in the caller's block is about some other file.
_WRITE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_STANDARD_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")
#: The temporary files that this process is writing.
_unfinished: set[Path] = set()


@contextlib.contextmanager
def atomic_write(path: str | Path, binary: bool = False) -> Iterator[IO[Any]]:
    """Open `path` for writing; it takes its new content only when the block ends without an error.

    Text is UTF-8 with LF. A name that ends in `.gz` is compressed. A device or a pipe cannot be replaced,
    so it is written directly.
    """
    path = Path(path)
    in_block = False
    try:
        with _open_bytes(path) as raw, _encoded(raw, binary=binary, compress=path.suffix == ".gz") as stream:
            in_block = True
            yield stream
            in_block = False
    except BrokenPipeError:
        raise
    except OSError as error:
        if in_block and error.errno not in _WRITE_FAULTS:
            raise
        cause = _WAYS_OUT.get(error.errno or 0, f"{error.strerror or error}.")
        raise InputError(f"Cannot write {path}: {cause}") from error


@contextlib.contextmanager
def open_output(path: str | Path | None) -> Iterator[IO[str]]:
    """`atomic_write(path)`, or standard output in UTF-8 for None or `-`."""
    if path is not None and str(path) != "-":
        with atomic_write(path) as stream:
            yield stream
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    yield sys.stdout
    sys.stdout.flush()


@contextlib.contextmanager
def tidying_at_signals() -> Iterator[None]:
    """SIGTERM and SIGHUP end the process at once, but leave no half-written file. `nohup` still works."""

    def tidy_and_end(number: int, frame: object) -> None:
        for temporary in list(_unfinished):
            with contextlib.suppress(OSError):
                temporary.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if is_main and hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, tidy_and_end)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def cache_folder() -> Path:
    """Where what can be made or fetched again is kept."""
    if chosen := os.environ.get("NCNEURAL_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "ncneural"


def remove_leftovers(path: Path) -> None:
    """Delete what killed processes had half written of `path`. Nothing may be writing it now."""
    for temporary in path.parent.glob(f".{glob.escape(_short_name(path))}.{'[0-9a-f]' * 8}.tmp"):
        temporary.unlink(missing_ok=True)


def _short_name(path: Path) -> str:
    """A name that leaves room for a temporary file's ending, and still tells files apart."""
    return path.name if len(path.name) <= 40 else f"{path.name[:32]}{zlib.crc32(os.fsencode(path.name)):08x}"


def _open_bytes(path: Path) -> contextlib.AbstractContextManager[BinaryIO]:
    # /dev/stdout may lead to a regular file, which the shell holds open and a rename would orphan.
    name = os.path.abspath(path)
    if match := _DESCRIPTOR.fullmatch(_STANDARD_STREAMS.get(name, name)):
        return open(os.dup(int(match[1])), "wb")
    if path.exists() and not path.is_file():
        return open(path, "wb")
    return _replacing(path)


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = target.with_name(f".{_short_name(target)}.{secrets.token_hex(4)}.tmp")
    _unfinished.add(temporary)
    try:
        with open(temporary, "xb") as raw:
            with contextlib.suppress(FileNotFoundError, PermissionError):  # Some file systems have no modes.
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield raw
            raw.flush()
            os.fsync(raw.fileno())
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    finally:
        _unfinished.discard(temporary)


@contextlib.contextmanager
def _encoded(raw: BinaryIO, *, binary: bool, compress: bool) -> Iterator[IO[Any]]:
    """Layer gzip and UTF-8 over `raw`, and flush them at the end while leaving `raw` open."""
    with contextlib.ExitStack() as stack:
        stream: Any = raw
        if compress:  # With no name or time in the header, equal content gives equal bytes.
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=6, fileobj=raw, mtime=0))
        if not binary:
            stream = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
            stack.callback(stream.detach)
        yield stream
