import json
import pickle
from itertools import chain, combinations, permutations

import pytest

from ncneural import Family
from ncneural.errors import InputError, UsageError
from ncneural.graphs.bracketings.contraction import contract
from ncneural.graphs.families.family import holds_only_trees
from ncneural.graphs.families.names import NAMES, lattice, read_name
from ncneural.graphs.families.properties import PROPERTIES
from tests.graph_oracle import as_arcs, crosses, layers_of, members, noncrossing_graphs, trees


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def family_with(properties):
    return Family("+".join(properties) or "digraph")


def test_counts_match_the_reference_for_all_256_sets(shared):
    reference = json.loads((shared / "reference" / "family_counts.json").read_text())
    assert len(reference) == 256
    for name, counts in reference.items():
        assert [Family(name).count(n) for n in range(2, 11)] == counts, name


def test_counts_within_a_depth_match_the_reference(shared):
    for case, counts in json.loads((shared / "reference" / "depth_counts.json").read_text()).items():
        name, n = case.split(" n=")
        assert {depth: Family(name).count(int(n), int(depth)) for depth in counts} == counts, case


def test_property_sets_are_equal_exactly_when_they_hold_the_same_graphs():
    by_graphs = {}
    for properties in subsets(PROPERTIES):
        graphs = frozenset(
            (n, arcs)
            for n in (2, 3, 4)
            for arcs, held, _ in noncrossing_graphs(n)
            if held.issuperset(properties)
        )
        by_graphs.setdefault(graphs, set()).add(family_with(properties))
    assert all(len(families) == 1 for families in by_graphs.values())
    assert len(by_graphs) == len(set.union(*by_graphs.values())) == 50


@pytest.mark.parametrize(("name", "properties"), lattice().values())
def test_contains_and_count_follow_the_definitions(name, properties):
    family = Family(name)
    assert family == family_with(properties)
    assert family.name == name
    for n in (1, 2, 3, 4):
        depths = []
        for arcs, held, depth in noncrossing_graphs(n):
            assert family.contains(n, arcs) == held.issuperset(properties), arcs
            depths += [depth] * held.issuperset(properties)
        assert [family.count(n, bound) for bound in (0, 1, 2)] == [
            sum(depth <= bound for depth in depths) for bound in (0, 1, 2)
        ]


@pytest.mark.parametrize(("name", "properties"), lattice().values())
def test_counts_within_layers_follow_the_definition(name, properties):
    for bounds in [(None, 0), (None, 1), (None, 2), (1, 2), (0, 2)]:
        assert Family(name).count(4, *bounds) == len(members(frozenset(properties), 4, *bounds)), bounds


def test_layers_are_the_contraction_bound_of_trees():
    counts = [Family("undirected-tree").count(10, max_layers=layers) for layers in (1, 2, 3, 4, 5, 9)]
    assert counts == [1, 2584, 38053, 117407, 190579, 246675]
    for arcs in map(as_arcs, members(read_name("noncrossing-tree"), 5)):
        assert contract(5, arcs).layers == layers_of(arcs)


@pytest.mark.parametrize("depth", [None, 1, 2])
def test_depth_and_layers_bind_together(depth):
    for layers in range(6):
        expected = len(members(read_name("noncrossing-tree"), 6, depth, layers))
        assert Family("noncrossing-tree").count(6, depth, layers) == expected


def test_only_crossings_and_loops_keep_a_graph_from_being_a_digraph():
    for edges in subsets(list(combinations(range(1, 6), 2))):
        noncrossing = not any(crosses(*pair) for pair in combinations(edges, 2))
        assert Family("digraph").contains(5, edges) == noncrossing
    assert not any(Family("digraph").contains(n, [(word, word)]) for n in (1, 3) for word in range(1, n + 1))


def test_names_give_the_counts_printed_in_the_paper():
    over_five_words = {
        "digraph": (62464, 7744),
        "connected-digraph": (53298, 5278),
        "unambiguous-digraph": (8333, 3008),
        "mixed-forest": (6871, 2939),
        "out-digraph": (1683, 867),
        "oriented-digraph": (7533, 2757),
        "dag": (5521, 2757),
        "connected-dag": (3890, 1706),
        "multitree": (1721, 1139),
        "oriented-forest": (1661, 1089),
        "connected-multitree": (930, 538),
        "out-forest": (756, 494),
        "polytree": (880, 498),
        "out-tree": (275, 143),
    }
    for name, counts in over_five_words.items():
        assert (Family(name).count(5), Family(f"projective-{name}").count(5)) == counts
    assert [Family(name).count(5) for name in NAMES if "undirected" in name] == [352, 156, 181, 55]


def test_trees_that_may_cross():
    every = set(trees(4))
    for arcs in subsets(list(permutations(range(1, 5), 2))):
        assert Family("any-tree").contains(4, arcs) == (frozenset(arcs) in every)
    assert Family("any-tree").count(5) == len(trees(5))
    three_crossing = [(1, 4), (2, 5), (3, 6), (1, 2), (2, 3)]
    assert Family("any-tree").contains(6, three_crossing)
    assert not Family("2-planar-tree").contains(6, three_crossing)
    assert Family("2-planar-tree").contains(4, [(1, 3), (2, 4), (1, 2)])


def test_holds_only_trees():
    names = [
        name for name, _ in lattice().values() if holds_only_trees(Family(name)) and Family(name).count(3)
    ]
    assert names == ["noncrossing-tree", "projective-tree"]
    assert holds_only_trees(Family("any-tree"))
    assert holds_only_trees(Family("2-planar-tree"))


def test_a_family_is_a_value():
    family = Family(" dag + connected ")
    assert family == Family(family) == pickle.loads(pickle.dumps(family)) == Family("acyclic+connected")
    assert (str(family), repr(family)) == ("connected-dag", "Family('connected-dag')")
    assert [name for name in dir(family) if not name.startswith("_")] == ["contains", "count", "name"]


def test_root_arcs_are_ignored_and_long_sentences_need_no_recursion():
    assert Family("projective-tree").contains(5000, [(word - 1, word) for word in range(1, 5001)])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Family("projectiv-tree"), UsageError, "Did you mean 'projective-tree'"),
        (lambda: Family("acyclic+conected"), UsageError, "Did you mean 'connected'"),
        (lambda: Family(""), UsageError, "Unknown family"),
        (lambda: Family(None), UsageError, "string"),
        (lambda: Family("any-tree+projective"), UsageError, "alone"),
        (lambda: Family("2-planar-tree").count(4), UsageError, "no rule table"),
        (lambda: Family("any-tree").count(4, 2), UsageError, "noncrossing families only"),
        (lambda: Family("any-tree").count(4, max_layers=2), UsageError, "layer bound applies"),
        (lambda: Family("dag").count(4, max_layers=-1), UsageError, "layer bound must be"),
        (lambda: Family("dag").count(0), UsageError, "at least 1"),
        (lambda: Family("dag").count(4, -1), UsageError, "at least 0"),
        (lambda: Family("dag").count(4, 1.5), UsageError, "whole number"),
        (lambda: Family("dag").contains(2, [(1, 3)]), InputError, "outside the sentence"),
        (lambda: Family("dag").contains(2, [1, 2]), InputError, "pair"),
    ],
)
def test_misuse_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()
