"""The minimal automaton that reads a graph bottom-up, by joins and covers, and accepts one family."""

from dataclasses import dataclass
from functools import cache

from ncneural.graphs.families.properties import EDGES, GAP, Span, accepts, cover, join


@dataclass(frozen=True)
class FamilyAutomaton:
    """States are 0..size-1, and state 0 is that of a gap. A missing transition is forbidden."""

    size: int
    # (left, right) -> (chain, whether the shared word is left without a head)
    joins: dict[tuple[int, int], tuple[int, bool]]
    # (inside, edge) -> block
    covers: dict[tuple[int, int], int]
    # whole sentence -> (whether its first word has no head, whether its last has none)
    finals: dict[int, tuple[bool, bool]]


@cache
def family_automaton(properties: frozenset[str]) -> FamilyAutomaton:
    """Generate the reachable states, drop the dead ones and merge the equivalent ones."""
    return _merged(_trimmed(_reachable(properties)))


def _reachable(properties: frozenset[str]) -> FamilyAutomaton:
    spans, numbers = [GAP], {GAP: 0}

    def number(span: Span) -> int:
        if span not in numbers:
            numbers[span] = len(spans)
            spans.append(span)
        return numbers[span]

    joins, covers = {}, {}
    for new, span in enumerate(spans):
        for edge in EDGES:
            if block := cover(properties, span, edge):
                covers[new, edge] = number(block)
        for old in range(new + 1):
            for left, right in ((old, new), (new, old)):
                if chain := join(properties, spans[left], spans[right]):
                    headless = not (spans[left].right_has_head or spans[right].left_has_head)
                    joins[left, right] = number(chain), headless
    finals = {
        state: (not span.left_has_head, not span.right_has_head)
        for state, span in enumerate(spans)
        if accepts(properties, span)
    }
    return FamilyAutomaton(len(spans), joins, covers, finals)


def _trimmed(automaton: FamilyAutomaton) -> FamilyAutomaton:
    """Without the states that lead to no whole sentence. The gap stays, to keep its number."""
    alive, known = set(automaton.finals), -1
    while len(alive) > known:
        known = len(alive)
        alive |= {part for parts, (chain, _) in automaton.joins.items() if chain in alive for part in parts}
        alive |= {inside for (inside, _), block in automaton.covers.items() if block in alive}
    return _renumbered(automaton, {state: number for number, state in enumerate(sorted(alive | {0}))})


def _merged(automaton: FamilyAutomaton) -> FamilyAutomaton:
    """Moore's refinement: states stay together while every context treats them alike, root scores too."""
    states = range(automaton.size)
    classes = dict.fromkeys(states, 0)

    def joined(left: int, right: int) -> tuple[int, bool] | None:
        result = automaton.joins.get((left, right))
        return result and (classes[result[0]], result[1])

    def behaviour(state: int) -> tuple[object, ...]:
        return (
            classes[state],
            automaton.finals.get(state),
            *(classes.get(automaton.covers.get((state, edge), -1)) for edge in EDGES),
            *((joined(state, other), joined(other, state)) for other in states),
        )

    while True:
        numbers: dict[tuple[object, ...], int] = {}
        refined = {state: numbers.setdefault(behaviour(state), len(numbers)) for state in states}
        if refined == classes:
            return _renumbered(automaton, classes)
        classes = refined


def _renumbered(automaton: FamilyAutomaton, new: dict[int, int]) -> FamilyAutomaton:
    """With states renamed, and without those that have no new name."""
    return FamilyAutomaton(
        size=max(new.values()) + 1,
        joins={
            (new[left], new[right]): (new[chain], headless)
            for (left, right), (chain, headless) in automaton.joins.items()
            if {left, right, chain} <= new.keys()
        },
        covers={
            (new[inside], edge): new[block]
            for (inside, edge), block in automaton.covers.items()
            if inside in new and block in new
        },
        finals={new[state]: ends for state, ends in automaton.finals.items()},
    )
