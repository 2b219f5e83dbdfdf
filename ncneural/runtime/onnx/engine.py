"""Runs the network's exported stages in ONNX Runtime: the CPU path, which imports no torch."""

import copy
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import onnxruntime

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.flat_scores import FlatScores
from ncneural.runtime.engine import Engine, T, U
from ncneural.runtime.onnx.threads import Threads
from ncneural.runtime.stages import Stage, Stages

# So many rows of activations stay in the processor's cache.
_BATCH_SIZE = 384
_WORDS_AT_ONCE = 10_000
# A frozen encoder's states are wide, and its languages have thousands of tags to score for each word.
_FROZEN_WORDS_AT_ONCE = 3000
#: How a graph names the weights of an `OwnPart`, which stay inputs.
OWN_INPUT = "network.own."
_INPUTS = [f"input{index}" for index in range(4)]


def open_session(graph: bytes | Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.enable_mem_pattern = False  # It keeps a plan for every shape that it has seen.
    options.enable_cpu_mem_arena = False  # The stages then take turns at memory that is still in the cache.
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])


def run_session(session: onnxruntime.InferenceSession, *inputs: np.ndarray, **own: np.ndarray) -> np.ndarray:
    return session.run(None, dict(zip(_INPUTS, inputs, strict=False), **own))[0]


def with_own_weights(session: onnxruntime.InferenceSession, weights: Mapping[str, np.ndarray]) -> Stage:
    """The session as a stage, given the weights of one language with each call. All languages share it."""
    names = [value.name for value in session.get_inputs() if value.name.startswith(OWN_INPUT)]
    return partial(run_session, session, **{name: weights[name.removeprefix(OWN_INPUT)] for name in names})


class OnnxEngine(Engine):
    """Only items of one length share a call, so none is padded and no parse depends on its batch.

    Each thread runs whole batches: with matrices this small, that beats sharing out each product.
    """

    def __init__(self, graphs: Stages[Any], *, threads: int, batch_size: int | None = None) -> None:
        self._sessions = graphs.map(open_session)
        stages: Stages[Stage] = self._sessions.map(lambda session: partial(run_session, session))
        super().__init__(stages, batch_size=batch_size or _BATCH_SIZE)
        self._threads = Threads(threads) if threads > 1 else None
        self.is_threaded = threads > 1

    def of_language(self, weights: Mapping[str, np.ndarray]) -> Self:
        """The same sessions and threads, with the weights of an `OwnPart`."""
        engine = copy.copy(self)
        engine.stages = self._sessions.map(partial(with_own_weights, weights=weights))
        return engine

    @property
    def words_at_once(self) -> int:
        return max(_FROZEN_WORDS_AT_ONCE if self.stages.encode_text else _WORDS_AT_ONCE, self.batch_size)

    def put(self, array: np.ndarray) -> np.ndarray:
        return array

    def fetch(self, array: np.ndarray) -> np.ndarray:
        return array

    def concatenate(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(arrays)

    def map_rows(
        self, function: Callable[[slice], np.ndarray], rows: int, *, words_a_row: int = 1
    ) -> np.ndarray:
        """Each part goes straight to its place, since joining them would take twice the memory."""
        if rows * words_a_row <= self.batch_size:
            return function(slice(None))
        first, *others = self.row_slices(rows, words_a_row)
        part = function(first)
        if not others:
            return part
        result = np.empty((rows, *part.shape[1:]), part.dtype)
        result[first] = part
        self.map(lambda some: np.copyto(result[some], function(some)), others)
        return result

    def groups(self, lengths: np.ndarray) -> list[np.ndarray]:
        order, groups = np.argsort(-lengths, kind="stable"), []
        first = 0
        for length, alike in Counter(lengths[order].tolist()).items():
            count = min(alike, -(-alike * length // self.batch_size))
            groups += [order[start : first + alike : count] for start in range(first, first + count)]
            first += alike
        return groups

    def arc_scores(self, scores: FlatScores) -> ArcScores:
        return ArcScores(scores)

    def map(self, function: Callable[[T], U], items: Sequence[T]) -> list[U]:
        if self._threads is None or len(items) < 2:
            return super().map(function, items)
        return self._threads.map(function, items)

    def host_lock(self) -> AbstractContextManager[None]:
        return self._threads.host_lock() if self._threads else super().host_lock()
