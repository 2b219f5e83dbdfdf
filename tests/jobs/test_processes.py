"""Real processes. test_streaming has the many cases, and test_scaling the choice of how many."""

import os
import signal
import subprocess
import sys

import pytest

import ncneural
from ncneural.jobs import processes, scaling
from ncneural.jobs.child import Child
from tests.jobs import samples
from tests.jobs.samples import LINE, LONG_PARAGRAPHS, TEXT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture
def started(monkeypatch):
    """Each worker process of this test. Any input is large, and none may be left at the end."""
    found, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: found.append(start(*a, **k)) or found[-1])
    monkeypatch.setattr(scaling, "LARGE_WORDS", 30)
    yield found
    assert all(process.returncode is not None for process in found)


def test_files_are_shared_and_a_killed_worker_loses_nothing(
    parse_anew, small_shares, started, tmp_path, monkeypatch
):
    (bad := tmp_path / "e.conllu").write_text(samples.CONLLU + "1\tcat\n")
    arguments = [*samples.write_files(tmp_path), bad]
    alone = parse_anew(*arguments, "--threads", 1)
    assert not started and alone.code == 1
    small_shares()
    call, finished = processes._Process.call, []

    def killing(process, listener, method, *given):
        """Between the two halves of a share, when its ids are given out already."""
        finished.append(method is Child.finish)
        if finished[-1] and sum(finished) == 5:
            process._popen.kill()
        return call(process, listener, method, *given)

    monkeypatch.setattr(processes._Process, "call", killing)
    monkeypatch.setattr("ncneural.jobs.job.Job.load", None)
    shared = parse_anew(*arguments, "--threads", 2)
    assert shared[:2] == alone[:2] and len(started) == 3
    assert shared.stderr.replace(
        "Warning: A worker process died (status -9). Another takes its work.\n", ""
    ) == (alone.stderr)


def test_a_folder_of_outputs_and_one_warning(parse_anew, small_shares, started, tmp_path):
    files = [tmp_path / f"{name}.txt" for name in "abcd"]
    for file, count in zip(files, (1, 1, 1, 12), strict=True):
        file.write_text(f"Der Hund, den ich gestern sah, schläft in Haus {file.stem}.\n\n" * count)
    small_shares()
    results = {}
    for threads in (1, 2):
        folder = tmp_path / str(threads)
        result = parse_anew("--model", "en-fast", *files, "--output-dir", folder, "--threads", threads)
        results[threads] = result, {path.name: path.read_bytes() for path in folder.glob("*.conllu")}
    assert results[1] == results[2] and len(results[2][1]) == 4 and len(started) == 2
    assert results[2][0].stderr.count("seems to be in German") == 1


def test_a_bad_model_is_reported_once(parse_anew, started):
    result = parse_anew("--model", "no-such-model", "--threads", 2, stdin=TEXT)
    assert (result.code, result.stderr.count("\n"), len(started)) == (1, 1, 2)
    assert "'no-such-model' is not a model" in result.stderr


def test_workers_that_keep_dying_end_the_run(parse_anew, started, monkeypatch):
    monkeypatch.setattr(processes, "_PROGRAM", "raise SystemExit(3)")
    result = parse_anew("--threads", 2, stdin=TEXT)
    assert result.code == 1 and "(status 3)" in result.stderr and "Error: Every worker" in result.stderr


def test_pipe_and_table_take_processes(toy_model, small_shares, started):
    parser, texts = ncneural.load(toy_model), [LINE, "", LONG_PARAGRAPHS, [LINE.split()] * 9, TEXT]
    expected, table = list(parser.pipe(texts)), parser.table(texts)
    small_shares()
    results = parser.pipe([*texts, None], processes=2)
    assert not started and [next(results) for _ in texts] == expected
    with pytest.raises(ValueError, match="Text 6: Cannot parse a NoneType"):
        next(results)
    shared = parser.table(texts, processes=2)
    assert len(started) == 4 and str({name: list(shared[name]) for name in table}) == str(
        {name: list(table[name]) for name in table}
    )
    with pytest.raises(ValueError, match="number of processes"):
        parser.pipe(texts, processes=0)


# The command, where a few words are a large input. It tells its workers' ids.
_COMMAND = """
import subprocess, sys
from ncneural.cli.main import main
from ncneural.jobs import scaling

class Told(subprocess.Popen):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        print(self.pid, file=sys.stderr, flush=True)

subprocess.Popen, scaling.LARGE_WORDS = Told, 30
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize(
    ("number", "status", "said"),
    [(signal.SIGINT, 130, "Interrupted.\n"), (getattr(signal, "SIGKILL", 9), -9, ""), (None, 0, "")],
    ids=["Ctrl-C", "killed", "closed output"],
)
def test_no_process_outlives_the_command(parse_anew, toy_model, number, status, said):
    parse_anew()  # Prepares the model.
    reading, writing = os.pipe()
    os.write(writing, f"{LINE}\n\n".encode() * 5)
    command = [sys.executable, "-c", _COMMAND, "parse", "--model", toy_model, "--threads", "2"]
    pipes = {"stdin": reading, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with (
        subprocess.Popen(command, text=True, process_group=0, **pipes) as process,
        open(writing, "w") as stdin,
    ):
        os.close(reading)
        assert process.stdout.readline() == "# newpar\n"
        assert all(process.stderr.readline().strip().isdigit() for _ in range(2))
        if number:
            os.killpg(process.pid, number)
        else:
            process.stdout.close()
            print(f"{LINE}\n", file=stdin, flush=True)
        # The workers hold standard error too, so it ends only when they have.
        assert (process.stderr.read(), process.wait(60)) == (said, status)


def test_ctrl_c_with_dask_workers_prints_no_traceback(parse_anew, toy_model):
    parse_anew()
    command = [sys.executable, "-m", "ncneural", "parse", "--model", toy_model, "--workers", "1"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, process_group=0, **pipes) as process:
        print(f"{LINE}\n", file=process.stdin, flush=True)
        assert process.stdout.readline() == "# newpar\n"
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stderr.read(), process.wait(60)) == ("Interrupted.\n", 130)
