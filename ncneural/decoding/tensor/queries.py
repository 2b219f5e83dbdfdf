"""The queries on one padded batch of tensors: on the scores' device, or by the policy on the host.

A graph that does not exist has no marks, and a sentence that has none has the log-partition -inf. For sums
and samples, scores come `without_padding`, and less their `centres` where each word has one head.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np
import torch
from torch import Tensor

from ncneural.decoding import matrix_tree
from ncneural.decoding.backend import Task
from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.crossing import crossing_trees
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import check_exact_chart
from ncneural.decoding.search import mark_best
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.batching import to_device
from ncneural.decoding.tensor.chart import BITS_A_NAT, Sum, TensorChart, log2_sum
from ncneural.decoding.tensor.walk import best_option, random_option, walk, walk_beam


def has_float64(device: torch.device) -> bool:
    return device.type != "mps"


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
        """The only query that autograd can follow."""
        return self._chart(scores * BITS_A_NAT, lengths, log2_sum).totals / BITS_A_NAT

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        with torch.inference_mode():
            chart = self._chart(scores * BITS_A_NAT, lengths, log2_sum, for_marginals=True)
            marginals = chart.marginals()
        return chart.totals.detach() / BITS_A_NAT, marginals.clone()

    def sample(self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None) -> Tensor:
        chart = self._chart(scores * BITS_A_NAT, lengths, log2_sum)
        return walk(chart, k, partial(random_option, generator=generator))

    def _chart(
        self, scores: Tensor, lengths: Tensor, plus: Sum, *, for_marginals: bool = False
    ) -> TensorChart:
        table = self.space.table(n := scores.shape[1] - 1)
        check_exact_chart(table, n)
        return TensorChart(table, scores, lengths, plus, for_marginals=for_marginals)


@dataclass(frozen=True)
class HostQueries:
    """By numba's kernels, or by the torch chart if they fail."""

    space: Space

    def best(self, scores: Tensor, lengths: Tensor, k: int) -> Tensor:
        task = self._task(scores, lengths)
        return HOST.with_kernels(
            lambda kernels: _as_tensor(mark_best(task, k, kernels)[0], scores, k),
            lambda: TorchQueries(self.space).best(scores, lengths, k),
        )

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        return HOST.with_kernels(
            lambda kernels: torch.from_numpy(kernels.sums(self._task(scores, lengths), None)),
            lambda: TorchQueries(self.space).log_partition(scores, lengths),
        )

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        task = self._task(scores, lengths)
        room = task.scores.zeros(task.scores.scores.dtype)
        return HOST.with_kernels(
            lambda kernels: (torch.from_numpy(kernels.sums(task, room)), _as_tensor(room, scores)),
            lambda: TorchQueries(self.space).marginals(scores, lengths),
        )

    def sample(self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None) -> Tensor:
        batch, size, _ = scores.shape
        uniforms = torch.rand(batch, k, 3 * size, dtype=torch.float64, device="cpu", generator=generator)
        task = self._task(scores, lengths)
        return HOST.with_kernels(
            lambda kernels: _as_tensor(kernels.sample(task, uniforms.numpy()), scores, k),
            lambda: TorchQueries(self.space).sample(scores, lengths, k, generator),
        )

    def _task(self, scores: Tensor, lengths: Tensor) -> Task:
        return Task(_as_flat(scores, lengths), self.space, limit_arcs=False)


@dataclass(frozen=True)
class CrossingQueries:
    """Searches and samples run on the host. Sums are those of `any-tree`, in double precision."""

    space: Space
    #: Whether the sums stay on the scores' device.
    in_torch: bool

    def best(self, scores: Tensor, lengths: Tensor, k: int) -> Tensor:
        flat = _as_flat(scores, lengths)
        marks, trees = flat.zeros(bool, k), crossing_trees(flat, self.space.family, k)
        marks.write_graphs(trees, k)
        for sentence in np.unique(trees.sentences[~trees.exact]):
            message = f"'{self.space}' hit its work limit on sentence {sentence}: a better tree may exist."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return _as_tensor(marks, scores, k)

    def log_partition(self, scores: Tensor, lengths: Tensor) -> Tensor:
        if self.in_torch:
            return matrix_tree.log_partition(scores.double(), lengths).to(scores.dtype)
        return self.marginals(scores, lengths)[0]

    def marginals(self, scores: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        if self.in_torch:
            totals, marginals = matrix_tree.sums(scores.double(), lengths)
        else:
            totals, marginals = map(torch.from_numpy, matrix_tree.host_sums(*_as_doubles(scores, lengths)))
        return to_device(totals.to(scores.dtype), scores.device), to_device(
            marginals.to(scores.dtype), scores.device
        )

    def sample(self, scores: Tensor, lengths: Tensor, k: int, generator: torch.Generator | None) -> Tensor:
        from ncneural.decoding.tree_samples import sample_trees

        seed = torch.randint(
            1 << 62, (), generator=generator, device=generator.device if generator else "cpu"
        )
        chance, (matrices, words) = np.random.default_rng(int(seed)), _as_doubles(scores, lengths)
        totals, marginals = matrix_tree.host_sums(matrices, words)
        graphs = np.zeros((len(scores), k, *scores.shape[1:]), bool)
        for sentence in np.flatnonzero(totals > -inf):
            own = slice(words[sentence] + 1)
            heads = sample_trees(matrices[sentence, own, own], marginals[sentence, own, 0], k, chance)
            np.put_along_axis(graphs[sentence, :, 1 : own.stop], heads[:, 1:, None], True, axis=2)
        return to_device(graphs, scores.device)


def derivative(space: Space, scores: Tensor, lengths: Tensor, vectors: Sequence[Tensor]) -> Tensor:
    """The derivative of the marginals along each of the vectors in turn, by autograd, in cubic memory."""
    # Leaving inference mode also turns autograd on inside an operator.
    with torch.inference_mode(False), torch.enable_grad():
        leaf = scores.detach().clone().requires_grad_()
        if space.has_chart:
            totals = TorchQueries(space).log_partition(leaf, lengths)
        else:
            # The second derivative of `logaddexp` is NaN for terms that are far apart.
            place = leaf.device if has_float64(leaf.device) else "cpu"
            totals = matrix_tree.log_partition(
                leaf.to(place).double(),
                lengths.to(place),
                log_add=lambda *terms: torch.stack(terms).logsumexp(0),
            )
        result, directions = totals, (totals.isfinite().to(totals.dtype), *vectors)
        for order, direction in enumerate(directions):
            if not result.requires_grad:
                return torch.zeros_like(scores)
            (result,) = torch.autograd.grad(result, leaf, direction, create_graph=order < len(vectors))
    return result


def _as_flat(scores: Tensor, lengths: Tensor) -> FlatScores:
    return FlatScores.of_padded(scores.numpy(force=True), lengths.numpy(force=True))


def _as_doubles(scores: Tensor, lengths: Tensor) -> tuple[np.ndarray, np.ndarray]:
    return scores.numpy(force=True).astype(np.float64), lengths.numpy(force=True)


def _as_tensor(flat: FlatScores, scores: Tensor, *k: int) -> Tensor:
    return to_device(flat.scores.reshape(len(scores), *k, *scores.shape[1:]), scores.device)
