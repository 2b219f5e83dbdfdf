"""A probability distribution over the graphs of a family."""

from collections.abc import Callable, Sequence
from math import inf
from operator import index
from typing import Any

import torch
from jaxtyping import Bool, Float, Int
from torch import Tensor

from ncneural.decoding import gradients, labels
from ncneural.decoding.arguments import check_values, checked_graphs, checked_lengths, checked_scores, on_host
from ncneural.decoding.arrays import centres, without_padding
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.gradients import Query, Setting, queries_for, space_of
from ncneural.decoding.limits import MAX_WORDS, check_graph_cells, checked_bound, checked_k
from ncneural.decoding.tensor.queries import has_float64
from ncneural.errors import InputError, UsageError, did_you_mean
from ncneural.graphs.families.family import Family, whole_number
from ncneural.graphs.families.names import ANY_TREE, TWO_PLANAR_TREE

_BACKENDS = ("auto", "torch", "numba")
# A noncrossing graph has fewer than two edges a word, and an edge has at most two arcs.
_MOST_ARCS_A_WORD = 4


class ArcDistribution:
    """For each sentence, a distribution over a family: p(graph) = exp(its arcs' total score) / Z.

    Every query is exact. The families are those of Yli-Jyrä and Gómez-Rodríguez (2017), and depth is that of
    Yli-Jyrä's weak bracketing.

    Args:
        scores: `scores[b, d, h]` scores the arc from head h to dependent d. Column 0 is earned by each word
            that has no head. -inf forbids an arc. Row 0, the diagonal and padding are ignored.
            With a fourth axis, each arc also takes one label, and marginals and graphs have that axis too.
        lengths: Each sentence's number of words.
        family: A `Family` or its name. "2-planar-tree" answers only `argmax`, `max`, `topk` and `nearest`.
        max_depth: The greatest weak-bracket depth allowed, or None for any.
        backend: "numba" for the CPU, "torch" for any device, or "auto" to choose by the scores' device.
        max_layers: The most edges that may lie one above another (the strong depth), or None for any.

    A graph is a bool tensor laid out like the scores, with column 0 set for headless words. Numbers come back
    in float32, or in float64 if the scores are, and are differentiable. `torch.func.grad`, `vmap`
    and `torch.compile` can trace every query but `sample`.

    A sentence with no graph has `max` and `log_partition` -inf, and `marginals` and `entropy` 0. `argmax`,
    `nearest` and `sample` raise an InputError that says why; when traced, or off the CPU, where checking
    would stall the device, they return a tensor that is all False.
    """

    def __init__(
        self,
        scores: Float[Tensor, "batch n+1 n+1 *labels"],
        lengths: Int[Tensor, " batch"] | Sequence[int],
        family: Family | str = "noncrossing-tree",
        max_depth: int | None = None,
        backend: str = "auto",
        *,
        max_layers: int | None = None,
    ) -> None:
        family = family.name if isinstance(family, Family) else family
        *setting, self._is_single_head = _constant(_checked_setting, family, max_depth, max_layers, backend)
        self._setting = Setting(*setting)
        self._scores = checked_scores(scores)
        self._lengths = checked_lengths(lengths, self._scores)
        self._is_labelled = scores.ndim == 4
        if self._is_labelled:
            counts = without_padding(torch.zeros_like(self._scores[..., 0]), self._lengths) == 0
            self._scores = torch.where(counts[..., None], self._scores, -inf)
        check_values(self._search_scores(), self._lengths)
        if backend == "numba" and not scores.is_cpu:
            raise UsageError(
                f"The numba back end needs scores on the CPU, not on {scores.device}: use 'torch'."
            )

    def argmax(self) -> Bool[Tensor, "batch n+1 n+1 *labels"]:
        """The best graph."""
        graphs = self._required(self._best(self._search_scores()))
        return (labels.with_best_labels(graphs, self._scores[:, None]) if self._is_labelled else graphs)[:, 0]

    def max(self) -> Float[Tensor, " batch"]:
        """The best graph's score."""
        scores = self._scores.amax(3) if self._is_labelled else self._scores
        return _total(scores, self._best(scores))[:, 0]

    def topk(self, k: int) -> tuple[Float[Tensor, "batch k"], Bool[Tensor, "batch k n+1 n+1 *labels"]]:
        """The scores and graphs of the k best, best first. Where fewer exist, the rest score -inf."""
        k, scores = _constant(checked_k, k), self._search_scores().detach()
        self._check_room(k)
        graphs = self._best(scores, k)
        if self._is_labelled:
            most_arcs = (scores.shape[1] - 1) * (1 if self._is_single_head else _MOST_ARCS_A_WORD)
            graphs = labels.best_labellings(graphs, _total(scores, graphs), self._scores.detach(), most_arcs)
        # Summed afresh, to be differentiable; rounding may then order near ties otherwise.
        totals, order = _total(self._scores, graphs).sort(dim=1, descending=True, stable=True)
        return totals, graphs[torch.arange(order.shape[0], device=order.device)[:, None], order]

    def nearest(self, graphs: Tensor) -> Tensor:
        """The graph of the family that keeps most of the given arcs, and then has fewest others.

        It turns a gold tree that is outside the family or its bounds into one that `log_prob` can score. A
        mark in column 0 counts as an arc, and in a tree a lost arc is lifted to the head's head if it can be.
        The result has no forbidden arc, and its arcs do not otherwise depend on the scores. With labels, an
        arc keeps its given label if that is allowed, and otherwise takes its best.

        Args:
            graphs: As for `log_prob`.
        """
        given = checked_graphs(graphs, self._scores, self._lengths)
        allowed = self._search_scores()[:, None] > -inf
        # All the arcs of a graph together cost less than one given arc earns.
        cost = 1 / (_MOST_ARCS_A_WORD * allowed.shape[2])
        arcs = given.arcs.float()
        gains = arcs - (torch.where(arcs @ arcs > 0, cost / 2, cost) if self._is_single_head else cost)
        found = self._required(self._best_of_each(torch.where(allowed, gains, -inf).float()))
        if self._is_labelled:
            scores = self._scores.detach()[:, None]
            if given.labelled is not None:
                kept = given.labelled & (scores > -inf)
                scores = torch.where(kept | ~kept.any(4, keepdim=True), scores, -inf)
            found = labels.with_best_labels(found, scores)
        return found if given.has_k else found[:, 0]

    def log_partition(self) -> Float[Tensor, " batch"]:
        """log Z: the log of the sum, over all graphs, of exp(score). Its gradient is the marginals."""
        scores, shift = self._centred("a partition function")
        return self._log_partition(scores) + shift

    def marginals(self) -> Float[Tensor, "batch n+1 n+1 *labels"]:
        """Each arc's probability, and in column 0 each word's probability of having no head."""
        return self._sums(self._centred("marginals")[0])[1]

    def entropy(self) -> Float[Tensor, " batch"]:
        """The entropy in nats: log Z less the expected score."""
        scores = _precise(self._centred("an entropy")[0])
        totals, marginals = self._sums(scores)
        return (totals - _expected(scores, marginals)).clamp_min(0).to(self._scores.dtype)

    def cross_entropy(self, other: "ArcDistribution") -> Float[Tensor, " batch"]:
        """The expectation, under this distribution p, of -log q(graph), in nats.

        It is inf, with no gradient, if q forbids an arc that p may use; and 0 where p has no graph.

        Args:
            other: The distribution q, over the same sentences. Its family and bounds must hold those of p.
        """
        return self._compared(other, less_entropy=False)

    def kl(self, other: "ArcDistribution") -> Float[Tensor, " batch"]:
        """The divergence KL(p || q): `cross_entropy(q)` less `entropy()`, on the same terms."""
        return self._compared(other, less_entropy=True)

    def sample(
        self, k: int = 1, *, generator: torch.Generator | None = None
    ) -> Bool[Tensor, "batch k n+1 n+1 *labels"]:
        """k independent draws, from `generator` or else from the one that `torch.manual_seed` seeds."""
        k = whole_number(k, "The number of samples", least=1)
        self._check_room(k)
        scores = self._centred("samples")[0].detach()
        queries = queries_for(self._setting, scores)
        graphs = self._required(queries.sample(self._of_arcs(scores), self._lengths, k, generator))
        return labels.with_drawn_labels(graphs, scores, generator) if self._is_labelled else graphs

    def log_prob(self, graphs: Tensor) -> Float[Tensor, " batch *k"]:
        """The log-probability of one graph a sentence, or of k; -inf outside the family or its bounds.

        Args:
            graphs: A bool tensor of the scores' shape, perhaps with an axis k after the batch; or integer
                heads of shape [B, N+1], with that of word d in column d. Row 0 and padding are ignored. For
                labelled scores, heads or a graph of shape [B, N+1, N+1] get the sum over all labels.
        """
        scores, _ = self._centred("probabilities")
        arcs, labelled, has_k = checked_graphs(graphs, scores, self._lengths)
        if self._setting.family == ANY_TREE:
            is_member = _are_trees(arcs, self._lengths)
        else:  # When only a member's own cells are allowed, the best graph uses them all.
            is_member = (self._best_of_each(torch.where(arcs, 1.0, -inf).float()) == arcs).flatten(2).all(2)
        if labelled is None:
            totals = _total(self._of_arcs(scores), arcs)
        else:
            totals = _total(scores, labelled)
            is_member = is_member & (labelled.sum((2, 3, 4)) == arcs.sum((2, 3)))
        log_probs = torch.where(
            is_member & (totals > -inf), totals - self._log_partition(scores)[:, None], -inf
        )
        return log_probs if has_k else log_probs[:, 0]

    def _compared(self, other: "ArcDistribution", *, less_entropy: bool) -> Tensor:
        self._check_comparable(other)
        ours, (theirs, _) = self._centred("a divergence")[0], other._centred("a divergence")
        # Centring q lowers all its graphs alike, and those of p are among them.
        ours, theirs = _precise(ours), _precise(theirs)
        totals, marginals = self._sums(ours)
        result = other._log_partition(theirs) - _expected(theirs, marginals)
        if less_entropy:
            result = result - (totals - _expected(ours, marginals))
        # A marginal may underflow to 0, so a search says whether some graph of p has an arc that q forbids.
        is_barred = (ours > -inf) & (theirs == -inf)
        result = result.clamp_min(0)
        if not on_host(is_barred) or is_barred.any():
            counts = torch.where(ours > -inf, is_barred.float(), -inf)
            counts = counts.amax(3) if self._is_labelled else counts
            result = torch.where(_total(counts, self._best(counts))[:, 0] > 0, inf, result)
        dtype = torch.promote_types(self._scores.dtype, other._scores.dtype)
        return torch.where(totals == -inf, 0, result).to(dtype)

    def _check_comparable(self, other: "ArcDistribution") -> None:
        if not isinstance(other, ArcDistribution):
            raise UsageError(
                f"The other distribution must be an ArcDistribution, not {type(other).__name__}."
            )
        ours, theirs = self._scores, other._scores
        if ours.shape != theirs.shape or ours.device != theirs.device:
            raise InputError(
                f"The two distributions need scores of one shape on one device, not {list(ours.shape)} on "
                f"{ours.device} and {list(theirs.shape)} on {theirs.device}."
            )
        if on_host(differ := self._lengths != other._lengths) and differ.any():
            raise InputError(
                f"The two distributions differ in the length of sentence {int(differ.nonzero()[0])}."
            )
        _constant(_check_holds, tuple(other._setting), tuple(self._setting))

    def _check_room(self, k: int) -> None:
        check_graph_cells(k, self._scores.shape[1] - 1, self._scores.shape[3] if self._is_labelled else 1)

    def _search_scores(self) -> Float[Tensor, "batch n+1 n+1"]:
        return self._scores.detach().amax(3) if self._is_labelled else self._scores

    def _of_arcs(self, scores: Tensor) -> Float[Tensor, "batch n+1 n+1"]:
        return labels.log_sum(scores) if self._is_labelled else scores

    def _centred(self, wanted: str) -> tuple[Tensor, Tensor | float]:
        """The scores with -inf where they are ignored, and by how much every graph's score is lowered."""
        if self._setting.family == TWO_PLANAR_TREE:
            raise UsageError(
                f"'{TWO_PLANAR_TREE}' gives only its best trees, not {wanted}. "
                f"Ask '{ANY_TREE}', which holds it."
            )
        scores = self._scores if self._is_labelled else without_padding(self._scores, self._lengths)
        if not self._is_single_head:
            return scores, 0.0
        best = centres(scores.detach().flatten(2))
        return scores - (best[..., None] if self._is_labelled else best), best.sum((1, 2))

    def _ask(self, query: Query, scores: Tensor, lengths: Tensor, k: int = 1) -> tuple[Tensor, ...]:
        if torch.compiler.is_compiling():
            from ncneural.decoding.tracing import ask

            return ask(tuple(self._setting), query, k, scores, lengths)
        return gradients.ask(self._setting, query, k, scores, lengths)

    def _best(self, scores: Tensor, k: int = 1) -> Bool[Tensor, "batch k n+1 n+1"]:
        return self._ask("best", scores.detach(), self._lengths, k)[0]

    def _best_of_each(self, scores: Float[Tensor, "batch k n+1 n+1"]) -> Bool[Tensor, "batch k n+1 n+1"]:
        lengths = self._lengths[:, None].expand(scores.shape[:2]).contiguous().flatten()
        return self._ask("best", scores.flatten(0, 1), lengths)[0].view(scores.shape)

    def _log_partition(self, scores: Tensor) -> Tensor:
        return self._ask("log_partition", self._of_arcs(scores), self._lengths)[0]

    def _sums(self, scores: Tensor) -> tuple[Tensor, Tensor]:
        totals, marginals = self._ask("sums", self._of_arcs(scores), self._lengths)
        return totals, marginals[..., None] * labels.shares(scores) if self._is_labelled else marginals

    def _required(self, graphs: Bool[Tensor, "batch k n+1 n+1"]) -> Tensor:
        """The graphs, or an error for a sentence that has none. Word 1 has a head or a mark in column 0."""
        if on_host(self._scores) and not (found := graphs.numpy()[:, :, 1].any(2)).all():
            sentence, space = int(found.argmin()) // graphs.shape[1], space_of(self._setting)
            size = int(self._lengths[sentence]) + 1
            why = why_no_graph(self._search_scores()[sentence, :size, :size].numpy(force=True), space)
            raise InputError(f"Sentence {sentence} of the batch has no graph in '{space.family}': {why}.")
        return graphs


