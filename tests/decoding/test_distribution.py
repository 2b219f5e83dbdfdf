"""One contract for every query, family and back end, against enumeration."""

from functools import cache
from itertools import product
from math import inf

import numpy as np
import pytest
import torch

from ncneural import ArcDistribution, Family
from ncneural.decoding import tree_samples
from ncneural.graphs.families.names import lattice
from tests.graph_oracle import as_arcs, depth_of, graph_scores, members, tree_heads

BACKENDS = ["numba", "torch"]
TREES = ["noncrossing-tree", "projective-tree"]
DEFINING = {name: frozenset(properties) for name, properties in lattice().values()}
SHORT, LONGER = (4, 1, 3, 2, 4, 4, 4), (6, 1, 5, 2, 6, 6, 6)
# (family, max_depth, max_layers, lengths)
CASES = [(family, depth, None, SHORT) for family in DEFINING for depth in (None, 1)]
CASES += [(family, depth, None, LONGER) for family in TREES for depth in (None, 0, 1, 2)]
CASES += [
    (family, *bounds, SHORT) for family in ("digraph", "dag", "out-forest") for bounds in ((None, 0), (1, 2))
]
CASES += [(family, *bounds, LONGER) for family in TREES for bounds in ((None, 1), (2, 2), (1, 3), (2, 4))]
CASES += [("any-tree", None, None, lengths) for lengths in (SHORT, LONGER)]


@cache
def graphs_of(family, n, depth=None, layers=None):
    if family != "any-tree":
        return members(DEFINING[family], n, depth, layers)
    return (tree_heads(n)[:, :, None] == np.arange(n + 1)) & (np.arange(n + 1) > 0)[:, None]


def awkward_scores(lengths, seed=0):
    """With NaN wherever scores are to be ignored. The last three are tied, part forbidden and peaked."""
    size = max(lengths) + 1
    generator = torch.Generator().manual_seed(seed)
    scores = torch.randn(len(lengths), size, size, generator=generator)
    scores[-3] = scores[-3].round()
    scores[-2][torch.rand(size, size, generator=generator) < 0.3] = -inf
    scores[-1] *= 50
    for matrix, n in zip(scores, lengths, strict=True):
        matrix[n + 1 :] = matrix[:, n + 1 :] = matrix[0] = torch.nan
        matrix.fill_diagonal_(torch.nan)
    return scores


def enumerated(scores, n, family, depth, layers=None):
    """The graphs that use no forbidden arc, padded like the scores, with their totals and probabilities."""
    unpadded = graphs_of(family, n, depth, layers)
    graphs = np.zeros((len(unpadded), *scores.shape), bool)
    graphs[:, : n + 1, : n + 1] = unpadded
    totals = graph_scores(scores.detach(), graphs)
    graphs, totals = graphs[totals > -inf], totals[totals > -inf]
    return graphs, totals, np.exp(totals - np.logaddexp.reduce(totals))


def keys(graphs):
    """A whole number for each graph of up to six words."""
    cells = np.asarray(graphs)
    bits = 1 << np.arange(cells.shape[1] * cells.shape[2])
    return (cells.reshape(-1, len(bits)) @ bits).tolist()


def close(actual, expected):
    np.testing.assert_allclose(actual.detach(), expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("family", "depth", "layers", "lengths"), CASES)
def test_every_query_agrees_with_enumeration(family, depth, layers, lengths, backend):
    scores, k = awkward_scores(lengths).requires_grad_(), 12
    distribution = ArcDistribution(scores, lengths, family, depth, backend, max_layers=layers)
    best, log_z, entropy = distribution.max(), distribution.log_partition(), distribution.entropy()
    marginals, (top_scores, top_graphs) = distribution.marginals(), distribution.topk(k)
    top_log_probs = distribution.log_prob(top_graphs)
    close(torch.autograd.grad(log_z.sum(), scores)[0], marginals.detach())

    expected = []
    for b, n in enumerate(lengths):
        graphs, totals, probabilities = enumerated(scores[b], n, family, depth, layers)
        found, log_sum = min(k, len(graphs)), np.logaddexp.reduce(totals)
        ranked = np.append(np.sort(totals)[::-1][:k], [-inf] * (k - found))
        expected.append(
            (
                ranked[0],
                log_sum,
                np.tensordot(probabilities, graphs, 1),
                log_sum - probabilities @ totals if found else 0,
                ranked,
                ranked - log_sum if found else ranked,
            )
        )
        assert len(set(keys(top_graphs[b, :found])) & set(keys(graphs))) == found
        assert not top_graphs[b, found:].any()
    results = best, log_z, marginals, entropy, top_scores, top_log_probs
    for actual, values in zip(results, zip(*expected, strict=True), strict=True):
        close(actual, np.array(values))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("family", "depth", "layers", "lengths"), CASES)
