"""Warnings about a parse that are worth saying once, however many batches or processes have the cause."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)
_SAID: set[str] = set()
_ALL = "*"


def was_said(topic: str) -> bool:
    return topic in _SAID or _ALL in _SAID


def warn_once(topic: str, message: str) -> None:
    """The record carries its `topic`, so that a process that relays a worker's log can say it once too."""
    if not was_said(topic):
        _SAID.add(topic)
        log.warning("%s", message, extra={"topic": topic})


def start_afresh() -> None:
    """For a new command in the same process."""
    _SAID.intersection_update([_ALL])


@contextmanager
def silenced() -> Iterator[None]:
    """Meanwhile every topic counts as said, in all threads."""
    _SAID.add(_ALL)
    try:
        yield
    finally:
        _SAID.discard(_ALL)
