"""Score matrices of any mix of lengths in one flat array, as the CPU kernels read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from numpy.typing import DTypeLike

from ncneural.decoding.arrays import Array, beside, library_of
from ncneural.decoding.found import Graphs
from ncneural.ragged import lengths_of, owners, padded_lengths, starts_in_order, true_at


class FlatScores(NamedTuple):
    """Sentence s scores the arc from h to d at `scores[starts[s] + d * strides[s] + h]`.

    So are marginals kept, and graphs as bool marks: sentence s has k in a row from `k * starts[s]`.
    """

    scores: Array
    starts: np.ndarray
    strides: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of_padded(cls, scores: np.ndarray, lengths: np.ndarray) -> "FlatScores":
        count, stride, _ = scores.shape
        starts = np.arange(0, count * stride**2, stride**2)
        return cls(np.ascontiguousarray(scores).reshape(-1), starts, np.full(count, stride), lengths)

    @classmethod
    def of_sentences(cls, scores: Sequence[np.ndarray], dtype: DTypeLike = np.float32) -> "FlatScores":
        strides = np.array([len(matrix) for matrix in scores])
        flat = np.concatenate([matrix.ravel() for matrix in scores], dtype=dtype)
        return cls(flat, (strides**2).cumsum() - strides**2, strides, strides - 1)

    @classmethod
    def of_groups(cls, scores: Array, groups: Sequence[np.ndarray], lengths: np.ndarray) -> "FlatScores":
        """For the matrices of groups of sentences, each padded to its group's longest, end to end."""
        strides = padded_lengths(lengths, groups) + 1
        return cls(scores, starts_in_order(strides**2, np.concatenate(groups)), strides, lengths)

    def only(self, sentences: np.ndarray) -> "FlatScores":
        """These sentences, numbered from 0. The scores are shared, not copied."""
        return FlatScores(
            self.scores, self.starts[sentences], self.strides[sentences], self.lengths[sentences]
        )

    def zeros(self, dtype: DTypeLike, k: int = 1) -> "FlatScores":
        """Room on the host for k matrices a sentence, end to end."""
        sizes = self.strides * self.strides
        stops = sizes.cumsum()
        return FlatScores(
            np.zeros(k * stops[-1] if len(stops) else 0, dtype), stops - sizes, self.strides, self.lengths
        )

    def matrices(self, sentence: int, k: int = 1) -> np.ndarray:
        """One sentence's k matrices, as a view."""
        start, stride = k * self.starts[sentence], self.strides[sentence]
        return self.scores[start : start + k * stride**2].reshape(k, stride, stride)

    def matrix(self, sentence: int) -> np.ndarray:
        """One sentence's scores without padding, as a view."""
        size = self.lengths[sentence] + 1
        return self.matrices(sentence)[0, :size, :size]

    def padded(self, sentences: np.ndarray) -> tuple[Float[Array, "batch n+1 n+1"], Array]:
        """A copy of these sentences' scores, and their lengths, both where the scores are."""
        xp, own = library_of(self.scores), self.only(sentences)
        starts, strides, lengths = beside(np.stack(own[1:])[:, :, None], self.scores)
        words = xp.minimum(xp.arange(int(own.lengths.max()) + 1, device=lengths.device), lengths)
        return self.scores[(starts + words * strides)[:, :, None] + words[:, None]], lengths[:, 0]

    def cells(self, sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray | int) -> np.ndarray:
        """Where these arcs' scores are."""
        return self.starts[sentences] + dependents * self.strides[sentences] + heads

    def cells_of(self, graphs: Graphs) -> np.ndarray:
        return self.cells(graphs.sentences.repeat(lengths_of(graphs.starts)), graphs.dependents, graphs.heads)

    def write_graphs(self, graphs: Graphs, k: int) -> None:
        """Marks the graphs, of which a sentence has up to k."""
        sentences, strides = graphs.sentences, self.strides[graphs.sentences]
        ranks = np.arange(len(graphs)) - sentences.searchsorted(sentences)
        firsts, own = k * self.starts[sentences] + ranks * strides**2, owners(graphs.starts)
        self.scores[firsts[own] + graphs.dependents * strides[own] + graphs.heads] = True

    def read_graphs(self, k: int) -> Graphs:
        """The graphs that are marked. Those that exist are the ones with a cell set."""
        cells, by_start = true_at(self.scores), np.argsort(self.starts)
        sentences = by_start[(k * self.starts[by_start]).searchsorted(cells, side="right") - 1]
        order = np.argsort(sentences, kind="stable")
        cells, sentences = cells[order], sentences[order]
        strides = self.strides[sentences]
        ranks, within = np.divmod(cells - k * self.starts[sentences], strides**2)
        dependents, heads = np.divmod(within, strides)
        firsts = true_at(np.diff(sentences * k + ranks, prepend=-1))
        return Graphs.of_arcs(sentences[firsts], np.append(firsts, len(cells)), heads, dependents)
