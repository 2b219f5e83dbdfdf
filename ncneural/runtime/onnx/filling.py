"""Puts a checkpoint's weights into a graph that has none. It needs no torch."""

from collections.abc import Mapping, Sequence

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ncneural.runtime.onnx.quantise import quantise


def with_weights(
    graph: bytes, weights: Mapping[str, np.ndarray], *, int8: bool, outliers: Sequence[int] = ()
) -> bytes:
    """The graph, ready to run: those of its inputs that name a weight become constants."""
    model = onnx.load_from_string(graph)
    inputs, constants = [], {}
    for value in model.graph.input:
        if (name := value.name.removeprefix("network.")) in weights:
            dtype = helper.tensor_dtype_to_np_dtype(value.type.tensor_type.elem_type)
            constants[value.name] = weights[name].astype(dtype, copy=False)
        else:
            inputs.append(value)
    nodes = []
    for node in model.graph.node:
        # A linear layer reads its matrix transposed, and only a constant matrix can be quantised.
        if node.op_type == "Transpose" and node.input[0] in constants:
            order = [tuple(attribute.ints) for attribute in node.attribute]
            constants[node.output[0]] = constants[node.input[0]].transpose(*order)
        else:
            nodes.append(node)
    if int8:
        nodes = quantise(nodes, constants, outliers)
        model.opset_import.append(helper.make_opsetid("com.microsoft", 1))
    return finished(model, nodes, inputs, constants)


def finished(
    model: onnx.ModelProto,
    nodes: Sequence[onnx.NodeProto],
    inputs: Sequence[onnx.ValueInfoProto],
    constants: Mapping[str, np.ndarray],
) -> bytes:
    """The model with these inputs, and with those of the nodes and constants that its output needs."""
    used, needed = {output.name for output in model.graph.output}, []
    for node in reversed(nodes):
        if used.intersection(node.output):
            used.update(names_read(node))
            needed.append(node)
    model.graph.CopyFrom(helper.make_graph(needed[::-1], model.graph.name, inputs, model.graph.output))
    for name, array in constants.items():
        if name in used:
            model.graph.initializer.append(numpy_helper.from_array(array, name))
    return model.SerializeToString()


def names_read(node: onnx.NodeProto) -> set[str]:
    """Its inputs, and whatever the branches of an `If` read."""
    inner_nodes = (inner for attribute in node.attribute for inner in attribute.g.node)
    return set(node.input).union(*map(names_read, inner_nodes))
