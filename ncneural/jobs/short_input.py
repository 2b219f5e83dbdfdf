"""Keeps a short input on the CPU, which has parsed it before torch would have started a GPU."""

import os
import select
import sys
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from stat import S_ISREG

from ncneural.runtime.options import EngineOptions

# Some 40,000 words of text: a few seconds of work.
_SHORT_BYTES = 250_000
_PIPE_MILLISECONDS = 200


def for_sources(engine: EngineOptions, sources: Sequence[Path | None]) -> EngineOptions:
    """None, or `-`, is standard input. Nothing is read."""
    is_open = engine.device == engine.engine == "auto" and engine.may_use_gpu()
    return replace(engine, device="cpu") if is_open and sum(map(_size, sources)) <= _SHORT_BYTES else engine


def _size(source: Path | None) -> float:
    """In bytes, and infinite if there is no telling."""
    try:
        if source and source != Path("-"):
            return source.stat().st_size if S_ISREG(source.stat().st_mode) else inf
        stream = sys.stdin.buffer
        if stream.isatty():
            return 0
        if stream.seekable():
            here, end = stream.tell(), stream.seek(0, os.SEEK_END)
            return end - stream.seek(here)
        # A pipe holds little, so one whose writer has finished is short.
        poll = select.poll()
        poll.register(stream, select.POLLHUP)
        return 0 if poll.poll(_PIPE_MILLISECONDS) else inf
    except FileNotFoundError:  # Reading will say so.
        return 0
    except (OSError, AttributeError, ValueError):
        return inf
