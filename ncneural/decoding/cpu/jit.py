"""How the decoder's kernels are compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

import numba

from ncneural.compiling import DiskCache, compiled

log = logging.getLogger(__name__)

# Kernels allocate nothing, so they do without numba's run time and its reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _AnnouncingCache(DiskCache):
    def load_overload(self, *args: Any) -> Any:
        if (found := super().load_overload(*args)) is None:
            _announce()
        return found


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compiled on first use, which takes long enough to tell the user."""
    return compiled(function, cache_type=_AnnouncingCache, **_OPTIONS)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A piece of a kernel, which Python cannot call."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


@cache
def _announce() -> None:
    log.info("Compiling the decoder for this CPU. Later runs reuse the result.")
