"""The UAS that a perfect scorer would reach within a family and a depth."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ncneural.decoding.backend import GroupSize, by_length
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
        lengths = np.array(list(map(len, trees)), int)
        for group in by_length(lengths, lambda n: GroupSize(_BATCH_CELLS // (n + 1) ** 2, 0.0)):
            batch = [np.eye(lengths[at] + 1, dtype=np.float32)[[0, *trees[at]]] for at in group]
            for best in chain(*best_graphs(batch, self.family, self.max_depth)):
                correct += round(best.score)
                inexact += best.arc_limit is not None or not best.exact
        words = sum(map(len, trees))
        return {
            "family": self.family.name,
            "max_depth": self.max_depth,
            "UAS": 100 * correct / words if words else None,
            "inexact": inexact,
        }
