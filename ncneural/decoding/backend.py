"""What the numpy, numba and torch charts each do for `search.py`, and how sentences are grouped for them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import arc_limit, check_exact_chart
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.graphs.families.rules import RuleTable


class GroupSize(NamedTuple):
    """How many items may be padded to one length."""

    most: int
    #: No item is shorter than this share of the longest, unless the group would have under `fewest`.
    shortest_share: float
    fewest: int = 1


def by_length(lengths: np.ndarray, size_for: Callable[[int], GroupSize]) -> list[np.ndarray]:
    """The items by falling length, in groups. `size_for` is given the length of a group's longest."""
    order = np.argsort(-lengths, kind="stable")
    negated, groups, start = (-lengths[order]).tolist(), [], 0
    while start < len(order):
        most, shortest_share, fewest = size_for(-negated[start])
        similar = bisect_right(negated, shortest_share * negated[start], start) - start
        groups.append(order[start : start + max(1, min(most, max(similar, fewest)))])
        start += len(groups[-1])
    return groups


#: Sentences that share a chart; and its rules, its words, and the longest arc that it allows.
Group = tuple[np.ndarray, RuleTable, int, int]


class Task(NamedTuple):
    scores: FlatScores
    space: Space
    #: Whether a sentence too long for the exact chart gets a limit on the length of its arcs, or is refused.
    limit_arcs: bool

    def groups(self, size_for: Callable[[RuleTable, int], GroupSize]) -> list[Group]:
        """`size_for` is given the rules and the words of a chart. A sentence with a limit is alone in its."""
        charts = []

        def size(words: int) -> GroupSize:
            table = self.space.table(words)
            limit = arc_limit(table, words) if self.limit_arcs else words - 1
            charts.append((table, words, limit))
            if limit < words - 1:
                return GroupSize(1, 1.0)
            check_exact_chart(table, words)
            return size_for(table, words)

        return [(group, *charts[at]) for at, group in enumerate(by_length(self.scores.lengths, size))]

    def exact_groups(
        self, size_for: Callable[[RuleTable, int], GroupSize]
    ) -> Iterator[tuple[np.ndarray, RuleTable]]:
        """`groups`, for a chart that cannot limit the length of arcs."""
        for group, table, words, limit in self.groups(size_for):
            if limit < words - 1:
                raise InputError(
                    f"A sentence of {words:,} words needs the compiled decoder, which numba cannot run here. "
                    "Split the sentence, or reinstall numba."
                )
            yield group, table


class Backend(Protocol):
    """Graphs are written in `marks`, which is on the host. A sentence that has no graph gets no marks."""

    def best_heads(self, task: Task, marks: FlatScores) -> np.ndarray:
        """Marks each word's best head, where that gives a graph in the space. Returns the other sentences."""

    def best(self, task: Task, within: Space, k: int, marks: FlatScores) -> np.ndarray:
        """Marks the k best graphs, best first, where all are `within` the bounds. Returns the too deep."""

    def marginals(self, task: Task) -> FlatScores:
        """Each arc's probability, where the scores are."""
