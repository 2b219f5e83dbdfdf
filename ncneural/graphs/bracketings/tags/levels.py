"""The ways in which one level of a weak bracketing can go on, for one family.

A *level* is the words directly under a super edge, or those under none. It alternates words and *steps*. A
step to the next word of the level is a gap, or a whole super edge one level up, which the family's automaton
reads as a block. A *suffix* is the rest of a level from some word on. All that matters of it is what it makes
of the span before it, so a family has finitely many, and they are found here from right to left.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from ncneural.graphs.bracketings.tags.tag import NO_EDGE
from ncneural.graphs.families.automaton import FamilyAutomaton

#: In place of a span's state, where the family forbids the span. As an index it finds a tuple's last item.
FORBIDDEN = -1
GAP_STEP = 0
#: A level under no super edge makes a span into 1 if the first word has no head, and else into 0.
_HEADLESS = 1


class Word(NamedTuple):
    """The part of a tag that belongs to the word's own level."""

    to_left_end: int
    to_right_end: int
    root: bool


class Level(NamedTuple):
    """Suffixes are numbered, and suffix 0 stands for those that no graph of the family has."""

    #: The state of each step: the gap, then the blocks.
    steps: list[int]
    #: For each word and step, and for each suffix: the suffix that the three make together.
    longer: dict[tuple[Word, int], list[int]]
    #: The empty suffix, for each edge that can close the level.
    ends: dict[int, int]
    #: What each suffix gives when it is the whole level: a block's state, or FORBIDDEN.
    whole: list[int]


class _Suffix(NamedTuple):
    #: For each state of the span before the suffix, the state with it. The last item is FORBIDDEN.
    result: tuple[int, ...]
    #: What it gives with nothing before it.
    alone: int
    closing_edge: int
    is_empty: bool = False
    #: A `]` in the suffix would cross an earlier `[`.
    reaches_left_end: bool = False


class Levels:
    """Builds a family's levels, each from the blocks that the level above it can give."""

    def __init__(self, family: FamilyAutomaton, *, mark_roots: bool) -> None:
        self._family, self._mark_roots = family, mark_roots
        self._states = [*range(family.size), FORBIDDEN]
        self._edges = sorted({edge for _, edge in family.covers})
        self._marks = (False, True) if mark_roots else (False,)

    def within(self, depth: int) -> list[Level]:
        """Level h has h super edges open. The deepest has no step but the gap."""
        levels: list[Level] = []
        steps = [GAP_STEP]
        for _ in range(depth):
            levels.append(levels[-1] if levels and levels[-1].steps == steps else self._inner(steps))
            steps = [GAP_STEP, *sorted(set(levels[-1].whole) - {FORBIDDEN})]
        return [self._outermost(steps), *reversed(levels)]

    def _inner(self, steps: list[int]) -> Level:
        edges = (NO_EDGE, *self._edges)
        words = [Word(*parts) for parts in product(edges, edges, self._marks)]
        ends = [_Suffix(tuple(self._states), self._cover(GAP_STEP, e), e, is_empty=True) for e in self._edges]
        return _closure(ends, words, steps, self._prepend_inner)

    def _outermost(self, steps: list[int]) -> Level:
        words = [Word(NO_EDGE, NO_EDGE, root) for root in self._marks]
        end = _Suffix((FORBIDDEN,) * len(self._states), FORBIDDEN, NO_EDGE, is_empty=True)
        return _closure([end], words, steps, self._prepend_outermost)

    def _prepend_inner(self, word: Word, step: int, rest: _Suffix) -> _Suffix | None:
        before = [self._cover(state, word.to_left_end) for state in self._states]
        if not word.to_right_end:
            result = tuple(rest.result[self._join(state, step, word.root)] for state in before)
        elif rest.reaches_left_end:
            return None
        else:
            block = self._cover(rest.result[step], word.to_right_end)
            result = tuple(self._join(state, block, word.root) for state in before)
        if max(result) == FORBIDDEN:
            return None
        alone = self._cover(result[GAP_STEP], rest.closing_edge)
        return _Suffix(result, alone, rest.closing_edge, False, rest.reaches_left_end or word.to_left_end > 0)

    def _prepend_outermost(self, word: Word, step: int, rest: _Suffix) -> _Suffix | None:
        if rest.is_empty:  # The last word: the gap after it leads out of the sentence.
            finals = self._family.finals.items()
            firsts = {state: int(first) for state, (first, last) in finals if self._fits(word.root, last)}
            result, first = tuple(firsts.get(state, FORBIDDEN) for state in self._states), _HEADLESS
        else:
            result = tuple(rest.result[self._join(state, step, word.root)] for state in self._states)
            first = rest.result[step]
        alone = first if first != FORBIDDEN and self._fits(word.root, first == _HEADLESS) else FORBIDDEN
        return None if max(*result, alone) == FORBIDDEN else _Suffix(result, alone, NO_EDGE)

    def _cover(self, inside: int, edge: int) -> int:
        return self._family.covers.get((inside, edge), FORBIDDEN) if edge else inside

    def _join(self, left: int, right: int, marked: bool) -> int:
        chain, headless = self._family.joins.get((left, right), (FORBIDDEN, False))
        return chain if self._fits(marked, headless) else FORBIDDEN

    def _fits(self, marked: bool, headless: bool) -> bool:
        return marked == headless or not self._mark_roots


def _closure(
    ends: list[_Suffix],
    words: list[Word],
    steps: list[int],
    prepend: Callable[[Word, int, _Suffix], _Suffix | None],
) -> Level:
    suffixes = list(ends)
    numbers = {suffix: number for number, suffix in enumerate(suffixes, 1)}
    longer = {pair: [0] for pair in product(words, steps)}
    for rest in suffixes:
        for (word, step), column in longer.items():
            # An edge that ends where the super edge does is a semibracket, so the last step is a gap.
            suffix = None if rest.is_empty and step != GAP_STEP else prepend(word, step, rest)
            if suffix and suffix not in numbers:
                suffixes.append(suffix)
                numbers[suffix] = len(suffixes)
            column.append(numbers[suffix] if suffix else 0)
    return Level(
        steps,
        {pair: column for pair, column in longer.items() if any(column)},
        {end.closing_edge: numbers[end] for end in ends},
        [FORBIDDEN, *(suffix.alone for suffix in suffixes)],
    )
