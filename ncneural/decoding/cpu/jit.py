"""How kernels are compiled, and kept on disk."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

log = logging.getLogger(__name__)

# Kernels allocate nothing, so they do without numba's run time and its reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _KernelCache(FunctionCache):
    """numba's cache, made to notice edits to a kernel's pieces in other files, and to bear a full disk."""

    def _index_key(self, *args: Any) -> Any:
        return super()._index_key(*args), _sources_checksum()

    def load_overload(self, *args: Any) -> Any:
        with suppress(OSError):
            if (compiled := super().load_overload(*args)) is not None:
                return compiled
        _announce()
        return None

    def save_overload(self, *args: Any) -> None:
        with suppress(OSError):
            super().save_overload(*args)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk if numba finds any folder that it may write to."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _KernelCache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, which Python cannot call."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


@cache
def _sources_checksum() -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


@cache
def _announce() -> None:
    log.info("Compiling the decoder for this CPU. Later runs reuse the result.")
