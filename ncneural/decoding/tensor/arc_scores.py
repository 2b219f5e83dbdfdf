"""Arc scores that stay on a torch device: only the graphs found, and their arcs' scores, leave it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
import torch
from jaxtyping import Float
from torch import Tensor

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.backends import TorchBackend
from ncneural.decoding.checks import too_deep
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.limits import MAX_SCORE, check_graph_cells
from ncneural.decoding.search import longest_arc
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.batching import padded_groups, to_device, to_host
from ncneural.decoding.tensor.chart import real_arcs
from ncneural.errors import InputError
from ncneural.graphs.families.family import properties_of
from ncneural.graphs.families.rules import rule_table
from ncneural.ragged import owners

#: From a back end, padded scores and lengths: for each sentence, matrices of the scores' shape.
_Query = Callable[[TorchBackend, Tensor, Tensor], Tensor]


class DeviceArcScores(ArcScores):
    """The CPU decoder takes the families with crossing arcs, and sentences too long for the exact chart."""

    def __init__(self, flat: FlatScores, *, batch_size: int) -> None:
        super().__init__(flat)
        self._scores: Tensor = flat.scores  # type: ignore[assignment]
        self._batch_size = batch_size

    @cached_property
    def _copy_on_host(self) -> FlatScores:
        return self.flat._replace(scores=to_host(self._scores))

    def on_host(self) -> FlatScores:
        return self._copy_on_host

    def at(self, cells: np.ndarray) -> Float[np.ndarray, " cells"]:
        return to_host(self._scores[self._put(cells)])

    def forbidding(self, cells: np.ndarray) -> ArcScores:
        return self._with(self._scores.index_fill(0, self._put(cells), -inf))

    def _with(self, scores: Any) -> ArcScores:
        return DeviceArcScores(self.flat._replace(scores=scores), batch_size=self._batch_size)

    def best(self, space: Space, sentences: np.ndarray, k: int = 1) -> Graphs:
        is_ours = self._can_decode(space, sentences)
        parts = [super().best(space, sentences[~is_ours], k)]
        if is_ours.any():
            # The unbounded chart is far smaller, and its best is seldom too deep.
            unbounded = Space(space.family, None)
            graphs = self._best(unbounded, sentences[is_ours], k)
            if space != unbounded and len(deep := too_deep(graphs, self.flat.lengths, space)):
                graphs = graphs.of_sentences(np.setdiff1d(sentences, deep))
                parts.append(self._best(space, deep, k))
            parts.append(graphs)
        return Graphs.merged(parts)

    def probabilities(self, space: Space, graphs: Graphs) -> Float[np.ndarray, " arcs"]:
        def marginals(backend: TorchBackend, scores: Tensor, lengths: Tensor) -> Tensor:
            if "single-head" in backend.properties:  # Making each word's best 0 keeps the sums precise.
                scores = scores.masked_fill(~real_arcs(lengths, scores.shape[1]), -inf)
                scores = scores - scores.amax(2, keepdim=True).nan_to_num(neginf=0.0)
            return backend.marginals(scores, lengths)[1].clamp_max(1)

        is_ours = self._can_decode(space, graphs.sentences)
        on_device = is_ours[owners(graphs.starts)]
        result = np.empty(len(on_device), np.float32)
        result[~on_device] = super().probabilities(space, graphs.take(np.flatnonzero(~is_ours)))
        if len(ours := graphs.take(np.flatnonzero(is_ours))):
            sentences = np.unique(ours.sentences)
            found = self._run(marginals, space, sentences, k=1)
            cells = found.cells_of(ours.among(sentences))
            result[on_device] = to_host(found.scores[self._put(cells)])
        return result

    @cached_property
    def _are_numbers(self) -> bool:
        """If not, the CPU decoder says which is wrong."""
        return bool(to_host((self._scores < MAX_SCORE).all()))

    def _can_decode(self, space: Space, sentences: np.ndarray) -> np.ndarray:
        def fits(n: int) -> bool:
            with suppress(InputError):
                return longest_arc(n, space.family, *space.bounds) == n - 1
            return False

        if properties_of(space.family) is None or not self._are_numbers:
            return np.zeros(len(sentences), bool)
        lengths, indices = np.unique(self.flat.lengths[sentences], return_inverse=True)
        return np.array(list(map(fits, lengths.tolist())), bool)[indices]

    def _best(self, space: Space, sentences: np.ndarray, k: int) -> Graphs:
        def graphs_of(backend: TorchBackend, scores: Tensor, lengths: Tensor) -> Tensor:
            return (backend.best(scores, lengths) if k == 1 else backend.k_best(scores, lengths, k))[1]

        check_graph_cells(k, int(self.flat.lengths[sentences].max()))
        found = self._run(graphs_of, space, sentences, k)
        graphs = found.read_graphs(to_host(found.scores), k).renumbered(sentences)  # type: ignore[arg-type]
        return graphs.scored(self.at(self.flat.cells_of(graphs)))

    def _run(self, query: _Query, space: Space, sentences: np.ndarray, k: int) -> FlatScores:
        """The answers for these sentences, k matrices each, in a flat layout of their own."""
        properties = properties_of(space.family)
        assert properties is not None
        lengths, answers = self.flat.lengths[sentences], []
        # A bound multiplies the chart's items, and the batch shrinks to match.
        growth = len(space.table(int(lengths.max())).terms) / len(rule_table(properties).terms)
        groups = padded_groups(lengths, int(self._batch_size / max(growth, k)))
        for group in groups:
            its_lengths = self._put(lengths[group])
            padded = self._padded(sentences[group], its_lengths)
            answers.append(query(TorchBackend(properties, *space.bounds), padded, its_lengths).flatten())
        return FlatScores.of_groups(torch.cat(answers), groups, lengths)

    def _padded(self, sentences: np.ndarray, lengths: Tensor) -> Float[Tensor, "batch n+1 n+1"]:
        starts, strides = self._put(np.stack([self.flat.starts[sentences], self.flat.strides[sentences]]))
        places = torch.arange(int(self.flat.lengths[sentences].max()) + 1, device=lengths.device)
        words = torch.minimum(places, lengths[:, None])
        return self._scores[(starts[:, None] + words * strides[:, None])[:, :, None] + words[:, None]]

    def _put(self, array: np.ndarray) -> Tensor:
        return to_device(array, self._scores.device)
