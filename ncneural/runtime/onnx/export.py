"""Traces each stage of a `Network` to an ONNX graph, so that the model has one definition."""

import io
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from ncneural.features.characters import FEATURES
from ncneural.features.spelling import AFFIXES
from ncneural.network.network import Network
from ncneural.runtime.onnx.engine import open_session, run_session
from ncneural.runtime.onnx.quantise import quantise
from ncneural.runtime.stages import Stage, Stages, stages_of
from ncneural.transitions.systems import make_system


class _Sample(NamedTuple):
    inputs: tuple[Tensor, ...]
    #: How many leading dimensions vary from call to call.
    varying: int = 1


class _Traceable(nn.Module):
    """The tracer wants a module that owns the weights."""

    def __init__(self, network: Network, stage: Stage) -> None:
        super().__init__()
        self.network, self._stage = network, stage

    def forward(self, *inputs: Tensor) -> Tensor:
        return self._stage(*inputs)


def _samples(network: Network, rows: int, length: int) -> Stages[_Sample]:
    """Inputs for every stage that the network has."""
    random = torch.Generator().manual_seed(0)

    def floats(*shape: int) -> Tensor:
        return torch.randn(shape, generator=random)

    def indices(*shape: int) -> Tensor:
        return torch.randint(1, 5, shape, generator=random)

    size, settings = network.size, network.settings
    words, pairs = _Sample((floats(rows, size),)), _Sample((floats(rows, size), floats(rows, size)))
    sentences, steps = _Sample((floats(rows, length, size),), varying=2), None
    if stages_of(network).score_transitions:
        system = make_system(settings.parser, settings.constraints)
        prepared = network.prepare_slots(floats(1, size)).shape[1]
        steps = _Sample((floats(rows, system.num_slots, prepared), floats(rows, system.num_flags)))
    return Stages(
        segment=_Sample((indices(rows, length, FEATURES),), varying=2),
        encode=_Sample((indices(rows, length), indices(rows, length)), varying=2),
        pool_words=_Sample((floats(rows, 2, network.encoder.size), indices(rows, AFFIXES))),
        score_tags=words,
        score_boundaries=pairs,
        score_arcs=sentences,
        score_labels=pairs,
        score_graph_arcs=sentences,
        score_graph_labels=pairs,
        prepare_slots=words,
        score_transitions=steps,
    )


def _trace(stage: nn.Module, inputs: tuple[Tensor, ...], *, varying: int) -> bytes:
    names = [f"input{index}" for index in range(len(inputs))]
    axes = {name: dict(enumerate(("rows", "length")[:varying])) for name in names}
    file: Any = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # What the tracer warns of, `_check` tests.
        torch.onnx.export(
            stage, inputs, file, input_names=names, dynamic_axes=axes, opset_version=20, dynamo=False
        )
    return file.getvalue()


def _check(stage: nn.Module, graph: bytes, inputs: tuple[Tensor, ...]) -> None:
    """A trace can bake in its sample's shape, so the graph must match torch on another."""
    found = run_session(open_session(graph), *(tensor.numpy() for tensor in inputs))
    np.testing.assert_allclose(found, stage(*inputs).numpy(), rtol=0.02, atol=0.02)


@torch.no_grad()
def export_stages(network: Network, *, weight_bits: int | None) -> Stages[bytes]:
    """Each stage's graph, in float32 if `weight_bits` is None."""
    network.encoder.transformer.set_attn_implementation("eager")

    def export(stage: Stage, sample: _Sample, other: _Sample) -> bytes:
        module = _Traceable(network, stage).eval()
        graph = _trace(module, sample.inputs, varying=sample.varying)
        _check(module, graph, other.inputs)
        if not weight_bits:
            return graph
        model = onnx.load_from_string(graph)
        quantise(model, weight_bits=weight_bits)
        return model.SerializeToString()

    cases: Iterator[Any] = zip(
        stages_of(network), _samples(network, 3, 5), _samples(network, 2, 7), strict=True
    )
    return Stages._make(case[0] and export(*case) for case in cases)
