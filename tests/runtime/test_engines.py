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
from ncneural.runtime.onnx.engine import open_session, run_session
from ncneural.runtime.onnx.export import trace
from ncneural.runtime.onnx.filling import with_weights
from ncneural.runtime.onnx.samples import Sample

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


def quantised(layers, sample):
    weights = {name: tensor.numpy() for name, tensor in layers.state_dict().items()}
    return onnx.load_from_string(with_weights(trace(layers, layers, sample), weights, int8=True))


def test_int8_is_close_and_each_row_ignores_the_others():
    torch.manual_seed(0)
    layer, rows = torch.nn.Sequential(torch.nn.Linear(256, 128)), torch.randn(6, 256)
    rows[1] *= 1000
    rows[2] = 0
    graph = quantised(layer, Sample((rows,)))
    assert "MatMulIntegerToFloat" in {node.op_type for node in graph.graph.node}
    session = open_session(graph.SerializeToString())
    together = run_session(session, rows.numpy())
    np.testing.assert_array_equal(together[:1], run_session(session, rows[:1].numpy()))
    np.testing.assert_allclose(together[[0, 2]], layer(rows[[0, 2]]).detach(), atol=0.05)


@pytest.mark.parametrize("vnni", [False, True])
def test_every_processor_gets_the_same_7_bit_weights(tmp_path, monkeypatch, vnni):
    monkeypatch.setitem(np._core._multiarray_umath.__cpu_features__, "AVX512VNNI", vnni)
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path))
    ncneural.load(device="cpu")
    (path,) = tmp_path.glob("*/score_arcs.onnx")
    matrices = [one for one in onnx.load(path).graph.initializer if one.data_type == onnx.TensorProto.INT8]
    assert {np.abs(onnx.numpy_helper.to_array(matrix)).max() for matrix in matrices} == {63}


@pytest.mark.parametrize("bias", [True, False])
@pytest.mark.parametrize("size", [0.0, 0.1, 3.0])
def test_int8_keeps_both_signs_of_a_gelu(bias, size):
    torch.manual_seed(0)
    first, second = torch.nn.Linear(8, 256, bias=bias), torch.nn.Linear(256, 256, bias=False)
    torch.nn.init.eye_(second.weight)
    layers, rows = torch.nn.Sequential(first, torch.nn.GELU(), second), size * torch.randn(3, 5, 8)
    graph = quantised(layers, Sample((rows,), varying=2))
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


def export_without_the_tracer(model, args, f, *, input_names, opset_version):
    """`torch.onnx.export` as it may be once its deprecated arguments are gone."""


@pytest.mark.parametrize("export", [None, export_without_the_tracer])
def test_a_failed_export_runs_in_torch_and_is_remembered(run_cli, toy_model, tmp_path, monkeypatch, export):
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path))
    monkeypatch.setattr(torch.onnx, "export", export)
    result = run_cli("parse", "--model", toy_model, stdin=TEXT)
    assert result.stdout == expected and "runs in torch" in result.stderr and "Preparing" in result.stderr
    again = run_cli("parse", "--model", toy_model, stdin=TEXT)
    assert again.stdout == expected and again.stderr == result.stderr.splitlines(keepends=True)[-1]
    monkeypatch.setattr("ncneural.runtime.onnx.cache._exporters", lambda: ["upgraded"])
    assert "Preparing" in run_cli("parse", "--model", toy_model, stdin=TEXT).stderr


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


def test_zeros_in_a_cached_graph_are_noticed(toy_model, tmp_path, monkeypatch):
    monkeypatch.setenv("NCNEURAL_CACHE", str(tmp_path))
    model = toy_model.with_name("format-1-graphs")
    load_model(model)
    (path,) = tmp_path.glob("*/segment.onnx")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2] + bytes(64) + whole[len(whole) // 2 + 64 :])
    assert path.read_bytes() != whole
    open_session(path)  # The runtime itself sees nothing wrong.
    load_model(model)
    assert path.read_bytes() == whole
