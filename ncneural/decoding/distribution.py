"""A probability distribution over the graphs of a family."""

from collections.abc import Sequence
from math import inf

import numpy as np
import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.arguments import check_values, checked_graphs, checked_lengths, checked_scores, on_host
from ncneural.decoding.backends import NumbaBackend, TorchBackend, best_crossing_trees
from ncneural.decoding.crossing import only_the_best
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.gradients import LogPartitionAndMarginals
from ncneural.decoding.limits import check_graph_cells, checked_bound, checked_k
from ncneural.decoding.tensor.chart import real_arcs
from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.graphs.families.family import Family, properties_of, whole_number

_BACKENDS: dict[str, type[TorchBackend | NumbaBackend]] = {"torch": TorchBackend, "numba": NumbaBackend}


class ArcDistribution:
    """For each sentence, a distribution over a family: p(graph) = exp(its arcs' total score) / Z.

    Every query is exact. The families are those of Yli-Jyrä and Gómez-Rodríguez (2017), and depth is that of
    Yli-Jyrä's weak bracketing.

    Args:
        scores: `scores[b, d, h]` scores the arc from head h to dependent d. Column 0 is earned by each word
            that has no head. -inf forbids an arc. Row 0, the diagonal and padding are ignored.
        lengths: Each sentence's number of words.
        family: A `Family` or its name. "any-tree" and "2-planar-tree" answer only `argmax` and `max`.
        max_depth: The greatest weak-bracket depth allowed, or None for any.
        backend: "numba" for the CPU, "torch" for any device, or "auto" to choose by the scores' device.
        max_layers: The most edges that may lie one above another (the strong depth), or None for any.

    A graph is a bool tensor laid out like the scores, with column 0 set for headless words. Numbers come back
    in float32, or in float64 if the scores are, and are differentiable.

    A sentence with no graph has `max` and `log_partition` -inf, and `marginals` and `entropy` 0. `argmax` and
    `sample` raise an InputError that says why; off the CPU, where checking would stall the device, they
    return a tensor that is all False.
    """

    def __init__(
        self,
        scores: Float[Tensor, "batch n+1 n+1"],
        lengths: Int[Tensor, " batch"] | Sequence[int],
        family: Family | str = "noncrossing-tree",
        max_depth: int | None = None,
        backend: str = "auto",
        *,
        max_layers: int | None = None,
    ) -> None:
        self._family = Family(family)
        self._bounds = (
            checked_bound(self._family, max_depth),
            checked_bound(self._family, max_layers, "layer"),
        )
        self._scores = checked_scores(scores)
        self._lengths = checked_lengths(lengths, self._scores)
        check_values(self._scores, self._lengths)
        if backend == "auto":
            backend = "numba" if on_host(self._scores) else "torch"
        if backend not in _BACKENDS:
            hint = did_you_mean(str(backend), ["auto", *_BACKENDS])
            raise UsageError(f"The back end must be 'auto', 'torch' or 'numba', not {backend!r}.{hint}")
        if backend == "numba" and not on_host(self._scores):
            raise UsageError(
                f"The numba back end needs scores on the CPU, not on {scores.device}: use 'torch'."
            )
        properties = properties_of(self._family)
        self._backend = None if properties is None else _BACKENDS[backend](properties, *self._bounds)

    def argmax(self) -> Bool[Tensor, "batch n+1 n+1"]:
        """The best graph."""
        totals, graphs = self._best()
        self._require_graphs(totals)
        return graphs

    def max(self) -> Float[Tensor, " batch"]:
        """The best graph's score."""
        totals, graphs = self._best()
        return _total(self._scores, graphs[:, None])[:, 0].masked_fill(totals == -inf, -inf)

    def topk(self, k: int) -> tuple[Float[Tensor, "batch k"], Bool[Tensor, "batch k n+1 n+1"]]:
        """The scores and graphs of the k best, best first. Where fewer exist, the rest score -inf."""
        backend, k = self._chart_backend("the k best"), checked_k(k)
        check_graph_cells(k, self._scores.shape[1] - 1)
        totals, graphs = backend.k_best(self._scores.detach(), self._lengths, k)
        # Summed afresh, to be differentiable; rounding may then order near ties otherwise.
        totals = _total(self._scores, graphs).masked_fill(totals == -inf, -inf)
        totals, order = totals.sort(dim=1, descending=True, stable=True)
        return totals, graphs[torch.arange(len(order), device=order.device)[:, None], order]

    def log_partition(self) -> Float[Tensor, " batch"]:
        """log Z: the log of the sum, over all graphs, of exp(score). Its gradient is the marginals."""
        scores, shift = self._centred("a partition function")
        return self._log_partition(scores) + shift

    def marginals(self) -> Float[Tensor, "batch n+1 n+1"]:
        """Each arc's probability, and in column 0 each word's probability of having no head."""
        return self._sums(self._centred("marginals")[0])[1]

    def entropy(self) -> Float[Tensor, " batch"]:
        """The entropy in nats: log Z less the expected score."""
        scores, _ = self._centred("an entropy")
        # The two nearly cancel, which calls for double precision wherever the device has it.
        scores = scores if scores.device.type == "mps" else scores.double()
        totals, marginals = self._sums(scores)
        expected = (marginals * scores.masked_fill(scores == -inf, 0)).sum((1, 2))
        return (totals - expected).clamp_min(0).to(self._scores.dtype)

    def sample(
        self, k: int = 1, *, generator: torch.Generator | None = None
    ) -> Bool[Tensor, "batch k n+1 n+1"]:
        """k independent draws, from `generator` or else from the one that `torch.manual_seed` seeds."""
        backend, k = self._chart_backend("samples"), whole_number(k, "The number of samples", least=1)
        check_graph_cells(k, self._scores.shape[1] - 1)
        totals, graphs = backend.sample(self._centred("samples")[0].detach(), self._lengths, k, generator)
        self._require_graphs(totals)
        return graphs

    def log_prob(self, graphs: Bool[Tensor, "batch *k n+1 n+1"]) -> Float[Tensor, " batch *k"]:
        """The log-probability of one graph a sentence, or of k; -inf outside the family or its bounds."""
        backend, (scores, _) = self._chart_backend("probabilities"), self._centred("probabilities")
        each = checked_graphs(graphs, scores)
        # A graph is in the family if, when only its own cells are allowed, the best graph uses them all.
        own = torch.zeros_like(each, dtype=torch.float32).fill_(-inf).masked_fill_(each, 1).flatten(0, 1)
        used, _ = backend.best(own, self._lengths[:, None].expand(each.shape[:2]).contiguous().flatten())
        totals = _total(scores, each)
        possible = (used.view_as(totals) == each.sum((2, 3))) & (totals > -inf)
        log_probs = torch.where(possible, totals - self._log_partition(scores)[:, None], -inf)
        return log_probs if graphs.ndim == 4 else log_probs[:, 0]

    def _best(self) -> tuple[Tensor, Tensor]:
        if self._backend is None:
            return best_crossing_trees(self._scores, self._lengths, self._family)
        return self._backend.best(self._scores.detach(), self._lengths)

    def _chart_backend(self, wanted: str) -> NumbaBackend | TorchBackend:
        if self._backend is None:
            raise only_the_best(self._family, wanted)
        return self._backend

    def _centred(self, wanted: str) -> tuple[Tensor, Tensor | float]:
        """The scores with -inf where they are ignored, and by how much every graph's score has been lowered.

        Where each word earns exactly one score, making its best 0 changes nothing and keeps sums precise.
        """
        scores = self._scores.masked_fill(~real_arcs(self._lengths, self._scores.shape[1]), -inf)
        if "single-head" not in self._chart_backend(wanted).properties:
            return scores, 0.0
        best = scores.detach().amax(2, keepdim=True).nan_to_num(neginf=0.0)
        return scores - best, best.sum((1, 2))

    def _sums(self, scores: Tensor) -> tuple[Tensor, Tensor]:
        return LogPartitionAndMarginals.apply(scores, self._lengths, self._backend)

    def _log_partition(self, scores: Tensor) -> Tensor:
        if scores.requires_grad:
            return self._sums(scores)[0]
        return self._chart_backend("a partition function").log_partition(scores, self._lengths)

    def _require_graphs(self, totals: Tensor) -> None:
        if on_host(totals) and len(without := np.flatnonzero(totals.numpy() == -inf)):
            sentence = int(without[0])
            size = int(self._lengths[sentence]) + 1
            why = why_no_graph(
                self._scores[sentence, :size, :size].numpy(force=True), self._family, *self._bounds
            )
            raise InputError(f"Sentence {sentence} of the batch has no graph in '{self._family}': {why}.")


def _total(
    scores: Float[Tensor, "batch n+1 n+1"], graphs: Bool[Tensor, "batch k n+1 n+1"]
) -> Float[Tensor, "batch k"]:
    return torch.where(graphs, scores[:, None], 0).sum((2, 3))
