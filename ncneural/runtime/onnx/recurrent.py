"""A light model's `WordReader` in 8-bit integers. It is written out here, which is shorter than a rewrite.

ONNX Runtime's integer LSTM takes the scale of its input, and of each step's state, from their extremes over
the whole batch. That would let a parse depend on its neighbours. So both get two more dimensions, which no
weight reads and which always hold 1 and -1, while all others stay between: then the scales never change.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from onnx import TensorProto, helper

from ncneural.runtime.onnx.filling import finished
from ncneural.runtime.onnx.quantise import SMALLEST, Rewriter, integer_columns

# An input is clipped at so many standard deviations of the layer norm that it comes from.
_SPREAD = 8.0
# It saturates any gate, and the tanh of a cell.
_LARGE = 30.0
# From torch's order of gates (input, forget, cell, output) to that of ONNX.
_GATES = [0, 3, 1, 2]
_PINS = np.array([1, -1], np.float32)


def is_worth_it(weights: Mapping[str, np.ndarray]) -> bool:
    matrix = weights.get("reader.layers.0.rightward.weight_ih_l0")
    return matrix is not None and matrix.size >= SMALLEST


def _by_gate(rows: np.ndarray) -> np.ndarray:
    """[4 * size, ...] as [4, size + 2, ...], with zeros for the pinned units."""
    gates = rows.reshape(4, -1, *rows.shape[1:])[_GATES]
    return np.concatenate([gates, np.zeros_like(gates[:, : len(_PINS)])], axis=1)


def _matrix(graph: Rewriter, both: list[np.ndarray]) -> list[str]:
    """The two directions' weights, as the operator takes them: integers, scales and zero points."""
    padded = (np.pad(_by_gate(one).reshape(-1, one.shape[1]).T, ((0, len(_PINS)), (0, 0))) for one in both)
    integers, scales = map(np.stack, zip(*map(integer_columns, padded), strict=True))
    return [graph.constant(values) for values in (integers, scales, np.zeros(scales.shape, np.int8))]


def _layer(
    graph: Rewriter, states: str, cells: str, own: Mapping[str, np.ndarray], bounds: np.ndarray
) -> str:
    """[LSTM→(states) ; LSTM←(states)], for states of shape [n, batch, size] that seldom pass their bounds."""

    def both(name: str) -> list[np.ndarray]:
        return [own[f"{direction}.{name}_l0"] for direction in ("rightward", "leftward")]

    half, constant = len(bounds) // 2, graph.constant
    biases = np.stack([_by_gate(a + b) for a, b in zip(both("bias_ih"), both("bias_hh"), strict=True)])
    biases[:, :3, half:] = [[-_LARGE], [_LARGE], [_LARGE]]  # A pinned unit keeps its cell, and shows it all.
    biases = np.pad(biases.reshape(2, -1), ((0, 0), (0, biases[0].size)))
    inputs, *input_scales = _matrix(graph, [matrix * bounds for matrix in both("weight_ih")])
    recurrent, *recurrent_scales = _matrix(graph, both("weight_hh"))

    wide = graph.op("Pad", states, constant([0, 0, 0, 0, 0, len(_PINS)]), constant(np.float32(1)))
    scaled = graph.op("Mul", wide, constant(np.concatenate([1 / bounds, _PINS])))
    clipped = graph.op("Clip", scaled, *map(constant, _PINS[::-1]))
    operands = (
        clipped,
        inputs,
        recurrent,
        constant(biases),
        "",
        "",
        cells,
        "",
        *input_scales,
        *recurrent_scales,
    )
    settings: dict[str, Any] = {
        "hidden_size": half + len(_PINS),
        "direction": "bidirectional",
        "domain": "com.microsoft",
    }
    read = graph.op("Transpose", graph.op("DynamicQuantizeLSTM", *operands, **settings), perm=[0, 2, 1, 3])
    unpinned = graph.op("Slice", read, constant([0]), constant([half]), constant([3]))
    return graph.op("Reshape", unpinned, constant([0, 0, -1]))


def int8_reader(weights: Mapping[str, np.ndarray]) -> bytes:
    """The stage `read_words`, ready to run."""

    def under(prefix: str) -> dict[str, np.ndarray]:
        found = {name: array for name, array in weights.items() if name.startswith(prefix)}
        return {name.removeprefix(prefix): array.astype(np.float32) for name, array in found.items()}

    def normed(name: str, norm: Mapping[str, np.ndarray]) -> str:
        return graph.op(
            "LayerNormalization", name, *(graph.constant(norm[one]) for one in ("weight", "bias"))
        )

    constants: dict[str, np.ndarray] = {}
    graph, first, norm = Rewriter(constants), under("reader.input.0."), under("reader.input.1.")
    words = graph.op("Transpose", "input0", perm=[1, 0, 2])
    projected = graph.op(
        "Add", graph.product(words, first["weight"].T, None, ()), graph.constant(first["bias"])
    )
    states, start = normed(projected, norm), np.pad(_LARGE * _PINS, (len(first["bias"]) // 2, 0))
    shape = graph.constant([2]), graph.op("Shape", "input0", end=1), graph.constant([1])
    cells, number = graph.op("Expand", graph.constant(start), graph.op("Concat", *shape, axis=0)), 0
    while layer := under(f"reader.layers.{number}."):
        bounds = _SPREAD * np.abs(norm["weight"]) + np.abs(norm["bias"]) + np.float32(1e-6)
        norm, number = under(f"reader.layers.{number}.norm."), number + 1
        states = normed(graph.op("Add", states, _layer(graph, states, cells, layer, bounds)), norm)
    graph.op("Transpose", states, output="output", perm=[1, 0, 2])
    given, found = ([helper.make_tensor_value_info(n, TensorProto.FLOAT, None)] for n in ("input0", "output"))
    opsets = [helper.make_opsetid("", 20), helper.make_opsetid("com.microsoft", 1)]
    model = helper.make_model(
        helper.make_graph([], "reader", given, found), opset_imports=opsets, ir_version=9
    )
    return finished(model, graph.nodes, given, constants)
