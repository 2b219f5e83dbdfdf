"""Compile a function with numba on its first call, and keep the machine code where that is possible.

The cache builds on numba's internals. If they have changed, each process compiles anew. If numba cannot be
imported at all, as when numpy is too new for it, functions run as plain Python.
"""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

from ncneural.errors import first_line

log = logging.getLogger(__name__)
_Function = TypeVar("_Function", bound=Callable[..., Any])

try:
    import numba
except (ImportError, OSError) as error:
    numba = None
    log.warning("numba cannot be imported (%s), so searches are slower. Reinstall it.", first_line(error))
try:
    from numba.core.caching import FunctionCache
except (ImportError, OSError):
    FunctionCache = object


class DiskCache(FunctionCache):
    """numba's cache, made to notice edits anywhere in a function's folder, and never to stop a run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba watches the function's own file only, but the machine code includes all that it calls.
        self._sources = _checksum(Path(function.__code__.co_filename).parent)

    def _index_key(self, *args: Any) -> Any:
        return super()._index_key(*args), self._sources

    def load_overload(self, *args: Any) -> Any:
        with suppress(Exception):
            try:
                return super().load_overload(*args)
            except (EOFError, UnpicklingError, AttributeError, ImportError):
                # The file was cut short, or names a class that only another version of the package has.
                self.flush()
        return None

    def save_overload(self, *args: Any) -> None:
        with suppress(Exception):
            super().save_overload(*args)


def compiled(function: _Function, *, cache_type: type[DiskCache] = DiskCache, **options: Any) -> _Function:
    """`numba.njit` with these options, cached if numba finds any folder that it may write to."""
    if numba is None:
        return function
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    with suppress(Exception):
        dispatcher._cache = cache_type(function)
    return cast(_Function, dispatcher)


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
