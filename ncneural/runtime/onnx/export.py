"""Traces each stage of a `Network` to an ONNX graph, so that the model has one definition.

A graph holds no weights: it takes them as inputs, named `network.` and then as in the checkpoint.
Those of a language's own part may have any shape, so that one graph serves every language.
"""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from ncneural.errors import first_line
from ncneural.network.frozen import FrozenNetwork
from ncneural.network.network import Network
from ncneural.runtime.onnx.engine import OWN_INPUT, open_session, with_own_weights
from ncneural.runtime.onnx.filling import names_read, with_weights
from ncneural.runtime.onnx.samples import Sample, samples
from ncneural.runtime.stages import Stage, Stages, stages_of

# Past the farthest distance that the arc scorer tells apart, and past all that the segmenter sees.
_LONG = 150
# Rounding grows with a model's size, and a wrong attention pattern hardly moves a tiny one. So a graph may
# differ from torch by so many times its rounding error, but never by more than the limit.
_TIMES_ROUNDING, _LIMIT = 50, 1e-3
_TIMES_SENSITIVITY = 10


class ExportError(Exception):
    """The network has no ONNX graphs that compute what it does."""


class _Traceable(nn.Module):
    """The tracer wants a module that owns the weights."""

    def __init__(self, network: nn.Module, stage: Stage) -> None:
        super().__init__()
        self.network, self._stage = network, stage

    def forward(self, *inputs: Tensor) -> Tensor:
        return self._stage(*inputs)


def trace(network: nn.Module, stage: Stage, sample: Sample) -> bytes:
    names = [f"input{index}" for index in range(len(sample.inputs))]
    file: Any = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # What the tracer warns of, `check` tests.
        torch.onnx.export(
            _Traceable(network, stage).eval(),
            sample.inputs,
            file,
            input_names=names,
            dynamic_axes={name: dict(enumerate(("rows", "length")[: sample.varying])) for name in names},
            opset_version=20,
            dynamo=False,
            # Nothing may depend on the weights' values: not even that two of them are equal.
            export_params=False,
            do_constant_folding=False,
            keep_initializers_as_inputs=True,
        )
    model = onnx.load_from_string(file.getvalue())
    read = {name for node in model.graph.node for name in names_read(node)}
    inputs = [value for value in model.graph.input if value.name in read or value.name in names]
    model.graph.ClearField("input")
    if own := [value for value in inputs if value.name.startswith(OWN_INPUT)]:
        for value in (*own, *model.graph.output):
            for dimension in value.type.tensor_type.shape.dim:
                dimension.Clear()
    model.graph.input.extend(inputs)
    return model.SerializeToString()


def _difference(found: np.ndarray, expected: np.ndarray) -> float:
    """The greatest, as a share of the typical value; infinite if the two cannot be compared."""
    if found.shape != expected.shape or not np.isfinite(found).all():
        return np.inf
    size = np.abs(expected)
    return float((np.abs(found - expected) / (size + np.median(size) + 1)).max())


def _shapes(window: int) -> list[tuple[int, int]]:
    """The rows and lengths to check. The better of the first two shows what rounding alone does.

    The first is the one traced. It fills the window: an encoder with local attention leaves its mask out of
    a short trace.
    """
    return [(2, window), (4, 7), (1, 1), (3, 3), (1, window // 2 + 1), (1, window - 1), (1, _LONG)]


def _sensitivity(stage: Stage, case: Sample) -> float:
    """How far torch itself moves when its inputs change in their last bit.

    The two-pass scorer subtracts sums over the sentence, so its rounding grows with the length.
    """
    nudged = (one.nextafter(2 * one) if one.is_floating_point() else one for one in case.inputs)
    return _difference(stage(*nudged).numpy(), stage(*case.inputs).numpy())


def _check_stage(name: str, stage: Stage, exported: Stage, cases: Sequence[Sample]) -> None:
    differences = []
    for case in cases:
        found = exported(*(tensor.numpy() for tensor in case.inputs))
        differences.append(_difference(found, stage(*case.inputs).numpy()))
    rounding = min(differences[:2])
    for case, difference in zip(cases, differences, strict=True):
        allowed = max(min(_TIMES_ROUNDING * rounding, _LIMIT), case.tolerance)
        if not (difference <= allowed or difference < _TIMES_SENSITIVITY * _sensitivity(stage, case)):
            shape = list(case.inputs[0].shape)
            raise ExportError(f"the graph of `{name}` differs from torch on an input of shape {shape}")


@torch.no_grad()
def check(network: Network | FrozenNetwork, graphs: Stages[bytes]) -> None:
    """A trace can bake in its sample's shape, so each graph must match torch on short and long inputs."""
    weights = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    own = {name.removeprefix("own."): weights.pop(name) for name in list(weights) if name.startswith("own.")}
    cases = [samples(network, rows=rows, length=length) for rows, length in _shapes(network.settings.window)]
    stages = zip(Stages._fields, stages_of(network), graphs, *cases, strict=True)
    for name, stage, graph, *its_cases in stages:
        if stage:
            session = open_session(with_weights(graph, weights, int8=False))
            _check_stage(name, stage, with_own_weights(session, own), its_cases)


@torch.no_grad()
def export_stages(network: Network | FrozenNetwork) -> Stages[bytes]:
    """Each stage's graph, checked against torch."""
    rows, length = _shapes(network.settings.window)[0]
    cases: Any = zip(stages_of(network), samples(network, rows=rows, length=length), strict=True)
    try:
        network.encoder.use_plain_attention()
        graphs: Stages[bytes] = Stages._make(case[0] and trace(network, *case) for case in cases)
        check(network, graphs)
    except (MemoryError, ExportError):
        raise
    except Exception as error:  # The tracer does not know every encoder, and torch may drop it one day.
        raise ExportError(first_line(error)) from error
    return graphs
