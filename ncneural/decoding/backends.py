"""The back ends behind ArcDistribution, with one interface over tensors. Scores are -inf for no graph."""

import warnings
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding.chart_size import check_exact_chart
from ncneural.decoding.crossing import best_crossing_tree
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.tensor.chart import Sum, TensorChart, log_sum
from ncneural.decoding.tensor.walk import best_option, random_option, walk, walk_beam
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.rules import table_for_length

if TYPE_CHECKING:
    from ncneural.decoding.cpu.decoder import CpuDecoder


@dataclass(frozen=True)
class TorchBackend:
    properties: frozenset[str]
    max_depth: int | None
    max_layers: int | None = None

    def best(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        # Inference mode makes the many views cheaper. Autograd accepts only copies of its results.
        with torch.inference_mode():
            chart = self._chart(scores, lengths, torch.amax)
            graphs = walk(chart, 1, best_option)[:, 0]
        return chart.totals.clone(), graphs.clone()

    def k_best(self, scores: Tensor, lengths: Tensor, k: int) -> tuple[Tensor, Tensor]:
        return walk_beam(self._chart(scores, lengths, torch.amax), k)

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        return self._chart(scores, lengths, log_sum).totals

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        chart = self._chart(scores, lengths, log_sum)
        return chart.totals, chart.marginals()

    def sample(
        self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None
    ) -> tuple[Tensor, Tensor]:
        chart = self._chart(scores, lengths, log_sum)
        return chart.totals, walk(chart, k, partial(random_option, generator=generator))

    def _chart(self, scores: Tensor, lengths: Tensor, plus: Sum) -> TensorChart:
        n = scores.shape[1] - 1
        table = table_for_length(n, self.properties, self.max_depth, self.max_layers)
        check_exact_chart(table, n)
        return TensorChart(table, scores, lengths, plus)


@dataclass(frozen=True)
class NumbaBackend:
    properties: frozenset[str]
    max_depth: int | None
    max_layers: int | None = None

    def best(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        return _tensors(*self._decoder(scores, lengths).best(), scores.shape)

    def k_best(self, scores: Tensor, lengths: Tensor, k: int) -> tuple[Tensor, Tensor]:
        return _tensors(*self._decoder(scores, lengths).k_best(k), (len(scores), k, *scores.shape[1:]))

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        return torch.from_numpy(self._decoder(scores, lengths).log_partition())

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        return _tensors(*self._decoder(scores, lengths).marginals(), scores.shape)

    def sample(
        self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None
    ) -> tuple[Tensor, Tensor]:
        batch, size, _ = scores.shape
        uniforms = torch.rand(batch, k, 3 * size, dtype=torch.float64, device="cpu", generator=generator)
        return _tensors(*self._decoder(scores, lengths).sample(uniforms.numpy()), (batch, k, size, size))

    def _decoder(self, scores: Tensor, lengths: Tensor) -> "CpuDecoder":
        # Imported on demand, so that the torch back end works without loading numba.
        from ncneural.decoding.cpu.decoder import CpuDecoder

        batch = FlatScores.of_padded(scores.numpy(force=True), lengths.numpy())
        return CpuDecoder(batch, self.properties, self.max_depth, self.max_layers)


def best_crossing_trees(scores: Tensor, lengths: Tensor, family: Family) -> tuple[Tensor, Tensor]:
    """`best` for the families that have no chart: sentence by sentence, on the host."""
    matrices = scores.numpy(force=True)
    totals, graphs = np.full(len(scores), -inf, matrices.dtype), np.zeros(scores.shape, bool)
    for sentence, n in enumerate(lengths.tolist()):
        heads, exact = best_crossing_tree(matrices[sentence, : n + 1, : n + 1], family)
        if not exact:
            message = f"'{family}' hit its work limit on sentence {sentence}: a better tree may exist."
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        if heads is not None:
            arcs = sentence, np.arange(1, n + 1), heads[1:]
            totals[sentence], graphs[arcs] = matrices[arcs].sum(), True
    return torch.from_numpy(totals).to(scores.device), torch.from_numpy(graphs).to(scores.device)


def _tensors(totals: np.ndarray, flat: np.ndarray, shape: tuple[int, ...]) -> tuple[Tensor, Tensor]:
    return torch.from_numpy(totals), torch.from_numpy(flat.reshape(shape))
