"""Join the forest that a derivation built into one tree, without leaving the system's class.

Each left-over, a word without a head, is offered the words near it and the nearest other left-overs. The
one that gains most from being the root becomes it, and the rest take their heads most confident first.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ncneural.errors import InputError
from ncneural.graphs.crossings.planarity import two_colouring
from ncneural.transitions.systems import System

#: (sentence index [K], dependents [K], heads [K]) -> scores [K]. Head 0 is the root.
ArcScorer = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

#: On each side of a left-over: how many words, and how many other left-overs, may be its head.
_NEAR_WORDS = 32
_NEAR_LEFTOVERS = 3
#: How often a sentence's planes may be dealt afresh for an arc that fits in neither. Each reads every arc.
_RECOLOURINGS = 6


def attach_leftovers(system: System, forests: list[list[int]], score: ArcScorer | None) -> list[list[int]]:
    """One tree for each forest. All the candidate arcs of the batch are scored in one call."""
    broken = {index: _Forest(heads, system) for index, heads in enumerate(forests) if heads.count(0) > 1}
    if not broken:
        return forests
    candidates = [forest.candidates() for forest in broken.values()]
    counts = [len(words) for words, _ in candidates]
    if score is None:
        scores = [forest.prior(*arcs) for forest, arcs in zip(broken.values(), candidates, strict=True)]
    else:
        words, heads = np.concatenate(candidates, axis=1)
        given = np.asarray(score(np.repeat(list(broken), counts), words, heads), dtype=np.float64)
        if given.shape != words.shape or np.isnan(given).any():
            raise InputError(
                f"The arc scorer must give {len(words)} scores, none of them NaN. Check its weights."
            )
        scores = np.split(given.clip(-1e9, 1e9), np.cumsum(counts)[:-1])
    trees = list(forests)
    for (index, forest), (words, heads), values in zip(broken.items(), candidates, scores, strict=True):
        trees[index] = forest.join(words, heads, values)
    return trees


class _Forest:
    """Lists are indexed by word, and their entry 0 stands for the root."""

    def __init__(self, heads: list[int], system: System) -> None:
        self.system = system
        self.heads = [0, *heads]
        self.leftovers = [word for word, head in enumerate(heads, 1) if not head]
        self.link = [head or word for word, head in enumerate(self.heads)]
        self.component = np.array([self._find(word) for word in range(len(self.heads))])
        self.recolourings = _RECOLOURINGS if system.planes == 2 else 0
        self._colour(list(self._arcs()))

    def candidates(self) -> np.ndarray:
        """Rows of dependents and of heads. The arcs of each left-over lie together, its root arc first."""
        words = np.array(self.leftovers)[:, None]
        places = np.arange(len(words))[:, None] + np.arange(-_NEAR_LEFTOVERS, _NEAR_LEFTOVERS + 1)
        others = words[places % len(words), 0]
        others[(places < 0) | (places >= len(words)) | (abs(others - words) <= _NEAR_WORDS)] = 0
        heads = np.hstack([0 * words, words + np.arange(-_NEAR_WORDS, _NEAR_WORDS + 1), others])
        offered = (heads > 0) & (heads < len(self.heads))
        offered &= self.component[heads * offered] != words
        offered[:, 0] = True
        return np.stack([np.broadcast_to(words, heads.shape)[offered], heads[offered]])

    def prior(self, words: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Scores in want of a model: a left-over goes under the left-over with the most words below it."""
        size = np.bincount(self.component, minlength=len(self.heads))
        return np.where(heads > 0, size[heads] - abs(words - heads) / len(size), size[words])

    def join(self, words: np.ndarray, heads: np.ndarray, scores: np.ndarray) -> list[int]:
        starts = np.flatnonzero(heads == 0)
        best_attachment = np.maximum.reduceat(np.where(heads > 0, scores, -np.inf), starts)
        root = self.leftovers[np.argmax(scores[starts] - best_attachment)]
        if self.system.projective:
            self._draw(0, 0, root)  # No arc may cover the root.
        confidence = scores - np.logaddexp.reduceat(scores, starts)[np.cumsum(heads == 0) - 1]
        order = np.argsort(-confidence, kind="stable")
        order = order[(heads[order] > 0) & (words[order] != root)]
        missing = len(self.leftovers) - 1
        for word, head in zip(words[order].tolist(), heads[order].tolist(), strict=True):
            if not self.heads[word] and self._attach(word, head, root) and not (missing := missing - 1):
                return self.heads[1:]
        return self._joined_through_neighbours(root)

    def _attach(self, word: int, head: int, root: int) -> bool:
        left, right = min(word, head), max(word, head)
        if (above := self._find(head)) == word:
            return False
        # In a single plane, a left-over that its own descendants cover can never get a head.
        if self.system.planes == 1 and above != root and left < above < right:
            return False
        if not self._place(left, right):
            return False
        self.heads[word], self.link[word] = head, above
        return True

    def _place(self, left: int, right: int) -> bool:
        """Put an edge in a plane where it crosses nothing, if there is one."""
        for plane, (lowest, highest) in enumerate(zip(self.lowest, self.highest, strict=True)):
            if all(left <= lowest[k] and highest[k] <= right for k in range(left + 1, right)):
                self._draw(plane, left, right)
                return True
        self.recolourings -= 1
        return self.recolourings >= 0 and self._colour([*self._arcs(), (left, right)])

    def _colour(self, edges: list[tuple[int, int]]) -> bool:
        if (planes := two_colouring(edges)) is None:
            return False
        # By plane, each word's farthest neighbour on either side.
        self.lowest = [list(range(len(self.heads))) for _ in range(self.system.planes)]
        self.highest = [list(range(len(self.heads))) for _ in range(self.system.planes)]
        for plane, edge in zip(planes, edges, strict=True):
            self._draw(plane, *sorted(edge))
        return True

    def _joined_through_neighbours(self, root: int) -> list[int]:
        """The last resort. Edges between neighbours cross nothing, but some arcs may have to turn round."""
        adjacent: list[list[int]] = [[] for _ in self.heads]
        for word, head in [*self._arcs(), *self._bridges()]:
            adjacent[word].append(head)
            adjacent[head].append(word)
        heads, reached = [0] * len(self.heads), [root]
        for word in reached:
            for other in adjacent[word]:
                if other != heads[word]:
                    heads[other] = word
                    reached.append(other)
        return heads[1:]

    def _arcs(self) -> Iterator[tuple[int, int]]:
        return ((word, head) for word, head in enumerate(self.heads) if head)

    def _bridges(self) -> Iterator[tuple[int, int]]:
        """Neighbours that connect the components; first those with a left-over, which turn fewer arcs."""
        pairs = [(word - 1, word) for word in range(2, len(self.heads))]
        for left, right in sorted(pairs, key=lambda pair: all(self.heads[word] for word in pair)):
            if (one := self._find(left)) != (two := self._find(right)):
                self.link[one] = two
                yield left, right

    def _find(self, word: int) -> int:
        """The left-over above a word."""
        link = self.link
        while link[word] != word:
            link[word] = link[link[word]]
            word = link[word]
        return word

    def _draw(self, plane: int, left: int, right: int) -> None:
        self.lowest[plane][right] = min(self.lowest[plane][right], left)
        self.highest[plane][left] = max(self.highest[plane][left], right)
