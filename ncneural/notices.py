"""Warnings about a parse that are worth saying once, however many batches or processes have the cause."""

import logging

log = logging.getLogger(__name__)
_SAID: set[str] = set()


def was_said(topic: str) -> bool:
    return topic in _SAID


def warn_once(topic: str, message: str) -> None:
    """The record carries its `topic`, so that a process that relays a worker's log can say it once too."""
    if topic not in _SAID:
        _SAID.add(topic)
        log.warning("%s", message, extra={"topic": topic})