def test_argmax_and_samples_agree_with_enumeration(family, depth, layers, lengths, backend):
    scores, draws = awkward_scores(lengths, seed=1), 1000
    references = [enumerated(scores[b], n, family, depth, layers) for b, n in enumerate(lengths)]
    kept = [b for b, (graphs, _, _) in enumerate(references) if len(graphs)]
    distribution = ArcDistribution(
        scores[kept], torch.tensor(lengths)[kept], family, depth, backend, max_layers=layers
    )
    samples = distribution.sample(draws, generator=torch.Generator().manual_seed(0))

    for b, best, drawn in zip(kept, distribution.argmax().numpy(), samples.numpy(), strict=True):
        graphs, totals, probabilities = references[b]
        assert set(keys(drawn)) | set(keys(best[None])) <= set(keys(graphs))
        assert graph_scores(scores[b], best) == pytest.approx(totals.max(), abs=1e-4)
        assert np.abs(drawn.mean(0) - np.tensordot(probabilities, graphs, 1)).max() <= 0.07


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("family", "depth", "steps"),
    [
        ("noncrossing-tree", None, 0),
        ("multitree", 1, 0),
        *(("any-tree", None, steps) for steps in (0, 5, 999)),
    ],
)
def test_whole_graphs_are_sampled_at_their_probabilities(family, depth, steps, backend, monkeypatch):
    """For `any-tree`: by elimination alone, by a mixture, and by random walks alone."""
    monkeypatch.setattr(tree_samples, "_most_steps", lambda size: steps)
    scores, draws = torch.randn(1, 5, 5, generator=torch.Generator().manual_seed(2)) / 2, 40_000
    graphs, _, probabilities = enumerated(scores[0], 4, family, depth)
    torch.manual_seed(0)
    drawn = ArcDistribution(scores, [4], family, depth, backend).sample(draws)[0]
    numbers = {key: number for number, key in enumerate(keys(graphs))}
    counts = np.bincount([numbers[key] for key in keys(drawn)], minlength=len(graphs))
    chi_square = ((counts - draws * probabilities) ** 2 / (draws * probabilities)).sum()
    assert chi_square < len(graphs) + 4 * (2 * len(graphs)) ** 0.5


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("family", ["noncrossing-tree", "any-tree"])
def test_samples_follow_the_seed(family, backend):
    distribution = ArcDistribution(torch.zeros(2, 9, 9), [8, 5], family, backend=backend)
    samples = []
    for seed in (1, 1, 2):
        torch.manual_seed(seed)
        samples.append(distribution.sample(3))
    assert samples[0].equal(samples[1])
    assert not samples[0].equal(samples[2])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("family", ["dag", "any-tree"])
def test_topk_lists_a_whole_family_of_tied_graphs(family, backend):
    graphs = graphs_of(family, 4)
    totals, top = ArcDistribution(torch.zeros(1, 5, 5), [4], family, backend=backend).topk(400)
    assert sorted(keys(top[totals == 0])) == sorted(keys(graphs))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("family", "depth"), [("projective-tree", None), ("noncrossing-tree", 1), ("dag", 1)]
)
def test_log_prob_is_minus_infinity_exactly_outside_the_family(family, depth, backend):
    everything = torch.from_numpy(members(frozenset(), 4))
    inside = set(keys(members(DEFINING[family], 4, depth)))
    distribution = ArcDistribution(torch.zeros(1, 5, 5), [4], family, depth, backend)
    log_probs = distribution.log_prob(everything[None])[0]
    close(log_probs, [-np.log(len(inside)) if key in inside else -inf for key in keys(everything)])

    crossing = torch.zeros(1, 5, 5, dtype=torch.bool)
    crossing[0, [1, 2, 3, 4], [0, 1, 1, 2]] = True
    assert distribution.log_prob(crossing).tolist() == [-inf]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("family", "depth"), [("noncrossing-tree", 2), ("connected-dag", None)])
