from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncneural.errors import InputError
from ncneural.graphs.bracketings.depth import nesting, weak_depth
from ncneural.graphs.bracketings.encoding import decode, encode
from ncneural.graphs.bracketings.symbols import BracketError, from_string, to_string
from tests.structure_reference import SCHEMES, height, noncrossing_digraphs, noncrossing_graphs


def strong_depth(n, edges):
    return max((strong for _, _, _, strong in nesting(n, edges)), default=0)


def both_ways(edges):
    return [*edges, *((j, i) for i, j in edges)]


@pytest.mark.parametrize(
    ("n", "edges", "string", "depth"),
    [
        (3, [(1, 3), (2, 3)], "⟦•[•⟧", 1),
        (4, [(1, 4), (2, 3)], "⟦•⟦•⟧•⟧", 2),
        (5, [(1, 5), (1, 4), (2, 4)], "⟦•⟦••⟧]•⟧", 2),
    ],
)
def test_worked_examples(n, edges, string, depth):
    assert to_string(encode(n, both_ways(edges))) == string
    assert weak_depth(n, edges) == depth


@pytest.mark.parametrize(("scheme", "depth"), [("weak", weak_depth), ("strong", strong_depth)])
def test_every_graph_encodes_as_the_papers_algorithm_does(scheme, depth):
    reference, pair = SCHEMES[scheme]
    for n in range(1, 7):
        for edges in noncrossing_graphs(n):
            string = reference(n, edges)
            assert to_string(encode(n, both_ways(edges), scheme)) == string
            assert depth(n, edges) == height(string, *pair)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_digraph_comes_back(scheme):
    for arcs in noncrossing_digraphs(4):
        assert set(decode(from_string(to_string(encode(4, arcs, scheme))), scheme)) == set(arcs)


@given(st.lists(st.text("a2%41 ⟦⟧[]•<>@\n字"), min_size=4, max_size=4), st.sampled_from(list(SCHEMES)))
def test_any_labels_come_back(labels, scheme):
    arcs = dict(zip([(1, 4), (4, 1), (1, 2), (4, 3)], labels, strict=True))
    assert decode(from_string(to_string(encode(4, arcs, scheme))), scheme) == arcs


@pytest.mark.parametrize("scheme", SCHEMES)
def test_decoding_refuses_all_but_the_encodings(scheme):
    valid = {SCHEMES[scheme][0](n, edges) for n in range(1, 7) for edges in noncrossing_graphs(n)}
    for string in ("".join(symbols) for size in range(6) for symbols in product("⟦⟧[]•", repeat=size)):
        if string in valid:
            decode(from_string(string), scheme)
        else:
            with pytest.raises(BracketError):
                decode(from_string(string), scheme)


def test_semibrackets_may_not_cross():
    with pytest.raises(BracketError, match="1-3 and 2-4 cross"):
        decode(from_string("⟦•[•]•⟧"))


@pytest.mark.parametrize("arcs", [[(1, 3), (2, 4)], [(2, 2)], [(0, 1)], [(1, 5)]])
def test_encoding_refuses_what_is_no_noncrossing_graph(arcs):
    with pytest.raises(InputError):
        encode(4, arcs)


def test_deep_nesting_needs_no_recursion():
    n = 10_000
    arcs = [(i, n + 1 - i) for i in range(1, n // 2 + 1)]
    assert set(decode(encode(n, arcs))) == set(arcs)
    assert weak_depth(n, arcs) == n // 2
