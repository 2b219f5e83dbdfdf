"""Heads given in the input, as constraints on the decoder; and which of them clash, when it finds no tree."""

import numpy as np

from ncneural.decoding.search import best_graphs
from ncneural.pipeline.options import Space
from ncneural.treebank.sentence import Row

#: (word, head): the word has that head or, where the head is None, any head but the root.
Constraint = tuple[int, int | None]


def constraints_of(words: list[Row]) -> list[Constraint]:
    """A label with no head still says whether the word is the root."""
    return [
        (number, int(word.head) if word.head != "_" else 0 if word.deprel == "root" else None)
        for number, word in enumerate(words, 1)
        if word.head != "_" or word.deprel != "_"
    ]


def constrain(scores: np.ndarray, constraints: list[Constraint]) -> np.ndarray:
    allowed = scores.copy()
    for word, head in constraints:
        if head is None:
            allowed[word, 0] = -np.inf
        else:
            allowed[word] = -np.inf
            allowed[word, head] = scores[word, head]
    return allowed


def name_conflict(words: list[Row], scores: np.ndarray, space: Space) -> str | None:
    """Given arcs that no tree in the space holds together, none of them spare; None if they are blameless."""

    def clash(constraints: list[Constraint]) -> bool:
        return not best_graphs([constrain(scores, constraints)], space.family, space.max_depth)[0]

    def culprits(kept: list[Constraint], suspects: list[Constraint], check: bool) -> list[Constraint]:
        """Junker's QuickXplain: a logarithmic number of decodings for each culprit."""
        if check and clash(kept):
            return []
        if len(suspects) <= 1:
            return suspects
        left, right = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        from_right = culprits(kept + left, right, True)
        return culprits(kept + from_right, left, bool(from_right)) + from_right

    def name(number: int) -> str:
        return f"{number} '{words[number - 1].form}'" if number else "root"

    found = culprits([], constraints_of(words), True)
    arcs = [f"{'any word' if head is None else name(head)} -> {name(word)}" for word, head in found]
    return ", ".join(arcs) or None
