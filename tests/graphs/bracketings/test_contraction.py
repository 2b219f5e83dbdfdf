import re
from itertools import combinations

import pytest

from ncneural.graphs.bracketings.contraction import contract, contraction_test
from ncneural.graphs.bracketings.encoding import encode
from ncneural.graphs.bracketings.symbols import from_string
from tests.structure_reference import (
    all_trees,
    edges_of,
    height,
    noncrossing_digraphs,
    noncrossing_graphs,
    random_tree,
    strong_string,
)


def layers_by_rewriting(string):
    layers = 0
    while "[•]" in string:
        string, layers = re.sub(r"\[•\]", "", string), layers + 1
    return None if string else layers


def test_the_papers_first_example_takes_two_layers():
    assert contraction_test(from_string("[•]<[•]>[•[•]<]>"), "strong").layers == 2


def test_layers_agree_with_rewriting_the_string():
    for n in range(1, 7):
        for edges in noncrossing_graphs(n):
            string = strong_string(n, edges)
            layers = contraction_test(from_string(string), "strong").layers
            assert layers == layers_by_rewriting(string)
            assert layers in (None, height(string, "[", "]"))


def test_directed_strings_must_be_rooted_trees():
    trees = {frozenset(edges_of(heads)) for heads in all_trees(4)}
    for arcs in noncrossing_digraphs(4):
        if any((j, i) not in arcs for i, j in arcs):
            assert (contraction_test(encode(4, arcs)).layers is not None) == (frozenset(arcs) in trees)


def test_crossing_graphs_are_trees_as_often_as_cayley_says():
    pairs = list(combinations(range(1, 7), 2))
    passed = [edges for size in (4, 5, 6) for edges in combinations(pairs, size) if contract(6, edges).layers]
    assert len(passed) == 6**4
    assert all(len(edges) == 5 and len({end for edge in edges for end in edge}) == 6 for edges in passed)


def test_leaves_go_when_no_neighbours_are_linked():
    assert contract(4, [(1, 3), (1, 4), (2, 4)]).layers == 2


@pytest.mark.parametrize(
    ("string", "cause"), [("⟦•⟧>•", "not connected"), ("⟦•][•⟧", "cycle"), ("⟦•⟧>⟦•⟧<", "word 2 has 2 heads")]
)
def test_causes(string, cause):
    assert cause in contraction_test(from_string(string)).cause


def test_large_trees():
    assert contract(5000, [(1, word) for word in range(2, 5001)]).layers == 4999
    assert all(contract(300, edges_of(random_tree(300, seed))).layers for seed in range(20))
