import errno
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from ncneural.cli import main
from ncneural.errors import InputError, UsageError

NAMES = ["parse", "train", "evaluate", "compare", "stats", "brackets", "draw", "families", "contract"]


@pytest.mark.parametrize("name", NAMES)
def test_every_command_has_help(run_cli, name):
    code, out, _ = run_cli(name, "--help")
    assert code == 0
    assert f"ncneural {name}" in out


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ncneural", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"torch", "numpy", "numba", "pydantic", "transformers", "onnxruntime"}


def test_version(run_cli):
    assert run_cli("--version") == (0, f"ncneural {version('ncneural')}\n", "")


@pytest.mark.parametrize("arguments", [["evaluat"], ["evaluate"], ["evaluate", "a", "--nonsense"]])
def test_bad_usage_exits_with_2(run_cli, arguments):
    code, out, err = run_cli(*arguments)
    assert (code, out) == (2, "")
    assert "Error" in err


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("a.txt: bad.\n  Mend it."), 1, "Error: a.txt: bad. Mend it."),
        (UsageError("No."), 2, "Error: No."),
        (OSError(errno.EIO, "Input/output error", "a.txt"), 1, "Error: a.txt: Input/output error"),
        (MemoryError(), 1, "Error: out of memory."),
        (KeyboardInterrupt(), 130, "Interrupted."),
        (KeyboardInterrupt("The best model is kept."), 130, "The best model is kept."),
    ],
)
def test_a_failure_is_one_line_and_a_status(run_cli, monkeypatch, error, status, line):
    def fail():
        raise error

    monkeypatch.setattr(main, "COMMANDS", [fail])
    code, out, err = run_cli("fail")
    assert (code, out, err.count("\n")) == (status, "", 1)
    assert err.startswith(line)


def test_a_closed_pipe_ends_quietly(tmp_path):
    gold = tmp_path / "gold.conllu"
    gold.write_text("1\tHi\t_\t_\t_\t_\t0\troot\t_\t_\n")
    read_end, write_end = os.pipe()
    os.close(read_end)
    with open(write_end, "wb") as pipe:
        command = [sys.executable, "-m", "ncneural", "evaluate", gold, gold]
        done = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
