"""Runs the network's exported stages in ONNX Runtime: the CPU path, which imports no torch."""

from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import onnxruntime

from ncneural.runtime.engine import Arrays, Engine


def open_session(graph: bytes | Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.enable_mem_pattern = False  # It keeps a plan for every shape that it has seen.
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])


def run_session(session: onnxruntime.InferenceSession, inputs: Sequence[np.ndarray]) -> Arrays:
    return tuple(session.run(None, {f"input{index}": array for index, array in enumerate(inputs)}))


class OnnxEngine(Engine):
    """Each thread runs whole batches: with matrices this small, that beats sharing out each product."""

    def __init__(self, graphs: Mapping[str, bytes | Path], *, threads: int) -> None:
        self._sessions = {stage: open_session(graph) for stage, graph in graphs.items()}
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._most_queued = 2 * threads
        self.is_threaded = threads > 1

    def run(self, stage: str, *inputs: np.ndarray) -> Arrays:
        return run_session(self._sessions[stage], inputs)

    def run_many(self, stage: str, batches: Sequence[Arrays]) -> list[Arrays]:
        if self._pool is None or len(batches) < 2:
            return super().run_many(stage, batches)
        # A caller queues only a few batches at a time, so that another's short stage can pass its long one.
        results = []
        queued: deque[Future[Arrays]] = deque()
        for batch in batches:
            if len(queued) == self._most_queued:
                results.append(queued.popleft().result())
            queued.append(self._pool.submit(self.run, stage, *batch))
        return results + [future.result() for future in queued]
