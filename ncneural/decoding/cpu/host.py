"""Chooses the back end for scores on the host: numpy while that costs little, and then numba.

Compiling numba's kernels takes some ten seconds, and loading them takes 100 MB. A trained model leaves few
sentences to the chart, so most runs never need them. They use numba's internals, which any release may
change. If they fail, numpy finds the best graphs, and torch does the rest.
"""

import logging
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ncneural.decoding.backend import Backend, Task
from ncneural.decoding.cpu.plain import NumpyBackend
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import arc_limit
from ncneural.decoding.space import Space
from ncneural.errors import InputError, first_line, needing_torch

if TYPE_CHECKING:
    from ncneural.decoding.cpu.decoder import NumbaBackend

log = logging.getLogger(__name__)
T = TypeVar("T")

# Work is counted in a chart's additions. What Python does for one word costs as much as so many of them.
_WORK_A_WORD = 30_000
_TORCH_BATCH_SIZE = 2048


class HostBackend:
    """Both find the very same graphs, so the choice bears on time and memory alone.

    Args:
        budget: The work that numpy may do before numba takes over: about what loading the kernels costs.
        refund: The work that each word parsed takes off what has been spent: a small part of what the
            quickest network spends on that word.
    """

    def __init__(self, budget: float = 600_000_000, refund: int = 20_000) -> None:
        self._budget, self._refund, self._spent = budget, refund, 0.0
        self._kernels: NumbaBackend | None = None
        self._have_failed = False

    def with_kernels(self, run: Callable[["NumbaBackend"], T], otherwise: Callable[[], T]) -> T:
        """Loads them, and from then on they do all the work. After one failure they are not tried again."""
        if not self._have_failed:
            try:
                if self._kernels is None:
                    from ncneural.decoding.cpu.decoder import NumbaBackend

                    self._kernels = NumbaBackend()
                return run(self._kernels)
            except (InputError, MemoryError):
                raise
            except Exception as error:
                self._kernels, self._have_failed = None, True
                log.warning(
                    "numba cannot run the decoder (%s), so a slower one is used. "
                    "Install the numba and llvmlite of ncneural's constraints.txt.",
                    first_line(error),
                )
        return otherwise()

    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        self._spent = max(0, self._spent - self._refund * int(task.scores.lengths.sum()))
        return self._run(lambda backend: backend.best_heads(task, marks), by_numpy=not self._kernels)

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        if k > 1:
            return self.with_kernels(
                lambda kernels: kernels.best(task, within, k, marks),
                lambda: _torch().best(_in_torch(task), within, k, marks),
            )
        if by_numpy := not self._kernels and (spent := self._spent + numpy_work(task)) <= self._budget:
            self._spent = spent
        return self._run(lambda backend: backend.best(task, within, k, marks), by_numpy=by_numpy)

    def marginals(self, task: Task) -> FlatScores:
        def by_torch() -> FlatScores:
            marginals = _torch().marginals(_in_torch(task))
            return marginals._replace(scores=marginals.scores.numpy())

        return self.with_kernels(lambda kernels: kernels.marginals(task), by_torch)

    def _run(self, run: Callable[[Backend], T], *, by_numpy: bool) -> T:
        return run(NumpyBackend()) if by_numpy else self.with_kernels(run, lambda: run(NumpyBackend()))


def _torch() -> Backend:
    with needing_torch("Without numba, a k-best list or confidence"):
        from ncneural.decoding.tensor.arc_scores import TorchBackend
    return TorchBackend(_TORCH_BATCH_SIZE)


def _in_torch(task: Task) -> Task:
    import torch

    return task._replace(scores=task.scores._replace(scores=torch.from_numpy(task.scores.scores)))


def numpy_work(task: Task) -> float:
    """What the numpy chart would cost; infinite if a sentence needs a limit on the length of its arcs."""
    work = 0
    for n in task.scores.lengths.tolist():
        if arc_limit(table := task.space.table(n), n) < n - 1:
            return inf
        joins, terms = (sum(map(len, rules)) for rules in (table.joins, table.terms))
        work += n * _WORK_A_WORD + joins * n**3 // 6 + 10 * terms * n**2
    return work


#: A process loads the kernels once, so its parsers share the choice.
HOST = HostBackend()
