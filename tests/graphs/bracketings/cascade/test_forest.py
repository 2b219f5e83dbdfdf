from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
import pytest
import torch

from ncneural import ArcDistribution
from ncneural.graphs.bracketings.cascade.forest import Forest
from ncneural.graphs.bracketings.cascade.lattice import word_lattice
from ncneural.graphs.bracketings.cascade.layers import COUNT, Cascade
from tests.structure_reference import all_trees, arcs_with_root, cross, edges_of, height, strong_string

each_family = pytest.mark.parametrize("family", ["noncrossing-tree", "projective-tree", "undirected-tree"])


@cache
def strong_depths(family, n):
    """Of each tree of the family, as a set of arcs."""
    depths = {}
    for heads in all_trees(n):
        edges, arcs = edges_of(heads), arcs_with_root(heads)
        if not any(cross(*pair) for pair in product(arcs if family == "projective-tree" else edges, edges)):
            if family == "undirected-tree" and edges:
                arcs = edges + [edge[::-1] for edge in edges]
            depths[frozenset(arcs)] = height(strong_string(n, list(map(sorted, edges))), "[", "]")
    return depths


def unpacked(forest):
    """Each derivation's arcs and score."""
    ways = defaultdict(list)
    for item, way in forest.rules():
        ways[item].append(way)

    @cache
    def derivations(item):
        return [
            (frozenset(way.arcs).union(*(arcs for arcs, _ in parts)), way.score + sum(s for _, s in parts))
            for way in ways[item]
            for parts in product(*map(derivations, way.parts))
        ]

    return derivations(forest.goal)


@each_family
@pytest.mark.parametrize("forbidden", [0, 0.3])
def test_the_forest_holds_each_tree_within_the_bound_once(family, forbidden):
    generator = np.random.default_rng(0)
    for n, layers in product(range(1, 6), range(6)):
        scores = generator.normal(size=(n + 1, n + 1))
        scores[generator.random(scores.shape) < forbidden] = -np.inf
        trees = (arcs for arcs, depth in strong_depths(family, n).items() if depth <= layers)
        totals = {arcs: sum(scores[dependent, head] for head, dependent in arcs) for arcs in trees}
        expected = {arcs: total for arcs, total in totals.items() if total > -np.inf}
        cascade = Cascade(scores, word_lattice(family, n), layers)
        found, best = unpacked(Forest(cascade)), Forest(cascade).best()
        assert dict(found) == pytest.approx(expected)
        assert len(found) == len(expected) == Cascade(scores, cascade.lattice, layers, COUNT).total()
        assert cascade.total() == pytest.approx(max(expected.values(), default=-np.inf))
        assert (best and frozenset(best)) == max(expected, key=expected.get, default=None)


@each_family
@pytest.mark.parametrize("layers", [1, 3, 6, 24])
def test_the_best_tree_is_the_chart_decoders(family, layers):
    scores = np.random.default_rng(1).normal(size=(26, 26))
    cascade = Cascade(scores, word_lattice(family, 25), layers)
    chart = ArcDistribution(torch.tensor(scores)[None], [25], family, backend="torch", max_layers=layers)
    assert cascade.total() == pytest.approx(chart.max().item())
    assert Forest(cascade).best() == [(head, word) for word, head in chart.argmax()[0].nonzero().tolist()]
