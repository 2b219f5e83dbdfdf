import numpy as np
import pytest

from ncneural.decoding.spanning import best_spanning_tree, best_spanning_trees
from ncneural.errors import InputError
from tests.graph_oracle import are_trees, tree_heads


@pytest.mark.parametrize("n", range(1, 6))
@pytest.mark.parametrize("forbidden", [0, 0.3, 0.6])
def test_the_trees_are_the_best_of_all_trees(n, forbidden):
    rng = np.random.default_rng(n)
    trees = tree_heads(n)
    words = np.arange(1, n + 1)
    for trial in range(200):
        scores = rng.normal(size=(n + 1, n + 1)) * 2
        scores = scores.round() if trial % 2 else scores  # Whole numbers give ties.
        scores[:, 0] += trial % 5
        scores[rng.random(scores.shape) < forbidden] = -np.inf
        scores[0] = scores[words, words] = np.nan
        totals = np.sort(scores[words, trees[:, 1:]].sum(axis=1))[::-1]
        best, k = totals[0], 1000 if trial < 4 else 8
        ranked = np.array(best_spanning_trees(scores, k), int).reshape(-1, n + 1)
        assert are_trees(ranked).all() and len(np.unique(ranked, axis=0)) == len(ranked)
        assert scores[words, ranked[:, 1:]].sum(axis=1) == pytest.approx(totals[totals > -np.inf][:k])
        heads = best_spanning_tree(scores)
        if best == -np.inf:
            assert heads is None
        else:
            assert are_trees(heads[None])[0] and scores[words, heads[1:]].sum() == pytest.approx(best)


def test_a_long_chain_of_nested_cycles_is_expanded():
    position = np.arange(2001, dtype=np.float32)
    scores = -np.abs(position[:, None] - position)
    scores[700, 0] = 1
    kept = scores.copy()
    assert best_spanning_tree(scores)[1:].tolist() == [*range(2, 701), 0, *range(700, 2000)]
    assert (scores == kept).all()


@pytest.mark.parametrize("scores", [np.zeros((2, 3)), np.full((3, 3), np.nan), np.full((3, 3), np.inf)])
def test_bad_scores_are_refused(scores):
    with pytest.raises(InputError, match="Give"):
        best_spanning_tree(scores)
