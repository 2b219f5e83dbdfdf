"""Workers that are processes on this machine.

Each is a new interpreter with two pipes of its own. `multiprocessing` would run the caller's main module
again, and its pools share one queue, which a killed process can leave locked or half written.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from queue import LifoQueue
from typing import Any, Self, TypeVar

from ncneural.errors import InputError
from ncneural.jobs.child import Child, Loaded, send
from ncneural.jobs.job import Job
from ncneural.jobs.naming import Names, Naming, Report
from ncneural.jobs.remote import ALL_DIED, Message, RemoteWorkers
from ncneural.jobs.streaming import Part
from ncneural.treebank.excerpts import Remainder
from ncneural.treebank.shares import Share

log = logging.getLogger(__name__)
T = TypeVar("T")

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from ncneural.jobs.child import serve; serve()"
# Or each library would start a thread for every core, in every process.
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_ATTEMPTS = 3
_SECONDS_TO_END = 2


class _DiedError(Exception):
    """The process ended before it answered."""


class _Process:
    def __init__(self, job: Job) -> None:
        # In a group of its own it gets no Ctrl-C, which it could not ignore while Python starts.
        group: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self._popen: Any = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREAD_SETTINGS, str(job.engine.threads or 1)),
            **group,
        )
        self._unsent = [job]

    def call(self, listener: Callable[[Message], object], method: Callable[..., T], *arguments: object) -> T:
        try:
            for request in (*self._unsent, (method, *arguments)):
                send(self._popen.stdin, request)
            self._unsent.clear()
            while isinstance(reply := pickle.load(self._popen.stdout), Message):
                listener(reply)
        except (EOFError, pickle.UnpicklingError, OSError, ValueError):  # The last is for a closed pipe.
            raise _DiedError from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def terminate(self) -> None:
        self._popen.terminate()

    def reap(self) -> int:
        """Its exit status."""
        try:
            self._popen.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            self._popen.kill()
        for pipe in (self._popen.stdin, self._popen.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        return self._popen.wait()


class Processes(RemoteWorkers):
    """A context: no process outlives it. One that dies is replaced, and its work is done again."""

    loaded: Loaded

    def __init__(self, job: Job, count: int) -> None:
        super().__init__(job, count)
        self._count, self.most_in_hand = count, 3 * count
        self._idle: LifoQueue[_Process] = LifoQueue()
        self._started: set[_Process] = set()
        self._lock, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        """One loads the model first: a fault is reported once, and the rest find the model prepared."""
        try:
            for _ in range(self._count):
                self._idle.put(self._start())
            self.loaded = self._on_any(lambda one: one.call(lambda said: self.show([said]), Child.load))
        except BaseException:
            self.__exit__()
            raise
        self.words_at_once = self.loaded.words_at_once
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
        self.pool.shutdown(wait=False, cancel_futures=True)
        for process in self._started:
            process.terminate()
        for process in self._started:
            process.reap()

    def parse(self, share: Share, taken: Remainder | None, name: Callable[[Report], Names]) -> Iterable[Part]:
        def work(process: _Process) -> Iterable[Part]:
            said: list[Message] = []
            names = name(process.call(said.append, Child.segment, share, taken))
            return self.replay(said, process.call(said.append, Child.finish, names))

        return self._on_any(work)

    def start_file(self, source: Path, target: Path, naming: Naming) -> Callable[[], int]:
        said: list[Message] = []
        future = self.pool.submit(
            self._on_any, lambda one: one.call(said.append, Child.parse_file, source, target, naming)
        )

        def wait() -> int:
            try:
                return future.result()
            finally:
                self.show(said)

        return wait

    def _start(self, *, replacing: _Process | None = None) -> _Process:
        with self._lock:
            if self._is_closed:
                raise _DiedError
            if replacing:
                self._started.discard(replacing)
                log.warning("A worker process died (status %d). Another takes its work.", replacing.reap())
            self._started.add(process := _Process(self.job))
        return process

    def _on_any(self, work: Callable[[_Process], T]) -> T:
        process = self._idle.get()
        try:
            for attempt in range(_ATTEMPTS):
                if attempt:
                    process = self._start(replacing=process)
                with contextlib.suppress(_DiedError):
                    return work(process)
            raise InputError(f"{ALL_DIED} Use fewer threads or processes.")
        finally:
            self._idle.put(process)
