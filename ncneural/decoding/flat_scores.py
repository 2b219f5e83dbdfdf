"""Score matrices of any mix of lengths in one flat array, as the CPU kernels read them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ncneural.decoding.found import Graphs
from ncneural.ragged import padded_lengths, starts_in_order


class FlatScores(NamedTuple):
    """Sentence s scores the arc from h to d at `scores[starts[s] + d * strides[s] + h]`.

    Marginals share this layout. So do graphs, of which sentence s has k in a row from `k * starts[s]`.
    """

    scores: np.ndarray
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
        return cls(flat, np.cumsum(strides**2) - strides**2, strides, strides - 1)

    @classmethod
    def of_groups(cls, scores: Any, groups: Sequence[np.ndarray], lengths: np.ndarray) -> "FlatScores":
        """For the matrices of groups of sentences, each padded to its group's longest, end to end."""
        strides = padded_lengths(lengths, groups) + 1
        return cls(scores, starts_in_order(strides**2, np.concatenate(groups)), strides, lengths)

    def matrices(self, flat: np.ndarray, sentence: int, k: int = 1) -> np.ndarray:
        """One sentence's k matrices in an array of this layout, as a view."""
        start, stride = k * self.starts[sentence], self.strides[sentence]
        return flat[start : start + k * stride**2].reshape(k, stride, stride)

    def matrix(self, sentence: int) -> np.ndarray:
        """One sentence's scores without padding, as a view."""
        size = self.lengths[sentence] + 1
        return self.matrices(self.scores, sentence)[0, :size, :size]

    def copy_of(self, sentences: np.ndarray) -> "FlatScores":
        """The scores of these sentences, of which there is at least one."""
        return self.of_sentences(
            [self.matrix(sentence) for sentence in sentences.tolist()], self.scores.dtype
        )

    def cells(self, sentences: np.ndarray, dependents: np.ndarray, heads: np.ndarray | int) -> np.ndarray:
        """Where these arcs' scores are."""
        return self.starts[sentences] + dependents * self.strides[sentences] + heads

    def cells_of(self, graphs: Graphs) -> np.ndarray:
        return self.cells(
            np.repeat(graphs.sentences, np.diff(graphs.starts)), graphs.dependents, graphs.heads
        )

    def read_graphs(self, marks: np.ndarray, k: int) -> Graphs:
        """The graphs in a bool array of this layout. Those that exist are the ones with a cell set."""
        cells, by_start = np.flatnonzero(marks), np.argsort(self.starts)
        sentences = by_start[np.searchsorted(k * self.starts[by_start], cells, side="right") - 1]
        order = np.argsort(sentences, kind="stable")
        cells, sentences = cells[order], sentences[order]
        strides = self.strides[sentences]
        ranks, within = np.divmod(cells - k * self.starts[sentences], strides**2)
        dependents, heads = np.divmod(within, strides)
        firsts = np.flatnonzero(np.diff(sentences * k + ranks, prepend=-1))
        return Graphs.of_arcs(sentences[firsts], np.append(firsts, len(cells)), heads, dependents)
