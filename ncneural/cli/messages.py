"""Sends the package's log messages to standard error."""

import logging
import sys
from collections.abc import Iterable

from ncneural.notices import start_afresh


class _StandardError(logging.Handler):
    """Looks the stream up for each message, since a progress bar swaps it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_messages(warnings: Iterable[str] = ()) -> None:
    """From now on, and starting with these."""
    start_afresh()
    logger = logging.getLogger("ncneural")
    logger.handlers = [_StandardError()]
    logger.setLevel(logging.INFO)
    logger.propagate = False
    for warning in warnings:
        logger.warning("%s", warning)
