"""The decoder as parsing uses it: numpy arrays of any mix of lengths in, arcs out, and no torch.

`scores[d, h]` scores the arc from head h to dependent d, and column 0 a word's having no head.
A sentence too long for the exact chart is decoded with a limit on the length of its arcs.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.decoding.chart_size import arc_limit
from ncneural.decoding.crossing import best_crossing_tree, only_the_best
from ncneural.decoding.diagnosis import check_numbers
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.limits import MAX_SCORE, MAX_WORDS, check_graph_cells, checked_bound, checked_k
from ncneural.errors import InputError
from ncneural.graphs.bracketings.depth import weak_depth
from ncneural.graphs.families.family import Family, properties_of
from ncneural.graphs.families.properties import satisfies
from ncneural.graphs.families.rules import binding_depth, rule_table

# Up to this many words, trying the best heads in Python costs far less than importing numba.
_FEW_WORDS = 2000
_CHUNK_CELLS = 1 << 24


@dataclass(frozen=True, eq=False)
class Decoded:
    """One graph: its (head, dependent) pairs sorted by dependent, with head 0 for a word that has none."""

    arcs: np.ndarray
    score: float
    # The longest arc that the search allowed, if it had to set a limit.
    arc_limit: int | None = None
    # False if the search for a 2-planar tree stopped at its work limit.
    exact: bool = True


def best_graphs(
    scores: Sequence[np.ndarray], family: Family | str, max_depth: int | None = None, *, k: int = 1
) -> list[list[Decoded]]:
    """Each sentence's k best graphs, best first: fewer if fewer exist, and none if it has no graph."""
    family = Family(family)
    properties, max_depth, k = properties_of(family), checked_bound(family, max_depth), checked_k(k)
    _check(scores)
    if properties is None:
        if k > 1:
            raise only_the_best(family, f"the {k} best")
        trees = (best_crossing_tree(matrix, family) for matrix in scores)
        return [
            [] if heads is None else [_of_heads(matrix, heads, exact=exact)]
            for matrix, (heads, exact) in zip(scores, trees, strict=True)
        ]
    found: list[list[Decoded]] = [[] for _ in scores]
    if (
        k == 1
        and "single-head" in properties
        and "numba" not in sys.modules
        and sum(map(len, scores)) <= _FEW_WORDS
    ):
        found = [_best_heads(matrix, properties, max_depth) for matrix in scores]
    for chunk in _chunks([sentence for sentence, graphs in enumerate(found) if not graphs], scores, k):
        searched = _search([scores[sentence] for sentence in chunk], properties, max_depth, k)
        for sentence, graphs in zip(chunk, searched, strict=True):
            found[sentence] = graphs
    return found


def arc_marginals(
    scores: Sequence[np.ndarray], family: Family | str, max_depth: int | None = None
) -> list[np.ndarray]:
    """Each arc's probability, in the layout of the scores.

    It is 0 throughout a sentence that has no graph, and for arcs longer than a very long sentence's limit.
    """
    from ncneural.decoding.cpu.decoder import CpuDecoder

    family = Family(family)
    properties, max_depth = properties_of(family), checked_bound(family, max_depth)
    if properties is None:
        raise only_the_best(family, "the probabilities of arcs")
    _check(scores)
    if not len(scores):
        return []
    batch = FlatScores.of_sentences(scores)
    if "single-head" in properties:
        for sentence in range(len(scores)):
            _centre(batch.matrices(batch.scores, sentence)[0])
    _, marginals = CpuDecoder(batch, properties, max_depth, limit_arcs=True).marginals()
    np.minimum(marginals, 1, out=marginals)
    return [batch.matrices(marginals, sentence)[0] for sentence in range(len(scores))]


def longest_arc(n: int, family: Family, max_depth: int | None) -> int:
    """The longest arc that the search within the depth allows in a sentence of n words."""
    properties = properties_of(family)
    return n - 1 if properties is None else arc_limit(rule_table(properties, binding_depth(n, max_depth)), n)


