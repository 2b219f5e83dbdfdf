"""Deterministic automata over bracket symbols: construction, minimisation, counting and export."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import TypeVar

from ncneural.graphs.bracketings.symbols import BOUNDARY, BracketError, from_string

_State = TypeVar("_State", bound=Hashable)


@dataclass(frozen=True)
class Automaton:
    """State 0 is the start, and a missing transition rejects. Every cycle passes a word boundary."""

    transitions: list[dict[str, int]]
    finals: frozenset[int]

    def __len__(self) -> int:
        return len(self.transitions)

    @classmethod
    def explore(
        cls,
        start: _State,
        moves: Callable[[_State], Iterable[tuple[str, _State]]],
        final: Callable[[_State], bool],
    ) -> "Automaton":
        """The states that `moves` reaches, numbered breadth first."""
        states, number, transitions = [start], {start: 0}, []
        for state in states:
            row = {}
            for symbol, target in moves(state):
                if target not in number:
                    number[target] = len(states)
                    states.append(target)
                row[symbol] = number[target]
            transitions.append(row)
        return cls(transitions, frozenset(index for index, state in enumerate(states) if final(state)))

    def minimised(self) -> "Automaton":
        """Moore's refinement. Every state must be able to reach a final one."""
        rows = [sorted(row.items()) for row in self.transitions]
        block = [int(state in self.finals) for state in range(len(self))]
        while True:
            blocks: dict[Hashable, int] = {}
            refined = [
                blocks.setdefault((own, *((symbol, block[to]) for symbol, to in row)), len(blocks))
                for own, row in zip(block, rows, strict=True)
            ]
            if len(blocks) == len(set(block)):
                break
            block = refined
        member = {own: state for state, own in enumerate(block)}
        return self.explore(
            block[0],
            lambda own: ((symbol, block[to]) for symbol, to in rows[member[own]]),
            lambda own: member[own] in self.finals,
        )

    def restricted(self, n: int) -> "Automaton":
        """The minimal automaton for the accepted strings of n words.

        The product with a word counter is acyclic, so one pass from the last word to the first merges its
        equivalent states, as in Revuz's algorithm.
        """
        order = [(state, sorted(self.transitions[state].items())) for state in self._last_in_word_first()]
        merged: dict[tuple[bool, tuple[tuple[str, int], ...]], int] = {}
        following: dict[int, int] = {}  # the live states of the next word, and what each was merged into
        for word in range(n, 0, -1):
            current: dict[int, int] = {}
            for state, row in order:
                live = tuple(
                    (symbol, layer[to])
                    for symbol, to in row
                    if to in (layer := following if symbol == BOUNDARY else current)
                )
                if (final := word == n and state in self.finals) or live:
                    current[state] = merged.setdefault((final, live), len(merged))
            following = current
        if 0 not in following:
            return Automaton([{}], frozenset())
        states = list(merged)
        return self.explore(following[0], lambda state: states[state][1], lambda state: states[state][0])

    def accepts(self, string: str) -> bool:
        """Labels in the string are ignored."""
        try:
            words = from_string(string)
        except BracketError:
            return False
        symbols = [symbol for word in words for symbol in (BOUNDARY, *(str(b.unlabelled()) for b in word))]
        state = 0
        for symbol in symbols[1:]:
            if symbol not in self.transitions[state]:
                return False
            state = self.transitions[state][symbol]
        return state in self.finals

    def count(self, n: int) -> int:
        """The number of accepted strings of n words."""
        total, entering = 0, Counter({0: 1})
        for word in range(1, n + 1):
            wave, entering = entering, Counter()
            while wave:
                paths, wave = wave, Counter()
                for state, ways in paths.items():
                    if word == n and state in self.finals:
                        total += ways
                    for symbol, to in self.transitions[state].items():
                        (entering if symbol == BOUNDARY else wave)[to] += ways
        return total

    def to_att(self) -> str:
        """AT&T text, as an identity transducer: source, target, input, output; then the final states."""
        lines = [f"{state}\t{to}\t{symbol}\t{symbol}" for state, symbol, to in self._arcs()]
        return "".join(f"{line}\n" for line in [*lines, *sorted(self.finals)])

    def to_dot(self) -> str:
        """Graphviz, with the symbols of parallel transitions on one edge."""
        symbols: dict[tuple[int, int], list[str]] = {}
        for state, symbol, to in self._arcs():
            symbols.setdefault((state, to), []).append(symbol)
        lines = ["rankdir=LR", "node [shape=circle]", "start [shape=point]"]
        lines += [f"{state} [shape=doublecircle]" for state in sorted(self.finals)]
        lines += ["start -> 0"]
        lines += [f'{state} -> {to} [label="{" ".join(names)}"]' for (state, to), names in symbols.items()]
        return "digraph brackets {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"

    def _arcs(self) -> Iterator[tuple[int, str, int]]:
        return (
            (state, symbol, to) for state, row in enumerate(self.transitions) for symbol, to in row.items()
        )

    def _last_in_word_first(self) -> Iterable[int]:
        within = {
            state: [to for symbol, to in row.items() if symbol != BOUNDARY]
            for state, row in enumerate(self.transitions)
        }
        return TopologicalSorter(within).static_order()
