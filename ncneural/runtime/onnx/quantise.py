"""Rewrites an ONNX graph's large matrix products in 8-bit integers.

ONNX Runtime's own dynamic quantisation takes one scale from the whole batch, which would let a sentence's
parse depend on its neighbours. Here each row of activations has its own scale, as has each column of weights.

A few dimensions of XLM-R's states are up to a thousand times the rest. Such *outliers* are multiplied apart,
in full precision, after Dettmers et al. (2022), "LLM.int8()". That halves the error of its states.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
import onnx
from onnx import helper

SMALLEST = 32_768
# Weights take 7 bits. An x86 CPU without VNNI sums pairs of products in 16 bits, which 8 could overflow;
# and every other CPU must quantise alike, or a parse would depend on the machine that made it.
_WEIGHT_LEVELS = 63
# A GELU is never below -0.17, so its bytes need few levels under zero.
_GELU_FLOOR, _GELU_ZERO = 0.171, 32


def integer_columns(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix in bytes, and a scale for each column."""
    scales = np.maximum(np.abs(weights).max(0) / _WEIGHT_LEVELS, np.float32(1e-12))
    return np.rint(weights / scales).astype(np.int8), scales


class Rewriter:
    def __init__(self, constants: dict[str, np.ndarray]) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self._constants = constants
        self._names = (f"int8.{number}" for number in count())
        self._rows: dict[str, tuple[str, str, str]] = {}
        self._gelus: set[str] = set()
        self._parted: dict[str, tuple[str, str]] = {}

    def constant(self, value: Any) -> str:
        name = next(self._names)
        self._constants[name] = np.asarray(value)
        return name

    def op(self, kind: str, *inputs: str, output: str | None = None, **attributes: Any) -> str:
        output = output or next(self._names)
        self.nodes.append(helper.make_node(kind, inputs, [output], **attributes))
        return output

    def gelu(self, name: str, output: str) -> None:
        """In its tanh form, which errs far less than a byte does, and in one pass with the bias before it."""
        inputs, last, constants = [name], self.nodes[-1], self._constants
        if last.op_type == "Add" and last.output[0] == name:
            terms = sorted(last.input, key=constants.__contains__)
            if terms[1] in constants and constants[terms[1]].ndim == 1:
                inputs = terms
        self._gelus.add(self.op("FastGelu", *inputs, output=output, domain="com.microsoft"))

    def quantised_rows(self, name: str, width: int) -> tuple[str, str, str]:
        """The tensor as a matrix of bytes, a column of scales and the byte for 0. Its readers share them."""
        if name not in self._rows:
            rows = self.op("Reshape", name, self.constant([-1, width]))
            if name in self._gelus:
                sizes, level, least = rows, _GELU_ZERO, _GELU_FLOOR / _GELU_ZERO
            else:
                sizes, level, least = self.op("Abs", rows), 128, 1e-12
            peak = self.op("ReduceMax", sizes, self.constant([1]))
            scale = self.op("Mul", peak, self.constant(np.float32(1 / (255 - level))))
            scale = self.op("Max", scale, self.constant(np.float32(least)))
            flat, zero = self.op("Reshape", scale, self.constant([-1])), self.constant(np.uint8(level))
            zeros = self.op("Expand", zero, self.op("Shape", flat))
            self._rows[name] = self.op("QuantizeLinear", rows, flat, zeros, axis=0), scale, zero
        return self._rows[name]

    def parted(self, name: str, width: int, outliers: Sequence[int]) -> tuple[str, str]:
        """The tensor as a matrix with zeros for its outliers, and the outliers alone."""
        if name not in self._parted:
            rows = self.op("Reshape", name, self.constant([-1, width]))
            is_kept = self.constant(np.isin(np.arange(width), outliers, invert=True).astype(np.float32))
            apart = self.op("Gather", rows, self.constant(list(outliers)), axis=1)
            self._parted[name] = self.op("Mul", rows, is_kept), apart
        return self._parted[name]

    def product(self, name: str, weights: np.ndarray, output: str | None, outliers: Sequence[int]) -> str:
        rest, apart = self.parted(name, weights.shape[0], outliers) if outliers else (name, None)
        rows, row_scales, zero = self.quantised_rows(rest, weights.shape[0])
        integers, scales = map(self.constant, integer_columns(weights))
        operands = rows, integers, row_scales, scales, zero
        product = self.op("MatMulIntegerToFloat", *operands, domain="com.microsoft")
        if apart:
            product = self.op("Gemm", apart, self.constant(weights[list(outliers)]), product)
        shape = self.op("Concat", self.op("Shape", name, end=-1), self.constant([weights.shape[1]]), axis=0)
        return self.op("Reshape", product, shape, output=output)


def _weights_of(node: onnx.NodeProto, constants: dict[str, np.ndarray]) -> np.ndarray | None:
    """The [inputs, outputs] matrix of a linear layer that is large enough to gain."""
    if node.op_type not in ("MatMul", "Gemm") or node.input[1] not in constants:
        return None
    attributes = {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}
    weights = constants[node.input[1]]
    scaled = attributes.get("alpha", 1) != 1 or attributes.get("beta", 1) != 1
    if weights.ndim != 2 or weights.size < SMALLEST or scaled or attributes.get("transA"):
        return None
    return weights.T if attributes.get("transB") else weights


def quantise(
    nodes: list[onnx.NodeProto], constants: dict[str, np.ndarray], outliers: Sequence[int] = ()
) -> list[onnx.NodeProto]:
    """Nodes that stand for these, some perhaps unused. What more they read is added to `constants`.

    `outliers` are dimensions of the output of each layer norm.
    """
    rewriter = Rewriter(constants)
    norms = {node.output[0] for node in nodes if node.op_type == "LayerNormalization"}
    for node in nodes:
        weights = _weights_of(node, constants)
        apart = outliers if norms.intersection(node.input[:1]) else ()
        if node.op_type == "Gelu":
            rewriter.gelu(node.input[0], node.output[0])
        elif weights is None:
            rewriter.nodes.append(node)
        elif len(node.input) == 2:
            rewriter.product(node.input[0], weights, node.output[0], apart)
        else:
            product = rewriter.product(node.input[0], weights, None, apart)
            rewriter.op("Add", product, node.input[2], output=node.output[0])
    return rewriter.nodes
