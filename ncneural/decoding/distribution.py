"""A probability distribution over the graphs of a family."""

from collections.abc import Sequence
from math import inf

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding.arguments import check_values, checked_graphs, checked_lengths, checked_scores, on_host
from ncneural.decoding.arrays import centres, without_padding
from ncneural.decoding.crossing import only_the_best
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.gradients import LogPartitionAndMarginals
from ncneural.decoding.limits import check_graph_cells, checked_bound, checked_k
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.queries import HostQueries, TorchQueries
from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.graphs.families.family import Family, whole_number

_BACKENDS: dict[str, type[TorchQueries | HostQueries]] = {"torch": TorchQueries, "numba": HostQueries}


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
        family = Family(family)
        self._space = Space(
            family, checked_bound(family, max_depth), checked_bound(family, max_layers, "layer")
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
        self._backend = _BACKENDS[backend if self._space.has_chart else "numba"](self._space)

    def argmax(self) -> Bool[Tensor, "batch n+1 n+1"]:
        """The best graph."""
        return self._required(self._backend.best(self._scores, self._lengths, 1))[:, 0]

    def max(self) -> Float[Tensor, " batch"]:
        """The best graph's score."""
        return _total(self._scores, self._backend.best(self._scores, self._lengths, 1))[:, 0]

    def topk(self, k: int) -> tuple[Float[Tensor, "batch k"], Bool[Tensor, "batch k n+1 n+1"]]:
        """The scores and graphs of the k best, best first. Where fewer exist, the rest score -inf."""
        backend, k = self._chart_backend("the k best"), checked_k(k)
        check_graph_cells(k, self._scores.shape[1] - 1)
        graphs = backend.best(self._scores.detach(), self._lengths, k)
        # Summed afresh, to be differentiable; rounding may then order near ties otherwise.
        totals = _total(self._scores, graphs)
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
        scores = self._centred("samples")[0].detach()
        return self._required(backend.sample(scores, self._lengths, k, generator))

    def log_prob(self, graphs: Bool[Tensor, "batch *k n+1 n+1"]) -> Float[Tensor, " batch *k"]:
        """The log-probability of one graph a sentence, or of k; -inf outside the family or its bounds."""
        backend, (scores, _) = self._chart_backend("probabilities"), self._centred("probabilities")
        each = checked_graphs(graphs, scores)
        # A graph is in the family if, when only its own cells are allowed, the best graph uses them all.
        own = torch.zeros_like(each, dtype=torch.float32).fill_(-inf).masked_fill_(each, 1).flatten(0, 1)
        used = backend.best(own, self._lengths[:, None].expand(each.shape[:2]).contiguous().flatten(), 1)
        totals = _total(scores, each)
        possible = (used.view_as(each) == each).flatten(2).all(2) & (totals > -inf)
        log_probs = torch.where(possible, totals - self._log_partition(scores)[:, None], -inf)
        return log_probs if graphs.ndim == 4 else log_probs[:, 0]

    def _chart_backend(self, wanted: str) -> HostQueries | TorchQueries:
        if not self._space.has_chart:
            raise only_the_best(self._space.family, wanted)
        return self._backend

    def _centred(self, wanted: str) -> tuple[Tensor, Tensor | float]:
        """The scores with -inf where they are ignored, and by how much every graph's score is lowered."""
        scores = without_padding(self._scores, self._lengths)
        if not self._chart_backend(wanted).space.is_single_head:
            return scores, 0.0
        best = centres(scores.detach())
        return scores - best, best.sum((1, 2))

    def _sums(self, scores: Tensor) -> tuple[Tensor, Tensor]:
        return LogPartitionAndMarginals.apply(scores, self._lengths, self._backend)

    def _log_partition(self, scores: Tensor) -> Tensor:
        if scores.requires_grad:
            return self._sums(scores)[0]
        return self._chart_backend("a partition function").log_partition(scores, self._lengths)

    def _required(self, graphs: Bool[Tensor, "batch k n+1 n+1"]) -> Tensor:
        """The graphs, or an error for a sentence that has none. Word 1 has a head or a mark in column 0."""
        if on_host(graphs) and not (found := graphs.numpy()[:, 0, 1].any(1)).all():
            sentence, family = int(found.argmin()), self._space.family
            size = int(self._lengths[sentence]) + 1
            why = why_no_graph(self._scores[sentence, :size, :size].numpy(force=True), self._space)
            raise InputError(f"Sentence {sentence} of the batch has no graph in '{family}': {why}.")
        return graphs


def _total(
    scores: Float[Tensor, "batch n+1 n+1"], graphs: Bool[Tensor, "batch k n+1 n+1"]
) -> Float[Tensor, "batch k"]:
    """Each graph's score, and -inf where there is none."""
    return torch.where(graphs, scores[:, None], 0).sum((2, 3)).masked_fill(~graphs[:, :, 1].any(2), -inf)
