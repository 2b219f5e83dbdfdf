"""The UAS that a perfect scorer would reach within a family and a depth."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ncneural.decoding.search import best_graphs
from ncneural.graphs.families.family import Family, checked_depth

#: Scores held in memory at once.
_BATCH_CELLS = 2_000_000


class Ceiling:
    """Decodes scores of 1 for each gold arc and for the gold root, and 0 elsewhere."""

    def __init__(self, family: str, max_depth: int | None) -> None:
        self.family = Family(family)
        self.max_depth = checked_depth(self.family, max_depth)

    def measure(self, trees: Sequence[Sequence[int]]) -> dict[str, Any]:
        """For trees given as the head of each word. `inexact` counts those where a search limit applied."""
        correct = inexact = 0
        for batch in _batches(trees):
            for graphs in best_graphs(batch, self.family, self.max_depth):
                for best in graphs:
                    correct += round(best.score)
                    inexact += best.arc_limit is not None or not best.exact
        words = sum(map(len, trees))
        return {
            "family": self.family.name,
            "max_depth": self.max_depth,
            "UAS": 100 * correct / words if words else None,
            "inexact": inexact,
        }


def _batches(trees: Sequence[Sequence[int]]) -> Iterator[list[np.ndarray]]:
    batch, cells = [], 0
    for heads in sorted(trees, key=len):
        scores = np.zeros((len(heads) + 1, len(heads) + 1), np.float32)
        scores[np.arange(1, len(scores)), list(heads)] = 1
        batch.append(scores)
        cells += scores.size
        if cells >= _BATCH_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch
