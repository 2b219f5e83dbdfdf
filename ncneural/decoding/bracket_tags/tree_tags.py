"""The tags of dependency trees, one a word, and the sequences of them that are trees within a depth."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ncneural.errors import InputError, UsageError
from ncneural.graphs.bracketings.depth import weak_depth
from ncneural.graphs.bracketings.encoding import match_weak
from ncneural.graphs.bracketings.tags.automaton import REJECT, TagAutomaton
from ncneural.graphs.bracketings.tags.construction import tag_automaton
from ncneural.graphs.bracketings.tags.tag import Tag, brackets_of, tags_of_graph
from ncneural.graphs.families.family import Family, whole_number
from ncneural.graphs.families.names import read_name

FAMILIES = ("projective-tree", "noncrossing-tree")
#: The automaton grows more than fourfold with each level.
MAX_DEPTH = 8
#: Every tag occurs in some tree of this depth.
_DEPTH_OF_ALL_TAGS = 2


class TreeTags:
    """The weak-bracket tags of projective or noncrossing trees, with the root word marked.

    A tag is given by its number in `tags`. That list depends on the family alone, so scores that were trained
    for one depth can be searched at any other. Heads count words from 1, and the root word's head is 0.
    """

    def __init__(self, family: Family | str, max_depth: int) -> None:
        self.family = Family(family)
        self.max_depth = whole_number(max_depth, "The depth bound of the bracket tagger", least=1)
        if self.family.name not in FAMILIES:
            raise UsageError(
                f"The bracket tagger cannot search '{self.family}'. Use {' or '.join(FAMILIES)}."
            )
        if self.max_depth > MAX_DEPTH:
            raise UsageError(f"The bracket tagger's depth may be at most {MAX_DEPTH}, not {max_depth}.")
        self.tags = _all_tags(self.family.name)
        self._numbers = {tag: number for number, tag in enumerate(self.tags)}
        self._brackets = [brackets_of(tag) for tag in self.tags]

    def holds(self, heads: Sequence[int]) -> bool:
        """Whether the heads are a tree of the family, within the depth."""
        arcs = _arcs(heads)
        return self.family.contains(len(heads), arcs) and weak_depth(len(heads), arcs) <= self.max_depth

    def accepts(self, tags: Sequence[int]) -> bool:
        """Whether the tags are those of a tree of the family, within the depth."""
        return all(0 <= tag < len(self.tags) for tag in tags) and self.automaton(len(tags)).accepts(tags)

    def tags_of(self, heads: Sequence[int]) -> list[int]:
        """The tags of a tree of the family, however deep."""
        arcs = _arcs(heads)
        if not self.family.contains(len(heads), arcs):
            raise InputError(f"The heads are no {self.family}, so they have no tags. Lift the tree first.")
        return [self._numbers[tag] for tag in tags_of_graph(len(heads), arcs, mark_roots=True)]

    def heads_of(self, tags: Sequence[int]) -> list[int]:
        """The inverse of `tags_of`. Raises InputError for tags that it cannot give."""
        if len(tags) and all(0 <= tag < len(self.tags) for tag in tags):
            heads = self.heads_of_accepted(tags)
            if self.family.contains(len(heads), _arcs(heads)) and self.tags_of(heads) == list(tags):
                return heads
        raise InputError(f"The tags are not those of a {self.family}. Search for the best valid ones.")

    def heads_of_accepted(self, tags: Sequence[int]) -> list[int]:
        """`heads_of` without its check, which takes most of its time."""
        heads = [0] * len(tags)
        for left, right, bracket in match_weak([self._brackets[tag] for tag in tags]):
            head, dependent = (left, right) if bracket.leftward is None else (right, left)
            heads[dependent - 1] = head
        return heads

    def automaton(self, words: int) -> TagAutomaton:
        """The minimal automaton, with a column for every tag, for sentences of up to this many words.

        Depth d needs 2d words, so short sentences get a smaller automaton.
        """
        return _automaton(self.family.name, max(1, min(self.max_depth, words // 2)))


def _arcs(heads: Sequence[int]) -> list[tuple[int, int]]:
    return [(int(head), word) for word, head in enumerate(heads, 1) if head]


def _all_tags(family: str) -> tuple[Tag, ...]:
    return tag_automaton(read_name(family), _DEPTH_OF_ALL_TAGS, mark_roots=True).tags


@lru_cache(maxsize=len(FAMILIES) * MAX_DEPTH)
def _automaton(family: str, depth: int) -> TagAutomaton:
    automaton, tags = tag_automaton(read_name(family), depth, mark_roots=True), _all_tags(family)
    if automaton.tags == tags:
        return automaton
    table = np.full((len(automaton), len(tags)), REJECT, np.int32)
    table[:, [tags.index(tag) for tag in automaton.tags]] = automaton.table
    return TagAutomaton(tags, table, automaton.finals)
