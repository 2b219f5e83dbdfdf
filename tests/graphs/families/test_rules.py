from math import comb

import pytest

from ncneural.graphs.families.automaton import family_automaton
from ncneural.graphs.families.counting import count_derivations
from ncneural.graphs.families.names import read_name
from ncneural.graphs.families.rules import binding_depth, rule_table


@pytest.mark.parametrize(
    ("name", "states", "joins"), [("projective-tree", 4, 6), ("noncrossing-tree", 6, 11)]
)
def test_tree_tables_are_small(name, states, joins):
    assert family_automaton(read_name(name)).size == states
    assert sum(map(len, rule_table(read_name(name)).joins)) == joins


@pytest.mark.parametrize("n", [1, 2, 7, 60])
def test_tree_counts_follow_their_closed_forms(n):
    undirected = comb(3 * n - 3, n - 1) // (2 * n - 1)
    assert count_derivations(rule_table(read_name("noncrossing-tree")), n) == n * undirected
    assert count_derivations(rule_table(read_name("projective-tree")), n) == comb(3 * n - 2, n - 1) // n


@pytest.mark.parametrize("depth", [1, 2, 3, 7])
def test_a_depth_first_binds_where_it_first_excludes_a_graph(depth):
    digraph = read_name("digraph")
    for n in range(2, 2 * depth + 4):
        excludes = count_derivations(rule_table(digraph, depth), n) < count_derivations(
            rule_table(digraph), n
        )
        assert excludes == (binding_depth(n, depth) is not None)
