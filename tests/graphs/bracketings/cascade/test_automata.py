"""The tables are those of Yli-Jyrä, "On Dependency Analysis via Contractions and Weighted FSTs"."""

import re
from itertools import product

import numpy as np
import pytest

from ncneural.errors import UsageError
from ncneural.graphs.bracketings.cascade.automata import has_minor_automaton, parses_states, projection
from ncneural.graphs.bracketings.cascade.lattice import word_lattice
from ncneural.graphs.bracketings.cascade.layers import BEST, COUNT, Cascade


def unrooted(n, layers, semiring=BEST):
    return Cascade(np.zeros((n + 1, n + 1)), word_lattice("undirected-tree", n), layers, semiring)


@pytest.mark.parametrize(
    ("types", "states", "transitions"),
    [
        (1, [3, 7, 15, 31, 63, 127], [3, 9, 21, 45, 93, 189]),
        (2, [5, 21, 85, 341, 1365, 5461], [6, 30, 126, 510, 2046, 8190]),
        (3, [7, 43, 259, 1555, 9331], [9, 63, 387, 2331, 13995]),
    ],
)
def test_table_2(types, states, transitions):
    automata = [has_minor_automaton(layers, types) for layers in range(1, len(states) + 1)]
    assert list(map(len, automata)) == states
    assert [automaton.count_transitions() for automaton in automata] == transitions


def test_has_minor_accepts_what_rewriting_empties():
    automaton = has_minor_automaton(2, types=2)
    strings = ["".join(symbols) for symbols in product(["[", "]", "[2", "]2", "•"], repeat=6)]
    for string in [*strings, "[[[•]•]•]", "[[•]•[2•]2]"]:
        left = re.sub(r"\[(2?)•\]\1(?!2)", "", re.sub(r"\[(2?)•\]\1(?!2)", "", string))
        assert automaton.accepts(string) == (not left), string


@pytest.mark.parametrize("layers", [1, 5])
def test_table_4_projections(layers):
    table = {10: 119, 20: 439, 40: 1679, 60: 3719, 80: 6559}
    for n, transitions in table.items():
        automaton = projection(unrooted(n, layers))
        assert (len(automaton), automaton.count_transitions()) == (n, transitions)


def test_table_4_parses():
    assert [unrooted(n, n - 1, COUNT).total() for n in (10, 20)] == [246_675, 16_332_922_290_300]
    assert unrooted(40, 39, COUNT).total() // 10**28 == 21  # the table cuts digits off
    assert [unrooted(10, t, COUNT).total() for t in range(1, 6)] == [1, 2584, 38_053, 117_407, 190_579]


def test_table_4_states_of_one_automaton():
    assert (parses_states(10, 9), parses_states(20, 19)) == (2036, 2_097_130)
    assert [f"{parses_states(n, n):.1e}" for n in (40, 60, 80)] == ["2.2e+12", "2.3e+18", "2.4e+24"]
    for n, layers in [(10, 9), *product(range(1, 8), range(1, 6))]:
        automaton = has_minor_automaton(layers).restricted(n)
        assert (len(automaton), automaton.count(n)) == (
            parses_states(n, layers),
            unrooted(n, layers, COUNT).total(),
        )


@pytest.mark.parametrize(("layers", "types"), [(10**9, 1), (2, 1000)])
def test_impossible_sizes_are_refused(layers, types):
    with pytest.raises(UsageError):
        has_minor_automaton(layers, types)
