"""The graphs that a checkpoint may hold."""

import json
import shutil
import zipfile

import onnx
import pytest
import safetensors.torch
import torch

from ncneural.checkpoint.folder import read_spec
from ncneural.checkpoint.languages import read_any_spec
from ncneural.checkpoint.locate import bundled_names, find_checkpoint
from ncneural.checkpoint.weights import load_any_network, load_network, load_part
from ncneural.runtime.onnx import graphs as module
from ncneural.runtime.onnx.export import check
from ncneural.runtime.onnx.graphs import GRAPHS, read_graphs, store_graphs

TEXT = "The cat chase the dog.\n"


@pytest.fixture(scope="module")
def with_graphs(toy_model, tmp_path_factory):
    """Its graphs were exported while all its weights were zero, and so equal to each other."""
    folder = shutil.copytree(toy_model, tmp_path_factory.mktemp("graphs") / "model")
    weights = safetensors.torch.load_file(toy_model / "model.safetensors")
    zeros = {name: torch.zeros_like(tensor) for name, tensor in weights.items()}
    safetensors.torch.save_file(zeros, folder / "model.safetensors")
    assert store_graphs(folder)
    shutil.copy(toy_model / "model.safetensors", folder)
    return folder


@pytest.fixture
def copy(with_graphs, tmp_path):
    return shutil.copytree(with_graphs, tmp_path / "model")


def graphs_of(folder):
    return read_graphs(folder, read_spec(folder))


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_model_has_fresh_graphs_with_no_weights_in_them(name):
    folder = find_checkpoint(name)
    spec = read_any_spec(folder)
    graphs = read_graphs(folder, spec)
    assert graphs, "The graphs are missing or stale. Run `make graphs`."
    assert sum(map(len, filter(None, graphs))) < 1_000_000
    if not spec.settings.frozen:  # That kind is checked on a tiny encoder, below.
        check(load_network(folder, spec), graphs)


def test_the_graphs_of_a_frozen_model_compute_what_the_network_does_in_each_language(toy_polyglot):
    spec = read_any_spec(toy_polyglot)
    network, graphs = load_any_network(toy_polyglot, spec), read_graphs(toy_polyglot, spec)
    for code in spec.index.languages:
        check(network.using(own=load_part(network, spec.own_files(code))), graphs)


def test_graphs_serve_any_weights_of_their_shapes(with_graphs):
    check(load_network(with_graphs, read_spec(with_graphs)), graphs_of(with_graphs))


def test_stored_graphs_need_neither_an_export_nor_a_cache(run_cli, toy_model, copy, tmp_path, monkeypatch):
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    monkeypatch.setenv("NCNEURAL_CACHE", str(copy / "config.json" / "cache"))
    monkeypatch.setattr(torch.onnx, "export", None)
    assert run_cli("parse", "--model", copy, stdin=TEXT) == (0, expected, "")


def test_damaged_graphs_are_exported_again(run_cli, toy_model, copy):
    expected = run_cli("parse", "--model", toy_model, stdin=TEXT).stdout
    (copy / GRAPHS).write_bytes((copy / GRAPHS).read_bytes()[:1000])
    result = run_cli("parse", "--model", copy, stdin=TEXT)
    assert result.stdout == expected and "Preparing" in result.stderr


@pytest.mark.parametrize(
    ("part", "key", "value"), [("model", "window", 36), ("encoder", "hidden_act", "relu")]
)
def test_another_config_makes_them_stale(copy, part, key, value):
    assert graphs_of(copy)
    config = json.loads((copy / "config.json").read_text())
    config[part][key] = value
    (copy / "config.json").write_text(json.dumps(config))
    assert graphs_of(copy) is None


def test_other_shapes_make_them_stale(copy):
    weights = safetensors.torch.load((copy / "model.safetensors").read_bytes())
    weights["labels.linear.bias"] = weights["labels.linear.bias"][1:].clone()
    safetensors.torch.save_file(weights, copy / "model.safetensors")
    assert graphs_of(copy) is None


def test_graphs_that_release_dbee6e9_stored_still_compute_what_the_network_does(toy_model):
    """If the check fails, the network has changed: undo that, or raise GRAPHS_VERSION."""
    folder = toy_model.with_name("format-1-graphs")
    graphs = graphs_of(folder)
    assert graphs
    check(load_network(folder, read_spec(folder)), graphs)


def test_another_version_makes_them_stale(with_graphs, toy_model, monkeypatch):
    monkeypatch.setattr(module, "GRAPHS_VERSION", module.GRAPHS_VERSION + 1)
    assert graphs_of(with_graphs) is None
    assert graphs_of(toy_model.with_name("format-1-graphs")) is None


@pytest.mark.parametrize("fault", ["reads a file", "foreign operator"])
def test_a_graph_may_only_compute(copy, fault):
    with zipfile.ZipFile(copy / GRAPHS) as archive:
        comment, files = archive.comment, {name: archive.read(name) for name in archive.namelist()}
    model = onnx.load_from_string(files["segment.onnx"])
    constant = next(node for node in model.graph.node if node.op_type == "Constant")
    if fault == "reads a file":
        constant.attribute[0].t.external_data.add(key="location", value="labels.json")
    else:
        constant.domain = "org.example"
    with zipfile.ZipFile(copy / GRAPHS, "w") as archive:
        archive.comment = comment
        for name, graph in (files | {"segment.onnx": model.SerializeToString()}).items():
            archive.writestr(name, graph)
    assert graphs_of(copy) is None


def test_graphs_in_the_cache_of_the_hub_are_not_run(with_graphs, tmp_path):
    assert graphs_of(shutil.copytree(with_graphs, tmp_path / "models--a--b" / "snapshots" / "0a1b")) is None


def test_a_failed_export_leaves_no_graphs(copy, monkeypatch):
    monkeypatch.setattr(torch.onnx, "export", None)
    assert not store_graphs(copy) and not (copy / GRAPHS).exists()
