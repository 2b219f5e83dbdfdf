import numpy as np
import pytest
import torch

from ncneural import ArcDistribution
from ncneural.decoding import two_planar
from ncneural.errors import InputError, UsageError

SCORES = torch.zeros(2, 4, 4)


def with_score(value):
    scores = SCORES.clone()
    scores[1, 2, 0] = value
    return scores


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"scores": SCORES.numpy()}, InputError, "torch tensor of floats, not ndarray"),
        ({"scores": SCORES.long()}, InputError, "not torch.int64"),
        ({"scores": SCORES[0]}, InputError, r"not \[4, 4\]"),
        ({"scores": SCORES[:, 1:]}, InputError, r"not \[2, 3, 4\]"),
        ({"scores": torch.zeros(2, 5002, 5002, device="meta")}, InputError, "limit is 5,000"),
        ({"scores": with_score(torch.nan)}, InputError, r"\[1, 2, 0\].* is nan"),
        ({"scores": with_score(torch.inf)}, InputError, "is inf"),
        ({"scores": with_score(3e38)}, InputError, "below 1e"),
        ({"lengths": [3]}, InputError, "one for each sentence"),
        ({"lengths": [3, 4]}, InputError, r"lengths\[1\] is 4.* 1 to 3 words"),
        ({"lengths": [0, 2]}, InputError, r"lengths\[0\] is 0"),
        ({"lengths": [3.0, 2.0]}, InputError, "whole numbers"),
        ({"lengths": None}, InputError, "whole numbers"),
        ({"family": "dagg"}, UsageError, "Did you mean 'dag'"),
        ({"max_depth": -1}, UsageError, "at least 0"),
        ({"max_depth": 101}, UsageError, "at most 100"),
        ({"family": "any-tree", "max_depth": 7}, UsageError, "noncrossing families only"),
        ({"max_layers": 2.5}, UsageError, "layer bound must be a whole number"),
        ({"max_layers": 101}, UsageError, "layer bound may be at most 100"),
        ({"family": "any-tree", "max_layers": 7}, UsageError, "layer bound applies to noncrossing"),
        ({"backend": "numpy"}, UsageError, "Did you mean 'numba'"),
        ({"scores": SCORES.to("meta"), "backend": "numba"}, UsageError, "on the CPU"),
    ],
)
def test_bad_arguments_are_named(changes, error, message):
    with pytest.raises(error, match=message):
        ArcDistribution(**{"scores": SCORES, "lengths": [3, 2]} | changes)


@pytest.mark.parametrize(
    ("query", "argument", "message"),
    [
        ("topk", 0, "at least 1"),
        ("topk", 10_001, "at most 10,000"),
        ("sample", 2.5, "whole number"),
        ("sample", 10**9, "too much memory"),
        ("log_prob", SCORES, "bool tensor"),
        ("log_prob", SCORES[:1].bool(), r"shape \[2, 4, 4\]"),
        ("log_prob", SCORES.long(), r"call .bool\(\)"),
        ("log_prob", SCORES[:, 0].bool(), r"shape \[2, 4, 4\]"),
        ("log_prob", torch.tensor([[2, 0, 2], [0, 1, 0]]), r"heads must have shape \[2, 4\]"),
        ("nearest", torch.tensor([[0, 2, 0, 2], [0, 0, 3, 0]]), r"heads\[1, 2\] is 3, but .* has 2 words"),
        ("kl", SCORES, "must be an ArcDistribution"),
        ("kl", ArcDistribution(SCORES[..., None], [3, 2]), "one shape"),
        ("kl", ArcDistribution(SCORES, [3, 3]), "length of sentence 1"),
        ("kl", ArcDistribution(SCORES, [3, 2], "projective-tree"), "projective-tree lacks graphs of noncr"),
        ("cross_entropy", ArcDistribution(SCORES, [3, 2], "dag", 1), "dag at depth 1 lacks graphs"),
        ("cross_entropy", ArcDistribution(SCORES, [3, 2], max_layers=1), "within 1 layer lacks graphs"),
    ],
)
def test_bad_queries_are_named(query, argument, message):
    with pytest.raises(InputError, match=message):
        getattr(ArcDistribution(SCORES, [3, 2]), query)(argument)


@pytest.mark.parametrize("backend", ["numba", "torch"])
def test_a_chart_too_large_to_be_exact_is_refused(backend):
    with pytest.raises(InputError, match="exact chart for 1,000 words"):
        ArcDistribution(torch.zeros(1, 1001, 1001), [1000], max_depth=100, backend=backend).log_partition()


def test_two_planar_trees_have_no_sums():
    distribution = ArcDistribution(SCORES, [3, 2], "2-planar-tree")
    queries = [
        ("log_partition",),
        ("marginals",),
        ("entropy",),
        ("kl", distribution),
        ("sample", 2),
        ("log_prob", SCORES > 0),
    ]
    for query, *arguments in queries:
        with pytest.raises(UsageError, match=r"only its best trees.* Ask 'any-tree'"):
            getattr(distribution, query)(*arguments)


def test_an_inexact_search_warns(monkeypatch):
    monkeypatch.setattr(two_planar, "best_two_planar_trees", lambda scores, k: ([np.arange(-1, 3)], 0))
    with pytest.warns(RuntimeWarning, match="work limit on sentence 0"):
        ArcDistribution(SCORES[:1], [3], "2-planar-tree").argmax()
