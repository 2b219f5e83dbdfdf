"""What parsing needs of the library that runs the network."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from jaxtyping import Int

from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.arrays import Array
from ncneural.decoding.flat_scores import FlatScores
from ncneural.ragged import Starts, lengths_of, padded_lengths, ranges, starts_in_order, starts_of
from ncneural.runtime.stages import Stage, Stages

if TYPE_CHECKING:
    from ncneural.decoding.bracket_tags.tree_tags import TreeTags

log = logging.getLogger(__name__)
T = TypeVar("T")
U = TypeVar("U")

#: Roughly, to size batches of text that is not yet cut into words.
CHARACTERS_A_WORD = 5


class Engine(ABC):
    #: Whether it has threads of its own to keep busy, and so gains from serving several callers at once.
    is_threaded = False

    def __init__(self, stages: Stages[Stage], *, batch_size: int) -> None:
        self.stages = stages
        #: The most words or pieces in one call of a stage, padding included, unless one sentence has more.
        self.batch_size = batch_size

    @property
    @abstractmethod
    def words_at_once(self) -> int:
        """How many words to read before parsing any, so that sentences of like length can share a call."""

    @abstractmethod
    def put(self, array: np.ndarray) -> Array:
        """The array, where the engine computes."""

    @abstractmethod
    def fetch(self, array: Array) -> np.ndarray:
        """The array, on the host."""

    @abstractmethod
    def concatenate(self, arrays: Sequence[Array]) -> Array: ...

    @abstractmethod
    def groups(self, lengths: Int[np.ndarray, " items"]) -> list[np.ndarray]:
        """The indices of the items that go in each call."""

    @abstractmethod
    def arc_scores(self, scores: FlatScores) -> ArcScores:
        """Scores that a stage gave, with the decoder that can read them where they are."""

    def heads_by_tags(self, tags: "TreeTags", scores: Array, starts: Starts) -> Int[np.ndarray, " words"]:
        """The heads of each sentence's best tree, from a score for each word and bracket tag."""
        from ncneural.decoding.bracket_tags.cpu import best_trees

        trees = best_trees(tags, np.split(self.fetch(scores), starts[1:-1]))
        return np.concatenate([tree.heads for tree in trees])

    def map(self, function: Callable[[T], U], items: Sequence[T]) -> list[U]:
        """The function of each item, side by side where the engine can."""
        return list(map(function, items))

    def host_lock(self) -> AbstractContextManager[None]:
        """A lock on the host for a batch's work, not for a wait for input. Released during network calls."""
        return nullcontext()

    def map_rows(self, function: Callable[[slice], Array], rows: int, *, words_a_row: int = 1) -> Array:
        """For a stage that treats each row alone: the function of slices of the rows, end to end."""
        return self.concatenate(self.map(function, self.row_slices(rows, words_a_row)))

    def row_slices(self, rows: int, words_a_row: int) -> list[slice]:
        step = max(1, self.batch_size // words_a_row)
        return [slice(at, at + step) for at in range(0, max(1, rows), step)]

    def padded(self, starts: Starts, group: np.ndarray) -> tuple[Array, ...]:
        """The indices of a group's items as a matrix; and, only if some of it is padding, which are not."""
        firsts, stops = starts[group, None], starts[group + 1, None]
        indices = firsts + np.arange((stops - firsts).max())
        present = indices < stops
        return (self.put(indices),) if present.all() else (self.put(indices * present), self.put(present))

    def by_sequence(
        self, stage: Stage, starts: Starts, *inputs: Array
    ) -> tuple[Array, Int[np.ndarray, " items"]]:
        """Runs a stage on sequences of like length. Gives its rows, and the row that each item went to."""
        if len(starts) == 2:
            return stage(*(values[None] for values in inputs))[0], np.arange(starts[1])
        lengths = lengths_of(starts)

        def run(sequences: np.ndarray) -> Array:
            cells, *mask = self.padded(starts, sequences)
            states = stage(*(values[cells] for values in inputs), *mask)
            return states.reshape(-1, states.shape[-1])

        groups = self.groups(lengths)
        firsts = starts_in_order(padded_lengths(lengths, groups), np.concatenate(groups))
        return self.concatenate(self.map(run, groups)), ranges(firsts, lengths)

    def is_out_of_memory(self, error: Exception) -> bool:
        """Whether a smaller batch might avoid the error."""
        return False

    def in_parts(self, words: Int[np.ndarray, " items"], run: Callable[[slice], T]) -> Iterator[T]:
        """`run` on slices of items with so many words each. If memory runs out, the batch is halved."""
        starts, first, size = starts_of(words), 0, self.batch_size
        while first < len(words):
            # Input is read until it passes `words_at_once`, and what was read together should stay so.
            limit = starts[first] + 2 * self.words_at_once
            stop = max(first + 1, int(starts.searchsorted(limit, side="right")) - 1)
            try:
                result = run(slice(first, stop))
            except Exception as error:
                if not self.is_out_of_memory(error):
                    raise
                if self.batch_size == 1:
                    self.batch_size = size
                    raise MemoryError("the device has too little memory for one sentence") from error
                self.batch_size = max(1, min(self.batch_size, int(starts[stop] - starts[first])) // 2)
                continue
            if self.batch_size < size:
                log.warning(
                    "The device ran out of memory: going on with a batch size of %d.", self.batch_size
                )
            first, size = stop, self.batch_size
            yield result
