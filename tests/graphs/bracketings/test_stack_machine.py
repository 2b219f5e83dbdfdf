"""The tables are those of Yli-Jyrä, "How to embed noncrossing trees in Universal Dependencies treebanks"."""

import json
import re
from collections import defaultdict
from itertools import product

import pytest

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.depth import weak_depth
from ncneural.graphs.bracketings.encoding import encode
from ncneural.graphs.bracketings.stack_machine import bracket_automaton
from ncneural.graphs.bracketings.symbols import to_string
from tests.structure_reference import SCHEMES, height, noncrossing_digraphs, noncrossing_graphs


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("scheme", "states"),
    [("weak", [1, 6, 18, 42, 90, 186, 378, 762]), ("strong", [1, 3, 8, 18, 38, 78, 158, 318])],
)
def test_table_5(scheme, states, directed):
    assert [len(bracket_automaton(scheme, depth, directed=directed)) for depth in range(8)] == states


def test_table_7():
    table = {8: 157, 16: 3029, 32: 15221, 64: 39605, 128: 88373, 256: 185909, 512: 380981}
    automaton = bracket_automaton("weak", 7, directed=False)
    assert {n: len(automaton.restricted(n)) for n in table} == table


def test_tables_2_and_3():
    assert [len(bracket_automaton("strong", 9, words=n)) for n in range(1, 8)] == [1, 4, 12, 30, 68, 146, 304]
    assert [len(bracket_automaton("weak", 9, words=n)) for n in range(1, 8)] == [1, 4, 8, 19, 33, 61, 95]
    sizes = [len(bracket_automaton("weak", 10, directed=False, words=n)) for n in (19, 20, 21)]
    assert sizes == [9347, 13693, 18807]


def test_table_4_understates_depth_1():
    """It prints 2 words and 4 digraphs."""
    assert [weak_depth(3, arcs) <= 1 for arcs in noncrossing_digraphs(3)] == [True] * 64
    assert any(weak_depth(4, edges) > 1 for edges in noncrossing_graphs(4))
    counts = [bracket_automaton("weak", depth).count(2 * depth + 1) for depth in range(5)]
    assert counts == [1, 64, 62_464, 101_859_328, 201_889_939_456]


def test_table_6(shared):
    table = json.loads((shared / "reference/depth_counts.json").read_text())["undirected n=21"]
    assert {d: bracket_automaton("weak", int(d), directed=False).count(21) for d in table} == table


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("depth", [0, 1, 2, 3])
def test_language_and_size_agree_with_enumeration(scheme, depth):
    reference, pair = SCHEMES[scheme]
    automaton = bracket_automaton(scheme, depth, directed=False)
    strings = {reference(6, edges) for edges in noncrossing_graphs(6)}
    within = {string for string in strings if height(string, *pair) <= depth}
    assert set(filter(automaton.accepts, strings)) == within
    assert automaton.count(6) == len(within)  # so it accepts nothing else
    endings = defaultdict(set)
    for string in within:
        for cut in range(len(string) + 1):
            endings[string[:cut]].add(string[cut:])
    restricted = automaton.restricted(6)
    assert len(restricted) == len(set(map(frozenset, endings.values())))  # Myhill and Nerode
    assert (restricted.count(6), restricted.count(5)) == (len(within), 0)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_directions_and_labels(scheme):
    automaton = bracket_automaton(scheme, 3)
    strings = [to_string(encode(4, dict.fromkeys(arcs, "obj"), scheme)) for arcs in noncrossing_digraphs(4)]
    assert all(map(automaton.accepts, strings)) and automaton.count(4) == len(strings)
    assert not any(map(automaton.accepts, ["x", "⟦<•⟧", "[<•]", "⟦2•⟧2"]))


def test_exports_hold_the_same_machine():
    automaton = bracket_automaton("weak", 1, directed=False)
    lines = [line.split("\t") for line in automaton.to_att().splitlines()]
    moves = {(line[0], line[2]): line[1] for line in lines if len(line) == 4}
    for symbols in product("⟦⟧[]•", repeat=5):
        state = lines[0][0]
        for symbol in symbols:
            state = moves.get((state, symbol))
        assert ([state] in lines) == automaton.accepts("".join(symbols))
    drawn = re.findall(r'(\d+) -> (\d+) \[label="(.*)"\]', automaton.to_dot())
    assert {(state, symbol): to for state, to, label in drawn for symbol in label.split()} == moves


@pytest.mark.parametrize(("depth", "words"), [(-1, None), (40, None), (3, 0), (7, 10**6)])
def test_impossible_sizes_are_refused(depth, words):
    with pytest.raises(UsageError):
        bracket_automaton("weak", depth, words=words)
