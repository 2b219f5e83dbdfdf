import json
from collections import defaultdict
from itertools import product

import pytest

from ncneural import Family
from ncneural.errors import UsageError
from ncneural.graphs.bracketings.tags import construction
from ncneural.graphs.bracketings.tags.construction import tag_automaton
from ncneural.graphs.bracketings.tags.tag import tags_of_graph
from ncneural.graphs.families.names import lattice, read_name
from tests.graph_oracle import noncrossing_graphs


def accepted(automaton, n):
    paths = [((), 0)]
    for _ in range(n):
        paths = [
            ((*tags, tag), target)
            for tags, state in paths
            for tag, target in zip(automaton.tags, automaton.table[state].tolist(), strict=True)
            if target >= 0
        ]
    return {tags for tags, state in paths if automaton.finals[state]}


@pytest.mark.parametrize("mark_roots", [False, True])
@pytest.mark.parametrize(
    ("family", "states", "tags"),
    [
        ("projective-tree", [22, 86, 342, 1366, 5462, 21846], (14, 16)),
        ("noncrossing-tree", [39, 215, 1111, 5463, 25943], (26, 35)),
    ],
)
def test_sizes(family, states, tags, mark_roots):
    automata = [tag_automaton(read_name(family), 2 + d, mark_roots=mark_roots) for d in range(len(states))]
    assert [len(automaton) for automaton in automata] == states
    assert {len(automaton.tags) for automaton in automata} == {tags[mark_roots]}


@pytest.mark.parametrize(("depth", "mark_roots"), [(0, True), (1, True), (2, False)])
def test_every_family_accepts_the_tags_of_its_graphs_and_no_others(depth, mark_roots):
    graphs = [
        (tuple(tags_of_graph(n, arcs, mark_roots=mark_roots)), held)
        for n in (1, 2, 3, 4)
        for arcs, held, own_depth in noncrossing_graphs(n)
        if own_depth <= depth
    ]
    for properties, (name, _) in lattice().items():
        if depth == 2 and "unambiguous" in name and name != "unambiguous+oriented":
            continue  # these are slow to build, and the one kept has the same kinds of span
        automaton = tag_automaton(properties, depth, mark_roots=mark_roots)
        short = [automaton.restricted(n) for n in (1, 2, 3, 4)]
        found = set().union(*(accepted(one, n) for n, one in enumerate(short, 1)))
        assert found == {tags for tags, held in graphs if properties <= held}, name
        assert automaton.count(9) == Family(name).count(9, depth), name
        assert len(automaton.spelled().minimised()) == len(automaton), name


def test_counts_by_depth(shared):
    reference = json.loads((shared / "reference/depth_counts.json").read_text())
    for family, depth in product(["noncrossing-tree", "projective-tree", "dag"], [1, 2, 3, 4]):
        assert tag_automaton(read_name(family), depth).count(12) == reference[f"{family} n=12"][str(depth)]


def test_the_automaton_of_n_words_has_a_state_for_each_residual():
    automaton = tag_automaton(read_name("noncrossing-tree"), 2)
    endings = defaultdict(set)
    for tags, cut in product(accepted(automaton, 5), range(6)):
        endings[tags[:cut]].add(tags[cut:])
    restricted = automaton.restricted(5)
    assert len(restricted) == len(set(map(frozenset, endings.values())))
    assert (restricted.count(5), restricted.count(4)) == (275, 0)


def test_impossible_sizes_are_refused(monkeypatch):
    for depth in (-1, 99):
        with pytest.raises(UsageError, match="depth from 0"):
            tag_automaton(read_name("dag"), depth)
    monkeypatch.setattr(construction, "_MAX_ROWS", 1000)
    with pytest.raises(UsageError, match="too large at depth 5"):
        tag_automaton(read_name("projective-tree"), 12)
