"""Finds each sentence's tree, and its graph where one is wanted, in the first family that has them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ncneural.annotation.kept_heads import constrain, constraints_of, name_conflict
from ncneural.annotation.options import Options, Search, Space
from ncneural.decoding.diagnosis import why_no_graph
from ncneural.decoding.search import Decoded, arc_marginals, best_graphs
from ncneural.errors import InputError
from ncneural.runtime.model import Model, WordVectors
from ncneural.treebank.sentence import Sentence


@dataclass
class Analysis:
    """One unlabelled reading of a sentence."""

    heads: list[int]
    head_probabilities: list[float] | None = None
    #: (head, dependent) pairs for DEPS, and each word's root score in that graph.
    graph: list[list[int]] | None = None
    root_scores: np.ndarray | None = None
    #: Comments that say how it was found.
    notes: dict[str, str] = field(default_factory=dict)


def _limits_met(*found: Decoded | None) -> dict[str, str]:
    notes = {}
    for decoded in filter(None, found):
        if decoded.arc_limit is not None:
            notes["arc_length_limit"] = str(decoded.arc_limit)
        if not decoded.exact:
            notes["search"] = "inexact: work limit reached"
    return notes


def _attempt(
    search: Search, options: Options, tree_scores: list[np.ndarray], graph_scores: list[np.ndarray]
) -> list[list[Analysis]]:
    """Each sentence's readings, best first; none where either space is empty."""
    tree, graph = search.tree, search.graph
    tree_k, graph_k = (1, options.k_best) if search.graph_named else (options.k_best, 1)
    trees = best_graphs(tree_scores, tree.family, tree.max_depth, k=tree_k)
    graphs = best_graphs(graph_scores, graph.family, graph.max_depth, k=graph_k) if graph else None
    marginals = {}
    if options.confidence:
        parsed = [index for index, found in enumerate(trees) if found]
        found_marginals = arc_marginals([tree_scores[i] for i in parsed], tree.family, tree.max_depth)
        marginals = dict(zip(parsed, found_marginals, strict=True))

    def analysis(index: int, one_tree: Decoded, one_graph: Decoded | None) -> Analysis:
        heads, dependents = one_tree.arcs.T
        result = Analysis(heads.tolist(), notes=_limits_met(one_tree, one_graph))
        if options.confidence:
            result.head_probabilities = marginals[index][dependents, heads].tolist()
        if one_graph:
            result.graph, result.root_scores = one_graph.arcs.tolist(), graph_scores[index][:, 0]
        if options.k_best > 1:
            ranked = one_graph if one_graph and search.graph_named else one_tree
            result.notes["score"] = f"{ranked.score:.4f}"
        return result

    def readings(index: int) -> list[Analysis]:
        partners: Sequence[Decoded | None] = [None] if graphs is None else graphs[index]
        return [analysis(index, one_tree, one_graph) for one_tree in trees[index] for one_graph in partners]

    return [readings(index) for index in range(len(trees))]


def _explain(sentence: Sentence, space: Space, scores: np.ndarray, *, keep_heads: bool) -> str:
    if keep_heads and (arcs := name_conflict(sentence.words, scores, space)):
        return (
            f"{sentence.where}: no tree in {space} keeps the given arcs {arcs}. "
            f"Correct or blank one of them, or name a family to fall back on: {space.family.name},any-tree."
        )
    why = why_no_graph(scores, space.family, space.max_depth)
    return f"{sentence.where}: no graph in {space}: {why}. Raise the depth, or name a family to fall back on."


def find_structures(
    model: Model, sentences: Sequence[Sentence], words: WordVectors, options: Options
) -> list[list[Analysis]]:
    vectors = [words.of(index) for index in range(len(sentences))]
    free = allowed = model.run_by_length("score_arcs", vectors)
    if options.keep_heads:
        allowed = [constrain(one, constraints_of(s.words)) for one, s in zip(free, sentences, strict=True)]
    wants_graph = any(search.graph for search in options.searches)
    graph_scores = model.run_by_length("score_graph_arcs", vectors) if wants_graph else []
    results: list[list[Analysis]] = [[] for _ in sentences]
    pending = list(range(len(sentences)))
    for search in options.searches:
        for_graphs = [graph_scores[index] for index in pending if wants_graph]
        attempt = _attempt(search, options, [allowed[index] for index in pending], for_graphs)
        for index, readings in zip(pending, attempt, strict=True):
            results[index] = readings
            for reading in readings if search is not options.searches[0] else ():
                used = search.graph if search.graph and search.graph_named else search.tree
                reading.notes["fallback_family"] = used.family.name
        pending = [index for index in pending if not results[index]]
        if not pending:
            return results
    index, tree = pending[0], search.tree
    if search.graph and best_graphs([allowed[index]], tree.family, tree.max_depth)[0]:
        raise InputError(_explain(sentences[index], search.graph, graph_scores[index], keep_heads=False))
    raise InputError(_explain(sentences[index], tree, free[index], keep_heads=options.keep_heads))
