"""Deterministic automata over bracket symbols: construction, minimisation, counting and export."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import TypeVar

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.symbols import BOUNDARY, BracketError, from_string

_State = TypeVar("_State", bound=Hashable)
#: The most states of a product with the word counter, before minimisation.
_MAX_PRODUCT = 4_000_000


def check_product(states: int, words: int) -> None:
    """Refuses to restrict an automaton to a number of words if that would take too much memory."""
    if states * words > _MAX_PRODUCT:
        most = _MAX_PRODUCT // states
        raise UsageError(f"The automaton is too large for over {most} words. Lower the words or the depth.")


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

    def count_transitions(self) -> int:
        return sum(map(len, self.transitions))

    def trimmed(self) -> "Automaton":
        """Without the states that reach no final one. The start stays."""
        sources: list[list[int]] = [[] for _ in self.transitions]
        for state, _, to in self._arcs():
            sources[to].append(state)
        live, waiting = set(self.finals), list(self.finals)
        while waiting:
            found = set(sources[waiting.pop()]) - live
            live |= found
            waiting += found
        return self.explore(
            0,
            lambda state: ((symbol, to) for symbol, to in self.transitions[state].items() if to in live),
            lambda state: state in self.finals,
        )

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
        check_product(len(self), n)
        size, symbols = len(self), sorted({symbol for _, symbol, _ in self._arcs()})
        # What each state was merged into: in this word, then in the next one. None stands for no live state,
        # and the last item is always None.
        merged_into: list[int | None] = [None] * (2 * size + 1)
        readers = []  # the two extra places make itemgetter give a tuple, however few the symbols
        for state in self._last_in_word_first():
            places = {
                symbol: to + size * (symbol == BOUNDARY) for symbol, to in self.transitions[state].items()
            }
            readers.append((state, itemgetter(*(places.get(symbol, -1) for symbol in symbols), -1, -1)))
        dead_end = (None,) * (len(symbols) + 2)
        merged: dict[tuple[bool, tuple[int | None, ...]], int] = {}
        for word in range(n, 0, -1):
            merged_into[:-1] = [None] * size + merged_into[:size]
            for state, read_targets in readers:
                final, targets = word == n and state in self.finals, read_targets(merged_into)
                if final or targets != dead_end:
                    merged_into[state] = merged.setdefault((final, targets), len(merged))
        if (start := merged_into[0]) is None:
            return Automaton([{}], frozenset())
        states = list(merged)
        return self.explore(
            start,
            lambda own: [
                (symbol, to) for symbol, to in zip(symbols, states[own][1], strict=False) if to is not None
            ],
            lambda own: states[own][0],
        )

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
