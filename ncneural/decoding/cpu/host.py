"""Chooses the back end for scores on the host: numpy while that costs little, and then numba.

Compiling numba's kernels takes some ten seconds, and loading them takes 100 MB. A trained model leaves few
sentences to the chart, so most runs never need them.
"""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from ncneural.decoding.backend import Task
from ncneural.decoding.cpu.plain import NumpyBackend
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import arc_limit
from ncneural.decoding.space import Space

if TYPE_CHECKING:
    from ncneural.decoding.cpu.decoder import NumbaBackend

# Work is counted in a chart's additions. What Python does for one word costs as much as so many of them.
_WORK_A_WORD = 30_000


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

    def kernels(self) -> "NumbaBackend":
        """Loads them. From then on they do all the work."""
        if self._kernels is None:
            from ncneural.decoding.cpu.decoder import NumbaBackend

            self._kernels = NumbaBackend()
        return self._kernels

    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        self._spent = max(0, self._spent - self._refund * int(task.scores.lengths.sum()))
        return (self._kernels or NumpyBackend()).best_heads(task, marks)

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        if not self._kernels and k == 1 and (spent := self._spent + numpy_work(task)) <= self._budget:
            self._spent = spent
            return NumpyBackend().best(task, within, k, marks)
        return self.kernels().best(task, within, k, marks)

    def marginals(self, task: Task) -> FlatScores:
        return self.kernels().marginals(task)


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
