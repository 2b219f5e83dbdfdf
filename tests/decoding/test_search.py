import subprocess
import sys
from math import inf

import numpy as np
import pytest
import torch

from ncneural import ArcDistribution, Family
from ncneural.decoding import limits, search
from ncneural.decoding.arc_scores import ArcScores
from ncneural.decoding.cpu.host import HOST, HostBackend
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.limits import arc_limit
from ncneural.decoding.search import best_graphs
from ncneural.decoding.space import Space
from ncneural.decoding.tensor.arc_scores import DeviceArcScores, TorchBackend
from ncneural.errors import InputError, UsageError
from ncneural.graphs.families.names import read_name
from ncneural.graphs.families.rules import rule_table
from tests.graph_oracle import as_matrix, depth_of, graph_scores, members, trees


def random_scores(*lengths, seed=0):
    generator = np.random.default_rng(seed)
    return [generator.standard_normal((n + 1, n + 1), np.float32) for n in lengths]


def arc_marginals(matrices, family, depth=None):
    flat = FlatScores.of_sentences(matrices)
    marginals = search.arc_marginals(flat, Space(Family(family), depth), HOST)
    return [marginals.matrix(sentence) for sentence in range(len(matrices))]


def between_words(graph):
    return {(head, dependent) for head, dependent in graph.arcs.tolist() if head}


@pytest.mark.parametrize("k", [1, 5, 100])
@pytest.mark.parametrize(
    ("family", "depth"), [("noncrossing-tree", None), ("projective-tree", 1), ("dag", 1)]
)
def test_best_graphs_and_marginals_of_mixed_lengths(family, depth, k, monkeypatch):
    monkeypatch.setattr(search, "_CHUNK_CELLS", 200)
    scores = random_scores(3, 1, 4, 2, 4, 3, 4)
    results = zip(
        scores, best_graphs(scores, family, depth, k=k), arc_marginals(scores, family, depth), strict=True
    )
    for matrix, found, marginals in results:
        n = len(matrix) - 1
        graphs = members(read_name(family), n, depth)
        totals = graph_scores(matrix, graphs)
        ranked = np.argsort(-totals)[:k]
        assert [graph.score for graph in found] == pytest.approx(totals[ranked].tolist())
        assert [graph.arcs.tolist() for graph in found] == [
            np.argwhere(g)[:, ::-1].tolist() for g in graphs[ranked]
        ]
        assert all(graph.exact and graph.arc_limit is None for graph in found)
        probabilities = np.exp(totals - np.logaddexp.reduce(totals))
        np.testing.assert_allclose(marginals, np.tensordot(probabilities, graphs, 1), atol=1e-5)


@pytest.mark.parametrize("way", ["plain", "numba", "device"])
@pytest.mark.parametrize("bounds", [(None, 2), (1, 3)])
def test_every_way_to_search_keeps_to_the_bounds(way, bounds):
    space, graphs = (
        Space(Family("noncrossing-tree"), *bounds),
        members(read_name("noncrossing-tree"), 5, *bounds),
    )
    wanted = members(read_name("noncrossing-tree"), 5)
    matrices = np.stack(random_scores(*[5] * len(wanted))) + 5 * wanted.astype(np.float32)
    flat = FlatScores.of_sentences(matrices)
    scores = ArcScores(flat, HostBackend(budget=inf if way == "plain" else 0))
    if way == "device":
        scores = DeviceArcScores(flat._replace(scores=torch.from_numpy(flat.scores)), TorchBackend(10_000))
    totals = graph_scores(matrices[:, None], graphs)
    for k in (1, 3, 1):
        found = scores.best(space, np.arange(len(wanted)), k)
        assert found.heads.tolist() == graphs[np.argsort(-totals)[:, :k]].argmax(-1)[..., 1:].ravel().tolist()
    marginals = np.tensordot(np.exp(totals - np.logaddexp.reduce(totals, axis=1)[:, None]), graphs, 1)
    np.testing.assert_allclose(
        scores.probabilities(space, found), marginals.take(flat.cells_of(found)), atol=1e-4
    )


@pytest.mark.parametrize("family", ["any-tree", "2-planar-tree"])
def test_trees_that_may_cross(family):
    scores = random_scores(5, 5, 1)
    padded = torch.from_numpy(np.stack([np.pad(m, (0, 6 - len(m)), constant_values=np.nan) for m in scores]))
    padded[:, 0] = padded[:, range(6), range(6)] = torch.nan
    distribution = ArcDistribution(padded, [5, 5, 1], family)
    results = zip(scores, best_graphs(scores, family), distribution.argmax(), distribution.max(), strict=True)
    for matrix, (found,), graph, total in results:
        n = len(matrix) - 1
        best = max(trees(n), key=lambda arcs: graph_scores(matrix, as_matrix(n, arcs)))
        assert between_words(found) == best
        assert (graph[: n + 1, : n + 1].numpy() == as_matrix(n, best)).all()
        assert found.score == pytest.approx(total.item()) == graph_scores(matrix, as_matrix(n, best))


