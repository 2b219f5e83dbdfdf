"""The parser's input: an automaton of all the ways to give each word its strong brackets, matching or not.

This is the paper's model (13). Its states are a word and a place within that word, and `#` leads from any
place to the next word's first. The brackets that a word may have decide the family.
"""

from typing import NamedTuple

from ncneural.errors import UsageError
from ncneural.graphs.families.family import Family
from ncneural.graphs.families.properties import BOTH_WAYS, LEFTWARD, RIGHTWARD

#: The (from, to) places between which a word may have a bracket.
_Moves = tuple[tuple[int, int], ...]


class WordLattice(NamedTuple):
    places: int
    #: For each kind of edge, the moves of its opening bracket and those of its closing one.
    brackets: dict[int, tuple[_Moves, _Moves]]
    #: The places at which a word has had no head.
    headless: tuple[int, ...]


_HEAD = ((0, 1),)
_ANYWHERE = ((0, 0), (1, 1))
_LATTICES = {
    # Place 1 comes after the word's one head.
    "noncrossing-tree": WordLattice(2, {RIGHTWARD: (_ANYWHERE, _HEAD), LEFTWARD: (_HEAD, _ANYWHERE)}, (0,)),
    # The head's bracket lies between those of the left and the right dependents. A root goes to place 2.
    "projective-tree": WordLattice(
        3, {RIGHTWARD: (((1, 1), (0, 2), (2, 2)), _HEAD), LEFTWARD: (_HEAD, ((0, 0),))}, (0, 2)
    ),
    "undirected-tree": WordLattice(1, {BOTH_WAYS: (((0, 0),), ((0, 0),))}, ()),
}


def word_lattice(family: Family | str, n: int) -> WordLattice:
    name = Family(family).name
    if name not in _LATTICES:
        raise UsageError(f"Contractions parse trees only, not '{name}'. Use one of {', '.join(_LATTICES)}.")
    # Even in an undirected tree, a lone word has no head.
    return _LATTICES[name]._replace(headless=(0,)) if n == 1 else _LATTICES[name]