def test_zero_scores_count_the_graphs_of_long_sentences(family, depth, backend):
    lengths = [40, 33, 17]
    log_z = ArcDistribution(torch.zeros(3, 41, 41), lengths, family, depth, backend).log_partition()
    close(log_z, [np.log(float(Family(family).count(n, depth))) for n in lengths])


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize(
    ("family", "depth"), [("noncrossing-tree", 3), ("projective-tree", None), ("multitree", None)]
)
def test_back_ends_agree_on_a_large_ragged_batch(family, depth, scale):
    generator = torch.Generator().manual_seed(3)
    lengths = torch.cat([torch.randint(1, 31, (38,), generator=generator), torch.tensor([30, 30])])
    scores = torch.randn(40, 31, 31, generator=generator) * scale
    single = ArcDistribution(scores, lengths, family, depth, "numba")
    double = ArcDistribution(scores.double(), lengths, family, depth, "torch")
    best = single.argmax()
    assert best.equal(double.argmax())
    close(single.topk(4)[0], double.topk(4)[0])
    close(single.log_partition(), double.log_partition())
    np.testing.assert_allclose(single.marginals(), double.marginals(), atol=2e-5 * scale)
    for graph, n in zip(best, lengths.tolist(), strict=True):
        assert Family(family).contains(n, as_arcs(graph))
        assert depth is None or depth_of(as_arcs(graph)) <= depth


@pytest.mark.parametrize("family", [name for name in DEFINING if "single-head" in DEFINING[name]])
def test_best_heads_are_taken_only_when_they_are_in_the_family(family):
    wanted = torch.cartesian_prod(*[torch.arange(6)] * 5)
    scores = torch.rand(len(wanted), 6, 6, generator=torch.Generator().manual_seed(4)) / 8
    scores[:, 1:] += torch.nn.functional.one_hot(wanted)
    numba, plain = (ArcDistribution(scores, [5] * len(wanted), family, 1, backend) for backend in BACKENDS)
    close(numba.max(), plain.max())


@pytest.mark.parametrize("bounds", [(None, 2), (None, 3), (1, 3), (2, 4)])
def test_shortcuts_keep_to_the_layer_bound(bounds):
    """Each noncrossing tree in turn scores best, so every one is offered to both shortcuts."""
    family, (depth, layers) = "noncrossing-tree", bounds
    trees, allowed = members(DEFINING[family], 6), members(DEFINING[family], 6, *bounds)
    for tempting in (0, 3):  # The second makes every word's best head the root, which is no tree.
        scores = torch.from_numpy(trees).float()
        scores[:, :, 0] += tempting
        best = ArcDistribution(scores, [6] * len(trees), family, depth, max_layers=layers).argmax()
        assert set(keys(best)) == set(keys(allowed))
        shared_arcs = trees.reshape(-1, 49).astype("f") @ allowed.reshape(-1, 49).T.astype("f")
        assert ((best.numpy() & trees).sum((1, 2)) == shared_arcs.max(1)).all()


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("family", "depth", "layers"),
    [
        ("noncrossing-tree", None, 2),
        ("dag", 1, None),
        ("noncrossing-tree", 1, None),
        ("any-tree", None, None),
    ],
)
def test_gradients_match_finite_differences(family, depth, layers, backend):
    generator = torch.Generator().manual_seed(5)
    scores = torch.randn(3, 5, 5, dtype=torch.float64, generator=generator, requires_grad=True)
    mask = torch.zeros(3, 5, 5)
    mask[0, 2, 3] = mask[0, 1, 0] = -inf

    def queries(scores):
        distribution = ArcDistribution(scores + mask, [4, 3, 1], family, depth, backend, max_layers=layers)
        return (
            distribution.log_partition(),
            distribution.marginals(),
            distribution.entropy()[:2],
            distribution.max(),
            distribution.log_prob(distribution.argmax()),
            distribution.kl(ArcDistribution(scores.mT, [4, 3, 1], family, backend=backend))[:2],
        )

    torch.manual_seed(0)
    assert torch.autograd.gradcheck(queries, scores, fast_mode=True)
    assert torch.autograd.gradgradcheck(lambda scores: queries(scores)[:2], scores, fast_mode=True)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_half_precision_is_summed_in_single_precision_under_autocast(dtype, backend):
    scores = (
        (torch.randn(2, 13, 13, generator=torch.Generator().manual_seed(6)) * 9).to(dtype).requires_grad_()
    )
    exact = ArcDistribution(scores.detach().double(), [12, 7], backend="torch")
    with torch.autocast("cpu", dtype=dtype):
        distribution = ArcDistribution(scores, [12, 7], backend=backend)
        log_z, marginals = distribution.log_partition(), distribution.marginals()
    log_z.sum().backward()
    assert (log_z.dtype, marginals.dtype, scores.grad.dtype) == (torch.float32, torch.float32, dtype)
    close(log_z, exact.log_partition())
    close(marginals, exact.marginals())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("batch", [0, 2])
