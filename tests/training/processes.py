"""`train.py` in a process of its own, which can send itself a signal at a given step."""

import os
import runpy
import signal
import socket
import sys
from pathlib import Path

import pytest

from tests.training.runs import at_step

SCRIPT = str(Path(__file__).parents[2] / "train.py")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _run(arguments, log, environment, signal_at):
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    os.environ["GLOO_SOCKET_IFNAME"] = "lo" if sys.platform == "linux" else "lo0"
    os.environ.update({name: str(value) for name, value in environment.items()})
    pytest.MonkeyPatch().setattr("ncneural.training.finishing.store_graphs", lambda folder: None)  # Slow.
    if signal_at:
        step, number = signal_at
        at_step(pytest.MonkeyPatch(), step, lambda: signal.raise_signal(number))
    sys.argv = [SCRIPT, *map(str, arguments)]
    runpy.run_path(SCRIPT, run_name="__main__")


class Command:
    def __init__(self, context, arguments, log, *, signal_at=None, **environment):
        self._log = log
        self.process = context.Process(target=_run, args=(arguments, log, environment, signal_at))
        self.process.start()

    def wait(self):
        """The exit status, or None if it hangs; and standard error."""
        self.process.join(300)
        return self.process.exitcode, self._log.read_text()
