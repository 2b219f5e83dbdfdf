"""What parsing needs of a network, whichever library runs it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

Arrays = tuple[np.ndarray, ...]


class Engine(ABC):
    #: Whether it has threads of its own to keep busy, and so gains from serving several callers at once.
    is_threaded = False

    @abstractmethod
    def run(self, stage: str, *inputs: np.ndarray) -> Arrays:
        """The outputs of the `Network` method of that name."""

    def run_many(self, stage: str, batches: Sequence[Arrays]) -> list[Arrays]:
        """`run` on each batch, side by side where the engine can."""
        return [self.run(stage, *batch) for batch in batches]

    def run_rows(self, stage: str, *inputs: np.ndarray) -> Arrays:
        """`run` for a stage that treats each row alone, in slices that stay in the processor's cache."""
        rows = 512
        starts = range(0, max(1, len(inputs[0])), rows)
        results = self.run_many(stage, [tuple(part[at : at + rows] for part in inputs) for at in starts])
        return tuple(np.concatenate(parts) for parts in zip(*results, strict=True))
