"""A deterministic automaton that reads one tag a word, held as a table."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Int

from ncneural.graphs.bracketings.dfa import Automaton, check_product
from ncneural.graphs.bracketings.tags.tag import Tag

#: In a table, a tag that the state rejects.
REJECT = -1


@dataclass(frozen=True, eq=False)
class TagAutomaton:
    """State 0 is the start. `table[state, t]` is the state after reading `tags[t]`, or REJECT."""

    tags: tuple[Tag, ...]
    table: Int[np.ndarray, "states tags"]
    finals: Bool[np.ndarray, " states"]

    def __len__(self) -> int:
        return len(self.table)

    @classmethod
    def reachable(
        cls,
        tags: Iterable[Tag],
        table: Int[np.ndarray, "states tags"],
        finals: Bool[np.ndarray, " states"],
        start: int,
    ) -> "TagAutomaton":
        """The states that `start` reaches, numbered breadth first, with the tags that they read."""
        numbers = np.full(len(table) + 1, REJECT, np.int32)  # the extra item leaves REJECT as it is
        waves, size, wave = [], 0, np.array([start])
        while len(wave):
            numbers[wave] = np.arange(size, size + len(wave))
            waves.append(wave)
            size += len(wave)
            targets = table[wave]
            wave = np.unique(targets[(targets != REJECT) & (numbers[targets] == REJECT)])
        states = np.concatenate(waves)
        table = numbers[table[states]]
        is_read = (table != REJECT).any(axis=0)
        read = tuple(tag for tag, used in zip(tags, is_read, strict=True) if used)
        return cls(read, np.ascontiguousarray(table[:, is_read]), finals[states])

    def accepts(self, tags: Iterable[int]) -> bool:
        """For tags given by their numbers."""
        state = 0
        for tag in tags:
            if (state := self.table[state, tag]) == REJECT:
                return False
        return bool(self.finals[state])

    def count_transitions(self) -> int:
        return int((self.table != REJECT).sum())

    def count(self, n: int) -> int:
        """The number of accepted sequences of n tags."""
        sources, tags = np.nonzero(self.table != REJECT)
        targets = self.table[sources, tags]
        ways = self.finals.astype(int).astype(object)
        for _ in range(n):
            shorter, ways = ways, np.zeros(len(self), object)
            np.add.at(ways, sources, shorter[targets])
        return int(ways[0])

    def restricted(self, n: int) -> "TagAutomaton":
        """The minimal automaton for the accepted sequences of n tags, merged from the last word back."""
        check_product(len(self), n)
        layers = [np.full((1, len(self.tags)), REJECT, np.int32)]
        merged = np.where(self.finals, 0, REJECT)
        size = 1
        for _ in range(n):
            rows = np.append(merged, REJECT).astype(np.int32)[self.table]
            is_live = (rows != REJECT).any(axis=1)
            distinct, numbers = np.unique(rows[is_live], axis=0, return_inverse=True)
            merged = np.full(len(self), REJECT)
            merged[is_live] = size + numbers.ravel()
            layers.append(distinct)
            size += len(distinct)
        if merged[0] == REJECT:
            return TagAutomaton((), np.zeros((1, 0), np.int32), np.zeros(1, bool))
        return self.reachable(self.tags, np.concatenate(layers), np.arange(size) == 0, merged[0])

    def spelled(self) -> Automaton:
        """The same machine with tags as strings, for export."""
        names = [str(tag) for tag in self.tags]
        rows = [
            {name: target for name, target in zip(names, row, strict=True) if target != REJECT}
            for row in self.table.tolist()
        ]
        return Automaton(rows, frozenset(np.flatnonzero(self.finals).tolist()))
