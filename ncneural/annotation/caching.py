"""A cache for a method, which lets its object go."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from weakref import WeakMethod

T = TypeVar("T")


def cached(method: Callable[..., T], *, size: int | None) -> Callable[..., T]:
    """`lru_cache` would make a cycle, and so keep a language's tables until the next full collection."""
    reference: Any = WeakMethod(method)
    return lru_cache(size)(lambda *arguments: reference()(*arguments))
