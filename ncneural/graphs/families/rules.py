"""The rule compiler: a family's automaton in product with the weak-bracket automaton, as one table.

The table defines two kinds of item over a span i..j, each in terms of the other:

    chain(i, j) = sum over its joins (left, right) and over i < k < j of  left(i, k) * right(k, j)
    part(i, j)  = sum over its terms (chain, weights) of  chain(i, j) * weights(i, j)

A term whose weights hold an arc is a cover. Each graph of the family has exactly one derivation.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ncneural.graphs.families.automaton import FamilyAutomaton, family_automaton
from ncneural.graphs.families.properties import LEFTWARD, RIGHTWARD

# Weights are bits: RIGHTWARD and LEFTWARD for the arcs between a span's ends, and the ends' root scores.
RIGHT_ROOT, LEFT_ROOT = 4, 8
# The four scores that a term can earn, in the order in which charts stack them.
WEIGHT_BITS = RIGHTWARD, LEFTWARD, RIGHT_ROOT, LEFT_ROOT
# The chain of no joins, which spans two neighbouring words and nothing else.
GAP_CHAIN = 0


@dataclass(frozen=True, eq=False)
class RuleTable:
    """Chain 0 is the gap, and the last part is the goal: a whole sentence of two words or more."""

    # For each chain, its (left part, right part) pairs.
    joins: tuple[tuple[tuple[int, int], ...], ...]
    # For each part, its (chain, weights) pairs, those of the gap first.
    terms: tuple[tuple[tuple[int, int], ...], ...]

    def is_gap(self, part: int) -> bool:
        """Whether the part spans only neighbouring words."""
        return all(chain == GAP_CHAIN for chain, _ in self.terms[part])


class _Bracket(NamedTuple):
    """Where a span stands under the enclosing superbracket, and how much deeper it may nest.

    `levels` is the weak depth that is left and `layers` the strong depth; either is None if unbounded.
    """

    at_left_end: bool
    at_right_end: bool
    levels: int | None
    layers: int | None

    def of_left_part(self) -> "_Bracket":
        return _Bracket(self.at_left_end, False, self.levels, self.layers)

    def of_right_part(self) -> "_Bracket":
        return _Bracket(False, self.at_right_end, self.levels, self.layers)

    def under_cover(self) -> "_Bracket | None":
        """Every edge spends a layer. A semibracket keeps the rest; a superbracket spends a level too."""
        if self.layers == 0:
            return None
        layers = None if self.layers is None else self.layers - 1
        if self.levels is None or self.at_left_end or self.at_right_end:
            return _Bracket(self.at_left_end, self.at_right_end, self.levels, layers).simplified()
        return _Bracket(True, True, self.levels - 1, layers).simplified() if self.levels else None

    def simplified(self) -> "_Bracket":
        """Without its levels, if the layers are sure to run out first."""
        if self.levels is not None and self.layers is not None and self.layers <= self.levels:
            return _Bracket(False, False, None, self.layers)
        return self


_Chain = tuple[int, _Bracket] | None  # None is the gap
_Part = frozenset[tuple[_Chain, int]]


@lru_cache(maxsize=256)
def rule_table(
    properties: frozenset[str], max_depth: int | None = None, max_layers: int | None = None
) -> RuleTable:
    """The rules that derive the graphs with these properties, within a weak depth and a strong depth."""
    grammar = _Product(
        family_automaton(properties), _Bracket(False, False, max_depth, max_layers).simplified()
    )
    chains: list[_Chain] = [None]
    chain_numbers: dict[_Chain, int] = {None: GAP_CHAIN}
    parts: dict[_Part, int] = {}

    def discover(part: _Part) -> None:
        # By their text, as a bound that is None cannot be compared with a number.
        for chain in sorted({chain for chain, _ in part if chain and chain not in chain_numbers}, key=str):
            chain_numbers[chain] = len(chains)
            chains.append(chain)

    # Working down from the goal leaves out whatever no whole sentence uses.
    goal = grammar.goal()
    discover(goal)
    joins = []
    for chain in chains:
        pairs = grammar.joins(*chain) if chain else []
        for part in (part for pair in pairs for part in pair if part not in parts):
            parts[part] = len(parts)
            discover(part)
        joins.append(tuple((parts[left], parts[right]) for left, right in pairs))
    terms = (sorted((chain_numbers[chain], weights) for chain, weights in part) for part in (*parts, goal))
    return RuleTable(tuple(joins), tuple(map(tuple, terms)))


def binding_depth(n: int, max_depth: int | None) -> int | None:
    """The bound, or None if it excludes nothing: depth d holds every graph of up to 2d+1 words."""
    return None if max_depth is None or n <= 2 * max_depth + 1 else max_depth


def table_for_length(
    n: int, properties: frozenset[str], max_depth: int | None, max_layers: int | None
) -> RuleTable:
    """The table for up to n words, less the bounds that exclude nothing: n words have under n layers."""
    binding_layers = None if max_layers is None or n <= max_layers + 1 else max_layers
    return rule_table(properties, binding_depth(n, max_depth), binding_layers)


class _Product:
    """The product's items by name, a family state with a bracket state, less those that derive nothing."""

    def __init__(self, automaton: FamilyAutomaton, top: _Bracket) -> None:
        self.finals, self.top = automaton.finals, top
        self.joins_into = defaultdict(list)
        self.covers_into = defaultdict(list)
        for (left, right), (state, headless) in automaton.joins.items():
            self.joins_into[state].append((left, right, RIGHT_ROOT * headless))
        for (inside, edge), state in automaton.covers.items():
            self.covers_into[state].append((inside, edge))
        self.productive: set[_Chain] = set()
        for brackets in _innermost_first(top):
            self._find_productive(brackets)

    def goal(self) -> _Part:
        return frozenset(
            (chain, weights | LEFT_ROOT * first | RIGHT_ROOT * last)
            for state, (first, last) in self.finals.items()
            for chain, weights in self._span(state, self.top)
        )

    def joins(self, state: int, bracket: _Bracket) -> list[tuple[_Part, _Part]]:
        """A chain's joins, factored: they are the cubic cost, and those that share a part can be one."""
        by_right: dict[_Part, _Part] = defaultdict(frozenset)
        for left, right, root in self.joins_into[state]:
            block = self._block(left, bracket.of_left_part())
            if block and (span := self._span(right, bracket.of_right_part())):
                by_right[span] |= {(chain, weights | root) for chain, weights in block}
        by_left: dict[_Part, _Part] = defaultdict(frozenset)
        for span, block in by_right.items():
            by_left[block] |= span
        return list(by_left.items())

    def _block(self, state: int, bracket: _Bracket) -> _Part:
        """A gap, or a gap or chain under a cover."""
        terms: set[tuple[_Chain, int]] = {(None, 0)} if state == 0 else set()
        if below := bracket.under_cover():
            for inside, edge in self.covers_into[state]:
                if inside == 0:
                    terms.add((None, edge))
                if (inside, below) in self.productive:
                    terms.add(((inside, below), edge))
        return frozenset(terms)

    def _span(self, state: int, bracket: _Bracket) -> _Part:
        """A block or a chain."""
        block = self._block(state, bracket)
        return block | {((state, bracket), 0)} if (state, bracket) in self.productive else block

    def _find_productive(self, brackets: list[_Bracket]) -> None:
        known = -1
        while len(self.productive) > known:
            known = len(self.productive)
            for (state, joins), bracket in product(self.joins_into.items(), brackets):
                if (state, bracket) not in self.productive and any(
                    self._block(left, bracket.of_left_part()) and self._span(right, bracket.of_right_part())
                    for left, right, _ in joins
                ):
                    self.productive.add((state, bracket))


def _innermost_first(top: _Bracket) -> list[list[_Bracket]]:
    """The bracket states that can occur, in groups that depend only on themselves and on earlier groups."""
    found, waiting = {top}, [top]
    while waiting:
        bracket = waiting.pop()
        for inner in (bracket.of_left_part(), bracket.of_right_part(), bracket.under_cover()):
            if inner and inner not in found:
                found.add(inner)
                waiting.append(inner)
    groups = defaultdict(list)
    for bracket in found:
        groups[bracket.layers or 0, bracket.levels or 0].append(bracket)
    return [groups[left] for left in sorted(groups)]