def _check(scores: Sequence[np.ndarray]) -> None:
    for sentence, matrix in enumerate(scores):
        if matrix.ndim != 2 or not 1 < matrix.shape[0] == matrix.shape[1]:
            raise InputError(f"The scores of n >= 1 words have shape [n+1, n+1], not {list(matrix.shape)}.")
        if len(matrix) - 1 > MAX_WORDS:
            raise InputError(
                f"A sentence has {len(matrix) - 1:,} words, and the limit is {MAX_WORDS:,}. Split it."
            )
        if not matrix.max() < MAX_SCORE:
            check_numbers(matrix, sentence)


def _chunks(sentences: list[int], scores: Sequence[np.ndarray], k: int) -> list[list[int]]:
    """Runs of sentences whose graphs fit in memory together."""
    chunks: list[list[int]] = []
    cells = 0
    for sentence in sentences:
        check_graph_cells(k, len(scores[sentence]) - 1)
        cells += k * scores[sentence].size
        if not chunks or cells > _CHUNK_CELLS:
            chunks.append([])
            cells = k * scores[sentence].size
        chunks[-1].append(sentence)
    return chunks


def _search(
    scores: Sequence[np.ndarray], properties: frozenset[str], max_depth: int | None, k: int
) -> list[list[Decoded]]:
    from ncneural.decoding.cpu.decoder import CpuDecoder

    batch = FlatScores.of_sentences(scores)
    decoder = CpuDecoder(batch, properties, max_depth, limit_arcs=True)
    _, graphs = decoder.best() if k == 1 else decoder.k_best(k)
    # Read all the graphs at once; those that exist are the ones with a cell set.
    cells = np.flatnonzero(graphs)
    sentences = np.searchsorted(k * batch.starts, cells, side="right") - 1
    strides, starts = batch.strides[sentences], batch.starts[sentences]
    ranks, within = np.divmod(cells - k * starts, strides**2)
    arcs = np.stack(np.divmod(within, strides)[::-1], axis=1)
    firsts = np.flatnonzero(np.diff(sentences * k + ranks, prepend=-1))
    totals = np.add.reduceat(batch.scores[starts + within], firsts, dtype=np.float64)
    bounds = [*firsts.tolist(), len(cells)]
    found: list[list[Decoded]] = [[] for _ in scores]
    for sentence, total, first, stop in zip(
        sentences[firsts].tolist(), totals.tolist(), bounds, bounds[1:], strict=False
    ):
        found[sentence].append(Decoded(arcs[first:stop], total, decoder.arc_limits.get(sentence)))
    # These totals are more precise than the chart's, and may order near ties otherwise.
    return found if k == 1 else [sorted(graphs, key=lambda graph: -graph.score) for graphs in found]


def _best_heads(scores: np.ndarray, properties: frozenset[str], max_depth: int | None) -> list[Decoded]:
    """Each word's best head, if that is in the family and within the depth."""
    scores = scores.copy()
    np.fill_diagonal(scores, -np.inf)
    graph, n = _of_heads(scores, scores.argmax(axis=1)), len(scores) - 1
    arcs = [(head, dependent) for head, dependent in graph.arcs.tolist() if head]
    if graph.score == -np.inf or not satisfies(properties, n, arcs):
        return []
    return [graph] if max_depth is None or weak_depth(n, arcs) <= max_depth else []


def _of_heads(scores: np.ndarray, heads: np.ndarray, *, exact: bool = True) -> Decoded:
    words = np.arange(1, len(scores))
    score = float(scores[words, heads[1:]].sum(dtype=np.float64))
    return Decoded(np.stack([heads[1:], words], axis=1), score, exact=exact)


def _centre(scores: np.ndarray) -> None:
    """Make each word's best score 0: with one head a word that changes nothing, and keeps sums precise."""
    np.fill_diagonal(scores, -np.inf)
    best = scores[1:].max(axis=1, keepdims=True)
    scores[1:] -= np.where(best > -np.inf, best, 0)
