"""How many processes a parse gets. This process stands in for them."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from ncneural.jobs import scaling
from ncneural.jobs.child import Loaded
from ncneural.jobs.parsing import LocalWorker
from ncneural.runtime.loading import load_model
from ncneural.runtime.options import EngineOptions
from tests.jobs.samples import LINE

PARAGRAPH = f"{LINE}\n\n"
MEGABYTE = 1 << 20


@pytest.fixture
def pools(monkeypatch, toy_model, small_shares):
    """The count of processes, and the threads of each, for every pool that is started."""
    started, model = [], load_model(toy_model)

    class Pool(LocalWorker):
        loaded = Loaded(0, 700 * MEGABYTE, is_onnx=True)

        def __init__(self, job, count):
            super().__init__(model, job.options, job.output_format)
            started.append((count, job.engine.threads))

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

    small_shares()
    monkeypatch.setattr(scaling, "Processes", Pool)
    monkeypatch.setattr(scaling, "LARGE_WORDS", 90)
    monkeypatch.setattr(scaling, "share_words", lambda workers: 20)
    monkeypatch.setattr(scaling, "default_threads", lambda: 8)
    monkeypatch.setattr(scaling, "free_bytes", lambda: 64_000 * MEGABYTE)
    return started


@pytest.mark.parametrize(
    ("paragraphs", "arguments", "expected"),
    [
        (4, [], []),
        (8, [], [(4, 2)]),
        (20, [], [(8, 1)]),
        (20, ["--threads", 3], [(3, 1)]),
        (20, ["--threads", 1], []),
    ],
)
def test_a_large_input_gets_a_process_for_each_core(parse_anew, pools, paragraphs, arguments, expected):
    assert parse_anew(*arguments, stdin=PARAGRAPH * paragraphs).stdout.count("newpar") == paragraphs
    assert pools == expected


@pytest.mark.parametrize(("megabytes", "expected"), [(800, []), (1500, [(3, 2)]), (2100, [(4, 2), (2, 4)])])
def test_memory_limits_the_processes(parse_anew, pools, monkeypatch, megabytes, expected):
    """The first to load the model shows that each needs 1,000 MB."""
    monkeypatch.setattr(scaling, "free_bytes", lambda: megabytes * MEGABYTE)
    assert parse_anew(stdin=PARAGRAPH * 20).stdout.count("newpar") == 20
    assert pools == expected


@pytest.mark.parametrize("options", [{"engine": "torch"}, {"device": "cuda"}, {}], ids=str)
def test_torch_and_a_gpu_get_one_copy_of_the_model(monkeypatch, options):
    monkeypatch.setattr("ncneural.runtime.options.may_have_gpu", lambda: True)
    monkeypatch.setattr(scaling, "Processes", None)
    job = scaling.Job(engine=EngineOptions(threads=8, **options))
    assert scaling.start_processes(job, 1e9, ExitStack()) is None


def test_a_pipe_that_starts_slowly_gets_processes_once_it_proves_large(parse_anew, pools, monkeypatch):
    expected = parse_anew("--threads", 1, stdin=PARAGRAPH * 20)
    monkeypatch.setattr(scaling, "_waits_for_input", lambda source: True)
    assert parse_anew(stdin=PARAGRAPH * 4).code == 0 and not pools
    assert parse_anew(stdin=PARAGRAPH * 20) == expected and pools == [(8, 1)]


def test_the_process_that_shares_out_the_work_needs_no_heavy_library():
    """Their imports would be most of its CPU time, and all of it would pass before any worker started."""
    program = (
        "import sys, ncneural.cli.main, ncneural.jobs.many_files, ncneural.jobs.short_input;"
        "print(*{'numpy', 'pydantic', 'onnxruntime'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []


def test_where_no_process_may_start_this_one_does_the_work(parse_anew, monkeypatch):
    def refuse(*arguments, **options):
        raise BlockingIOError(11, "Resource temporarily unavailable")

    expected = parse_anew("--threads", 1, stdin=PARAGRAPH * 20)
    monkeypatch.setattr(scaling, "LARGE_WORDS", 90)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    assert parse_anew("--threads", 2, stdin=PARAGRAPH * 20) == expected
