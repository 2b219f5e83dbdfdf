"""Traces each stage of a `Network` to an ONNX graph, so that the model has one definition."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from ncneural.features.characters import FEATURES
from ncneural.features.spelling import AFFIXES
from ncneural.network.network import Network
from ncneural.runtime.onnx.engine import open_session, run_session
from ncneural.runtime.onnx.quantise import quantise
from ncneural.transitions.systems import make_system

_OVER_SEQUENCES = ("segment", "encode", "score_arcs", "score_graph_arcs")


class _Stage(nn.Module):
    def __init__(self, network: Network, name: str) -> None:
        super().__init__()
        self.network, self._name = network, name

    def forward(self, *inputs: Tensor) -> Any:
        return getattr(self.network, self._name)(*inputs)


def _samples(network: Network, rows: int, length: int) -> dict[str, tuple[Tensor, ...]]:
    """Inputs for every stage that the network has."""
    random = torch.Generator().manual_seed(0)

    def floats(*shape: int) -> Tensor:
        return torch.randn(shape, generator=random)

    def indices(*shape: int) -> Tensor:
        return torch.randint(1, 5, shape, generator=random)

    size, settings = network.size, network.settings
    samples = {
        "segment": (indices(rows, length, FEATURES),),
        "encode": (indices(rows, length), indices(rows, length)),
        "pool_words": (floats(rows, 2, network.encoder.size), indices(rows, AFFIXES)),
        "tag": (floats(rows, size),),
        "score_boundaries": (floats(rows, size), floats(rows, size)),
        "score_arcs": (floats(rows, length, size),),
        "score_labels": (floats(rows, size), floats(rows, size)),
        "score_graph_arcs": (floats(rows, length, size),),
    }
    if settings.enhanced:
        samples["score_graph_labels"] = samples["score_labels"]
    if settings.parser != "graph":
        system = make_system(settings.parser, settings.constraints)
        prepared = network.prepare_slots(floats(1, size)).shape[1]
        samples["prepare_slots"] = samples["tag"]
        samples["score_transitions"] = (
            floats(rows, system.num_slots, prepared),
            floats(rows, system.num_flags),
        )
    return samples


def _trace(stage: _Stage, inputs: tuple[Tensor, ...], *, varying: int) -> bytes:
    names = [f"input{index}" for index in range(len(inputs))]
    axes = {name: dict(enumerate(("rows", "length")[:varying])) for name in names}
    file: Any = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # What the tracer warns of, `_check` tests.
        torch.onnx.export(
            stage, inputs, file, input_names=names, dynamic_axes=axes, opset_version=20, dynamo=False
        )
    return file.getvalue()


def _check(stage: _Stage, graph: bytes, inputs: tuple[Tensor, ...]) -> None:
    """A trace can bake in its sample's shape, so the graph must match torch on another."""
    wanted = stage(*inputs)
    found = run_session(open_session(graph), [tensor.numpy() for tensor in inputs])
    for ours, theirs in zip(found, wanted if isinstance(wanted, tuple) else [wanted], strict=True):
        np.testing.assert_allclose(ours, theirs.numpy(), rtol=0.02, atol=0.02)


@torch.no_grad()
def export_stages(network: Network, *, weight_bits: int | None) -> Iterator[tuple[str, bytes]]:
    """Each stage's name and graph, in float32 if `weight_bits` is None."""
    network.encoder.transformer.set_attn_implementation("eager")
    others = _samples(network, 2, 7)
    for name, inputs in _samples(network, 3, 5).items():
        stage = _Stage(network, name).eval()
        graph = _trace(stage, inputs, varying=2 if name in _OVER_SEQUENCES else 1)
        _check(stage, graph, others[name])
        if weight_bits:
            model = onnx.load_from_string(graph)
            quantise(model, weight_bits=weight_bits)
            graph = model.SerializeToString()
        yield name, graph
