import pytest
import torch

from ncneural import ArcDistribution
from ncneural.errors import InputError


def only(allowed):
    """Scores that allow each word just the heads listed for it."""
    scores = torch.full((len(allowed) + 1,) * 2, -torch.inf)
    for word, heads in enumerate(allowed, 1):
        scores[word, heads] = 0
    return scores


@pytest.mark.parametrize(
    ("allowed", "family", "depth", "why"),
    [
        ([[0], [2], [1]], "dag", None, "every head is forbidden for word 2"),
        ([[]] * 9, "any-tree", None, "words 1, 2, 3, 4, 5 and 4 more"),
        ([[2], [1]], "noncrossing-tree", None, "no word may be one"),
        ([[0], [1], [0]], "2-planar-tree", None, "one root, but words 1 and 3"),
        ([[0], [3], [4], [5], [3]], "projective-tree", None, "words 3, 4 and 5 form a cycle"),
        ([[0], [3, 4], [2, 4], [2, 3]], "noncrossing-tree", None, "into no tree"),
        ([[0], [1], [2], [1], [2], [3]], "2-planar-tree", None, "two planes"),
        ([[0], [1], [1], [2]], "noncrossing-tree", 7, "crossing arcs"),
        ([[2], [0], [1]], "projective-tree", None, "'projective' is dropped"),
        ([[2], [1]], "dag", None, "'acyclic' is dropped"),
        ([[0], [3], [4], [1]], "noncrossing-tree", 1, "deeper than the depth bound of 1"),
        ([[0, 2], [0, 1]], "acyclic+connected+undirected", None, "no graph over 2 words"),
    ],
)
@pytest.mark.parametrize("backend", ["numba", "torch"])
def test_a_sentence_with_no_graph_is_told_why(allowed, family, depth, why, backend):
    scores = only(allowed)
    distribution = ArcDistribution(
        torch.stack([torch.zeros_like(scores), scores]), [1, len(allowed)], family, depth, backend
    )
    assert distribution.max().tolist() == [0, -torch.inf]
    with pytest.raises(InputError, match=f"Sentence 1 of the batch has no graph in .*{why}"):
        distribution.argmax()


@pytest.mark.parametrize(
    ("depth", "layers", "why"),
    [(None, 2, "allowed has more layers than 2"), (1, 9, "deeper than the depth bound of 1")],
)
def test_the_bound_to_blame_is_named(depth, layers, why):
    with pytest.raises(InputError, match=why):
        ArcDistribution(
            only([[0], [4], [4], [5], [1]])[None], [5], max_depth=depth, max_layers=layers
        ).argmax()


def test_sampling_needs_a_graph():
    with pytest.raises(InputError, match="no graph"):
        ArcDistribution(only([[2], [1]])[None], [2]).sample(2)
