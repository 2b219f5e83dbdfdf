"""The queries on one padded batch of tensors: by the torch chart as it is, or by the policy on the host.

A graph that does not exist has no marks, and a sentence that has none has the log-partition -inf.
"""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding.backend import Task
from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.crossing import crossing_trees
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import check_exact_chart
from ncneural.decoding.search import mark_best
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.chart import BITS_A_NAT, Sum, TensorChart, log2_sum
from ncneural.decoding.tensor.walk import best_option, random_option, walk, walk_beam


@dataclass(frozen=True)
class TorchQueries:
    """One chart for the whole batch, and no shortcut: choosing either would mean waiting for the device."""

    space: Space

    def best(self, scores: Tensor, lengths: Tensor, k: int) -> Tensor:
        # Inference mode makes the many views cheaper. Autograd accepts only copies of its results.
        with torch.inference_mode():
            chart = self._chart(scores.detach(), lengths, torch.amax)
            graphs = walk(chart, 1, best_option) if k == 1 else walk_beam(chart, k)
        return graphs.clone()

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        return self._chart(scores * BITS_A_NAT, lengths, log2_sum).totals / BITS_A_NAT

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        with torch.inference_mode():
            chart = self._chart(scores * BITS_A_NAT, lengths, log2_sum, for_marginals=True)
            marginals = chart.marginals()
        return chart.totals / BITS_A_NAT, marginals.clone()

    def sample(self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None) -> Tensor:
        return walk(
            self._chart(scores * BITS_A_NAT, lengths, log2_sum),
            k,
            partial(random_option, generator=generator),
        )

    def _chart(
        self, scores: Tensor, lengths: Tensor, plus: Sum, *, for_marginals: bool = False
    ) -> TensorChart:
        table = self.space.table(n := scores.shape[1] - 1)
        check_exact_chart(table, n)
        return TensorChart(table, scores, lengths, plus, for_marginals=for_marginals)


@dataclass(frozen=True)
class HostQueries:
    space: Space

    def best(self, scores: Tensor, lengths: Tensor, k: int) -> Tensor:
        task = self._task(scores, lengths)
        if self.space.has_chart:
            marks, _ = mark_best(task, k, HOST.kernels())
        else:
            marks, trees = task.scores.zeros(bool, k), crossing_trees(task.scores, self.space.family, k)
            marks.write_graphs(trees, k)
            for sentence in np.unique(trees.sentences[~trees.exact]):
                message = (
                    f"'{self.space}' hit its work limit on sentence {sentence}: a better tree may exist."
                )
                warnings.warn(message, RuntimeWarning, stacklevel=3)
        return _as_tensor(marks, scores, k)

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        return torch.from_numpy(HOST.kernels().sums(self._task(scores, lengths), None))

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        task = self._task(scores, lengths)
        totals = HOST.kernels().sums(task, marginals := task.scores.zeros(task.scores.scores.dtype))
        return torch.from_numpy(totals), _as_tensor(marginals, scores)

    def sample(self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None) -> Tensor:
        batch, size, _ = scores.shape
        uniforms = torch.rand(batch, k, 3 * size, dtype=torch.float64, device="cpu", generator=generator)
        task = self._task(scores, lengths)
        HOST.kernels().sample(task, uniforms.numpy(), marks := task.scores.zeros(bool, k))
        return _as_tensor(marks, scores, k)

    def _task(self, scores: Tensor, lengths: Tensor) -> Task:
        flat = FlatScores.of_padded(scores.numpy(force=True), lengths.numpy(force=True))
        return Task(flat, self.space, limit_arcs=False)


def _as_tensor(flat: FlatScores, scores: Tensor, *k: int) -> Tensor:
    return torch.from_numpy(flat.scores.reshape(len(scores), *k, *scores.shape[1:])).to(scores.device)
