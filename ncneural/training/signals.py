"""Signals as requests that training answers between two steps, where its state is whole."""

import signal
import threading
from types import FrameType
from typing import Any, Self

_SAVE = getattr(signal, "SIGUSR1", None)


class Signals:
    """SIGUSR1 asks for a save; SIGTERM and Ctrl-C ask for a save and a stop.

    A handler only takes note. It runs in one process at any moment, so if it saved, or called on the other
    processes, it would wait for ever on those that are elsewhere.
    """

    def __init__(self) -> None:
        self.save = self.stop = False
        #: Whether steps are being taken. If not there is nothing to save, and a stop comes at once.
        self.in_loop = False
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, _SAVE):
                if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._before[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if number == _SAVE:
            self.save = True
        elif self.in_loop and not (self.stop and number == signal.SIGINT):
            self.stop = True
        else:
            raise KeyboardInterrupt
