"""The pairs of words that an enhanced graph might join beyond its tree, and their place in that tree.

A *path* leads through the tree from a dependent up, and then down to its added head. It is written as its
steps' relations: `<nsubj >xcomp` leads from a subject to the verb that it controls. Only the paths of
training's added arcs are followed, so the work is linear in the sentence. Checkpoints depend on every hash.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from ncneural.features.spelling import hash_all
from ncneural.ragged import Starts, Strings, distinct, mapped, owners, ranges, starts_of
from ncneural.treebank.batch import SentenceBatch

UP, DOWN = "<", ">"
PAIR_BUCKETS, PAIR_FEATURES = 4096, 20
#: Four words' sets of dependents, each with a place for so many of the model's commonest relations.
_KINDS = 48
PAIR_FLAGS = 4 * _KINDS
_PRIME = 1_000_003


def universal(relation: str) -> str:
    return relation.partition(":")[0]


@dataclass(frozen=True)
class LabelledTrees:
    """The words of a batch, counted from 0. A root is its own head."""

    starts: Starts
    heads: Int[np.ndarray, " words"]
    forms: Strings
    lemmas: Strings
    upos: Strings
    xpos: Strings
    feats: Strings
    relations: Strings

    @classmethod
    def of(cls, batch: SentenceBatch) -> "LabelledTrees":
        rows, starts = batch.rows, batch.word_starts
        heads = mapped(int, batch.words(rows.head)).astype(np.int64)
        heads = np.where(heads > 0, starts[owners(starts)] + heads - 1, np.arange(len(heads)))
        columns = rows.form, rows.lemma, rows.upos, rows.xpos, rows.feats, rows.deprel
        return cls(starts, heads, *map(batch.words, columns))

    @cached_property
    def children(self) -> tuple[Int[np.ndarray, " words"], Starts]:
        """Each word's dependents in their order, end to end."""
        words = np.flatnonzero(self.heads != np.arange(len(self.heads)))
        counts = np.bincount(self.heads[words], minlength=len(self.heads))
        return words[np.argsort(self.heads[words], kind="stable")], starts_of(counts)

    def path(self, dependent: int, head: int) -> str:
        ups, downs = [dependent], [head]
        for chain in (ups, downs):
            while self.heads[chain[-1]] != chain[-1]:
                chain.append(int(self.heads[chain[-1]]))
        steps = [UP + universal(self.relations[word]) for word in ups if word not in downs]
        return " ".join(steps + [DOWN + universal(self.relations[w]) for w in downs[::-1] if w not in ups])


class Pairs(NamedTuple):
    dependents: Int[np.ndarray, " pairs"]
    heads: Int[np.ndarray, " pairs"]
    #: The highest word on the way from the one to the other.
    tops: Int[np.ndarray, " pairs"]
    #: The path's node in a `PathIndex`.
    paths: Int[np.ndarray, " pairs"]

    def take(self, pairs: np.ndarray) -> "Pairs":
        return Pairs(*(values[pairs] for values in self))


