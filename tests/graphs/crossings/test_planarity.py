from itertools import combinations, product

from hypothesis import given
from hypothesis import strategies as st

from ncneural.graphs.crossings.colouring import least_planes
from ncneural.graphs.crossings.planarity import crossings, two_colouring
from tests.structure_reference import cross, edges_of, random_tree

edge_lists = st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), max_size=10)


def crossing_pairs(edges):
    return [(i, j) for i, j in combinations(range(len(edges)), 2) if cross(edges[i], edges[j])]


def separates(assignment, pairs):
    return all(assignment[i] != assignment[j] for i, j in pairs)


def colourable(edges, k):
    pairs, partial = crossing_pairs(edges), [(0,)]
    for edge in range(1, len(edges)):
        earlier = [i for i, j in pairs if j == edge]
        partial = [
            (*colours, new)
            for colours in partial
            for new in range(min(k, max(colours) + 2))
            if all(colours[i] != new for i in earlier)
        ]
    return bool(partial)


@given(edge_lists)
def test_crossings_follow_the_definition(edges):
    assert crossings(edges) == crossing_pairs(edges)


@given(edge_lists)
def test_two_colouring_is_found_whenever_one_exists(edges):
    pairs, found = crossing_pairs(edges), two_colouring(edges)
    assert (found is not None) == any(separates(c, pairs) for c in product((0, 1), repeat=len(edges)))
    assert found is None or separates(found, pairs)


def test_least_planes_agrees_with_exhaustive_search():
    sizes = set()
    for seed in range(200):
        edges = edges_of(random_tree(6 + seed % 7, seed))
        planes = least_planes(edges)
        assert planes.least and separates(planes.assignment, crossing_pairs(edges))
        assert planes.size == 1 or not colourable(edges, planes.size - 1)
        sizes.add(planes.size)
    assert sizes >= {1, 2, 3, 4}


def test_a_ring_of_five_crossings_needs_three_planes_though_no_three_edges_cross():
    assert least_planes([(1, 4), (3, 6), (5, 8), (7, 10), (2, 9)]).size == 3


def test_a_search_out_of_budget_says_so_and_still_separates(monkeypatch):
    monkeypatch.setattr("ncneural.graphs.crossings.colouring._BUDGET", 1000)
    edges = edges_of(random_tree(120, 0))
    planes = least_planes(edges)
    assert not planes.least and separates(planes.assignment, crossing_pairs(edges))
