"""The decoder's policy, above every back end: the shortcuts, the limits and the centring. It needs no torch.

`scores[d, h]` scores the arc from head h to dependent d, and column 0 a word's having no head.
In parsing, a sentence too long for the exact chart is decoded with a limit on the length of its arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncneural.decoding.arrays import centres, library_of, without_padding
from ncneural.decoding.backend import Backend, GroupSize, Task, by_length
from ncneural.decoding.cpu.host import HOST
from ncneural.decoding.cpu.mending import can_mend, mended_tree
from ncneural.decoding.crossing import crossing_trees
from ncneural.decoding.flat_scores import FlatScores
from ncneural.decoding.found import Graphs
from ncneural.decoding.limits import (
    MAX_SCORE,
    MAX_WORDS,
    check_graph_cells,
    checked_bound,
    checked_k,
    longest_arc,
)
from ncneural.decoding.matrix_tree import host_sums
from ncneural.decoding.space import Space
from ncneural.errors import InputError
from ncneural.graphs.families.family import Family
from ncneural.ragged import true_at

_CHUNK_CELLS = 1 << 24
# So few sentences are quicker to mend one by one than to check together in arrays.
_FEW = 8


@dataclass(frozen=True, eq=False)
class Decoded:
    """One graph: its (head, dependent) pairs sorted by dependent, with head 0 for a word that has none."""

    arcs: np.ndarray
    score: float
    # The longest arc that the search allowed, if it had to set a limit.
    arc_limit: int | None = None
    # False if the search for a 2-planar tree stopped at its work limit.
    exact: bool = True


def mark_best(task: Task, k: int, backend: Backend) -> tuple[FlatScores, dict[int, int]]:
    """Each sentence's k best graphs as marks, and the longest arc allowed in those that got a limit.

    Two exact shortcuts come first. Each word's best head is often a graph of the space already. And the
    unbounded chart is far smaller than a bounded one, while its best graphs are seldom too deep.
    """
    scores, space, limit_arcs = task
    marks, limits = scores.zeros(bool, k), {}
    has_shortcut = k == 1 and space.is_single_head
    pending = backend.best_heads(task, marks) if has_shortcut else np.arange(len(scores.lengths))
    for searched in (Space(space.family), space):
        if not len(pending):
            break
        is_all = len(pending) == len(scores.lengths)
        rest, its_marks = (scores, marks) if is_all else (scores.only(pending), marks.only(pending))
        for at in np.argsort(-rest.lengths) if limit_arcs else ():
            if (limit := longest_arc(n := int(rest.lengths[at]), searched)) == n - 1:
                break
            limits[int(pending[at])] = limit
        pending = pending[backend.best(Task(rest, searched, limit_arcs), space, k, its_marks)]
    return marks, limits


def search(scores: FlatScores, space: Space, k: int, backend: Backend) -> Graphs:
    """Each sentence's k best graphs, with no scores yet: fewer if fewer exist, and none if it has none."""
    check_graph_cells(k, int(scores.lengths.max()))
    if not space.has_chart:
        return crossing_trees(scores, space.family, k)
    if k == 1 and len(scores.lengths) <= _FEW and backend is HOST and can_mend(space):
        trees = [mended_tree(scores.matrix(sentence), space) for sentence in range(len(scores.lengths))]
        if None not in trees:
            return Graphs.of_trees(range(len(trees)), list(filter(None, trees)))
    # Runs of sentences whose marks fit in memory together.
    chunks, found = (k * scores.strides**2).cumsum() // _CHUNK_CELLS, []
    for chunk in np.split(np.arange(len(chunks)), true_at(np.diff(chunks)) + 1):
        marks, limits = mark_best(Task(scores.only(chunk), space, limit_arcs=True), k, backend)
        graphs = marks.read_graphs(k)
        for sentence, limit in limits.items():
            graphs.arc_limits[graphs.sentences == sentence] = limit
        found.append(graphs.renumbered(chunk))
    return Graphs.merged(found)


def best_graphs(
    scores: Sequence[np.ndarray], family: Family | str, max_depth: int | None = None, *, k: int = 1
) -> list[list[Decoded]]:
    """`search`, for a list of matrices and with a list of graphs for each."""
    family = Family(family)
    space, k = Space(family, checked_bound(family, max_depth)), checked_k(k)
    for matrix in scores:
        if matrix.ndim != 2 or not 1 < matrix.shape[0] == matrix.shape[1]:
            raise InputError(f"The scores of n >= 1 words have shape [n+1, n+1], not {list(matrix.shape)}.")
    found: list[list[Decoded]] = [[] for _ in scores]
    if found:
        check_scores(flat := FlatScores.of_sentences(scores))
        graphs = search(flat, space, k, HOST)
        graphs = graphs.scored(flat.scores[flat.cells_of(graphs)])
        for index, sentence in enumerate(graphs.sentences.tolist()):
            limit, exact = int(graphs.arc_limits[index]) or None, bool(graphs.exact[index])
            found[sentence].append(Decoded(graphs.arcs(index), float(graphs.scores[index]), limit, exact))
    return found


def arc_marginals(scores: FlatScores, space: Space, backend: Backend) -> FlatScores:
    """Each arc's probability, where the scores are.

    It is 0 throughout a sentence that has no graph, and for arcs longer than a very long sentence's limit.
    Both families with crossing arcs get the probabilities of `any-tree`, from scores on the host.
    """
    if space.is_single_head:
        groups = by_length(scores.lengths, lambda words: GroupSize(_CHUNK_CELLS // 8 // words**2, 0.6))
        blocks = []
        for group in groups:
            block, lengths = scores.padded(group)
            block = without_padding(block, lengths)
            block -= centres(block)
            blocks.append(block if space.has_chart else host_sums(block.astype(np.float64), lengths)[1])
        flat = library_of(scores.scores).concatenate([block.ravel() for block in blocks])
        scores = FlatScores.of_groups(flat, groups, scores.lengths)
    return backend.marginals(Task(scores, space, limit_arcs=True)) if space.has_chart else scores


def check_scores(scores: FlatScores) -> None:
    """Refuses too long a sentence, and NaN and huge scores other than those that are ignored."""
    if (longest := scores.lengths.max()) > MAX_WORDS:
        raise InputError(f"A sentence has {longest:,} words, and the limit is {MAX_WORDS:,}. Split it.")
    if scores.scores.max() < MAX_SCORE:
        return
    for sentence in range(len(scores.lengths)):
        matrix = scores.matrix(sentence)
        for dependent, head in np.argwhere(~(matrix < MAX_SCORE)):
            if dependent not in (0, head):
                raise InputError(
                    f"The score at [{sentence}, {dependent}, {head}] (sentence, dependent, head) is "
                    f"{matrix[dependent, head]}. Scores must be below {MAX_SCORE}, or -inf to forbid an arc."
                )
