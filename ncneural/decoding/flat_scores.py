"""Score matrices of any mix of lengths in one flat array, as the CPU kernels read them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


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
    def of_sentences(cls, scores: Sequence[np.ndarray]) -> "FlatScores":
        strides = np.array([len(matrix) for matrix in scores])
        flat = np.concatenate([matrix.ravel() for matrix in scores], dtype=np.float32)
        return cls(flat, np.cumsum(strides**2) - strides**2, strides, strides - 1)

    def matrices(self, flat: np.ndarray, sentence: int, k: int = 1) -> np.ndarray:
        """One sentence's k matrices in an array of this layout, as a view."""
        start, stride = k * self.starts[sentence], self.strides[sentence]
        return flat[start : start + k * stride**2].reshape(k, stride, stride)
