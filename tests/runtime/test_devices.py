"""What a GPU would do, as far as a CPU can tell: by torch's own tables, by mocks, and by `make gpu-check`."""

import importlib
import os
import re
import sys
from functools import cache
from pathlib import Path

import pytest
import torch
import torchgen
import yaml
from torch.utils._python_dispatch import TorchDispatchMode

import ncneural
from ncneural.decoding.bracket_tags.tensor import best_trees
from ncneural.decoding.bracket_tags.tree_tags import TreeTags
from ncneural.errors import InputError
from ncneural.jobs.short_input import for_sources
from ncneural.runtime import loading, torch_engine
from ncneural.runtime.loading import EngineOptions

ROOT = Path(__file__).parents[2]
# What a composite operator picks for the CPU, after a look at the device.
CHOSEN_FOR_THE_CPU = re.compile("mkldnn|_for_cpu")


@cache
def operator_table():
    text = (Path(torchgen.__file__).parent / "packaged/ATen/native/native_functions.yaml").read_text()
    return {entry["func"].partition("(")[0]: entry for entry in yaml.load(text, yaml.CSafeLoader)}


def has_kernel(name, device):
    """An operator with no kernels of its own is made of others. So is one that torch generates."""
    entry = operator_table().get(name, {})
    keys = {key.strip() for keys in entry.get("dispatch", ()) for key in keys.split(",")}
    keys |= {"CUDA"} if "ufunc_inner_loop" in entry else set()
    if device in keys or any(key.startswith("Composite") for key in keys):
        return True
    return has_kernel(entry["structured_delegate"], device) if "structured_delegate" in entry else not keys