@pytest.mark.parametrize("family", ["noncrossing-tree", "any-tree"])
def test_smallest_batches_in_inference_mode(family, batch, backend):
    with torch.inference_mode():
        distribution = ArcDistribution(torch.ones(batch, 2, 2), [1] * batch, family, backend=backend)
        assert distribution.argmax().tolist() == [[[False, False], [True, False]]] * batch
        assert distribution.marginals().equal(distribution.sample(1)[:, 0].float())
        assert distribution.topk(2)[0].tolist() == [[1, -inf]] * batch
        assert (
            distribution.log_prob(distribution.argmax()).tolist()
            == distribution.entropy().tolist()
            == [0] * batch
        )


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_strided_view_is_read_rightly(backend):
    scores = torch.randn(6, 9, 9, generator=torch.Generator().manual_seed(7)).mT[::2, :7, :7]
    lengths = torch.tensor([6, 0, 4, 0, 5, 0], dtype=torch.int32)[::2]
    expected = ArcDistribution(scores.contiguous(), [6, 4, 5], backend="torch").marginals()
    close(ArcDistribution(scores, lengths, backend=backend).marginals(), expected)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("projective-tree", 1), ("noncrossing-tree", 2)),
        (("noncrossing-tree", None), ("any-tree", None)),
        (("any-tree", None), ("any-tree", None)),
        (("noncrossing-tree", None), ("dag", None)),
        (("dag", 1), ("digraph", None)),
    ],
    ids=str,
)
def test_divergences_agree_with_enumeration(ours, theirs, backend):
    """q forbids all that p does. In sentence 0 it also forbids an arc that p needs, however seldom."""
    first, second = awkward_scores(SHORT, seed=8), awkward_scores(SHORT, seed=9)
    second[-2] = torch.where(first[-2] == -inf, -inf, second[0])
    first[0, 1, 2], second[0, 1, 2] = -2000, -inf
    # No graph of p has this arc, though p does not forbid it: word 3 must head word 2.
    first[2, 2, :2] = second[2, 2, :2] = second[2, 3, 2] = -inf
    first[3, 1] = -inf
    p = ArcDistribution(first.requires_grad_(), SHORT, *ours, backend)
    q = ArcDistribution(second.requires_grad_(), SHORT, *theirs, backend)
    expected = []
    for b, n in enumerate(SHORT):
        graphs, totals, probabilities = enumerated(first[b], n, *ours)
        log_q = graph_scores(second[b].detach(), graphs) - np.logaddexp.reduce(
            enumerated(second[b], n, *theirs)[1]
        )
        log_p = totals - np.logaddexp.reduce(totals)
        is_barred = (log_q == -inf).any()
        expected.append(
            (inf, inf) if is_barred else (-probabilities @ log_q, probabilities @ (log_p - log_q))
        )
    assert np.isinf(expected)[:, 0].tolist() == [True] + [False] * 6
    close(torch.stack([p.cross_entropy(q), p.kl(q)], 1), expected)
    close(p.kl(p), 0)
    assert all(one.isfinite().all() for one in torch.autograd.grad(p.kl(q).sum(), (first, second)))


