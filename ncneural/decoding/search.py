"""The decoder as parsing uses it: numpy arrays of any mix of lengths in, arcs out, and no torch.

`scores[d, h]` scores the arc from head h to dependent d, and column 0 a word's having no head.
A sentence too long for the exact chart is decoded with a limit on the length of its arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.decoding.chart_size import arc_limit
from ncneural.decoding.cpu.plain import search_plainly
from ncneural.decoding.crossing import best_crossing_tree, only_the_best
from ncneural.decoding.diagnosis import check_numbers
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.limits import MAX_SCORE, MAX_WORDS, check_graph_cells, checked_bound, checked_k
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family, properties_of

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


def search(scores: FlatScores, space: Space, k: int = 1) -> Graphs:
    """Each sentence's k best graphs: fewer if fewer exist, and none if it has no graph."""
    properties = properties_of(space.family)
    _check(scores)
    if properties is None:
        if k > 1:
            raise only_the_best(space.family, f"the {k} best")
        return _crossing_trees(scores, space.family)
    found, pending = [], np.arange(len(scores.lengths))
    if k == 1:
        graphs, pending = search_plainly(scores, properties, space)
        found.append(graphs)
    for chunk in _chunks(pending, scores.lengths, k):
        found.append(_by_chart(subset(scores, chunk), properties, space, k).renumbered(chunk))
    return Graphs.merged(found)


def subset(scores: FlatScores, sentences: np.ndarray) -> FlatScores:
    """The scores of these sentences, of which there is at least one, in rising order."""
    if len(sentences) == len(scores.lengths):
        return scores
    return scores.copy_of(sentences)


def best_graphs(
    scores: Sequence[np.ndarray], family: Family | str, max_depth: int | None = None, *, k: int = 1
) -> list[list[Decoded]]:
    """`search`, for a list of matrices and with a list of graphs for each."""
    family = Family(family)
    space, k = Space(family, checked_bound(family, max_depth)), checked_k(k)
    found: list[list[Decoded]] = [[] for _ in scores]
    if found:
        graphs = search(_flattened(scores), space, k)
        for index, sentence in enumerate(graphs.sentences.tolist()):
            limit, exact = int(graphs.arc_limits[index]) or None, bool(graphs.exact[index])
            found[sentence].append(Decoded(graphs.arcs(index), float(graphs.scores[index]), limit, exact))
    return found


def arc_marginals(scores: FlatScores, space: Space) -> np.ndarray:
    """Each arc's probability, in the layout of the scores, which it may change.

    It is 0 throughout a sentence that has no graph, and for arcs longer than a very long sentence's limit.
    """
    from ncneural.decoding.cpu.decoder import CpuDecoder

    properties = properties_of(space.family)
    if properties is None:
        raise only_the_best(space.family, "the probabilities of arcs")
    _check(scores)
    if "single-head" in properties:
        for sentence in range(len(scores.lengths)):
            _centre(scores.matrix(sentence))
    _, marginals = CpuDecoder(scores, properties, *space.bounds, limit_arcs=True).marginals()
    return np.minimum(marginals, 1, out=marginals)


def longest_arc(n: int, family: Family, max_depth: int | None, max_layers: int | None = None) -> int:
    """The longest arc that the search within the bounds allows in a sentence of n words."""
    space = Space(family, max_depth, max_layers)
    return n - 1 if properties_of(family) is None else arc_limit(space.table(n), n)


def _flattened(scores: Sequence[np.ndarray]) -> FlatScores:
    for matrix in scores:
        if matrix.ndim != 2 or not 1 < matrix.shape[0] == matrix.shape[1]:
            raise InputError(f"The scores of n >= 1 words have shape [n+1, n+1], not {list(matrix.shape)}.")
    return FlatScores.of_sentences(scores)


def _check(scores: FlatScores) -> None:
    if (longest := scores.lengths.max()) > MAX_WORDS:
        raise InputError(f"A sentence has {longest:,} words, and the limit is {MAX_WORDS:,}. Split it.")
    if not scores.scores.max() < MAX_SCORE:
        for sentence in range(len(scores.lengths)):
            check_numbers(scores.matrix(sentence), sentence)


def _chunks(sentences: np.ndarray, lengths: np.ndarray, k: int) -> list[np.ndarray]:
    """Runs of sentences whose graphs fit in memory together."""
    if not len(sentences):
        return []
    check_graph_cells(k, int(lengths[sentences].max()))
    chunk = np.cumsum(k * (lengths[sentences] + 1) ** 2) // _CHUNK_CELLS
    return np.split(sentences, np.flatnonzero(np.diff(chunk)) + 1)


def _by_chart(scores: FlatScores, properties: frozenset[str], space: Space, k: int) -> Graphs:
    from ncneural.decoding.cpu.decoder import CpuDecoder

    decoder = CpuDecoder(scores, properties, *space.bounds, limit_arcs=True)
    graphs = scores.read_graphs((decoder.best() if k == 1 else decoder.k_best(k))[1], k)
    for sentence, limit in decoder.arc_limits.items():
        graphs.arc_limits[graphs.sentences == sentence] = limit
    return graphs.scored(scores.scores[scores.cells_of(graphs)])


def _crossing_trees(scores: FlatScores, family: Family) -> Graphs:
    trees, exact = {}, []
    for sentence in range(len(scores.lengths)):
        heads, is_exact = best_crossing_tree(scores.matrix(sentence), family)
        if heads is not None:
            trees[sentence] = heads[1:]
            exact.append(is_exact)
    graphs = Graphs.of_trees(list(trees), list(trees.values()))
    graphs.exact[:] = exact
    return graphs.scored(scores.scores[scores.cells_of(graphs)])


def _centre(scores: np.ndarray) -> None:
    """Make each word's best score 0: with one head a word that changes nothing, and keeps sums precise."""
    np.fill_diagonal(scores, -np.inf)
    best = scores[1:].max(axis=1, keepdims=True)
    scores[1:] -= np.where(best > -np.inf, best, 0)
