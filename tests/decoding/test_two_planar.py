import numpy as np
import pytest

from ncneural.decoding.spanning import best_spanning_tree
from ncneural.decoding.two_planar import best_two_planar_trees
from ncneural.graphs.crossings.planarity import two_colouring
from tests.graph_oracle import are_trees, tree_heads


def is_two_planar(heads):
    return two_colouring([(word, head) for word, head in enumerate(heads.tolist()) if head]) is not None


def two_planar_trees(n):
    """Rerooting a tree changes no crossing, so each set of edges is tested once."""
    trees, words = tree_heads(n), np.arange(n + 1)
    edges = np.where(trees > 0, 1 << np.minimum(trees, words) * (n + 1) + np.maximum(trees, words), 0).sum(
        axis=1
    )
    _, firsts, which = np.unique(edges, return_index=True, return_inverse=True)
    return trees[np.array([is_two_planar(heads) for heads in trees[firsts]])[which]]


def total(scores, heads):
    return scores[np.arange(1, len(scores)), heads[..., 1:]].sum(axis=-1)


@pytest.mark.parametrize("n", [1, 3, 6, 7])
def test_the_trees_are_the_best_of_all_two_planar_trees(n):
    trees = two_planar_trees(n)
    cells = np.ascontiguousarray((np.arange(n + 1) * (n + 1) + trees)[:, 1:].T)
    rng = np.random.default_rng(n)
    distance = np.abs(np.arange(n + 1)[:, None] - np.arange(n + 1))
    branched = 0
    for trial in range(120):
        scores = rng.normal(size=(n + 1, n + 1)) + 3 * np.isin(distance, (3, 4))  # Such arcs cross most.
        scores[rng.random(scores.shape) < trial % 4 * 0.2] = -np.inf
        totals = scores.take(cells).sum(axis=0)
        best = np.sort(totals[totals > -np.inf])[::-1][:5]
        found, sure = best_two_planar_trees(scores, 5)
        assert sure == len({heads.tobytes() for heads in found}) == len(best)
        assert [total(scores, heads) for heads in found] == pytest.approx(best.tolist())
        if found:
            assert are_trees(np.array(found)).all() and all(map(is_two_planar, found))
            branched += not is_two_planar(best_spanning_tree(scores))
    assert branched > 20 or n < 6


def test_there_is_no_answer_if_the_only_tree_needs_three_planes():
    scores = np.full((7, 7), -np.inf)
    scores[range(1, 7), [0, 1, 2, 1, 2, 3]] = 0
    assert best_spanning_tree(scores) is not None
    assert best_two_planar_trees(scores, 1) == ([], 0)


@pytest.mark.parametrize(("n", "max_trees", "trials"), [(20, 0, 200), (40, 20, 30), (1000, 2000, 1)])
def test_at_the_work_limit_the_tree_is_still_two_planar(n, max_trees, trials, monkeypatch):
    monkeypatch.setattr("ncneural.decoding.two_planar._MAX_TREES", max_trees)
    rng = np.random.default_rng(n)
    for _ in range(trials):
        scores = rng.normal(size=(n + 1, n + 1)).astype(np.float32)
        trees, sure = best_two_planar_trees(scores, 3)
        assert are_trees(np.array(trees)).all() and all(map(is_two_planar, trees))
        assert bool(sure) == is_two_planar(best_spanning_tree(scores))
        assert len(np.unique(trees, axis=0)) == 3 and (np.diff(total(scores, np.array(trees))) < 1e-3).all()
        assert total(scores, trees[0]) > total(scores, np.arange(-1, n))