def labellings(graphs, count):
    """Every way to give each arc of each graph one of so many labels."""
    for graph in graphs:
        for labels in product(range(count), repeat=graph.sum()):
            labelled = np.zeros((*graph.shape, count), bool)
            labelled[(*graph.nonzero(), labels)] = True
            yield labelled


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("family", "count"), [("projective-tree", 4), ("any-tree", 3), ("digraph", 2)])
def test_labelled_queries_agree_with_enumeration(family, count, backend):
    lengths, k = (3, 1, 2, 3, 3), 30
    scores, others = (
        torch.stack([awkward_scores(lengths, seed + label) for label in range(count)], 3) for seed in (0, 10)
    )
    scores[0, 1, 2], others[-2] = -inf, others[0]
    p = ArcDistribution(scores.requires_grad_(), lengths, family, backend=backend)
    kl = p.kl(ArcDistribution(others, lengths, family, backend=backend))
    (top_scores, top), best, marginals, log_z = p.topk(k), p.argmax(), p.marginals(), p.log_partition()
    samples, entropy = p.sample(2000, generator=torch.Generator().manual_seed(0)), p.entropy()
    close(torch.autograd.grad(log_z.sum(), scores, retain_graph=True)[0], marginals.detach())
    assert torch.autograd.grad(entropy.sum(), scores)[0].isfinite().all()
    assert p.log_prob(samples).isfinite().all() and p.nearest(top[:, 0]).equal(top[:, 0])
    assert p.log_prob(best | best.roll(1, 3)).tolist() == [-inf] * len(lengths)

    for b, n in enumerate(lengths):
        unlabelled = np.pad(graphs_of(family, n), ((0, 0), (0, 3 - n), (0, 3 - n)))
        graphs = np.array(list(labellings(unlabelled, count)))
        totals, theirs = (
            np.where(graphs, one[b].detach().double(), 0).sum((1, 2, 3)) for one in (scores, others)
        )
        log_p, log_q = (one[totals > -inf] - np.logaddexp.reduce(one) for one in (totals, theirs))
        graphs, totals, shares = graphs[totals > -inf], totals[totals > -inf], np.exp(log_p)
        ranked = np.append(np.sort(totals)[::-1], [-inf] * k)[:k]
        close(top_scores[b], ranked)
        assert len(top[b, ranked > -inf].unique(dim=0)) == min(k, len(graphs))
        close(p.log_prob(top)[b], ranked - np.logaddexp.reduce(totals))
        close(marginals[b], np.tensordot(shares, graphs, 1))
        assert (samples[b].float().mean(0) - marginals[b]).abs().max() < 0.05
        same_arcs = (graphs.any(3) == best[b].any(2).numpy()).all((1, 2))
        close(
            torch.stack([p.max()[b], p.log_prob(best)[b], p.log_prob(best.any(3))[b], entropy[b], kl[b]]),
            [
                totals.max(),
                log_p.max(),
                np.log(shares[same_arcs].sum()),
                -shares @ log_p,
                shares @ (log_p - log_q),
            ],
        )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("family", "depth"), [("projective-tree", 1), ("any-tree", None), ("connected-dag", None)]
)
def test_heads_and_one_hot_heads_have_the_probability_and_the_nearest_graph_of_their_arcs(
    family, depth, backend
):
    """Every choice of heads for four words, tree or not, with rubbish in column 0 and in padding."""
    heads = torch.cartesian_prod(*[torch.arange(5)] * 4)
    heads = torch.nn.functional.pad(heads, (1, 1), value=-100)
    scores = torch.randn(6, 6, generator=torch.Generator().manual_seed(10))
    scores[3, 1] = -inf
    p = ArcDistribution(scores.expand(len(heads), 6, 6), [4] * len(heads), family, depth, backend)
    graphs, _, probabilities = enumerated(scores, 4, family, depth)
    given, one_hot = (
        (heads[:, :, None] == torch.arange(6)),
        torch.nn.functional.one_hot(heads.clamp_min(0), 6).bool(),
    )
    known = dict(zip(keys(graphs), np.log(probabilities), strict=True))
    for form in (heads, heads.int(), one_hot):
        close(p.log_prob(form), [known.get(key, -inf) for key in keys(given)])

    nearest = p.nearest(heads)
    assert set(keys(nearest)) <= set(known) and p.nearest(one_hot[:, None]).equal(nearest[:, None])
    merits = 100 * (given[:, None].numpy() & graphs).sum((2, 3)) - graphs.sum((1, 2))
    assert (100 * (given & nearest).sum((1, 2)) - nearest.sum((1, 2))).tolist() == merits.max(1).tolist()


def test_the_nearest_tree_lifts_the_arc_that_it_loses():
    p = ArcDistribution(torch.zeros(1, 6, 6), [5], "projective-tree")
    assert p.nearest(torch.tensor([[0, 2, 3, 0, 3, 2]])).int().argmax(2).tolist() == [[0, 2, 3, 0, 3, 3]]