@pytest.mark.parametrize("k", [1, 3])
def test_a_sentence_with_no_graph_leaves_the_others_alone(k):
    scores = random_scores(4, 4, 1)
    scores[0][2] = scores[2][1] = -inf
    assert [len(found) for found in best_graphs(scores, "noncrossing-tree", k=k)] == [0, k, 0]
    assert best_graphs(scores[:1], "noncrossing-tree", k=k) == best_graphs(scores[:1], "any-tree") == [[]]
    assert [m.sum() for m in arc_marginals(scores, "noncrossing-tree")] == pytest.approx([0, 4, 0])
    assert best_graphs([], "dag", k=k) == []
    assert not len(
        ArcScores(FlatScores.of_sentences(scores)).probabilities(
            Space(Family("dag"), None), Graphs.merged([])
        )
    )


@pytest.mark.parametrize(
    ("family", "depth"), [("noncrossing-tree", None), ("projective-tree", 2), ("dag", None)]
)
def test_the_arc_limit_is_exact_among_graphs_with_short_arcs(family, depth, monkeypatch):
    monkeypatch.setattr(limits, "CHART_TERM_BUDGET", 40_000)
    monkeypatch.setattr(limits, "MIN_ARC_LIMIT", 2)
    n = 70
    scores = random_scores(6, n, n)
    short, *long = best_graphs(scores, family, depth, k=3)
    assert short[0].arc_limit is None
    limit = arc_limit(rule_table(read_name(family), depth), n)
    assert [graph.arc_limit for found in long for graph in found] == [limit] * 6

    words = torch.arange(n + 1)
    masked = torch.tensor(np.stack(scores[1:])).masked_fill(
        ((words[:, None] - words).abs() > limit) & (words > 0), -inf
    )
    exact = ArcDistribution(masked, [n, n], family, depth, "torch")
    np.testing.assert_allclose(
        [[graph.score for graph in found] for found in long], exact.topk(3)[0], rtol=1e-5
    )
    np.testing.assert_allclose(
        [found[0].score for found in best_graphs(scores[1:], family, depth)], exact.max(), rtol=1e-5
    )
    np.testing.assert_allclose(arc_marginals(scores, family, depth)[1:], exact.marginals(), atol=1e-3)

    scores[1][1] = -inf
    scores[1][1, n] = 0
    assert best_graphs(scores[1:2], family, depth) == [[]]
    assert f"at most {limit} words long" in why_no_graph(scores[1], Space(Family(family), depth))


def test_the_longest_sentence_among_short_ones(monkeypatch):
    monkeypatch.setattr(limits, "CHART_TERM_BUDGET", limits.CHART_TERM_BUDGET // 30)
    n = limits.MAX_WORDS
    (short,), (long,) = best_graphs(random_scores(9, n), "noncrossing-tree", 7)
    arcs = between_words(long)
    assert short.arc_limit is None
    assert max(abs(head - dependent) for head, dependent in arcs) <= long.arc_limit
    assert Family("noncrossing-tree").contains(n, arcs)
    assert depth_of(arcs) <= 7


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: best_graphs([np.zeros((5002, 5002), np.float32)], "dag"), InputError, "5,001 words"),
        (lambda: best_graphs([np.zeros((5001, 5001), np.float32)], "dag", k=50), UsageError, "at most 19"),
        (
            lambda: arc_marginals([np.zeros((5001, 5001), np.float32)], "dag", 100),
            InputError,
            "too large a chart",
        ),
        (lambda: best_graphs([np.zeros((3, 2), np.float32)], "dag"), InputError, "shape"),
        (lambda: best_graphs([np.full((3, 3), np.nan, np.float32)], "dag"), InputError, "nan"),
        (lambda: best_graphs(random_scores(3), "dag", k=0), UsageError, "at least 1"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_numba_is_loaded_only_for_more_than_the_best_graph_and_torch_never():
    script = """
import sys
import numpy as np
from ncneural.decoding.search import best_graphs

scores = np.eye(5, dtype=np.float32) * 9
scores[[1, 2, 3, 4], [0, 3, 4, 1]] = 2, 2, 1, 2
scores[2, 1] = 1.5
for depth, k in ((2, 1), (1, 1), (1, 2)):
    [[best, *_]] = best_graphs([scores], "noncrossing-tree", depth, k=k)
    print(best.arcs[:, 0].tolist(), "numba" in sys.modules, "torch" in sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines() == [
        "[0, 3, 4, 1] False False",
        "[0, 1, 4, 1] False False",
        "[0, 1, 4, 1] True False",
    ]
