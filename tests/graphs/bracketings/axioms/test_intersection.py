import random
from functools import cache
from itertools import product
from operator import le

import pytest

from ncneural.errors import UsageError
from ncneural.graphs.bracketings import coloured
from ncneural.graphs.bracketings.axioms import intersection
from ncneural.graphs.bracketings.axioms.intersection import broken_axiom, coloured_automaton
from ncneural.graphs.bracketings.coloured import Measures
from ncneural.graphs.bracketings.symbols import from_string, to_string
from tests.structure_reference import all_trees, arcs_with_root, random_tree

WIDE = Measures(99, 99, 99)


def encoded(heads):
    return coloured.encode(len(heads), arcs_with_root(heads))


@cache
def strings_and_measures(n):
    return [(to_string(encoded(heads)), coloured.measures(heads)) for heads in all_trees(n)]


@pytest.mark.parametrize(
    ("bounds", "counts"),
    [
        ((4, 1, 0), [30, 143, 728]),
        ((2, 2, 1), [55, 384, 2847]),
        ((1, 3, 1), None),
        ((1, 2, 3), None),
        ((2, 2, 0), None),
        ((0, 0, 0), [0, 0, 0]),
    ],
)
def test_the_automaton_accepts_the_trees_within_the_bounds_and_nothing_else(bounds, counts):
    automaton = coloured_automaton(Measures(*bounds))
    assert counts in (None, [automaton.count(n + 1) for n in (4, 5, 6)])
    assert automaton.count(1) == 0
    for n in range(1, 6):
        within = [string for string, own in strings_and_measures(n) if all(map(le, own, bounds))]
        assert all(map(automaton.accepts, within))
        assert automaton.count(n + 1) == len(within)


def test_a_tree_passes_at_its_own_measures_and_fails_below_each():
    trees = [*all_trees(5), *(random_tree(n, seed) for n in (7, 9, 14) for seed in range(100))]
    for heads in trees:
        nodes, own = encoded(heads), coloured.measures(heads)
        assert broken_axiom(nodes, own) is None
        for index, axiom in enumerate(["axiom 7", "colour bound", "axioms 15 to 19"]):
            lower = Measures(*(value - (place == index) for place, value in enumerate(own)))
            assert broken_axiom(nodes, lower).axiom == axiom


def test_heads_that_are_no_tree_break_an_axiom():
    for heads in product(range(5), repeat=4):
        if all(head != word for head, word in arcs_with_root(heads)):
            assert (broken_axiom(encoded(heads), WIDE) is None) == (heads in all_trees(4))


def test_a_damaged_string_passes_only_if_it_encodes_another_tree():
    generator = random.Random(0)
    valid = {string for string, _ in strings_and_measures(5)}
    symbols = from_string("⟦⟦2⟦3" + "".join(map("".join, product("⟧][", ["", "2", "3"], "<>"))))[0]
    for heads in all_trees(5) * 4:
        nodes = encoded(heads)
        node = generator.choice(nodes)
        place = generator.randint(0, len(node))
        node[place : place + generator.randint(0, 1)] = generator.sample(symbols, generator.randint(0, 1))
        assert (broken_axiom(nodes, WIDE) is None) == (to_string(nodes) in valid)


@pytest.mark.parametrize(
    ("string", "axiom", "word", "cause"),
    [
        ("⟦⟦•⟧>⟧>", "axiom 2", 0, "twice"),
        ("⟦•⟦2•⟧>⟧2<", "axiom 2", 2, "higher colours close first"),
        ("⟦•⟧", "axiom 3", 1, "one arrow"),
        ("⟦>•⟧>", "axiom 3", 0, "no arrow"),
        ("⟦•⟧>⟦•]>⟧>", "axiom 4", 2, "before"),
        ("⟦⟧>", "axiom 6", 0, "same node"),
        ("⟦••⟧>", "axiom 6", 1, "no head"),
        ("⟦•⟧>⟦•]>[<•⟧>", "axiom 6", 2, "two heads"),
        ("⟦•[>•⟧>", "axiom 6", 1, "neither end"),
        ("⟦•]>•⟧>", "axiom 6", 1, "wall governs two"),
        ("⟦•⟧<", "axiom 6", 1, "wall cannot have a head"),
        ("⟦•[<", "axiom 7", 1, "never closed"),
        ("⟦•⟧2>", "axiom 7", 1, "no open '⟦2'"),
        ("⟦•⟧>[<", "axiom 8", 1, "no open"),
        ("⟦•⟧>⟦•[<•]>•⟧>", "axiom 8", 3, "crosses"),
        ("⟦•⟦2•⟧>⟦•⟧2<⟧>", "axiom 9", 2, "plane locking"),
        ("⟦•[<⟦2•⟧2>•⟧>", "axiom 10", 1, "left conjoin"),
        ("⟦•⟧>⟦2•⟧2>", "axiom 11", 2, "continuous tiling"),
        ("⟦•⟧>•⟦•]>[>•⟧<", "axioms 15 to 19", 3, "cycle"),
    ],
)
def test_the_broken_axiom_is_named(string, axiom, word, cause):
    breach = broken_axiom(from_string(string), WIDE)
    assert breach[:2] == (axiom, word) and cause in breach.cause


@pytest.mark.parametrize("bounds", [(3, 3, 3), (1, 10**8, 1)])
def test_large_bounds_are_refused(bounds, monkeypatch):
    monkeypatch.setattr(intersection, "_MAX_STATES", 100)
    with pytest.raises(UsageError, match="too large"):
        coloured_automaton(Measures(*bounds))