class PathIndex:
    """Paths as a trie, which all the words of a batch walk together."""

    def __init__(self, paths: Sequence[str], relations: Sequence[str]) -> None:
        """`relations` are the model's, commonest first."""
        self._kinds = {name: min(number, _KINDS - 1) for number, name in enumerate(relations)}
        steps = [path.split() for path in paths]
        names = dict.fromkeys(step[1:] for path in steps for step in path)
        self._numbers = {name: number for number, name in enumerate(names, 1)}  # No path has a step 0.
        prefixes = dict.fromkeys(tuple(path[:size]) for path in [[], *steps] for size in range(len(path) + 1))
        nodes = {prefix: number for number, prefix in enumerate(prefixes)}
        self._up, self._down = np.zeros((2, len(nodes), len(names) + 1), np.int64)
        for prefix, node in list(nodes.items())[1:]:
            table = self._up if prefix[-1][0] == UP else self._down
            table[nodes[prefix[:-1]], self._numbers[prefix[-1][1:]]] = node
        self._descends = self._down.max(axis=1) > 0
        self._is_path = np.isin(np.arange(len(nodes)), [nodes[tuple(path)] for path in steps])
        self._hashes = hash_all("path", map(" ".join, nodes), _PRIME)

    def _steps(self, trees: LabelledTrees) -> Int[np.ndarray, " words"]:
        steps = mapped(lambda name: self._numbers.get(universal(name), 0), trees.relations).astype(np.int64)
        return steps * (trees.heads != np.arange(len(steps)))

    def pairs(self, trees: LabelledTrees) -> Pairs:
        """Every pair that one of the paths joins."""
        steps, (children, starts) = self._steps(trees), trees.children
        words = np.arange(len(steps))
        level, below = Pairs(words, words, words, np.zeros_like(words)), words
        found, barred = [level], [below]
        while len(level.paths):
            paths, above = self._up[level.paths, steps[level.heads]], trees.heads[level.heads]
            own = np.flatnonzero(paths)
            level, below = Pairs(level.dependents, above, above, paths).take(own), level.heads[own]
            found.append(level)
            barred.append(below)
        level, below = Pairs(*map(np.concatenate, zip(*found, strict=True))), np.concatenate(barred)
        while len(level.paths):
            counts = (starts[level.heads + 1] - starts[level.heads]) * self._descends[level.paths]
            parents, lower = np.repeat(np.arange(len(counts)), counts), ranges(starts[level.heads], counts)
            paths = self._down[level.paths[parents], steps[lower := children[lower]]]
            own = np.flatnonzero(paths * (lower != below[parents]))  # It may not go back the way it came.
            level = Pairs(level.dependents[parents[own]], lower[own], level.tops[parents[own]], paths[own])
            below = level.dependents
            found.append(level)
        pairs = Pairs(*map(np.concatenate, zip(*found, strict=True)))
        return pairs.take(np.flatnonzero(self._is_path[pairs.paths]))

    def view(
        self, trees: LabelledTrees, pairs: Pairs, treebank: int = 0
    ) -> tuple[Int[np.ndarray, "pairs features"], Float[np.ndarray, "pairs flags"]]:
        """Hashed features of each pair's place in the tree; and the relations under four words near it.

        Treebanks differ in which arcs they add. Training tells them apart by number, and parsing follows 0.
        """

        def hashed(values: Strings, words: np.ndarray) -> np.ndarray:
            found, numbers = distinct(values[words.ravel()])
            return hash_all("word", found, _PRIME)[numbers].reshape(words.shape)

        (dependent, head, top, _), (children, starts) = pairs, trees.children
        count = starts[head + 1] - starts[head]
        # A relative pronoun is among the first dependents of its verb.
        openers = [np.where(count > n, children.take(starts[head] + n, mode="clip"), head) for n in (0, 1)]
        words = np.stack([dependent, head, top, trees.heads[head], *openers])
        relation, path = hashed(trees.relations, words), self._hashes[pairs.paths]
        tag = hashed(trees.upos, words) + hashed(trees.xpos, words)
        kinds = mapped(lambda name: self._kinds.get(name, _KINDS - 1), trees.relations).astype(np.int64)
        has = np.zeros((len(kinds), _KINDS), bool)
        has[trees.heads[children], kinds[children]] = True
        order = 4 * (dependent < head) + 2 * (dependent < top) + (head < top)
        distance = np.sign(head - dependent) * np.log2(1 + np.abs(head - dependent)).astype(np.int64)
        features = [
            *(path, 8 * path + order, 2 * path + has[head, kinds[dependent]], distance),
            *relation[:4],
            *tag[:3],
            *(relation[4:] + 3 * tag[4:]),
            *hashed(trees.lemmas, words[2:4]),
            *hashed(trees.feats, words[:2]),
            8 * relation[0] + order,
            *(path + treebank, 0 * path + treebank),
        ]
        salted = np.stack(features, axis=1) * PAIR_FEATURES + np.arange(PAIR_FEATURES)
        flags = has[words[:4].T].reshape(len(head), PAIR_FLAGS).astype(np.float32)
        return salted % _PRIME % PAIR_BUCKETS, flags
