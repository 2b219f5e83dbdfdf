import os
import shutil
import subprocess
import sys
from itertools import chain

import numpy as np
import onnx
import pytest
import torch

import ncneural
from ncneural.ragged import objects, starts_of
from ncneural.runtime.loading import EngineOptions, load_model
from ncneural.runtime.onnx import export as onnx_export
from ncneural.runtime.onnx.engine import open_session, run_session
from ncneural.runtime.onnx.quantise import quantise

SENTENCES = [["The", "cat"], ["owl"], ["goats", "watch", "zebras", "."] * 30]
TEXT = "The cat chase the dog.\n"


def test_onnx_gives_what_torch_gives(toy_model):
    forms, starts = objects(chain(*SENTENCES)), starts_of(list(map(len, SENTENCES)))
    models = (
        load_model(toy_model, EngineOptions(device="cpu", engine=name, precision="fp32"))
        for name in ("onnx", "torch")
    )
    ours, theirs = (model.embed(forms, starts).arc_scores().on_host() for model in models)
    for sentence in range(len(SENTENCES)):
        np.testing.assert_allclose(ours.matrix(sentence), theirs.matrix(sentence), atol=1e-3)


@pytest.mark.parametrize("bits", [7, 8])
def test_int8_is_close_and_each_row_ignores_the_others(tmp_path, bits):
    torch.manual_seed(0)
    layer, rows = torch.nn.Linear(256, 128), torch.randn(6, 256)
    rows[1] *= 1000
    rows[2] = 0
    graph = onnx.load_from_string(onnx_export._trace(layer, (rows,), varying=1))
    quantise(graph, weight_bits=bits)
    assert "MatMulIntegerToFloat" in {node.op_type for node in graph.graph.node}
    session = open_session(graph.SerializeToString())
    together = run_session(session, rows.numpy())
    np.testing.assert_array_equal(together[:1], run_session(session, rows[:1].numpy()))
    if bits == 7:  # Eight bits are used only where the processor cannot overflow them.
        np.testing.assert_allclose(together[[0, 2]], layer(rows[[0, 2]]).detach(), atol=0.05)


@pytest.mark.parametrize("bias", [True, False])
@pytest.mark.parametrize("size", [0.0, 0.1, 3.0])
def test_int8_keeps_both_signs_of_a_gelu(bias, size):
    torch.manual_seed(0)
    first, second = torch.nn.Linear(8, 256, bias=bias), torch.nn.Linear(256, 256, bias=False)
    torch.nn.init.eye_(second.weight)
    layers, rows = torch.nn.Sequential(first, torch.nn.GELU(), second), size * torch.randn(3, 5, 8)
    graph = onnx.load_from_string(onnx_export._trace(layers, (rows,), varying=2))
    quantise(graph, weight_bits=7)
    assert "FastGelu" in {node.op_type for node in graph.graph.node}
    found = run_session(open_session(graph.SerializeToString()), rows.numpy())
    np.testing.assert_allclose(found, layers(rows).detach(), atol=0.02)


def test_a_damaged_or_unwritable_cache_costs_only_time(run_cli, toy_model, tmp_path, monkeypatch):
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    cache = shutil.copytree(os.environ["NCNEURAL_CACHE"], tmp_path / "cache")
    for path in cache.glob("*/encode.onnx"):
        path.write_bytes(path.read_bytes()[:100])
    monkeypatch.setenv("NCNEURAL_CACHE", str(cache))
    mended = run_cli("parse", "--model", toy_model, stdin=TEXT)
    assert mended.stdout == expected and "Preparing" in mended.stderr
    assert run_cli("parse", "--model", toy_model, stdin=TEXT).stderr == ""
    (tmp_path / "file").touch()
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path / "file" / "cache"))
    homeless = run_cli("parse", "--model", toy_model, stdin=TEXT)
    assert homeless.stdout == expected and "NCNEURAL_CACHE" in homeless.stderr


def test_an_encoder_that_cannot_be_exported_runs_in_torch(run_cli, toy_model, tmp_path, monkeypatch):
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path))
    monkeypatch.setattr(torch.onnx, "export", None)
    result = run_cli("parse", "--model", toy_model, stdin=TEXT)
    assert result.stdout == expected and "runs in torch" in result.stderr


def test_a_prepared_model_parses_without_torch_or_lightning(toy_model):
    ncneural.load(toy_model, device="cpu")
    code = (
        f"import sys, ncneural; ncneural.load({str(toy_model)!r}, 'cpu').parse({TEXT!r});"
        "print({'torch', 'transformers', 'pytorch_lightning'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
def test_cuda_parses_as_the_cpu_does(toy_model):
    on_gpu, on_cpu = (ncneural.load(toy_model, device, precision="fp32") for device in ("cuda", "cpu"))
    assert on_gpu.parse(TEXT) == on_cpu.parse(TEXT)
