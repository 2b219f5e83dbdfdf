"""`any-tree` where determinants fail: sharp scores, cycles, masks and long sentences."""

from math import inf, log

import numpy as np
import pytest
import torch

from ncneural import ArcDistribution
from tests.graph_oracle import are_trees, tree_heads

both_backends = pytest.mark.parametrize("backend", ["numba", "torch"])


@both_backends
@pytest.mark.parametrize("mask", [-inf, -1e4, -1e9, -1e30])
def test_sharp_and_masked_scores_agree_with_enumeration(mask, backend):
    generator, trees, words = np.random.default_rng(0), tree_heads(5), np.arange(1, 6)
    scores = generator.normal(size=(200, 6, 6)) * generator.choice([1, 10, 30, 1000], (200, 1, 1))
    scores[:, :, 0] += generator.choice([-500, 0, 0, 500], (200, 1))
    is_masked = generator.random(scores.shape) < generator.choice([0, 0.4, 0.7], (200, 1, 1))
    totals = np.where(is_masked, -inf, scores)[:, words, trees[:, 1:]].sum(2)
    scores[is_masked] = mask
    has_tree = totals.max(1) > -inf
    if mask == -1e4:
        totals = scores[:, words, trees[:, 1:]].sum(2)
    log_z = np.logaddexp.reduce(totals[has_tree], 1)
    expected = np.tensordot(np.exp(totals[has_tree] - log_z[:, None]), trees[:, 1:, None] == np.arange(6), 1)

    p = ArcDistribution(torch.tensor(scores), [5] * 200, "any-tree", backend=backend)
    np.testing.assert_allclose(p.log_partition()[has_tree], log_z, atol=1e-5, rtol=0)
    np.testing.assert_allclose(p.marginals()[has_tree, 1:], expected, atol=1e-5)
    assert 10 < has_tree.sum() < 190
    if mask == -inf:
        assert (p.log_partition()[~has_tree] == -inf).all() and not p.marginals()[~has_tree].any()
        p = ArcDistribution(torch.tensor(scores[has_tree]), [5] * has_tree.sum(), "any-tree", backend=backend)
        samples = p.sample(400, generator=torch.Generator().manual_seed(0))
        assert p.log_prob(samples).isfinite().all()
        np.testing.assert_allclose(samples[:, :, 1:].float().mean(1), expected, atol=0.1)


def test_500_words_with_no_scores_have_cayleys_count():
    p = ArcDistribution(torch.zeros(1, 501, 501), [500], "any-tree")
    assert p.log_partition().item() == pytest.approx(499 * log(500))
    assert p.marginals().max().item() == pytest.approx(1 / 500)


def test_500_words_in_250_tight_cycles():
    """Each pair keeps one of its two arcs, and the pairs form a tree, each with 2 tops and 2 heads."""
    scores, words = torch.zeros(1, 501, 501, dtype=torch.float64), torch.arange(1, 501)
    partners = words + words % 2 * 2 - 1
    scores[0, words, partners] = 1000
    p = ArcDistribution(scores.requires_grad_(), [500], "any-tree")
    log_z = p.log_partition()
    assert log_z.item() == pytest.approx(250 * 1000 + 249 * log(250) + 499 * log(2), abs=1e-6)
    (marginals,) = torch.autograd.grad(log_z, scores)[0]
    np.testing.assert_allclose(marginals[words, partners], 0.5)
    np.testing.assert_allclose(marginals[1:, 0], 1 / 500)
    heads = p.sample()[0].int().argmax(2)
    assert are_trees(heads.numpy()).all() and (heads[0, 1:] == partners).sum() == 250
