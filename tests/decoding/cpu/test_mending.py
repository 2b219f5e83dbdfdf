from itertools import product

import numpy as np
import pytest

from ncneural.decoding.cpu.mending import mended_tree
from ncneural.decoding.space import Space
from ncneural.graphs.families.family import Family

FAMILIES = ["noncrossing-tree", "projective-tree"]


def trees_in(space, n):
    every = product(range(n + 1), repeat=n)
    arcs = ([(head, word) for word, head in enumerate(heads, 1)] for heads in every if heads.count(0) == 1)
    good = (own for own in arcs if all(h != d for h, d in own) and space.family.contains(n, own))
    return np.array([[head for head, _ in own] for own in good if space.is_within_bounds(n, own)])


@pytest.mark.parametrize("bounds", [(None, None), (1, None), (None, 2)])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_mended_tree_is_the_best_by_enumeration(name, bounds):
    random, space, mended = np.random.default_rng(1), Space(Family(name), *bounds), 0
    for n in range(1, 6):
        trees = trees_in(space, n)
        for _ in range(60):
            scores = random.normal(size=(n + 1, n + 1)).astype(np.float32)
            scores[random.random(scores.shape) < 0.1] = -np.inf
            totals = scores[np.arange(1, n + 1), trees].sum(axis=1)
            if (heads := mended_tree(scores, space)) is not None:
                assert totals.max() > -np.inf and heads == trees[totals.argmax()].tolist()
                np.fill_diagonal(scores, -np.inf)
                mended += heads != scores[1:].argmax(axis=1).tolist()
    assert mended > 50


@pytest.mark.parametrize("name", FAMILIES)
def test_a_tie_is_left_to_the_chart(name):
    two_roots = np.array([[0, 0, 0], [5, 0, 1], [5, 1, 0]], np.float32)
    assert mended_tree(two_roots, Space(Family(name))) is None
    two_roots[2, 1] = 2
    assert mended_tree(two_roots, Space(Family(name))) == [0, 1]
