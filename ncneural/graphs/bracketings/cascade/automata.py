"""The automata whose sizes the paper gives: the composed cascade, and its results for a sentence."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.cascade.layers import Cascade
from ncneural.graphs.bracketings.dfa import Automaton
from ncneural.graphs.bracketings.symbols import BOUNDARY, CLOSE, OPEN, Bracket

_MAX_STATES = 500_000

#: For each open bracket: its type, and whether the boundary that goes with it has been read.
_Stack = tuple[tuple[int, bool], ...]


def has_minor_automaton(layers: int, types: int = 1) -> Automaton:
    """HasMinor of Table 2: the minimal automaton of the strings that so many layers contract to nothing.

    The types of bracket are spelled as planes: `[`, `[2` and so on.
    """
    if (2 * types) ** min(layers, _MAX_STATES.bit_length()) > _MAX_STATES:
        raise UsageError(
            f"The automaton would have over {_MAX_STATES:,} states. Use fewer layers or types of bracket."
        )

    def moves(stack: _Stack) -> Iterator[tuple[str, _Stack]]:
        if len(stack) < layers:
            yield from ((str(Bracket(OPEN, kind)), (*stack, (kind, False))) for kind in range(types))
        if stack:
            kind, has_boundary = stack[-1]
            yield (
                (str(Bracket(CLOSE, kind)), stack[:-1])
                if has_boundary
                else (BOUNDARY, (*stack[:-1], (kind, True)))
            )

    start: _Stack = ()
    return Automaton.explore(start, moves, lambda stack: not stack).minimised()


def parses_states(n: int, layers: int) -> int:
    """The states of the one minimal automaton that holds all the undirected trees of n words, as in Table 4.

    It is HasMinor with a word counter, and each of the 2^h stacks of h brackets can stand at n - h words.
    """
    return sum(2**height * (n - height) for height in range(min(layers, n - 1) + 1))


def projection(cascade: Cascade) -> Automaton:
    """The minimal automaton of what is left of the lattice's strings after the layers, as in Table 4.

    Weights are dropped, and contractions are optional, as with FreeReduce. A bracket names its word.
    """
    places, n = cascade.lattice.places, cascade.n
    skips = [frozenset(np.flatnonzero(row > -np.inf).tolist()) for row in cascade.runs[-1]]
    transitions: list[list[tuple[str, int]]] = [[] for _ in skips]
    for state, row in enumerate(transitions):
        word, place = divmod(state, places)
        if word + 1 < n:
            row.append((BOUNDARY, (word + 1) * places))
        for edge, both_moves in cascade.lattice.brackets.items():
            for shape, moves in zip((OPEN, CLOSE), both_moves, strict=True):
                row += [(f"{shape}{edge}:{word + 1}", word * places + to) for at, to in moves if at == place]

    def subset_moves(states: frozenset[int]) -> Iterable[tuple[str, frozenset[int]]]:
        targets: dict[str, frozenset[int]] = defaultdict(frozenset)
        for state in states:
            for symbol, target in transitions[state]:
                targets[symbol] |= skips[target]
        return targets.items()

    return Automaton.explore(skips[0], subset_moves, lambda own: max(own) // places == n - 1).minimised()
