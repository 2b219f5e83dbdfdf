"""Constrained decoding against the enumerated trees that meet the constraints' definitions."""

from functools import cache

import numpy as np
import pytest

from ncneural import Family
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.constraints import Constraint, Kind, constrained
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.space import Space
from ncneural.graphs.families.names import read_name
from ncneural.ragged import owners
from tests.graph_oracle import meets, members, tree_heads

WORDS = 6
SPACES = [
    Space(Family("noncrossing-tree"), None),
    Space(Family("noncrossing-tree"), 1, 3),
    Space(Family("projective-tree"), None),
    Space(Family("any-tree"), None),
    Space(Family("2-planar-tree"), None),
]


@cache
def trees_in(space):
    """As rows of heads, with a 0 in column 0."""
    family, trees = space.family, tree_heads(WORDS)
    if family.name == "any-tree":
        return trees
    if family.name == "2-planar-tree":
        return trees[
            [family.contains(WORDS, zip(heads[1:], range(1, WORDS + 1), strict=True)) for heads in trees]
        ]
    return members(read_name(family.name), WORDS, space.max_depth, space.max_layers).argmax(axis=2)


def random_constraints(generator):
    """Up to four, most of them spans, which therefore often nest or overlap."""
    constraints = []
    for kind in generator.choice(
        [*Kind, Kind.SUBTREE, Kind.CONNECTED, Kind.CONNECTED], generator.integers(5)
    ):
        first, last = sorted(generator.integers(1, WORDS + 1, 2).tolist())
        constraints.append(Constraint(kind, first if kind.has_span else last, last))
    return constraints


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("space", SPACES, ids=str)
def test_best_trees_and_probabilities_agree_with_enumeration(space, scale):
    generator, count, words = np.random.default_rng(0), 120, np.arange(1, WORDS + 1)
    matrices = scale * generator.standard_normal((count, WORDS + 1, WORDS + 1), np.float32)
    matrices[generator.random(matrices.shape) < 0.05] = -np.inf
    given = {sentence: some for sentence in range(count) if (some := random_constraints(generator))}
    scores = constrained(ArcScores(FlatScores.of_sentences(matrices)), given)
    has_sums = space.family.name != "2-planar-tree"
    asked, k = np.delete(np.arange(count), [3, 50]), 8
    best, listed = scores.best(space, asked), scores.best(space, asked, k)
    probabilities = scores.probabilities(space, listed)
    assert set(listed.sentences) <= set(asked)

    sizes = []
    for sentence in asked:
        trees = trees_in(space)
        for kind, first, last in given.get(sentence, []):
            trees = trees[meets(trees, kind.value, first, last)]
        totals = matrices[sentence][words, trees[:, 1:]].sum(axis=1, dtype=float)
        trees, totals = trees[totals > -np.inf, 1:], totals[totals > -np.inf]
        ranked, own = np.argsort(-totals)[:k], listed.of_sentences([sentence])
        sizes.append(len(trees))
        assert best.of_sentences([sentence]).heads.tolist() == trees[ranked[:1]].ravel().tolist()
        assert own.heads.tolist() == trees[ranked].ravel().tolist()
        assert own.scores == pytest.approx(totals[ranked])
        if has_sums and len(trees):
            shares = np.exp(totals - np.logaddexp.reduce(totals))
            expected = shares @ (trees == trees[ranked, None])
            found = probabilities[listed.sentences[owners(listed.starts)] == sentence]
            assert found == pytest.approx(expected.ravel(), abs=1e-3 if sentence not in given else 1e-6)
    assert sizes.count(0) > 10 < np.count_nonzero(sizes)
    assert not space.has_chart or any(0 < size < k for size in sizes)


@pytest.mark.parametrize("family", ["noncrossing-tree", "any-tree"])
def test_many_spans_cost_a_long_sentence_no_precision(family):
    """Each span's middle word heads it, and the trees over those words differ by very little."""
    generator, n, space = np.random.default_rng(1), 120, Space(Family(family), None)
    matrix = generator.standard_normal((n + 1, n + 1), np.float32) / 1000
    firsts = np.arange(1, n, 3)
    matrix[firsts, firsts + 1] = matrix[firsts + 2, firsts + 1] = 50
    matrix[np.ix_(firsts + 1, [*firsts, *firsts + 2])] = -50
    free, only = ArcScores(FlatScores.of_sentences([matrix])), np.array([0])
    spans = [Constraint(Kind.CONNECTED, first, first + 2) for first in firsts.tolist()]
    found = constrained(free, {0: spans}).best(space, only)
    # The same search by hand: over the spans' middle words alone.
    middles = np.append(0, firsts + 1)
    between = ArcScores(FlatScores.of_sentences([matrix[np.ix_(middles, middles)]])).best(space, only)
    assert found.heads[firsts].tolist() == middles[between.heads].tolist()