def _constant(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, which the compiler takes as it is and does not trace."""
    if torch.compiler.is_compiling():
        from ncneural.decoding.tracing import constant

        # The compiler may hold a number as a symbol, and `index` fixes it.
        return constant(function, *(index(one) if type(one) is int else one for one in arguments))
    return function(*arguments)


def _checked_setting(
    name: str, max_depth: int | None, max_layers: int | None, backend: str
) -> tuple[Any, ...]:
    """The fields of a `Setting`, and whether each word has one head."""
    family = Family(name)
    bounds = checked_bound(family, max_depth), checked_bound(family, max_layers, "layer")
    if backend not in _BACKENDS:
        hint = did_you_mean(str(backend), _BACKENDS)
        raise UsageError(f"The back end must be 'auto', 'torch' or 'numba', not {backend!r}.{hint}")
    setting = Setting(family.name, *bounds, backend)
    return *setting, space_of(setting).is_single_head


def _check_holds(outer: tuple[Any, ...], inner: tuple[Any, ...]) -> None:
    if not (theirs := space_of(Setting(*outer))).holds(ours := space_of(Setting(*inner))):
        raise UsageError(
            f"The other distribution's family must hold this one's, but {theirs} lacks graphs of {ours}. "
            "Swap the two, or widen the other's family or bounds."
        )


def _precise(scores: Tensor) -> Tensor:
    """log Z and an expected score nearly cancel, which calls for double precision where the device has it."""
    return scores.double() if has_float64(scores.device) else scores


def _expected(scores: Tensor, marginals: Tensor) -> Float[Tensor, " batch"]:
    return (marginals * scores.masked_fill(scores == -inf, 0)).flatten(1).sum(1)


def _total(
    scores: Float[Tensor, "batch n+1 n+1 *labels"], graphs: Bool[Tensor, "batch k n+1 n+1 *labels"]
) -> Float[Tensor, "batch k"]:
    """Each graph's score, and -inf where there is none."""
    totals = torch.where(graphs, scores[:, None], 0).flatten(2).sum(2)
    return totals.masked_fill(~graphs[:, :, 1].flatten(2).any(2), -inf)


def _are_trees(graphs: Bool[Tensor, "batch k n+1 n+1"], lengths: Tensor) -> Bool[Tensor, "batch k"]:
    """For graphs with nothing in row 0 or in padding."""
    above = graphs.float().argmax(3)
    for _ in range(MAX_WORDS.bit_length()):
        above = above.gather(2, above)
    has_heads = (graphs.any(3).sum(2) == lengths[:, None]) & (graphs.sum((2, 3)) == lengths[:, None])
    return has_heads & (graphs[..., 0].sum(2) == 1) & (above == 0).all(2)