class Operators(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.used = set()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        self.used.add(function)
        return function(*args, **(kwargs or {}))


@pytest.fixture
def gpu_check(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setattr("ncneural.training.finishing.store_graphs", lambda folder: None)
    return importlib.import_module("gpu_check")


def test_gpu_check_passes_on_the_cpu_with_operators_that_every_gpu_has(
    gpu_check, toy_model, toy_polyglot, capsys
):
    arguments = ["--device", "cpu", "--model", str(toy_model), "--scale", "0.01", "precision=fp32"]
    for precision in ("fp32", "auto"):  # A model cannot be exported to ONNX while operators are recorded.
        ncneural.load(toy_model, "cpu", precision=precision)
    with Operators() as operators:
        code = gpu_check.main([*arguments, "head_lr=0.01", "batch_size=100"])
        for model in ("en-fast", toy_polyglot):
            ncneural.load(model, "cpu", engine="torch", precision="fp32").parse("The cat sat. We left.")
        tags = TreeTags(ncneural.Family("noncrossing-tree"), 2)
        best_trees(tags, torch.zeros(2, 4, len(tags.tags)), [4, 2])
    report = capsys.readouterr().out
    assert code == 0 and report.count("| ok |") == 64, report

    names = {one.name().removeprefix("aten::") for one in operators.used if one.namespace == "aten"}
    assert len(names & set(operator_table())) > 100 and not has_kernel("mkldnn_rnn_layer", "MPS")
    for device in ("CUDA", "MPS"):
        assert {
            one for one in names if not has_kernel(one, device) and not CHOSEN_FOR_THE_CPU.search(one)
        } == set()


def test_gpu_check_reports_a_wrong_answer_and_a_crash(gpu_check, monkeypatch, capsys):
    monkeypatch.setattr("ncneural.decoding.tensor.queries.BITS_A_NAT", 1.0)
    monkeypatch.setattr(gpu_check, "SPACES", [("projective-tree", None)])
    assert gpu_check.main(["--device", "cpu", "--model", "no-such-model", "--scale", "0.01"]) == 1
    report = capsys.readouterr().out
    assert "argmax | ok" in report and "marginals | **FAILED**" in report and "fp32 | **FAILED**" in report


def test_only_copies_to_cuda_do_not_block():
    """MPS reads the source of such a copy later, when a temporary has been freed."""
    sources = (path.read_text() for path in (ROOT / "ncneural").rglob("*.py"))
    assert {found for text in sources for found in re.findall(r"non_blocking=[^,)]*", text)} == {
        'non_blocking=device.type == "cuda"'
    }


def test_attention_never_chooses_cudnn(toy_model, toy_polyglot, monkeypatch):
    attend, enabled = torch.nn.functional.scaled_dot_product_attention, torch.backends.cuda.cudnn_sdp_enabled
    for model in (toy_model, toy_polyglot):
        seen = set()
        monkeypatch.setattr(
            "torch.nn.functional.scaled_dot_product_attention",
            lambda *args, seen=seen, **kwargs: seen.add(enabled()) or attend(*args, **kwargs),
        )
        ncneural.load(model, "cpu", engine="torch").parse("The cat chase the dog.")
        assert seen == {False} and enabled()


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`"), True),
        (RuntimeError("cuDNN error: CUDNN_STATUS_INTERNAL_ERROR_DEVICE_ALLOCATION_FAILED"), True),
        (RuntimeError("Invalid buffer size: 18.00 GB"), True),
        (RuntimeError("MPS backend out of memory (MPS allocated: 9 GB)"), True),
        (RuntimeError("DefaultCPUAllocator: not enough memory: you tried to allocate 9 bytes."), True),
        (MemoryError(), True),
        (RuntimeError("CUDA error: an illegal memory access was encountered"), False),
        (InputError("out of memory"), False),
    ],
    ids=str,
)
def test_errors_that_halve_the_batch(error, expected):
    assert torch_engine.is_out_of_memory(error) == expected


def test_the_cpu_allocators_own_error_halves_the_batch():
    with pytest.raises(RuntimeError) as caught:
        torch.empty(1 << 60, dtype=torch.uint8)
    assert torch_engine.is_out_of_memory(caught.value)


@pytest.fixture
def broken_gpu(monkeypatch):
    """A card that torch calls available, and on which nothing runs. Gives the attempts to use it."""
    attempts, empty = [], torch.empty

    def failing(*size, device=None, **options):
        if str(device).startswith("cuda"):
            attempts.append(device)
            raise RuntimeError("CUDA error: no kernel image is available for execution on the device\nMore.")
        return empty(*size, device=device, **options)

    monkeypatch.setattr("ncneural.runtime.options.may_have_gpu", lambda: True)
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("torch.cuda.device_count", lambda: 1)
    monkeypatch.setattr("torch.empty", failing)
    torch_engine.usable_or_cpu.cache_clear()
    yield attempts
    torch_engine.usable_or_cpu.cache_clear()


def test_auto_passes_over_a_gpu_that_fails(broken_gpu, run_cli, toy_model, monkeypatch):
    def parse(*options):
        return run_cli("parse", "--model", toy_model, *options, stdin="The cat chase the dog.")

    short = parse()
    monkeypatch.setattr("ncneural.jobs.short_input._SHORT_BYTES", 10)
    assert short[:2] == parse("--precision", "int8")[:2] == parse("--device", "cpu")[:2] and not broken_gpu
    long, named = parse(), parse("--device", "cuda")
    assert (long.code, long.stdout) == (0, short.stdout)
    assert "cannot be used (CUDA error: no kernel image" in long.stderr
    assert named.code == 1 and "'cuda' does not work: CUDA error: no kernel image" in named.stderr


def test_auto_passes_over_a_gpu_with_no_room_for_the_model(broken_gpu, toy_model, monkeypatch):
    def full(*arguments):
        raise torch.OutOfMemoryError("CUDA out of memory.")

    notices = []
    monkeypatch.setattr(torch_engine, "_fault", lambda *arguments: None)
    monkeypatch.setattr(torch_engine, "note_unusable", notices.append)
    monkeypatch.setattr(loading, "_torch_engine", full)
    assert len(ncneural.load(toy_model).parse([["cat"]])) == len(notices) == 1
    with pytest.raises(InputError, match="no room for the model"):
        ncneural.load(toy_model, "cuda")


def test_an_input_is_short_by_its_size_or_because_its_pipe_has_ended(monkeypatch, tmp_path):
    monkeypatch.setattr("ncneural.runtime.options.may_have_gpu", lambda: True)
    (path := tmp_path / "a.txt").write_text("a" * 200_000)
    assert [for_sources(EngineOptions(), [path] * n).device for n in (1, 2)] == ["cpu", "auto"]
    assert for_sources(EngineOptions(engine="torch"), [path]).device == "auto"
    reading, writing = os.pipe()
    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        os.write(writing, b"Hello.")
        assert for_sources(EngineOptions(), [None]).device == "auto"
        os.close(writing)
        assert for_sources(EngineOptions(), [None]).device == "cpu" and stdin.read() == "Hello."
