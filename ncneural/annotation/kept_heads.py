"""Heads given in the input, as constraints on the decoder; and which of them clash, when it finds no tree."""

from collections.abc import Sequence

import numpy as np

from ncneural.annotation.options import Space
from ncneural.decoding.search import best_graphs, longest_arc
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

    def name(constraints: Sequence[Constraint]) -> str:
        def word(number: int | None) -> str:
            return (
                "any word" if number is None else f"{number} '{words[number - 1].form}'" if number else "root"
            )

        return ", ".join(f"{word(head)} -> {word(dependent)}" for dependent, head in constraints)

    given, limit = constraints_of(words), longest_arc(len(words), space.family, space.max_depth)
    if too_long := [(word, head) for word, head in given if head and abs(head - word) > limit]:
        return f"{name(too_long[:1])}: in a sentence this long, no arc may span more than {limit} words"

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

    return name(culprits([], given, True)) or None
