"""What a worker process does: it answers its parent's pickled requests, and ends when their pipe closes."""

import contextlib
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable
from functools import cache
from importlib import import_module
from queue import SimpleQueue
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from ncneural.errors import InputError
from ncneural.files import tidying_at_signals
from ncneural.jobs import remote
from ncneural.jobs.job import Job, few_collections
from ncneural.jobs.naming import Names, Report
from ncneural.jobs.streaming import until_error
from ncneural.runtime.machine import resident_bytes
from ncneural.treebank.excerpts import Remainder
from ncneural.treebank.shares import Share

if TYPE_CHECKING:
    from ncneural.jobs.segmenting import Segmented


class Loaded(NamedTuple):
    """What the parent cannot know of a model without loading it."""

    words_at_once: int
    resident_bytes: int
    is_onnx: bool


class Child:
    """A request is one of these methods, with its arguments."""

    _held: "Segmented"

    def __init__(self, job: Job) -> None:
        self._job, self._worker = job, cache(job.load)

    def load(self) -> Loaded:
        from ncneural.runtime.onnx.engine import OnnxEngine

        engine = self._worker().model.engine
        return Loaded(engine.words_at_once, resident_bytes(), isinstance(engine, OnnxEngine))

    def segment(self, share: Share, taken: Remainder | None) -> Report:
        """The sentences stay here for `finish`."""
        self._held = self._worker().segment(share, taken)
        return self._held.report

    def finish(self, names: Names) -> remote.Finished:
        return until_error(self._worker().finish(self._held, names))

    def parse_file(self, *arguments: Any) -> int:
        return remote.parse_file(self._worker(), self._job, *arguments)


def send(pipe: IO[bytes], item: object) -> None:
    pipe.write(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _listen(pipe: IO[bytes], requests: "SimpleQueue[Any]") -> None:
    """In a thread of its own, so that the parent's death is noticed in the midst of work."""
    try:
        with contextlib.suppress(EOFError, pickle.UnpicklingError, OSError):
            while True:
                requests.put(pickle.load(pipe))
    finally:
        signal.raise_signal(signal.SIGTERM)
        requests.put(None)  # The handler runs in the main thread, which may be waiting.


def _answer(child: Child, method: Callable[..., object], *arguments: object) -> object:
    try:
        return method(child, *arguments)
    except (InputError, OSError, MemoryError, ImportError) as error:
        return error
    except Exception:  # A library's exception may not survive pickling.
        return RuntimeError(f"A worker process failed:\n{traceback.format_exc()}")


def serve() -> None:
    """The first request is the `Job`. Each later one gets any `Message`s, then a result or an error."""
    incoming, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    # Whatever a library reads or prints must stay out of those pipes.
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    with few_collections(), remote.forwarding_log(lambda message: send(replies, message)):
        for module in ("ncneural.jobs.parsing", "ncneural.runtime.loading"):
            import_module(module)  # Now, while the first worker loads the model.
        with tidying_at_signals():
            with contextlib.suppress(OSError):
                child = Child(requests.get())
                for request in iter(requests.get, None):
                    send(replies, _answer(child, *request))
            os._exit(0)
